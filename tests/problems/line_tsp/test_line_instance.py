"""Files, the checker and the generator. Nothing here compiles."""

from pathlib import Path

import pytest

from colgen import InputError
from colgen.problems import line_tsp
from colgen.problems.line_tsp import Instance, Point, Route

EXAMPLES = Path(__file__).resolve().parents[3] / "examples" / "instances"
LINE = Instance([Point("a", 5), Point("b", -2, ["a"]), Point(3, 1.5)], start=1)


def test_the_checker_measures_from_the_start_to_a_free_end():
    verdict = line_tsp.check(LINE, Route(["3", "a", "b"], 11))
    assert (verdict.feasible, verdict.cost) == (True, 11)


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        (Route(["b", "a", 3]), "b is served before a"),
        (Route(["a", "b"]), "3 is served 0 times"),
        (Route(["a", "b", 3, "a"]), "a is served 2 times"),
        (Route(["a", "b", 3, "z"]), "no point z"),
        (Route([3, "a", "b"], 10), "states a length of 10"),
    ],
)
def test_the_checker_names_a_fault(route, fault):
    (violation,) = line_tsp.check(LINE, route).violations
    assert fault in violation


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("z,0,c\na,1,c\nb,2,a\nc,3,b", "line 5: the precedences form a cycle: c before a before b before c"),
        ("a,1,a", "line 2: the precedences form a cycle: a before a"),
        ("a,1,\nb,2,x", "line 3: point b comes after x, which is no point"),
        ("a,1,\na,2,", "line 3: point a is listed twice"),
        ("a,1e30,", "line 2: the position must be a number from"),
    ],
)
def test_a_bad_table_is_refused_by_line(rows, cause, tmp_path):
    (tmp_path / "points.csv").write_text(f"id,position,after\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        line_tsp.read(tmp_path / "points.csv")


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_an_instance_reads_back(suffix, tmp_path):
    for instance in (LINE, line_tsp.read(EXAMPLES / "track.csv")):
        line_tsp.write(instance, path := tmp_path / f"{instance.name}{suffix}")
        assert line_tsp.read(path) == instance
    assert line_tsp.read(path, start=-4).start == -4


def test_the_bundled_files_hold_one_instance():
    assert line_tsp.read(EXAMPLES / "track.json") == line_tsp.read(EXAMPLES / "track.csv")


def test_the_generator_repeats_and_has_the_shape_of_a_site():
    instance = line_tsp.generate(1)
    assert instance == line_tsp.generate(1) != line_tsp.generate(2)
    assert len(instance.points) == 99 and 2 <= len(instance.arcs) / 99 <= 8
    assert 0.2 <= len({point.position for point in instance.points}) / 99 <= 0.5
