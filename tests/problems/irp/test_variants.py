"""Subclasses of the cluster oracle and added rows, against all routes and all plans."""

import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.problems import irp
from colgen.problems.irp import oracle as clusters
from colgen.problems.irp.solution import trips_of
from tests.problems.irp.exhaustive import all_routes, optimum, random_toy, toy
from tests.problems.irp.test_oracles import assert_exact, larger_case, random_requests

WEIGHTS = np.array([0.1, 0.7, 0.2, 0.0, 0.45])


# Each `true_cost` is a route's cost for each period from the definition, given that of the plain problem.
class Apart(irp.ClusterKnapsack):
    def build_allowed(self):
        bins = np.arange(self.instance.num_bins)
        return (bins[:, None] + bins) % 2 == 0

    @staticmethod
    def true_cost(instance, cost, trip):
        return math.inf if any((trip.stops[0] + own) % 2 for own in trip.stops[1:]) else cost


class Dearer(irp.ClusterKnapsack):
    def build_costs(self):
        opening, attaching = super().build_costs()
        opening[0] = math.inf
        return opening + 7, attaching + 2

    @staticmethod
    def true_cost(instance, cost, trip):
        return cost + instance.alpha * (7 + 2 * len(trip.stops)) / trip.period if trip.stops[0] else math.inf


class Cheaper(irp.ClusterKnapsack):
    def build_costs(self):
        opening, attaching = super().build_costs()
        return opening / 4 - 6, attaching / 4

    @staticmethod
    def true_cost(instance, cost, trip):
        return cost / 4 - instance.alpha * 6 / trip.period


class TwoBins(irp.ClusterKnapsack):
    def build_limits(self):
        return [irp.Limit(2, per_visit=1)]

    @staticmethod
    def true_cost(instance, cost, trip):
        return cost if len(trip.stops) <= 2 else math.inf


class Light(irp.ClusterKnapsack):
    unit = 1.0

    def build_limits(self):
        weights = self.unit * WEIGHTS[: self.instance.num_bins]
        weight = irp.Limit(1.53 * self.unit, per_visit=0.1 * self.unit, per_period=weights)
        return [weight, irp.Limit(3, per_visit=1), irp.Limit(math.inf, per_period=1e30)]

    @staticmethod
    def true_cost(instance, cost, trip):
        weight = 0.1 * len(trip.stops) + WEIGHTS[list(trip.stops)] @ trip.amounts
        return cost if weight <= 1.53 and len(trip.stops) <= 3 else math.inf


class Tiny(Light):
    unit = 1e-12


class Huge(Light):
    unit = 1e15


class All(Apart, Cheaper, TwoBins):
    @staticmethod
    def true_cost(instance, cost, trip):
        for kind in (Apart, Cheaper, TwoBins):
            cost = kind.true_cost(instance, cost, trip)
        return cost


KINDS = [Apart, Dearer, Cheaper, TwoBins, Light, Tiny, Huge, All]


def routes_of(kind, instance, dated=True):
    routes = all_routes(instance, dated, best_only=False)
    return [(kind.true_cost(instance, cost, trip), trip) for cost, trip in routes]


def cost_of(kind, instance, plan):
    costs = {trip: cost for cost, trip in routes_of(kind, instance)}
    return plan.fleet + sum(costs[trip] for trip in trips_of(instance, plan))


class Watcher(colgen.Callbacks):
    def __init__(self):
        self.solutions = []

    def on_incumbent(self, solution, progress):
        self.solutions.append(solution)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["aggregate", pytest.param("dated", marks=pytest.mark.slow)])
def test_a_subclass_prices_exactly(kind, method):
    for seed in range(3):
        oracle = kind(random_toy(seed, 5), irp.Options(method=method))
        routes = routes_of(kind, oracle.instance, oracle.layout.dated)
        made = [oracle.column(trip) for _, trip in routes]
        costs = [math.inf if column is None else column.cost for column in made]
        assert costs == pytest.approx([cost for cost, _ in routes])
        for request in random_requests(oracle, seed):
            assert_exact(oracle, [column for column in made if column is not None], request)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_solve_with_a_subclass_proves_that_variants_optimum(kind):
    differences = 0
    for seed, scenario in enumerate(["periodic"] * 4 + ["cyclic", "known-start"]):
        instance, watcher = random_toy(seed, scenario=scenario, periods=(1, 2), horizon=2), Watcher()
        true = optimum(instance, routes=[route for route in routes_of(kind, instance) if route[0] < math.inf])
        result = irp.solve(instance, oracle=kind, callbacks=watcher)
        if true is None:
            assert result.status == "infeasible"
            continue
        assert (result.status, result.objective) == ("optimal", pytest.approx(true))
        assert all(step.bound is None or step.bound <= true + 1e-7 for step in result.statistics.history)
        for found in watcher.solutions:
            plan = found.payload
            assert found.objective == pytest.approx(cost_of(kind, instance, plan))
            assert found.objective == pytest.approx(irp.check(instance, plan).cost + (plan.surcharge or 0))
        differences += abs(true - optimum(instance)) > 1e-6
    assert differences


@pytest.mark.slow
@pytest.mark.parametrize("method", ["aggregate", "search", "greedy", "restricted-master", "dive"])
def test_each_method_finds_a_plan_of_the_subclass_and_a_true_bound(method):
    instance = toy(periods=(1, 2))
    true = optimum(instance, routes=[route for route in routes_of(All, instance) if route[0] < math.inf])
    result = irp.solve(instance, irp.Options(method=method), oracle=All)
    assert result.objective == pytest.approx(cost_of(All, instance, result.solution))
    assert result.bound <= true + 1e-9 <= result.objective + 2e-9


def test_a_narrow_list_of_states_never_gives_a_false_bound(monkeypatch):
    class FewBins(irp.ClusterKnapsack):
        def build_limits(self):
            return [irp.Limit(12, per_visit=1)]

    plain, request = larger_case()
    oracle = FewBins(plain.instance)
    prices = oracle.slot_prices(request, len(oracle.layout.slots) - 1)
    prices = prices._replace(rewards=np.where(np.arange(90)[:, None] < 18, 3 * prices.rewards, -np.inf))
    true = oracle.price_slot(prices, request, 1)
    assert true.bound == pytest.approx(true.trips[0][0])
    monkeypatch.setattr(clusters, "_EXACT_WIDTH", 1)
    assert oracle.price_slot(prices, request, 1).bound < true.bound


def test_a_row_on_dates_holds_for_the_plans_of_the_aggregate_master_too():
    def no_biweekly_start_in_two(model):
        routes = model.subproblems[0]
        layout = routes.oracle.layout
        seen.append(layout.dated)
        if layout.dated:
            model.add_row(routes.features[int(layout.trips[layout.number[2, 2]])] <= 0)

    instance, seen, watcher = toy(periods=(1, 2)), [], Watcher()
    true = optimum(instance, routes=[route for route in all_routes(instance) if route[1].start != 2])
    result = irp.solve(instance, extend=no_biweekly_start_in_two, callbacks=watcher)
    assert sorted(seen) == [False, True] and true > optimum(instance) + 1e-6
    assert (result.status, result.objective) == ("optimal", pytest.approx(true))
    assert all(route.start == 1 for found in watcher.solutions for route in found.payload.routes)


def test_rows_on_the_fleet():
    instance = toy(periods=(1, 2))
    best = irp.solve(instance)
    fleet = best.solution.fleet
    fewer = irp.solve(instance, extend=lambda model: model.add_row(model.variables[0] <= fleet - 1))
    assert fewer.status == "infeasible"
    more = irp.solve(instance, extend=lambda model: model.add_row(model.variables[0] >= fleet + 2))
    assert more.status == "optimal" and best.objective + 1 < more.objective <= best.objective + 2 + 1e-9


@pytest.mark.parametrize(
    ("hook", "value", "message"),
    [
        ("build_costs", (np.zeros(4), np.zeros((5, 5))), "shape"),
        ("build_costs", (np.zeros(5), np.full((5, 5), np.nan)), "NaN"),
        ("build_limits", [irp.Limit(2, per_visit=-1)], "not negative"),
        ("build_limits", [irp.Limit(2, per_period=[1, 2])], "one for each bin"),
        ("build_limits", [3], "must be a Limit"),
    ],
)
def test_a_faulty_hook_is_named(hook, value, message):
    faulty = type("Faulty", (irp.ClusterKnapsack,), {hook: lambda self: value})
    with pytest.raises(colgen.ModelError, match=message):
        irp.solve(toy(), oracle=faulty)


def test_a_subclass_that_leaves_no_route_proves_that_there_is_no_plan():
    class Closed(irp.ClusterKnapsack):
        def build_costs(self):
            return np.inf, super().build_costs()[1]

    assert irp.solve(attrs.evolve(toy(), periods=(1,)), oracle=Closed).status == "infeasible"


def test_a_cost_that_is_lowered_behind_the_back_of_pricing_is_refused():
    class Cheap(irp.ClusterKnapsack):
        def column(self, trip):
            full = super().column(trip)
            return full and colgen.Column(full.cost / 2, full.features, full.sequence, full.payload)

    with pytest.raises(colgen.ModelError, match="override build_costs"):
        irp.solve(irp.generate(1, bins=6), irp.Options(method="aggregate"), oracle=Cheap)
