"""An experiment takes the function that builds a model, as `compare` does."""

import pytest

import colgen
from colgen.experiments import run_experiment

SOURCE = """
import colgen
from colgen.oracles import ColumnListOracle

def build(demand, width=1):
    model = colgen.Model(integral_objective=True)
    rolls = model.add_subproblem(ColumnListOracle([colgen.Column(1, [width])]), 1)
    model.add_row(rolls.features[0] >= demand)
    return model
"""


def test_its_options_are_keywords_and_its_solutions_columns(tmp_path, monkeypatch):
    (tmp_path / "roll_models.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    from roll_models import build

    plan = {"problem": build, "time_limit": 10, "instances": [{"given": {"seven": 7}}]}
    study = run_experiment(plan | {"configurations": {"wide": {"width": 2}}}, tmp_path / "runs.sqlite")
    assert [(run.status, run.objective) for run in study.runs] == [("optimal", 4)] and not study.flags
    assert study.result(study.runs[0])["solution"]["columns"][0]["copies"] == 4
    with pytest.raises(colgen.InputError, match=r"do not suit build.*widht"):
        run_experiment(plan | {"configurations": {"wide": {"widht": 2}}}, tmp_path / "runs.sqlite")
