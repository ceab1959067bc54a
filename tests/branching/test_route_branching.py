import numpy as np
import pytest

from colgen.branching.arcs import ArcBranching
from colgen.branching.set_flow import SetFlowBranching
from tests.fractional_routes import mixture, random_lp, route_features


def random_plan(features, rng):
    order = rng.permutation(features.num_elements) + 1
    routes = np.split(order, np.flatnonzero(rng.random(len(order) - 1) < 0.4) + 1)
    return mixture(features, [route.tolist() for route in routes], np.ones(len(routes)))


def holds(child, solution):
    return all(row.lower - 1e-9 <= solution.value(row.expression) <= row.upper + 1e-9 for row in child)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("rule", [ArcBranching, SetFlowBranching])
def test_children_cut_the_lp_off_and_share_the_plans(rule, symmetric):
    rng, checked = np.random.default_rng(0), 0
    for seed in range(10):
        features, _, solution = random_lp(seed, 12, symmetric, cycles=True)
        plans = [random_plan(features, rng) for _ in range(10)]
        candidates = list(rule(features).candidates(solution))
        assert len({candidate.key for candidate in candidates}) == len(candidates)
        for candidate in candidates:
            assert not any(holds(child, solution) for child in candidate.children)
            assert all(sum(holds(child, plan) for child in candidate.children) == 1 for plan in plans)
            checked += 1
        assert not list(rule(features).candidates(plans[0]))
    assert checked >= 15


@pytest.mark.parametrize("symmetric", [False, True])
def test_every_fractional_arc_is_offered(symmetric):
    features, _, solution = random_lp(3, 12, symmetric)
    arcs = {arc.key: arc for arc in (features.arc(i, j) for i in range(13) for j in range(13))}
    fractional = {key for key, arc in arcs.items() if 1e-4 < solution.value(arc) % 1 < 1 - 1e-4}
    assert fractional
    assert {candidate.key for candidate in ArcBranching(features).candidates(solution)} == fractional


def test_a_depot_edge_can_be_used_twice():
    features = route_features(2, symmetric=True)
    solution = mixture(features, [[1], [2], [1, 2]], [0.5] * 3)
    by_key = {candidate.key: candidate for candidate in ArcBranching(features).candidates(solution)}
    (down,), (up,) = by_key[features.arc(0, 1).key].children
    assert (down.upper, up.lower) == (1, 2)


def test_the_costlier_of_equally_fractional_arcs_comes_first():
    features = route_features(3)
    solution = mixture(features, [[1, 2], [2, 3], [3, 1]], [0.5] * 3)
    costs = np.ones((4, 4))
    costs[2, 3] = 5
    assert next(ArcBranching(features, costs).candidates(solution)).key == features.arc(2, 3).key
