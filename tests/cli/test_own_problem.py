"""A problem that knows nothing of routes gets the whole command line from its entry point."""

import json
from pathlib import Path

import pytest

PACKAGE = """
import attrs
import colgen


@attrs.frozen
class Options(colgen.SettingsBase):
    method: str = attrs.field(default="least", metadata={"help": "Which end to take."})
    interrupt: bool = False


def solve(numbers, options, settings, display):
    pick = min(numbers) if options.method == "least" else max(numbers)
    stopped_by = "interrupt" if options.interrupt else None
    return colgen.Result("feasible", stopped_by, objective=pick, solution={"pick": pick}, settings=settings)


def check(numbers, solution):
    pick = solution["pick"]
    return colgen.Verdict([] if pick in numbers else ["No such number."], pick, {"size": pick, "loss": -pick})


PROBLEM = colgen.Problem(
    name="pick",
    read=lambda path: [int(word) for word in path.read_text().split()],
    solve=solve,
    check=check,
    options=Options,
    front=lambda result: [{"pick": 3}, {"pick": 8}],
)
"""


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    (tmp_path / "pick_problem.py").write_text(PACKAGE)
    folder = tmp_path / "pick-1.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: pick\nVersion: 1\n")
    (folder / "entry_points.txt").write_text(
        "[colgen.problems]\npick = pick_problem:PROBLEM\nbroken = absent:X\n"
    )
    (tmp_path / "numbers").write_text("3 8")
    monkeypatch.syspath_prepend(tmp_path)


def test_its_options_become_flags(run):
    assert "Which end to take." in run("solve", "pick", "--help")[1]
    assert json.loads(run("solve", "--json", "pick", "numbers", "--method", "most")[1])["objective"] == 8
    assert "no generator" in run("generate", "pick", "--output", "a")[2]


def test_an_interrupted_run_is_still_printed_and_saved(run):
    code, out, _ = run("solve", "pick", "numbers", "--interrupt", "--output", "r.json")
    assert code == 130 and "size 8, loss -8" in out
    assert json.loads(Path("r.json").read_text())["stopped_by"] == "interrupt"


def test_each_solution_of_a_front_is_checked(run):
    result = json.loads(run("solve", "pick", "numbers", "--json", "--output", "r.json")[1])
    assert result["objectives"] == {"size": 3, "loss": -3}
    assert run("check", "pick", "numbers", "r.json")[0] == 0
    result["front"][1]["objectives"]["loss"] = -9
    Path("r.json").write_text(json.dumps(result))
    code, out, _ = run("check", "pick", "numbers", "r.json")
    assert code == 1 and "Solution 2 of the front: The stated loss is -9" in out
