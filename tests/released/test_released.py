"""Programs and files of the released commit 1962492 keep working."""

import importlib
import json
import shutil
from pathlib import Path

import pytest

from colgen.cli import main
from colgen.core.problem import load_problem, problem_names
from colgen.core.records import to_plain
from colgen.experiments import load_study, run_experiment
from colgen.files.result_file import ResultFile
from colgen.files.text import read_text
from tests.released import surface

STORED = Path(__file__).parent / "stored"
RECORDS = [json.loads(line) for line in (STORED.parent / "surface.jsonl").read_text().splitlines()]


def released(kind):
    return {name: value for own, name, value in RECORDS if own == kind}


def still_takes(old, new):
    """Whether every call that suited the old parameters suits the new ones."""
    positional = [[p.rstrip("=") for p in own if not p.startswith("*")] for own in (old, new)]
    named = [{p.strip("*=") for p in own} - {""} for own in (old, new)]
    required = [{p.strip("*") for p in own if not p.endswith("=")} - {""} for own in (old, new)]
    keeps_order = positional[1][: len(positional[0])] == positional[0]
    return keeps_order and (named[0] <= named[1] or "**" in new) and required[1] <= required[0]


def test_the_comparison_of_parameters_sees_each_kind_of_break():
    assert still_takes(["a", "b=", "*c="], ["a", "b=", "d=", "*c="])
    for new in (["b=", "a", "*c="], ["a", "b="], ["a", "b", "*c="], ["a", "b=", "*c=", "*d"]):
        assert not still_takes(["a", "b=", "*c="], new)


def test_every_public_name_keeps_its_members_and_parameters():
    names, _ = surface.public_names()
    old = released("names")
    assert [name for name in old if name not in names] == []
    assert {name: (old[name], names[name]) for name in old if not still_takes(old[name], names[name])} == {}


def test_every_public_name_is_importable_from_the_module_that_defined_it():
    for place in released("homes"):
        module, name = place.split(":")
        assert hasattr(importlib.import_module(module), name), place


def test_a_module_in_its_old_place_is_the_same_module():
    from colgen.core.files.text import read_text as from_the_old_place
    from colgen.problems.common import fronts

    assert from_the_old_place is read_text
    assert fronts is importlib.import_module("colgen.stages.fronts")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("colgen.problems.common.never_there")


def test_every_flag_and_every_word_of_a_choice_stays():
    flags = surface.flags()
    lost = {name: set(words) - set(flags.get(name, ())) for name, words in released("flags").items()}
    assert {name: words for name, words in lost.items() if words} == {}


@pytest.mark.parametrize("name", [name for name in problem_names() if name != "mip"])  # it came later
def test_a_stored_instance_and_its_result_open_whole(name, tmp_path):
    problem, files = load_problem(name), (STORED / f"{name}.json", STORED / f"{name}.result.json")
    instance, stored = problem.read(files[0]), json.loads(files[1].read_text())
    problem.write(instance, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(files[0].read_text())
    result = ResultFile.parse(read_text(files[1]))
    assert result.to_dict() == stored
    solution = problem.solution_from(result.solution)
    assert to_plain(solution) == stored["solution"]
    assert problem.check(instance, solution).cost == pytest.approx(stored["objective"])
    assert main(["check", name, *map(str, files)]) == 0


def test_a_stored_experiment_opens_and_needs_no_run_again(tmp_path):
    store = shutil.copy(STORED / "store.sqlite", tmp_path)
    before = load_study(store)
    (run,) = before.runs
    assert run.status == "optimal" and before.result(run)["objective"] == run.objective
    (again,) = run_experiment(surface.PLAN, store).runs
    assert (again.key, again.seconds) == (run.key, run.seconds)
