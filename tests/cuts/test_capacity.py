import math

import numpy as np
import pytest

import colgen
from colgen.cuts import CapacityCuts
from tests.fractional_routes import all_outflows, mixture, random_lp, route_features


def inside(row):
    return list(row.expression.outflows[0].inside)


@pytest.mark.parametrize("symmetric", [False, True])
def test_cuts_are_valid_and_include_the_most_violated_of_all_sets(symmetric):
    violated = matched = 0
    for seed in range(60):
        features, demands, solution = random_lp(seed, 13, symmetric, cycles=seed % 2, capacity=20.0)
        rows = list(CapacityCuts(features, demands, 20.0).separate(solution))
        thirds = np.round(3 * demands).astype(int)
        for row in rows:
            assert 0 not in inside(row)
            assert row.lower == max(1, -(-thirds[inside(row)].sum() // 60))
            assert solution.value(row.expression) < row.lower - 0.009
        sets, outflows = all_outflows(features, solution)
        most = (np.maximum(1, -(-(sets @ thirds) // 60)) - outflows).max()
        if most > 0.011:
            violated += 1
            matched += max((r.lower - solution.value(r.expression) for r in rows), default=0) > most - 1e-6
    assert violated >= 25
    assert matched >= 0.95 * violated


def test_demands_that_just_fill_a_vehicle_do_not_need_two():
    features = route_features(3)
    assert 0.1 + 0.1 + 0.1 > 0.3
    solution = mixture(features, [[1, 2, 3]], [1.0])
    assert not list(CapacityCuts(features, [0, 0.1, 0.1, 0.1], 0.3).separate(solution))
    (row,) = CapacityCuts(features, [0, 0.1, 0.1, 0.1001], 0.3).separate(solution)
    assert (inside(row), row.lower) == ([1, 2, 3], 2)


@pytest.mark.parametrize("capacity", [5.0, math.inf])
def test_a_set_without_demand_is_still_left_once(capacity):
    features = route_features(2)
    solution = mixture(features, [[1, 2, 1, 2]], [0.5])
    (row,) = CapacityCuts(features, [0, 0, 0], capacity).separate(solution)
    assert (inside(row), row.lower) == ([1, 2], 1)


def test_a_vertex_and_its_mirror_are_one_customer():
    features = colgen.RouteFeatures(3, 7, np.array([0, 4, 5, 6, 1, 2, 3]))
    solution = mixture(features, [[1, 5], [2, 3], [6, 4]], [0.5] * 3)
    (row,) = CapacityCuts(features, [0, 1, 1, 1, 1, 1, 1], 2).separate(solution)
    assert (inside(row), row.lower) == ([1, 2, 3, 4, 5, 6], 2)


def test_the_depot_may_be_any_vertex():
    features = route_features(3)
    arcs = [{3 + 4 * 3 + a: 1, 3 + 4 * a + b: 1, 3 + 4 * b + 3: 1} for a, b in [(0, 1), (1, 2), (2, 0)]]
    model = mixture(features, [], []).model
    solution = colgen.FractionalSolution(model, [colgen.Column(1, a) for a in arcs], [0.5] * 3)
    (row,) = CapacityCuts(features, [1, 1, 1, 9], 2, depot=3).separate(solution)
    assert (inside(row), row.lower) == ([0, 1, 2], 2)


def test_the_number_of_cuts_is_limited():
    features, demands, solution = random_lp(0, 50)
    assert len(list(CapacityCuts(features, demands, 30.0, max_cuts=4).separate(solution))) == 4


@pytest.mark.parametrize(
    ("demands", "capacity", "cause"),
    [([0, 1], 1, "each of 3 vertices"), ([0, 1, -1], 1, "negative"), ([0, 1, 1], 0, "capacity")],
)
def test_bad_input_is_named(demands, capacity, cause):
    with pytest.raises(colgen.ModelError, match=cause):
        CapacityCuts(route_features(2), demands, capacity)
