"""The whole solver against enumeration, and the traps that other solvers' users have met."""

import collections
import itertools
import math
import os
import subprocess
import sys

import attrs
import numpy as np
import pytest

import colgen
from colgen.engine.simplex.dense import DenseSimplex
from colgen.problems import vrptw
from tests.problems.vrptw.exhaustive import optimum, random_instance

NO_CUTS = {"capacity_cuts": False, "two_path_cuts": False, "rank1_cuts": "none"}
BARE = {"heuristics": False, "tightening": False}
# Options, settings, and what must really have happened among the instances that get them.
CONFIGURATIONS = {
    "default": ({}, {}, ["enumerations", "MIP on listed columns"]),
    "branching": (
        NO_CUTS,
        BARE,
        ["branchings", "ArcBranching", "SetFlowBranching", "ColumnCountBranching", "LP trials"],
    ),
    "cuts": ({"ng_size": 2}, BARE, ["CapacityCuts", "TwoPathCuts", "Rank1Cuts"]),
    "step memory": (
        {**NO_CUTS, "rank1_cuts": "all", "cut_memory": "steps"},
        BARE | {"threads": 2},
        ["Rank1Cuts"],
    ),
    "elimination": (
        {**NO_CUTS, "enumeration": False, "ng_size": 1},
        {},
        ["FragilityLabelling, tightening", "branchings"],
    ),
    "inspection": ({"capacity_cuts": False}, {"mip_columns": 0}, ["enumerations", "Rank1Cuts"]),
    "listed in the tree": (NO_CUTS, {"heuristics": False, "mip_columns": 0}, ["enumerations", "branchings"]),
    "plain": (
        {
            "routes": "relaxed",
            "direction": "forward",
            "tabu_search": False,
            "heuristic_labelling": False,
            "lazy_resources": False,
            "rank1_cuts": "none",
        },
        BARE | {"smoothing": False, "early_termination": False, "small_lp": False, "strong_candidates": 0},
        ["branchings"],
    ),
    "elementary": (
        {"routes": "elementary", "ng_size": 1, "ruin_recreate": False},
        {"tightening": False},
        ["Diving"],
    ),
    "one column a round": (NO_CUTS, BARE | {"columns_per_round": 1}, ["branchings"]),
}


def assert_agrees(result, instance):
    best = optimum(instance)
    if best == math.inf:
        assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
        return
    assert result.status == "optimal", result.reason
    assert result.objective == pytest.approx(best) == result.bound
    assert result.root_bound <= best + 1e-6
    assert "failures of the dense simplex" not in result.statistics.events
    assert vrptw.check(instance, result.solution).feasible


def happenings(result):
    statistics = result.statistics
    found = {name: line.found + line.calls * ("MIP" in name) for name, line in statistics.plugins.items()}
    return collections.Counter(
        {**found, **statistics.events, "branchings": statistics.nodes > 1, result.status: 1}
    )


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_random_instances_agree_with_enumeration(name):
    options, settings, required = CONFIGURATIONS[name]
    seen, first = collections.Counter(), 1000 * list(CONFIGURATIONS).index(name)
    for seed in range(first, first + 40):
        instance = random_instance(seed)
        result = vrptw.solve(instance, vrptw.Options(**options), settings=colgen.Settings(**settings))
        assert_agrees(result, instance)
        seen += happenings(result)
    assert [event for event in [*required, "optimal", "infeasible"] if not seen[event]] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["default", "branching", "cuts"])
def test_so_they_do_under_the_dense_simplex(name, monkeypatch):
    monkeypatch.setattr("colgen.engine.side_lp._FEWEST_DENSE_ROWS", 0)
    test_random_instances_agree_with_enumeration(name)


@pytest.mark.slow
@pytest.mark.parametrize("loading", ["parity", "semi-naive"])
def test_the_thesis_variants_agree_with_enumeration(loading):
    binding = 0
    for seed in range(40):
        instance = random_instance(seed, heights=[2])
        settings = colgen.Settings(**BARE) if seed % 2 else None
        result = vrptw.solve(instance, vrptw.Options(loading=loading), settings=settings)
        assert_agrees(result, instance)
        binding += optimum(attrs.evolve(instance, stack_height=1)) < optimum(instance)
    assert binding > 3


def test_stopping_at_any_moment_leaves_a_valid_bound():
    """The stop comes at the n-th look at the budget, so it meets every phase, and the test repeats."""

    class Countdown(colgen.Budget):
        looks = 0

        @property
        def expired(self):
            self.looks -= self.looks > 0
            if self.looks == 1:
                self.stop("interrupt")
            return super().expired

    seen, rng = collections.Counter(), np.random.default_rng(0)
    for seed in range(150):
        instance, budget = random_instance(seed // 3), Countdown()
        budget.looks = int(2 * 300 ** rng.random())
        options, settings, _ = CONFIGURATIONS[["default", "branching", "cuts"][seed % 3]]
        result = vrptw.solve(
            instance, vrptw.Options(**options), settings=colgen.Settings(**settings), budget=budget
        )
        best = optimum(instance)
        assert result.bound is None or result.bound <= best + 1e-6
        assert result.root_bound is None or result.root_bound <= best + 1e-6
        assert result.objective is None or result.objective >= best - 1e-6
        assert result.status != "infeasible" or best == math.inf
        assert (result.stopped_by == "interrupt") == (result.status in ("feasible", "unknown"))
        seen[result.status, result.bound is None] += 1
    assert (
        min(seen["unknown", True], seen["unknown", False], seen["feasible", True], seen["optimal", False]) > 0
    )


def medium(seed=0, size=16, **changes):
    rng = np.random.default_rng(seed)
    ready = np.append(0, rng.uniform(0, 150, size))
    fields = {
        "coordinates": rng.uniform(0, 50, (size + 1, 2)),
        "demands": np.append(0, rng.integers(1, 10, size)),
        "capacity": 25,
        "ready": ready,
        "due": ready + np.append(400, np.full(size, 90)),
        "service_times": rng.choice([0, 0.25, 3.7], size + 1),
    }
    return vrptw.Instance(**fields | changes)


@pytest.mark.parametrize("factor", [1e-3, 1e6])
@pytest.mark.parametrize("heuristics", [True, False])
def test_the_scale_of_costs_does_not_matter(factor, heuristics):
    """Fractional and zero service times are here too."""
    instance = medium()
    scaled = attrs.evolve(instance, distances=instance.distances * factor, travel_times=instance.distances)
    result = vrptw.solve(scaled, settings=colgen.Settings(heuristics=heuristics))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(vrptw.solve(instance).objective * factor, rel=1e-7)


def test_zero_costs_and_no_customers_are_optimal_at_zero():
    for instance in (medium(distances=np.zeros((17, 17))), medium(size=0)):
        result = vrptw.solve(instance)
        assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def test_a_fleet_at_the_minimum_is_solved_and_one_below_is_infeasible():
    """Three vehicles would hold the total demand, so no simple count tells."""
    instance = medium(size=7, demands=[0, 13, 13, 13, 13, 1, 1, 1])
    assert vrptw.solve(attrs.evolve(instance, max_vehicles=4)).status == "optimal"
    result = vrptw.solve(attrs.evolve(instance, max_vehicles=3))
    assert (result.status, result.objective, result.bound, result.root_bound) == (
        "infeasible",
        None,
        None,
        None,
    )


def test_an_impossible_instance_says_why():
    result = vrptw.solve(medium(size=2, demands=[0, 3, 26]))
    assert result.status == "infeasible"
    assert "customer 2 needs 26" in result.reason


def test_a_plan_can_be_given_to_start_from():
    instance = medium()
    plan = vrptw.solve(instance, vrptw.Options(method="greedy")).solution
    result = vrptw.solve(
        instance, initial_solution=plan, settings=colgen.Settings(heuristics=False, node_limit=0)
    )
    assert result.objective == pytest.approx(plan.cost)
    with pytest.raises(colgen.InputError, match="not feasible"):
        vrptw.solve(instance, initial_solution=vrptw.plan_of(instance, [[1]]))


def test_a_row_on_an_arc_holds_through_enumeration():
    """The cheapest order of a set of customers is no longer the only one that matters."""
    instance = medium(size=9)
    for tail, head in [(1, 2), (5, 3), (7, 4)]:
        model = vrptw.build_model(instance)
        model.add_row(model.subproblems[0].oracle.features.arc(tail, head) >= 1)
        distances = instance.distances.copy()
        distances[tail, np.arange(10) != head] = np.inf
        result = colgen.solve(model, cutoff=1e4)
        assert (result.objective or math.inf) == pytest.approx(
            optimum(attrs.evolve(instance, distances=distances))
        )


def test_scip_takes_over_when_the_dense_simplex_fails_or_is_outgrown(monkeypatch):
    monkeypatch.setattr("colgen.engine.side_lp._FEWEST_DENSE_ROWS", 0)
    instance, settings, solve = medium(), colgen.Settings(**BARE), DenseSimplex.solve
    best, calls = vrptw.solve(instance).objective, itertools.count()
    with monkeypatch.context() as patch:
        patch.setattr(DenseSimplex, "solve", lambda *given: solve(*given) if next(calls) < 5 else math.nan)
        failing = vrptw.solve(instance, settings=settings)
    assert failing.statistics.events["failures of the dense simplex"] == 1
    monkeypatch.setattr("colgen.engine.side_lp._MOST_DENSE_ROWS", len(vrptw.build_model(instance).rows) + 1)
    for result in (failing, vrptw.solve(instance, settings=settings)):
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
        assert {"SCIP", "dense simplex"} <= set(result.statistics.plugins)


def test_rollback_and_rebuilds_in_the_tree_keep_the_optimum(monkeypatch, either_simplex):
    monkeypatch.setattr("colgen.engine.search._MOST_COLUMNS", 5)
    monkeypatch.setattr("colgen.engine.visit._ROLLBACK_FACTOR", 1e-6)
    for module in ("node", "visit", "dense_lp"):
        monkeypatch.setattr(f"colgen.engine.{module}.columns_to_keep", lambda point: len(point.rows) + 5)
    seen, options = collections.Counter(), vrptw.Options(capacity_cuts=False, two_path_cuts=False)
    for seed in range(25):
        instance = random_instance(seed)
        result = vrptw.solve(instance, options, settings=colgen.Settings(**BARE))
        assert_agrees(result, instance)
        seen += happenings(result)
    assert seen["rebuilds"] - seen["rollbacks"] >= (either_simplex == "SCIP") and seen["rollbacks"] > 0
    assert seen["branchings"] > 0


def test_runs_repeat_whatever_the_hash_seed():
    program = (
        "from tests.problems.vrptw.test_solving import *\n"
        "r = vrptw.solve(medium(3, 30), seed=5)\n"
        "print(r.solution, r.root_bound, r.statistics.pivots, r.statistics.columns, r.statistics.cuts)"
    )
    outputs = {
        subprocess.run(
            [sys.executable, "-c", program],
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            check=True,
        ).stdout
        for seed in ("1", "2")
    }
    assert len(outputs) == 1
