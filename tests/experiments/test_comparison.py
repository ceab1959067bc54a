import csv
import io

from colgen import Result
from colgen.experiments.comparison import Comparison, rows_of


def root(value, **others):
    return Result(**{"status": "unknown", "stopped_by": "node_limit", "root_bound": value, **others})


def test_the_gap_runs_from_the_weakest_finished_bound_to_the_best_solution():
    results = {"a": root(90), "b": root(95), "c": root(None, bound=80, stopped_by="time_limit")}
    rows = rows_of("i", results, Result("optimal", objective=110), None)
    assert [row.gap_closed for row in rows] == [0, 0.25, -0.5]
    assert [row.note for row in rows] == ["", "", "stopped by time_limit"]


def test_maximisation_and_an_unproven_best():
    results = {"a": root(120, sense="max", objective=90), "b": root(105, sense="max", objective=100)}
    rows = rows_of("i", results, None, None)
    assert [(row.best, row.gap_closed, row.note) for row in rows][1] == (100, 0.75, "best not proven")


def test_a_bound_beyond_the_best_is_flagged():
    assert [row.note for row in rows_of("i", {"a": root(9), "b": root(11)}, None, 10)] == [
        "",
        "contradicts best",
    ]


def test_no_share_is_claimed_without_a_gap():
    assert rows_of("i", {"a": root(10)}, None, 10)[0].gap_closed is None
    assert rows_of("i", {"a": root(10)}, None, None)[0].gap_closed is None


def test_names_stay_text_in_every_notation(tmp_path):
    comparison = Comparison(tuple(rows_of("=a_1|b", {"50% & $\\x$": root(-1.5)}, None, None)))
    (row,) = csv.DictReader(io.StringIO(comparison.to_csv()))
    assert (row["instance"], row["bound"], row["best"]) == ("'=a_1|b", "-1.5", "")
    assert r"=a\_1\|b" in comparison.to_markdown()
    assert r"50\% \& \$\textbackslash{}x\$" in comparison.to_latex()
    comparison.save(tmp_path / "a.tex")
    assert (tmp_path / "a.tex").read_text() == comparison.to_latex()
    assert len(comparison.plot(tmp_path / "a.svg").axes) == 5
    assert len(comparison.plot_convergence(tmp_path / "b.svg").axes) == 1


def test_several_instances_get_a_row_of_means_and_each_run_its_cpu_time():
    rows = [
        row for name, bound in (("i", 4), ("j", 7)) for row in rows_of(name, {"a": root(bound)}, None, 10)
    ]
    comparison = Comparison(tuple(rows))
    (mean,) = comparison.means
    assert (mean.configuration, mean.bound, mean.best) == ("a", 5.5, 10)
    assert str(comparison).splitlines()[-1].split()[:3] == ["mean", "a", "5.5"]
    assert [row["cpu_seconds"] for row in csv.DictReader(io.StringIO(comparison.to_csv()))] == ["0.0", "0.0"]
