"""`oracle=` and `extend=` on `solve`, against exhaustive search."""

import itertools
import math

import numpy as np
import pytest

import colgen
from colgen.problems import formwork
from colgen.problems.formwork.solution import plan_of
from tests.problems.formwork.sites import covers_by_definition, random_sites, worked_example


def variant(fee, is_picky):
    """A wall has at most one panel of the first type, and pays a fee for each panel."""

    class Variant(formwork.CoverOracle):
        def build_costs(self):
            return super().build_costs() + fee

        def build_limits(self):
            limits = super().build_limits()
            limits[0] = min(limits[0], 1)
            return limits

    class Picky(Variant):
        def allows(self, covers):
            return covers.sum(axis=1) != 3

    return Picky if is_picky else Variant


def optimum(instance, fee, is_picky):
    lists = [covers_by_definition(instance.panels, wall, instance.special_length) for wall in instance.walls]
    lists = [[c for c in own if c[0] <= 1 and not (is_picky and c.sum() == 3)] for own in lists]
    if math.prod(map(len, lists)) > 1500:
        return None
    plans = map(np.array, itertools.product(*lists))
    verdicts = ((formwork.check(instance, plan_of(instance, covers)), covers.sum()) for covers in plans)
    return min((v.cost + fee * panels for v, panels in verdicts if v.feasible), default=math.inf)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fee", "is_picky", "pricing"), [(0, True, "list"), (2.25, False, "knapsack"), (-7.5, True, "list")]
)
def test_a_subclass_with_fewer_covers_and_other_costs_is_solved_exactly(fee, is_picky, pricing):
    solved = 0
    for instance in random_sites(20):
        if (best := optimum(instance, fee, is_picky)) is None:
            continue
        result = formwork.solve(instance, formwork.Options(pricing=pricing), oracle=variant(fee, is_picky))
        if best == math.inf:
            assert result.status == "infeasible"
            continue
        plan, solved = result.solution, solved + 1
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
        assert plan.rent + plan.idle_cost + (plan.surcharge or 0) == pytest.approx(best)
    assert solved >= 4


@pytest.mark.slow
def test_stock_that_a_row_asks_for_is_paid():
    instance = formwork.Instance([formwork.Panel("long", 240, rent=340)], [formwork.Wall("north", 1, 480)])
    result = formwork.solve(instance, extend=lambda model: model.add_row(model.variables[0] >= 3))
    assert (result.status, result.objective, result.solution.surcharge) == ("optimal", 1020, 340)


def test_a_knapsack_cannot_refuse_single_covers():
    with pytest.raises(colgen.InputError, match="cannot honour"):
        formwork.solve(
            worked_example(100, 1000), formwork.Options(pricing="knapsack"), oracle=variant(0, True)
        )
