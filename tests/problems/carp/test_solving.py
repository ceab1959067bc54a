"""Proofs against exhaustive search and the worked examples."""

import math
import os
import signal
import threading

import numpy as np
import pytest

import colgen
from colgen.problems import carp
from colgen.problems.carp.heuristics import searches
from colgen.problems.carp.heuristics.methods import constructed
from colgen.problems.carp.solution import plan_of
from tests.problems.carp.networks import (
    PLAN,
    cheapest_trips,
    example,
    example_with_turns,
    optimum,
    random_network,
    with_tight_range,
)

pytestmark = pytest.mark.slow

UNAIDED = colgen.Settings(heuristics=False)
BRANCHING_ALONE = colgen.Settings(heuristics=False, cuts=False, tightening=False)


def assert_proves(instance, options=None, settings=None):
    result, best = carp.solve(instance, options, settings=settings), optimum(instance)
    if best == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best)), result.reason
        assert carp.check(instance, result.solution).feasible
        assert (result.root_bound or 0) <= best + 1e-6
    return result


@pytest.mark.parametrize("extended", [False, True])
def test_proofs_of_total_cost(extended):
    cuts, nodes = {}, 0
    for seed in range(24):
        instance = random_network(seed, tasks=7, extended=extended, vehicles=3 if seed % 4 == 1 else None)
        instance = with_tight_range(instance) if extended and seed % 3 == 0 else instance
        assert_proves(instance, settings=UNAIDED if seed % 2 else None)
        weak = carp.Options(aggregated=False, routes="ng" if seed % 2 else "relaxed")
        found = assert_proves(instance, weak, colgen.Settings(heuristics=False, tightening=seed % 2 == 0))
        cuts = {
            name: cuts.get(name, 0) + found.statistics.cuts.get(name, 0)
            for name in ("OddCutsets", "CapacityCutsets")
        }
        nodes += assert_proves(instance, weak, BRANCHING_ALONE).statistics.nodes - 1
    assert min(cuts.values()) > 0 and nodes > 10, "the cuts and the branching must have been needed"


@pytest.mark.parametrize("objective", ["makespan", "total-overload", "max-overload", "expected-cost"])
def test_proofs_of_the_other_objectives(objective):
    for seed in range(10):
        fleet = {"makespan": 3, "expected-cost": None}.get(objective, 2)
        keywords = {"objective": objective, "vehicles": fleet, "deviation": 0.3, "capacity": 7}
        assert_proves(
            random_network(seed, 5, seed % 2 == 1, **keywords), settings=UNAIDED if seed % 3 else None
        )


@pytest.mark.parametrize("objective", ["cost", "total-overload", "expected-cost"])
def test_pricing_finds_the_trip_of_least_reduced_cost(objective):
    rng = np.random.default_rng(0)
    for seed in range(10):
        instance = random_network(seed, 5, seed % 3 > 0, objective=objective, deviation=0.3)
        instance = with_tight_range(instance) if objective == "cost" and seed % 2 else instance
        oracle, trips = (
            carp.TripLabelling(instance, carp.Options(routes="elementary", lazy_resources=False)),
            cheapest_trips(instance),
        )
        weight = instance.overload_weight
        prices = rng.uniform(-0.2, 1, 5) * (5 * weight if instance.allows_overload else 40)
        price_of = dict(zip(instance.network.task_streets.tolist(), prices, strict=True))
        extra = {
            key: max(0, sum(instance.streets[i].demand for i in key) - instance.capacity) for key in trips
        }
        least = min(cost + weight * extra[key] - sum(map(price_of.get, key)) for key, cost in trips.items())
        request = colgen.PricingRequest(
            np.pad(prices, (0, oracle.features.size - 5)), effort=oracle.levels - 1
        )
        assert oracle.price(request).bound == pytest.approx(min(0, least), abs=1e-6)


@pytest.mark.parametrize(
    ("keywords", "best"),
    [
        ({}, 55),
        ({"capacity": 24}, 63),
        ({"planning_share": 0.9}, 63),
        ({"objective": "makespan"}, 21),
        ({"objective": "makespan", "vehicles": 4}, 17),
        ({"objective": "max-overload", "vehicles": 2}, 6061),
    ],
)
def test_t1_optima(keywords, best):
    result = carp.solve(example(**keywords))
    assert (result.status, result.objective, result.bound) == ("optimal", best, best)


@pytest.mark.parametrize(("trips", "best"), [(4, 57), (5, 61)])
def test_t1_a_row_of_ones_own_fixes_the_number_of_trips(trips, best):
    oracle = carp.TripLabelling(example())
    model = carp.build_model(oracle.instance, oracle=oracle)
    model.add_row(model.subproblems[0].count == trips)
    model.add_heuristic(carp.Memetic(oracle))
    model.add_heuristic(carp.Constructions(oracle, ["augment-merge", "random-path-scanning"]))
    result = colgen.solve(model)
    assert (result.status, result.objective, len(result.solution.routes)) == ("optimal", best, trips)


@pytest.mark.parametrize(("stage", "best"), [(0, 58), (1, 67), (2, 110), (3, 126)])
def test_t8_optima_with_turns(stage, best):
    result = carp.solve(example_with_turns(stage))
    assert (result.status, result.objective) == ("optimal", best)


def partition_lp(instance, least_trips):
    model = carp.build_model(instance, carp.Options(aggregated=False, routes="elementary"))
    model.rows.pop()
    model.add_row(model.subproblems[0].count >= least_trips)
    return colgen.solve(
        model, settings=colgen.Settings(node_limit=1, cuts=False, tightening=False)
    ).statistics.lp_bound


def test_t10_the_lp_of_the_example():
    assert partition_lp(example(), 0) == pytest.approx(55)


def test_t10_the_master_is_weak_without_cuts(data_dir):
    instance = carp.read(data_dir / "carp/gdb/gdb1.dat")
    assert [partition_lp(instance, trips) for trips in (0, 5)] == pytest.approx([285, 288.2], abs=0.05)
    assert carp.solve(instance, carp.Options(method="aggregated")).root_bound == pytest.approx(316)


def test_impossible_empty_and_cut_off():
    result = carp.solve(example(vehicles=2))
    assert (result.status, result.reason) == ("infeasible", "the demand needs 3 vehicles, and there are 2")
    assert carp.solve(carp.Instance([carp.Street(1, 2, 3)], 1, 1)).solution == carp.Plan((), 0)
    assert carp.solve(example(), cutoff=50, settings=UNAIDED).stopped_by == "cutoff"


def test_an_initial_plan_is_checked_and_kept(tmp_path):
    result = carp.solve(
        example(), initial_solution=PLAN, settings=UNAIDED, export_master=tmp_path / "master.lp"
    )
    assert (result.status, result.solution) == ("optimal", PLAN)
    assert "street_11" in (tmp_path / "master.lp").read_text()
    assert (
        carp.solve(
            example(), carp.Options(method="split", split="sequential"), initial_solution=PLAN
        ).objective
        == 55
    )
    with pytest.raises(colgen.InputError, match="initial solution is not feasible"):
        carp.solve(example(capacity=20), initial_solution=PLAN)


@pytest.mark.parametrize("method", ["exact", "memetic", "cutting-plane"])
def test_a_limit_and_ctrl_c_leave_an_honest_result(method):
    instance, options = (
        carp.generate(1, rows=4, columns=4, capacity=2500, dumps=1),
        carp.Options(method=method),
    )
    result = carp.solve(instance, options, time_limit=0.5)
    assert (result.stopped_by, result.status) == (
        "time_limit",
        "unknown" if method == "cutting-plane" else "feasible",
    )
    pressing = threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT))
    pressing.start()
    result = carp.solve(instance, options, time_limit=60)
    assert result.stopped_by == "interrupt"
    assert method == "cutting-plane" or carp.check(instance, result.solution).cost == result.objective


def test_a_construction_that_the_limit_cuts_short_is_not_spelt_out(monkeypatch):
    instance, offered = carp.generate(1, rows=2, columns=2), []

    def construct(tasks, method, options, rng, budget):
        if method == "merge":
            budget.stop("interrupt")
        return constructed(tasks, method, options, rng, budget)

    monkeypatch.setattr(searches, "constructed", construct)
    monkeypatch.setattr(searches, "plan_of", lambda *given: offered.append(given) or plan_of(*given))
    assert carp.solve(instance).status == "feasible" and len(offered) == 1
