"""The models of one bin against all sets of visits."""

import itertools

import numpy as np
import pytest

import colgen
from colgen.problems.irp import StockModel
from colgen.problems.irp.stock import FORMULATIONS


def cost_of(visits, costs, gap, initial):
    horizon = costs.shape[1]
    stock = start = horizon - visits[-1] if initial is None else initial
    total = 0
    for period, (visit, pickup, holding) in enumerate(costs.T, 1):
        stock += 1
        if stock > gap:
            return np.inf
        total += visit + pickup * stock if period in visits else holding * stock
        stock *= period not in visits
    return total if stock <= start else np.inf


@pytest.mark.parametrize("cyclic", [False, True])
def test_all_models_agree_with_enumeration(cyclic):
    rng, gains = np.random.default_rng(1), 0
    for _ in range(14):
        horizon, gap = int(rng.integers(1, 9)), int(rng.integers(1, 5))
        costs, initial = (
            rng.integers(-1, 9, (3, horizon)) * [[5], [1], [1]],
            None if cyclic else rng.integers(gap),
        )
        model = StockModel(costs[0], gap, pickup_costs=costs[1], stock_costs=costs[2], initial_stock=initial)
        periods = range(1, horizon + 1)
        sets = (visits for size in periods for visits in itertools.combinations(periods, size))
        true = min(cost_of(visits, costs, gap, initial) for visits in sets)
        best = model.best_schedule()
        assert best.cost == cost_of(best.visits, costs, gap, initial) == true
        assert [model.bound(name, whole=True) for name in FORMULATIONS] == pytest.approx([true] * 4, abs=1e-4)
        plain, cut, facility, flow = (model.bound(name) for name in FORMULATIONS)
        assert plain - 1e-6 <= cut <= flow + 1e-6 <= true + 2e-6
        assert facility == pytest.approx(flow) and (cyclic or flow == pytest.approx(true))
        gains += cut - plain
    assert gains > 1


def test_an_odd_cycle_makes_the_flow_fractional():
    model = StockModel([1] * 7, max_gap=2)
    assert (model.bound("flow"), model.best_schedule().cost) == pytest.approx((3.5, 4))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"max_gap": 0}, "max_gap"),
        ({"initial_stock": 2}, "initial stock"),
        ({"stock_costs": [1, 2]}, "each of 3"),
    ],
)
def test_bad_data_are_refused(arguments, cause):
    with pytest.raises(colgen.InputError, match=cause):
        StockModel([1, 1, 1], **{"max_gap": 2, **arguments})
