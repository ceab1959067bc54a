"""Branching on boxes of features, the pricing of its rows, and means of continuous columns."""

import itertools
import math

import numpy as np
import pyscipopt
import pytest

import colgen
from colgen.branching import ComponentBranching
from colgen.core.components import ComponentRow
from colgen.engine.regions import price_by_regions
from colgen.oracles import ColumnListOracle, KnapsackOracle, MipOracle, knapsack
from colgen.testing import check_branching_rule
from tests.honesty import trials
from tests.honesty.families.identical_blocks import Inspection

BARE = colgen.Settings(heuristics=False)


def random_columns(rng, count=30, unit=1.0):
    points = np.unique(rng.integers(-1, 4, (count, 3)), axis=0)
    return [colgen.Column(unit * rng.integers(1, 20), point) for point in points]


@pytest.mark.parametrize("oracle", [Inspection, ColumnListOracle])
@pytest.mark.parametrize("most", [1, 3])
def test_it_loses_no_solution_and_splits_every_fractional_one(oracle, most):
    columns, model = random_columns(np.random.default_rng(most)), colgen.Model()
    blocks = model.add_subproblem(oracle(columns), 3, max_columns=most)
    for feature in range(3):
        model.add_row(blocks.features[feature] == most)
    assert check_branching_rule(ComponentBranching(), model, columns, complete=True, trials=5) > 10


@pytest.mark.parametrize("unit", [1e-7, 1.0, 1e12])
def test_regions_price_overlapping_boxes_as_inspection_does(unit):
    rng, was_split = np.random.default_rng(0), 0
    for _ in range(150):
        columns, cuts = random_columns(rng, unit=unit), []
        for _ in range(rng.integers(1, 6)):
            sides = [(f, rng.integers(0, 3), rng.choice([2, math.inf])) for f in rng.permutation(3)[:2]]
            cuts.append(
                (ComponentRow(0, colgen.FeatureBounds(sides[: rng.integers(1, 3)])), unit * rng.normal(0, 9))
            )
        least = min(map(colgen.PricingRequest(unit * np.ones(3), cuts=cuts).reduced_cost, columns))
        wanted = unit * rng.choice([-0.5, 0.5])
        request = colgen.PricingRequest(unit * np.ones(3), 1.0, least - wanted, cuts, tolerance=1e-9 * unit)
        asked = []
        result = price_by_regions(lambda own: asked.append(own) or Inspection(columns).price(own), request)  # noqa: B023
        was_split += len(asked) > 2
        assert result.bound <= wanted + 1e-9 * unit
        if wanted < 0:
            assert request.reduced_cost(result.columns[0]) < 0
        else:
            assert result.bound >= -1e-9 * unit
    assert was_split > 50


def test_a_knapsack_obeys_least_counts():
    rng = np.random.default_rng(0)
    for _ in range(100):
        profits, weights, least = rng.normal(size=4), rng.integers(1, 9, 4) / 10, rng.integers(-1, 3, 4)
        points = np.array(list(itertools.product(range(4), repeat=4)))
        points = points[(points >= least).all(axis=1) & (points @ weights <= 1.5 + 1e-9)]
        counts = knapsack.solve(profits, weights, 1.5, 3, least=least)
        assert (counts is None) == (not len(points))
        assert counts is None or counts @ profits == pytest.approx((points @ profits).max())


class Blind(KnapsackOracle):
    def price(self, request):
        column = self.column(knapsack.solve(request.prices, self.weights, self.capacity))
        return colgen.PricingResult([column], request.reduced_cost(column))


def cutting_stock(oracle):
    """Its LP has the value 59 / 30, and a solution needs three rolls."""
    model = colgen.Model(integral_objective=True)
    rolls = model.add_subproblem(oracle([15, 10, 6], 30, fixed_cost=1), 3)
    for item, demand in enumerate([1, 2, 4]):
        model.add_row(rolls.features[item] >= demand)
    return model


def test_cutting_stock_is_proven_above_its_rounded_lp():
    result = colgen.solve(cutting_stock(KnapsackOracle), settings=BARE)
    assert (result.status, result.objective) == ("optimal", 3) and result.root_bound < 2


def test_a_subclass_that_prices_in_its_own_way_is_told_what_to_declare():
    result = colgen.solve(cutting_stock(Blind))
    assert (result.status, result.bound) == ("feasible", 2)
    assert "Blind" in result.reason and "supports = (colgen.FeatureBounds,)" in result.reason


def test_a_feature_that_is_not_whole_must_be_declared():
    model = colgen.Model()
    blocks = model.add_subproblem(
        Inspection([colgen.Column(1, [0.5]), colgen.Column(1, [2.5])]), 1, max_columns=1
    )
    model.add_row(blocks.features[0] == 1.5)
    model.add_row(blocks.count == 1)
    with pytest.raises(colgen.ModelError, match="feature_ranges"):
        colgen.solve(model)


def plants(need, setup=None, shows_setup=False):
    """Two make up to 8, at 3 and at 5 a unit. With `setup`, one that runs costs that too."""
    model, made = colgen.Model(), []
    for price in (3, 5):
        scip = pyscipopt.Model()
        features = [scip.addVar("amount", ub=8, obj=price)]
        if setup:
            runs = scip.addVar("runs", "B", obj=setup)
            scip.addCons(features[0] <= 8 * runs)
            features += [runs] * shows_setup
        oracle = MipOracle(scip, features)
        made.append(model.add_subproblem(oracle, len(features), min_columns=1, max_columns=1).features[0])
    model.add_row(made[0] + made[1] >= need)
    return colgen.solve(model)


def test_a_solution_may_lie_between_columns():
    result = plants(11)
    assert (result.status, result.objective) == ("optimal", pytest.approx(39))
    assert sorted(column.features[0] for column, _ in result.columns) == pytest.approx([3, 8])


def test_a_mean_never_splits_a_whole_variable():
    shown, hidden = plants(11, 10, shows_setup=True), plants(11, 10)
    assert (shown.status, shown.objective) == ("optimal", pytest.approx(59))
    assert (hidden.status, hidden.objective) == ("feasible", pytest.approx(59))
    assert "Make every whole variable" in hidden.reason


def test_two_nodes_do_not_take_turns_at_rescaling_for_ever():
    assert trials.trial("identical_blocks", 7).status == "optimal"
