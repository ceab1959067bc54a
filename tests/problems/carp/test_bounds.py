"""Separation against all sets of nodes, and bounds against exhaustive search."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import colgen
from colgen.problems import carp
from colgen.problems.carp.bounds.node_sets import Links
from colgen.problems.carp.model import workload_of
from tests.problems.carp.networks import example, optimum, random_network, with_tight_range

GO_ON = np.zeros(1, np.int32)
OBJECTIVES = ("cost", "makespan", "total-overload", "max-overload", "expected-cost")


def all_sets(network):
    sets = np.array(list(itertools.product((False, True), repeat=len(network.nodes))))
    return sets[sets.any(axis=1) & ~sets[:, network.depot]]


def test_separation_finds_the_most_violated_sets():
    rng, violated = np.random.default_rng(0), np.zeros(2)
    for seed in range(60):
        workload = workload_of(example() if seed % 2 else random_network(seed, tasks=9))
        network, services = workload.network, workload.services
        amounts = (
            rng.random(len(network.tail)) * (rng.random(len(network.tail)) < 0.7) * rng.uniform(0.2, 1.2)
        )
        deadheads, sets = Links(network.tail, network.head, amounts), all_sets(network)
        odd = workload.odd_sets(deadheads, GO_ON)
        least = deadheads.across(sets[services.across(sets) % 2 == 1]).min(initial=1)
        assert (services.across(odd) % 2 == 1).all() and not odd[:, network.depot].any()
        assert deadheads.across(odd).min(initial=1) == pytest.approx(least, abs=1e-3)
        traffic = deadheads.plus(services)
        crowded = workload.crowded_sets(traffic, sets[:0], rng, GO_ON)
        lacks = [
            (2 * workload.vehicles(workload.touched(s)) - traffic.across(s)).max(initial=0)
            for s in (crowded, sets)
        ]
        assert lacks[0] == pytest.approx(lacks[1], abs=0.021)
        violated += least < 0.99, lacks[1] > 0.02
    assert (violated > 10).all() and (violated < 60).all()


def bound(instance, method):
    return carp.solve(instance, carp.Options(method=method))


def test_t10_the_aggregated_relaxation_and_t1_the_makespan_bound():
    assert bound(example(), "aggregated").root_bound == pytest.approx(55)
    assert bound(example(objective="makespan"), "aggregated").bound == 19


def test_the_aggregated_relaxation_is_the_lp_over_all_sets():
    for seed in range(10):
        instance = random_network(seed, tasks=8, extended=False)
        sets, streets, node_of = all_sets(instance.network), instance.streets, instance.network.node_of
        starts, ends = (sets[:, [node_of[getattr(s, side)] for s in streets]] for side in ("start", "end"))
        required, demands = np.array([(street.is_task, street.demand) for street in streets]).T
        crossing = (starts != ends) @ required
        trips = np.maximum(
            np.ceil((starts | ends) @ demands / instance.load_limit), (starts | ends) @ required > 0
        )
        needs = np.maximum(2 * trips - crossing, crossing % 2)
        costs = np.array([street.cost for street in streets])
        value = linprog(costs, -1.0 * (starts != ends), -needs).fun + costs @ required
        assert bound(instance, "aggregated").root_bound == pytest.approx(value)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_aggregated_bound_exceeds_the_optimum(objective):
    for seed in range(12):
        fleet = 2 if "overload" in objective else 3
        instance = random_network(seed, tasks=5, extended=seed % 3 > 0, objective=objective, vehicles=fleet)
        result = bound(instance, "aggregated")
        assert (math.inf if result.status == "infeasible" else result.bound) <= optimum(instance) + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_compact_program_agrees_with_exhaustive_search(objective):
    for seed in range(8):
        fleet = None if objective == "cost" and seed < 5 else 2 if "overload" in objective else 3
        instance = random_network(seed, tasks=5, objective=objective, vehicles=fleet)
        instance = with_tight_range(instance) if seed % 3 == 2 else instance
        options = carp.Options(method="cutting-plane", aggregated=seed % 2 == 0)
        result, best = carp.solve(instance, options), optimum(instance)
        if best == math.inf:
            assert result.status == "infeasible"
        elif objective == "expected-cost":
            assert result.bound - 1e-6 <= best <= result.objective + 1e-6
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@pytest.mark.slow
def test_the_ladder_has_every_bound():
    instance = random_network(1, tasks=7, extended=False)
    best = optimum(instance)
    rows = {row.configuration: row for row in colgen.compare("carp", [instance]).rows}
    assert list(rows)[:2] == ["aggregated, or makespan bound", "compact program"]
    assert rows["compact program"].bound == pytest.approx(best)
    assert rows["aggregated, or makespan bound"].bound < rows["+ rank-1"].bound <= best + 1e-6
    assert all(row.best == best and "contradicts" not in row.note for row in rows.values())
