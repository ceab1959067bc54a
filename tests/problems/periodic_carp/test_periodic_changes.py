"""`oracle=` on `solve`, against exhaustive search."""

import functools
import math

import pytest

from colgen.problems import periodic_carp
from tests.problems.carp.test_changes import variant, variant_cost
from tests.problems.periodic_carp.weeks import optimum, random_week


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "fee"), [(1, 0), (0.3, 0), (3, 7.5), (1, -1e5)])
@pytest.mark.parametrize("seed", range(4))
def test_a_subclass_with_fewer_steps_and_other_costs_is_solved_exactly(seed, factor, fee):
    instance = random_week(seed)
    best = optimum(instance, functools.partial(variant_cost, instance.base, factor=factor, fee=fee))
    result = periodic_carp.solve(instance, oracle=variant(periodic_carp.DayLabelling, factor, fee))
    assert best < math.inf
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-9))
    assert result.solution.cost == pytest.approx(sum(column.cost for column, _ in result.columns))
    assert periodic_carp.check(instance, result.solution).feasible
