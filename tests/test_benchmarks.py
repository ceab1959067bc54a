"""The plans of the benchmarks are valid, and find their published values."""

import sys
from pathlib import Path

import pytest

from colgen.experiments.plan import read_plan

PLANS = sorted((Path(__file__).resolve().parent.parent / "benchmarks").rglob("*.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.stem)
def test_a_set_has_references_for_all_its_instances_or_for_none(path, data_dir, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    known = {}
    for run in read_plan(path).runs:
        known.setdefault(run.slot.set, set()).add(any(run.slot.reference[:2]))
    assert all(len(answers) == 1 for answers in known.values())
    assert any(map(any, known.values())) == ("references" in path.read_text())
