"""Whole solves, and the command line."""

import json
import subprocess
import sys

import attrs
import pytest

from colgen import InputError
from colgen.problems import bulk_irp
from colgen.problems.bulk_irp import Options, check, generate, solve
from tests.problems.bulk_irp.small import INSTANCES, changed, random_instance

pytestmark = pytest.mark.slow

INSTANCE = generate(1, customers=20, days=10, recipe="C")


def objectives(instance, result):
    verdict = check(instance, result.solution)
    assert verdict.feasible and verdict.cost == result.objective
    return tuple(verdict.objectives.values())


@pytest.mark.parametrize("method", ["auto", "annealing", "local-search", "shift-pool"])
def test_a_search_beats_the_greedy_and_repeats(method):
    greedy, options = solve(INSTANCE, Options(method="greedy")), Options(method=method, moves=40_000)
    result = solve(INSTANCE, options, seed=3)
    assert objectives(INSTANCE, result) < min(objectives(INSTANCE, greedy), (0, 0, 0.9 * greedy.objective))
    assert (result.status, result.stopped_by) == ("feasible", None)
    gain = result.bound / bulk_irp.ratio_bound(INSTANCE) - 1  # a result shows 13 digits of its bound
    assert gain > 1e-12 if method == "auto" else abs(gain) < 1e-12
    assert solve(INSTANCE, options, seed=3).solution == result.solution


def test_an_initial_plan_is_never_lost():
    good = solve(INSTANCE, Options(method="annealing", moves=40_000))
    assert (
        solve(INSTANCE, Options(method="greedy"), initial_solution=good.solution).objective <= good.objective
    )


def test_a_plan_with_a_stockout_gets_no_bound():
    customer = next(index for index, own in enumerate(INSTANCE.customers) if own.forecast)
    instance = changed(INSTANCE, "customers", customer, initial=0)
    result = solve(instance, Options(moves=40_000))
    assert objectives(instance, result)[1] >= bulk_irp.stockout_bound(instance) > 0
    assert (result.status, result.bound, result.root_bound) == ("feasible", None, None)


def test_the_empty_plan_is_optimal_when_nothing_is_needed():
    instance = attrs.evolve(
        INSTANCE, customers=[attrs.evolve(c, consumption=0, orders=()) for c in INSTANCE.customers]
    )
    result = solve(instance)
    assert (result.status, result.objective, result.solution.shifts) == ("optimal", 0, ())


def test_the_challenge_is_infeasible_only_with_a_proof_and_names_the_customer():
    instance = bulk_irp.read(INSTANCES / "tanks_v2.xml")
    proven = solve(changed(instance, "customers", 1, initial=1300))
    assert (proven.status, proven.reason) == (
        "infeasible",
        "no plan avoids a stock-out of customer 3 in hours 3-6",
    )
    unproven = solve(changed(instance, "customers", 1, layover=False), Options(moves=5000))
    assert (
        unproven.status == "unknown"
        and "customer 3 is below its safety level in hours 40-48" in unproven.reason
    )


@pytest.mark.parametrize("surrogate", [False, True])
def test_a_rolling_horizon_joins_its_days_into_one_feasible_plan(surrogate):
    instance = generate(2, customers=20, days=24, recipe="C")
    result = solve(instance, Options(method="rolling", lookahead=10, moves=15_000, surrogate=surrogate))
    assert objectives(instance, result)[:2] == (0, 0)


@pytest.mark.parametrize("seed", range(10))
def test_frozen_shifts_keep_their_stock_their_room_and_the_annex_rules(seed):
    instance = random_instance(seed, "thesis", 8, annex=bool(seed % 2))
    instance = attrs.evolve(instance, drivers=[attrs.evolve(own, max_span=1400) for own in instance.drivers])
    result = solve(instance, Options(method="rolling", lookahead=2, moves=5000))
    assert result.solution.shifts and check(instance, result.solution).feasible


def test_a_rolling_horizon_must_see_beyond_its_shifts():
    with pytest.raises(InputError, match="lookahead must be at least a day longer"):
        solve(INSTANCE, Options(method="rolling", lookahead=1))


@pytest.mark.parametrize("name", ["tanks_v1.xml", "tanks_v2.xml", "tanks.json"])
def test_the_command_line_checks_what_it_writes(name, tmp_path):
    def colgen(*arguments):
        command = [sys.executable, "-c", "from colgen.cli import main; exit(main())", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    plan, chart = tmp_path / f"plan.{name.split('.')[1]}", tmp_path / "plan.png"
    solved = colgen(
        "solve", "bulk-irp", INSTANCES / name, "--moves", 20_000, "--json", "--output", plan, "--plot", chart
    )
    assert solved["objective"] in colgen("check", "bulk-irp", INSTANCES / name, plan, "--json").values()
    assert chart.stat().st_size > 10_000
