"""The plans of the benchmarks are valid, and find their published values."""

import sys
from pathlib import Path

import pytest

from colgen.experiments import plan, run_experiment

FOLDER = Path(__file__).resolve().parent.parent / "benchmarks"
PLANS = sorted(FOLDER.rglob("*.toml"))
pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def sizes(monkeypatch):
    """Of each group of instances. Only its ends are then loaded, since a thesis may have thousands."""
    whole, found = plan.sources, []

    def ends(*arguments):
        sources = list(whole(*arguments))
        found.append(len(sources))
        return sources[:1] + sources[1:][-1:]

    monkeypatch.setattr(plan, "sources", ends)
    return found


@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.relative_to(FOLDER).as_posix())
def test_a_set_has_references_for_all_its_instances_or_for_none(path, data_dir, sizes):
    known = {}
    for run in plan.read_plan(path).runs:
        known.setdefault(run.slot.set, set()).add(run.slot.reference[:2] != (None, None))
    assert all(len(answers) == 1 for answers in known.values())
    assert any(map(any, known.values())) == ("references" in path.read_text())


def test_each_thesis_has_both_sizes():
    names = {path.stem for path in (FOLDER / "theses").glob("*.toml")}
    full = {name.removesuffix("-quick") for name in names}
    assert len(full) >= 5 and names == full | {f"{name}-quick" for name in full}


def test_the_fragility_study_has_the_size_of_the_thesis(data_dir, sizes):
    plan.read_plan(FOLDER / "theses" / "fragility.toml")
    assert sizes == [3888, 3888]


def test_an_example_script_runs_as_a_problem(data_dir, tmp_path):
    study = run_experiment(FOLDER / "examples.toml", tmp_path / "runs.sqlite", only="a05100")
    assert [(run.status, run.objective) for run in study.runs] == [("optimal", 1698)] and not study.flags
