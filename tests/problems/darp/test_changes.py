"""`oracle=` and `extend=` against enumeration, and what the robust methods must not claim."""

import functools
import itertools
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import capacity
from colgen.problems import darp
from tests.oracles.labelling.exhaustive import random_request
from tests.problems.darp.exhaustive import all_routes, length, optimum, random_instance

pytestmark = pytest.mark.slow


def is_removed(tail, head):
    return (tail > 0) & (head > 0) & ((tail + 2 * head) % 5 == 0)


class FewerArcs(darp.RideTimeLabelling):
    def build_graph(self):
        graph = super().build_graph()
        return graph.changed(keep=~is_removed(graph.tails, graph.heads))

    @staticmethod
    def cost(instance, route):
        is_open = not any(itertools.starmap(is_removed, itertools.pairwise(route)))
        return length(instance, route) if is_open else math.inf


class Scaled(darp.RideTimeLabelling):
    def __init__(self, instance, options=None):  # a subclass need not take the budget
        super().__init__(instance, options)

    def build_graph(self):
        graph = super().build_graph()
        return graph.changed(costs=graph.costs / 7)

    @staticmethod
    def cost(instance, route):
        return length(instance, route) / 7


class OpenRoutes(darp.RideTimeLabelling):
    def build_graph(self):
        graph = super().build_graph()
        return graph.changed(costs=graph.costs * (graph.heads > 0))

    @staticmethod
    def cost(instance, route):
        return length(instance, route) - instance.distances[route[-1], -1]


class Fee(darp.RideTimeLabelling):
    fee = 12.5

    def build_graph(self):
        graph = super().build_graph()
        return graph.changed(costs=graph.costs + self.fee * (graph.tails == 0))

    @classmethod
    def cost(cls, instance, route):
        return length(instance, route) + cls.fee


class HugeFee(Fee):
    fee = 1e6 + 0.25


class TwoRequests(darp.RideTimeLabelling):
    def build_resources(self):
        return [*super().build_resources(), capacity(self.graph.elements >= 0, 2)]

    @staticmethod
    def cost(instance, route):
        return length(instance, route) if len(route) <= 4 else math.inf


def least(instance, cost, fewest=0):
    costs = [(frozenset(route), cost(instance, route)) for route in all_routes(instance)]

    @functools.cache
    def best(left, used):
        if not left or used == instance.fleet:
            return math.inf if left or used < fewest else 0.0
        ways = (c + best(left - own, used + 1) for own, c in costs if min(left) in own and own <= left)
        return min(ways, default=math.inf)

    return best(frozenset(range(1, instance.end_depot)), 0)


@pytest.mark.parametrize("oracle", [FewerArcs, Scaled, OpenRoutes, Fee, HugeFee, TwoRequests])
def test_a_subclass_gets_the_optimum_of_its_own_problem(oracle):
    changed = 0
    for seed in range(15):
        instance = random_instance(seed)
        best, settings = least(instance, oracle.cost), colgen.Settings(heuristics=seed % 2 == 0)
        result = darp.solve(instance, oracle=oracle, settings=settings)
        assert result.status == ("optimal" if best < math.inf else "infeasible")
        changed += best != pytest.approx(optimum(instance))
        if best < math.inf:
            plan = result.solution
            assert result.objective == pytest.approx(best, rel=1e-9) == plan.cost
            assert sum(oracle.cost(instance, route.stops) for route in plan.routes) == pytest.approx(best)
            assert darp.check(instance, plan).feasible and len(result.columns) == len(plan.routes)
    assert changed >= 3


@pytest.mark.parametrize("oracle", [FewerArcs, Scaled, OpenRoutes, Fee])
def test_a_search_alone_follows_the_changed_arcs_and_costs(oracle):
    for instance in map(random_instance, range(4)):
        best = least(instance, oracle.cost)
        result = darp.solve(instance, darp.Options(method="ruin-recreate"), oracle=oracle)
        assert result.objective == (pytest.approx(best) if best < math.inf else None)


def test_strong_dominance_knows_of_removed_arcs():
    class Skipping(FewerArcs):
        can_skip_deliveries = True

    for seed in range(40):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        oracle = Skipping(instance, darp.Options(routes="elementary"))
        columns = list(filter(None, oracle.columns(all_routes(instance))))
        for _ in range(6):
            request = attrs.evolve(random_request(rng, oracle, max_columns=1), cuts=())
            assert oracle.price(request).bound <= min([0, *map(request.reduced_cost, columns)]) + 1e-7


def three_routes(model):
    model.add_row(model.subproblems[0].count >= 3)


def test_an_added_row_holds_together_with_a_subclass():
    for instance in map(random_instance, range(10)):
        best, result = least(instance, Fee.cost, 3), darp.solve(instance, oracle=Fee, extend=three_routes)
        assert result.objective == (pytest.approx(best) if best < math.inf else None)
        assert result.status in ("optimal", "infeasible")


def test_an_initial_plan_gets_its_timetable_and_loses_a_former_surcharge():
    instance = random_instance(0)
    routes = [darp.Route(route.stops) for route in darp.solve(instance).solution.routes]
    for start in (darp.Plan(routes), darp.solve(instance, oracle=Scaled).solution):
        result = darp.solve(instance, initial_solution=start)
        assert result.solution.cost == result.objective and result.solution.surcharge is None
        assert all(route.times for route in result.solution.routes)


def test_a_fragile_initial_plan_is_no_robust_one():
    instance = darp.Instance(
        coordinates=[(0, 0), (10, 0), (20, 0)], loads=[1], capacity=1, due=[99, 10.5, 99]
    )
    start = darp.solve(instance).solution
    result = darp.solve(instance, darp.Options(robustness=0.9), initial_solution=start)
    assert (result.status, result.solution) == ("unknown", None)


@pytest.mark.parametrize("method", ["robust-els", "nsga2"])
def test_a_closed_gap_does_not_prove_a_plan_the_safest(method):
    instance = darp.Instance(coordinates=[(0, 0), (10, 0), (20, 0)], loads=[1], capacity=1)
    result = darp.solve(instance, darp.Options(method=method))
    assert (result.status, result.objective, result.bound, len(result.columns)) == ("feasible", 40, 40, 1)
