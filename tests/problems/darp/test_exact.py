"""The oracle, its cuts and the whole solver against exhaustive search."""

import itertools
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import capacity
from colgen.oracles.labelling.restrictions import Listed
from colgen.problems import darp
from colgen.problems.darp import oracle as oracle_module
from colgen.problems.darp.single_vehicle import SingleVehicleTest
from tests.oracles.labelling.exhaustive import random_request
from tests.problems.darp.exhaustive import all_routes, all_sequences, optimum, random_instance

pytestmark = pytest.mark.slow


def priced(seed, **options):
    instance = random_instance(seed)
    oracle = darp.RideTimeLabelling(instance, darp.Options(**options))
    return oracle, oracle.columns(all_routes(instance)), np.random.default_rng(seed)


def wrong_bounds(seeds, **options):
    """Requests have prices on arcs and rank-1 cuts, as under branching."""
    wrong = 0
    for seed in seeds:
        oracle, columns, rng = priced(seed, **options)
        for _ in range(6):
            request = attrs.evolve(
                random_request(rng, oracle, max_columns=1), cost_weight=float(rng.random() < 0.8)
            )
            request = attrs.evolve(request, cuts=request.cuts[:5])
            least, result = min([0, *map(request.reduced_cost, columns)]), oracle.price(request)
            exact = options["routes"] == "elementary"
            wrong += result.bound > least + 1e-7 or (exact and result.bound < least - 1e-6)
            assert not exact or set(result.columns) <= set(columns)
    return wrong


def test_the_resource_allows_exactly_the_feasible_routes():
    sequences = list(all_sequences(4))
    for seed in (*range(30), 640):
        oracle = priced(seed)[0]
        on_arcs = [
            route for route in sequences if oracle.graph.arc_between[[0, *route], [*route, 0]].min() >= 0
        ]
        allowed = [route for route, column in zip(on_arcs, oracle.columns(on_arcs), strict=True) if column]
        assert allowed == all_routes(oracle.instance)


@pytest.mark.parametrize("dominance", ["strong", "equal"])
@pytest.mark.parametrize("routes", ["elementary", "ng"])
def test_pricing_finds_the_least_reduced_cost(dominance, routes):
    assert wrong_bounds(range(60), dominance=dominance, routes=routes) == 0


@pytest.mark.parametrize("broken", ["prices", "times"])
def test_strong_dominance_needs_both_of_its_guards(broken, monkeypatch):
    """Without either, some case above gets a false bound: so those cases do put them to work."""
    real = darp.RideTimeLabelling._shortcut_losses

    def careless(self, lengths, flag=None):
        return real(self, lengths, flag) * ((flag is None) == (broken == "prices"))

    monkeypatch.setattr(oracle_module.RideTimeLabelling, "_shortcut_losses", careless)
    assert any(wrong_bounds([seed], dominance="strong", routes="elementary") for seed in range(1, 900, 3))


@pytest.mark.parametrize("enumeration", [False, True])
def test_tightening_keeps_every_route_within_the_gap(enumeration):
    dropped = 0
    for seed in range(45):
        oracle, columns, rng = priced(seed, enumeration=enumeration, routes="elementary")
        request = attrs.evolve(random_request(rng, oracle), cost_weight=1.0)
        request = attrs.evolve(request, cuts=request.cuts[:5])
        reduced = np.array([request.reduced_cost(column) for column in columns])
        gap = np.quantile(reduced, 0.3) + 1e-4
        restriction = oracle.tighten(colgen.TighteningRequest(request, gap, np.zeros(0), None))
        admitted = restriction.admits(colgen.ColumnBatch(columns))
        assert admitted[reduced < gap].all()
        assert isinstance(restriction, Listed) == enumeration
        assert not enumeration or restriction.size == (reduced < gap).sum()
        dropped += (~admitted).sum()
        later = attrs.evolve(random_request(rng, oracle, restriction=restriction), cost_weight=1.0, cuts=())
        least = min(later.reduced_cost(column) for column in itertools.compress(columns, reduced < gap))
        assert oracle.price(later).bound <= least + 1e-7
    assert dropped > 200


def test_no_route_visits_in_a_row_a_set_that_needs_two_vehicles():
    refused = 0
    for seed in range(30):
        oracle = priced(seed)[0]
        test, routes = SingleVehicleTest(oracle.data), all_routes(oracle.instance)
        runs = {frozenset(r[a:b]) for r in routes for a, b in itertools.combinations(range(len(r) + 1), 2)}
        for size in (1, 2, 3, 5, 8):
            for nodes in itertools.combinations(range(1, 9), size):
                suffices = test(np.array(nodes))
                # Without shortcuts and other requests' stops to pass through, the test is exact.
                assert suffices == (frozenset(nodes) in runs) or (suffices and seed % 3 == 1)
                refused += not suffices
    assert refused > 1000


CONFIGURATIONS = {
    "default": ({}, {}),
    "cuts": ({"enumeration": False}, {"heuristics": False}),
    "branching": ({}, {"heuristics": False, "cuts": False, "tightening": False}),
    "equal": ({"dominance": "equal", "routes": "relaxed"}, {"heuristics": False, "mip_columns": 0}),
}


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_the_solver_agrees_with_enumeration(name):
    (options, settings), nodes, cuts = CONFIGURATIONS[name], 0, 0
    for seed in range(48):
        instance = random_instance(seed, 5)
        result = darp.solve(instance, darp.Options(**options), settings=colgen.Settings(**settings))
        best = optimum(instance)
        assert result.status == ("infeasible" if best == math.inf else "optimal")
        if best < math.inf:
            assert result.objective == pytest.approx(best)
            assert darp.check(instance, result.solution).feasible
        nodes, cuts = nodes + (result.statistics.nodes > 1), cuts + sum(result.statistics.cuts.values())
    assert {"cuts": cuts, "branching": nodes}.get(name, 3) >= 3


def test_a_subclass_can_add_a_resource():
    class TwoRequests(darp.RideTimeLabelling):
        def build_resources(self):
            return [*super().build_resources(), capacity(self.graph.elements >= 0, 2)]

    instance = darp.generate(3, requests=7, vehicles=7)
    result = colgen.solve(darp.build_model(instance, oracle=TwoRequests(instance)))
    assert result.status == "optimal" and max(len(route.stops) for route in result.solution.routes) == 4
    assert result.objective > darp.solve(instance).objective + 1


def test_slow_pricing_hands_its_time_to_the_heuristics():
    instance = darp.generate(1, requests=70, window=120, max_ride=90, capacity=6)
    result = darp.solve(instance, darp.Options(bound_share=0.01, els=False), time_limit=6)
    assert (result.status, result.bound, result.stopped_by) == ("feasible", None, "time_limit")
    assert "pricing was too slow" in result.reason


ROOTS = {
    "a2-16": 294.248,
    "a2-20": 344.834,
    "a3-24": 344.834,
    "b2-16": 309.406,
    "b2-20": 332.638,
    "b3-24": 392.196,
}


@pytest.mark.parametrize("name", ROOTS)
def test_root_values_of_the_benchmarks(name, data_dir):
    instance = darp.read(data_dir / "darp_cordeau" / f"{name}.txt")
    options, settings = darp.PROBLEM.ladder["elementary"]
    assert darp.solve(instance, options, settings=settings).root_bound == pytest.approx(ROOTS[name], abs=1e-3)
