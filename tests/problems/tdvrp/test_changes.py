"""`oracle=` and `extend=` against enumeration."""

import itertools
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import capacity
from colgen.problems import tdvrp
from colgen.stages.fronts import non_dominated
from tests.problems.tdvrp.exhaustive import one_customer, plan_front, points, random_instance, route_fronts

pytestmark = pytest.mark.slow


def is_removed(tail, head):
    return (tail > 0) & (head > 0) & ((tail + 2 * head) % 3 == 0)


class FewerArcs(tdvrp.TimedLabelling):
    def build_graph(self, reversible):
        graph = super().build_graph(reversible)
        return graph.changed(keep=~is_removed(graph.tails, graph.heads))

    @staticmethod
    def extra(stops):
        return math.inf if any(itertools.starmap(is_removed, itertools.pairwise(stops))) else 0


class Subsidy(tdvrp.TimedLabelling):
    def build_graph(self, reversible):
        graph = super().build_graph(reversible)
        return graph.changed(costs=graph.costs - 30.25 * (graph.tails == 0))

    @staticmethod
    def extra(stops):
        return -30.25


class TwoStops(tdvrp.TimedLabelling):
    def build_resources(self):
        return [*super().build_resources(), capacity(np.arange(self.instance.num_customers + 1) > 0, 2)]

    @staticmethod
    def extra(stops):
        return 0 if len(stops) <= 2 else math.inf


def partitions(instance):
    everyone = list(range(1, instance.num_customers + 1))
    for count in range(1, instance.vehicles + 1):
        for chosen in itertools.combinations(route_fronts(instance), count):
            if sorted(itertools.chain(*chosen)) == everyone:
                yield chosen


@pytest.mark.parametrize("oracle", [FewerArcs, Subsidy, TwoStops])
def test_a_subclass_gets_the_optimum_of_its_own_problem(oracle):
    changed = 0
    for seed in range(8):
        instance = random_instance(seed, 4, 1, breaks=False, vehicles=3, capacity=99, max_duration=170)
        fronts = route_fronts(instance)
        costs = (sum(fronts[s][0][0] + oracle.extra(s) for s in plan) for plan in partitions(instance))
        best, result = min(costs), tdvrp.solve(instance, oracle=oracle)
        plan = result.solution
        assert (result.status, result.objective) == ("optimal", best)
        assert tdvrp.check(instance, plan).cost + (plan.surcharge or 0) == best
        assert (plan.surcharge or 0) == sum(oracle.extra(route.stops) for route in plan.routes)
        changed += best != plan_front(instance)[0][0]
        for method in ("static-bound", "grasp-els", "ruin-recreate") if seed < 3 else ():
            other = tdvrp.solve(instance, tdvrp.Options(method=method, grasp_starts=2), oracle=oracle)
            assert other.bound is None or other.bound <= best
            assert other.objective is None or other.objective >= best
    assert changed >= 2


def three_routes(model):
    model.add_row(model.subproblems[0].count >= 3)


def test_the_front_with_breaks_keeps_an_added_row():
    changed = 0
    for seed in range(6):
        instance = random_instance(seed, 4, 1, vehicles=3, max_duration=115)
        fronts = route_fronts(instance)
        sums = [
            tuple(np.sum(timings, axis=0).tolist())
            for plan in partitions(instance)
            if len(plan) == 3
            for timings in itertools.product(*map(fronts.get, plan))
        ]
        front, result = [sums[i] for i in non_dominated(sums)], tdvrp.solve(instance, extend=three_routes)
        assert result.status == ("optimal" if front else "infeasible") and points(result.front) == front
        assert not front or (result.front_is_exact and len(result.columns) == 3)
        changed += front != plan_front(instance)
    assert changed >= 2


def test_a_row_may_limit_the_duration():
    result = tdvrp.solve(
        one_customer(), extend=lambda m: m.add_row(m.subproblems[0].features[1] <= 200 / 1440)
    )
    assert points(result.front) == [(128, 188), (135, 180), (142, 172)] and result.bound == 128


@pytest.mark.parametrize(
    "changes",
    [
        {"oracle": TwoStops},
        {"extend": lambda model: model.add_variable(cost=1)},
        {"extend": lambda model: model.add_row(model.subproblems[0].features[1] >= 0.17)},
    ],
)
def test_what_the_list_of_timings_cannot_honour_is_refused(changes):
    with pytest.raises(colgen.InputError, match="cannot honour"):
        tdvrp.solve(one_customer(), **changes)


def test_a_gap_limit_does_not_end_the_search_for_a_front():
    instance = tdvrp.generate(1, customers=17, vehicles=4)
    result = tdvrp.solve(instance, settings=colgen.Settings(gap_limit=0.9))
    assert result.stopped_by == "gap_limit" and "annealing with breaks" in result.statistics.plugins


def test_a_search_alone_gives_columns():
    instance = attrs.evolve(tdvrp.generate(3, customers=6, vehicles=2), breaks=False)
    result = tdvrp.solve(instance, tdvrp.Options(method="nearest-neighbour"))
    assert sum(column.cost for column, _ in result.columns) == result.objective
