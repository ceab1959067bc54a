"""Solves in several stages keep their best plan, however a stage ends."""

import pytest

from colgen.core.problem import load_problem
from tests.problems.samples import BUNDLED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "file", "method", "interrupted"),
    [
        ("formwork", "car_park.json", "cover-mip", "formwork.methods.StockProgramme"),
        ("formwork", "car_park.json", "descent", "formwork.methods.StockProgramme"),
        ("line-tsp", "track.json", "dp", "line_tsp.methods.segment_bound"),
        ("periodic-carp", "village_week.csv", "weak-assignment", "periodic_carp.methods.assign"),
    ],
)
def test_a_second_ctrl_c_inside_a_stage_keeps_the_plan(name, file, method, interrupted, monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    problem = load_problem(name)
    instance = problem.read(BUNDLED / file)
    known = problem.solve(instance, problem.options(), time_limit=1)
    monkeypatch.setattr(f"colgen.problems.{interrupted}", press)
    result = problem.solve(instance, problem.options(method=method), initial_solution=known.solution)
    assert result.stopped_by == "interrupt" and result.objective <= known.objective
