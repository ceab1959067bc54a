import csv
import io
import math
from html.parser import HTMLParser

import pytest

from colgen.core.records import to_plain
from colgen.core.results import Milestone, Statistics
from colgen.experiments import load_study
from colgen.experiments.analysis import performance_profile
from colgen.experiments.plan import Plan, Recipe, Run, Slot
from colgen.experiments.references import Reference
from colgen.experiments.store import opened

NOTHING_KNOWN = Reference()


def entry(instance, configuration, status, objective, bound, seconds, known=NOTHING_KNOWN, sense="min"):
    slot = Slot(f"{instance} {configuration}", "", instance, configuration, 0, instance, known)
    result = {"status": status, "objective": objective, "bound": bound, "root_bound": bound, "sense": sense}
    result |= {
        "seconds": seconds,
        "cpu_seconds": seconds,
        "statistics": to_plain(Statistics(history=[Milestone(0.1, objective, None)])),
    }
    return Run(slot, None, instance, Recipe("p", None, None, {}, {"time_limit": 15})), {"result": result}


def stored(folder, entries, baseline=None, title="Study"):
    with opened(folder / "runs.sqlite", create=True) as store:
        store.set_plan(Plan(title, baseline, [run for run, _ in entries], {}, 0))
        for run, outcome in entries:
            store.add(run, outcome)
    return load_study(folder / "runs.sqlite")


def test_summaries_count_an_unsolved_run_at_its_limit(tmp_path):
    study = stored(
        tmp_path,
        [
            entry("a", "new", "optimal", 10, 10, 0),
            entry("b", "new", "optimal", 100, 100, 3, Reference(90, 100)),
            entry("a", "old", "optimal", 10, 10, 3),
            entry("b", "old", "feasible", 125, 100, 9, Reference(90, 100)),
        ],
        baseline="old",
    )
    new, old = study.summaries
    assert (new.solved, new.mean_seconds, new.ratio) == pytest.approx((2, 1, 1 / 7))
    assert (old.solved, old.mean_seconds, old.mean_gap, old.off_reference) == pytest.approx((1, 7, 0.1, 0.25))
    assert performance_profile(study.runs) == {"new": [(1, 0.5), (1, 1)], "old": [(300, 0.5)]}
    assert study.flags == {}


@pytest.mark.parametrize("sense", ["min", "max"])
def test_each_kind_of_contradiction_is_flagged(tmp_path, sense):
    sign = 1 if sense == "min" else -1
    known = Reference(*sorted((sign * 10, sign * 12)), tolerance=0.01)
    cases = {
        "fine": ("feasible", 13, 9, None),
        "rounded": ("optimal", 12.005, 12.005, None),
        "too good": ("feasible", 9.9, 9, "the reference bound"),
        "too proud": ("optimal", 12.1, 12.1, "the reference solution"),
        "denial": ("infeasible", math.nan, math.nan, "infeasibility contradicts"),
    }
    entries = [entry(n, "x", s, sign * o, sign * b, 1, known, sense) for n, (s, o, b, _) in cases.items()]
    entries += [entry("fine", "y", "optimal", sign * 14, sign * 14, 1, sense=sense)]
    entries += [entry("late", "x", "feasible", 1, None, 17)]
    flags = {run.instance: flag for run, flag in stored(tmp_path, entries).flags.items()}
    expected = {name: case[-1] for name, case in cases.items() if case[-1]}
    expected |= {"fine": f"contradicts the objective {sign * 13} of x", "late": "with a limit of 15 s"}
    assert flags.keys() == expected.keys()
    assert [name for name in flags if expected[name] not in flags[name]] == []


def test_names_stay_text_in_every_report(tmp_path):
    name = "=1+1 <script>alert(1)</script> \\input{x} 50% | é"
    entries = [entry(name, name, "optimal", 1, 1, 1), entry(name, "other", "optimal", 0.5, 0.5, 2)]
    study, tags, parser = stored(tmp_path, entries, title=name), set(), HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.update([tag, *dict(attributes)])
    parser.feed(study.to_html())
    assert {"svg", "table"} <= tags and not tags & {"script", "link", "src", "href"}
    assert r"\input" not in study.to_latex() and r"50\%" in study.to_latex()
    assert " <script>" not in study.to_markdown()
    assert next(csv.DictReader(io.StringIO(study.to_csv())))["instance"] == f"'{name}"


def test_ten_thousand_runs_are_stored_once_each_and_reported(tmp_path):
    entries = [entry(f"i{n // 4}", f"c{n % 4}", "optimal", n // 4, n // 4, n % 7) for n in range(10_000)]
    stored(tmp_path, entries[:100])
    study = stored(tmp_path, entries)
    assert [summary.runs for summary in study.summaries] == [2500] * 4
    assert study.to_csv().count("\n") == 10_001 and study.to_html().count("<tr>") > 12_500
