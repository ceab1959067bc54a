"""A subclass of the oracle decides which routes there are and what they cost, for every method."""

import itertools
import math

import numpy as np
import pytest

from colgen.oracles.labelling import capacity
from colgen.problems import vrptw
from tests.honesty.routes import partitions

SIZE = 6


def is_closed(tails, heads):
    return (tails > 0) & (heads > 0) & ((tails + 2 * heads) % 3 == 0)


def with_graph(change):
    class Changed(vrptw.FragilityLabelling):
        def build_graph(self, reversible):
            graph = super().build_graph(reversible)
            return graph.changed(**change(graph))

    return Changed


class TwoStops(vrptw.FragilityLabelling):
    def build_resources(self):
        return [*super().build_resources(), capacity(np.arange(SIZE + 1) > 0, 2)]


# Each is a subclass, and a route's cost from its tails, heads and distances.
VARIANTS = {
    "removed arcs": (
        with_graph(lambda g: {"keep": ~is_closed(g.tails, g.heads)}),
        lambda tails, heads, legs: math.inf if is_closed(tails, heads).any() else legs.sum(),
    ),
    "scaled": (with_graph(lambda g: {"costs": g.costs / 7}), lambda tails, heads, legs: legs.sum() / 7),
    "open": (
        with_graph(lambda g: {"costs": g.costs * (g.heads > 0)}),
        lambda tails, heads, legs: legs[:-1].sum(),
    ),
    "fee": (
        with_graph(lambda g: {"costs": g.costs + 30.25 * (g.tails == 0)}),
        lambda tails, heads, legs: legs.sum() + 30.25,
    ),
    "resource": (TwoStops, lambda tails, heads, legs: legs.sum() if len(legs) <= 3 else math.inf),
}


def instance_of(seed):
    rng = np.random.default_rng(seed)
    windows = {"due": np.append(400, rng.integers(60, 200, SIZE))} if seed % 2 else {}
    points, demands = rng.integers(0, 40, (SIZE + 1, 2)), np.append(0, rng.integers(1, 4, SIZE))
    return vrptw.Instance(coordinates=points, demands=demands, capacity=7, rounding="nearest", **windows)


def route_cost(instance, rule, stops):
    tails, heads = np.array([0, *stops]), np.array([*stops, 0])
    legs = instance.distances[tails, heads]
    is_feasible = instance.demands[heads].sum() <= 7 and (legs.cumsum() <= instance.due[heads]).all()
    return rule(tails, heads, legs) if is_feasible else math.inf


def optimum(instance, rule):
    sets = [s for n in range(1, SIZE + 1) for s in itertools.combinations(range(1, SIZE + 1), n)]
    sets = [members for members in sets if instance.demands[list(members)].sum() <= 7]
    routes = [
        (sum(1 << stop for stop in s), min(route_cost(instance, rule, o) for o in itertools.permutations(s)))
        for s in sets
    ]
    return min(map(sum, partitions(routes, 2 ** (SIZE + 1) - 2)))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_subclass_is_solved_to_its_own_optimum(variant):
    (oracle, rule), changed = VARIANTS[variant], 0
    for instance in map(instance_of, range(4)):
        best = optimum(instance, rule)
        changed += best != vrptw.solve(instance).objective
        for method in ("auto", "greedy"):
            result = vrptw.solve(instance, vrptw.Options(method=method), oracle=oracle)
            if method == "auto":
                assert (result.status, result.objective) == ("optimal", pytest.approx(best))
            if (plan := result.solution) is not None:
                cost = sum(route_cost(instance, rule, route.stops) for route in plan.routes)
                assert plan.cost == result.objective == pytest.approx(cost)
                assert vrptw.check(instance, plan).feasible
    assert changed


def test_a_variable_that_extend_adds_is_paid_for():
    def overtime(model):
        model.add_row(model.subproblems[0].count <= 1 + model.add_variable(2.5))

    instance = instance_of(0)
    result, plain = vrptw.solve(instance, extend=overtime), vrptw.solve(instance)
    assert result.status == "optimal" and result.variables == [len(result.solution.routes) - 1]
    assert (
        result.objective == plain.objective + 2.5 * (len(plain.solution.routes) - 1) == result.solution.cost
    )
