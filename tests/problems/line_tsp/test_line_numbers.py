"""Positions far from 0, and far apart."""

import pytest

from colgen.problems import line_tsp
from colgen.problems.line_tsp import Instance, Options, Point, Route


@pytest.mark.slow
@pytest.mark.parametrize("far", [10**9, 2**31 - 1, 2**44, 10**15])
def test_a_far_point_hides_no_unit(far):
    instance = Instance([Point("a", -1), Point("b", 1), Point("c", far, ["a", "b"])])
    result = line_tsp.solve(instance, Options(pruning="span"), initial_solution=Route("bac"))
    assert (result.status, result.objective) == ("optimal", far + 2)
    assert line_tsp.check(instance, Route("abc")).cost == far + 2


@pytest.mark.slow
@pytest.mark.parametrize("origin", [0, 10**8, 9 * 10**8, 1_767_254_400])
def test_decimals_far_from_0_round_no_bound_past_the_optimum(origin):
    for first in range(10):
        left, start, right = ((10 * origin + first + tenths) / 10 for tenths in (0, 1, 3))
        instance = Instance([Point("a", left), Point("b", right)], start=start)
        result = line_tsp.solve(instance, initial_solution=Route("ba"))
        assert (result.status, result.objective) == ("optimal", pytest.approx(0.4, abs=1e-5))
