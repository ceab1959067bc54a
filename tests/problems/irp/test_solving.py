"""Known optima and bounds, and full enumeration."""

import signal

import attrs
import numpy as np
import pytest
from scipy.optimize import milp

import colgen
from colgen.experiments import compare
from colgen.problems import irp
from colgen.problems.irp import methods
from colgen.problems.irp.duals import least_route_cost, simple_bound
from tests.problems.irp.exhaustive import all_routes, optimum, path_cost, random_toy, toy


def proven(instance, **options):
    result = irp.solve(instance, irp.Options(**options))
    assert result.status == "optimal"
    verdict = irp.check(instance, result.solution)
    assert verdict.feasible and verdict.cost == pytest.approx(result.objective)
    return result.objective


def bound(instance, step):
    options, settings = irp.PROBLEM.ladder[step]
    return irp.solve(instance, options, settings=settings).bound


def two_bins(near, far, apart, **data):
    times = [[0, 0, near, far], [0, 0, near, far], [near, near, 0, apart], [far, far, apart, 0]]
    return irp.Instance(travel_times=times, **data)


@pytest.mark.parametrize(("alpha", "free", "fixed"), [(1, 5.58, 7.32), (0.1, 1.458, 1.77)])
def test_sharing_a_bin_beats_a_fixed_partition(alpha, free, fixed):
    data = {"fill_rates": [1, 1], "max_gaps": [1, 5], "capacity": 99, "periods": range(1, 6), "alpha": alpha}
    instance = two_bins(1.9, 3.8, 2, **data)
    assert [proven(instance), bound(instance, "LP")] == pytest.approx([free, free])
    assert proven(attrs.evolve(instance, fixed_partition=True)) == pytest.approx(fixed)


def test_an_aggregate_optimum_is_not_taken_for_a_plan():
    instance = two_bins(1, 2, 3, fill_rates=[50, 33], max_gaps=[2, 3], capacity=100, periods=(1, 2, 3))
    aggregate = irp.solve(instance, irp.Options(method="aggregate"))
    assert aggregate.status == "feasible" and aggregate.bound == pytest.approx(10 / 3)
    assert proven(instance) == pytest.approx(11 / 3)
    assert bound(instance, "+ period classes") > 10 / 3 + 0.01


def test_compare_shows_every_bound_of_the_toy():
    rows = {row.configuration: row for row in compare("irp", [toy()]).rows}
    expected = {"LP": 1.8, "dated LP": 1.8, "cuts": 1.806667, "fleet branching": 2.611667, "both": 2.625926}
    expected |= {"cyclic LP": optimum(toy(scenario="cyclic"), whole=False)}
    expected |= {"fixed partition LP": optimum(toy(fixed_partition=True), whole=False)}
    expected |= {"known-start LP": optimum(toy(scenario="known-start"), whole=False)}
    assert {name: rows[name].bound for name in expected} == pytest.approx(expected, abs=1e-6)
    assert rows["both"].best == pytest.approx(2.66)
    assert (rows["cyclic LP"].note, rows["cyclic LP"].gap_closed) == ("another problem", None)


@pytest.mark.slow
def test_the_variants_of_the_toy():
    assert proven(toy(fixed_partition=True)) == pytest.approx(2.78)
    assert proven(toy(scenario="cyclic", horizon=6)) == pytest.approx(2.64)
    assert [bound(toy(scenario="cyclic", horizon=horizon), "LP") for horizon in (6, 7)] == pytest.approx(
        [1.8] * 2
    )


def test_the_toys_aggregate_master_needs_two_trucks_and_has_the_same_integer_optimum():
    options = irp.Options(method="aggregate", volume_bound=False)
    model = irp.build_model(toy(), options)
    model.add_row(model.variables[0] <= 1)
    assert colgen.solve(model, settings=colgen.Settings(heuristics=False)).status == "infeasible"

    costs, trips = zip(*all_routes(toy(), dated=False), strict=True)
    table = np.zeros((6, len(trips) + 1))
    for index, trip in enumerate(trips):
        table[[*trip.stops, 5], index] = np.array([*trip.amounts, -1]) / trip.period
    table[5, -1] = 1
    assert milp([*costs, 1], constraints=(table, [1] * 5 + [0], np.inf), integrality=1).fun == pytest.approx(
        2.66
    )


@pytest.mark.slow
def test_the_shared_toy_file(data_dir):
    assert proven(irp.read(data_dir / "irp_tactical" / "toy.json")) == pytest.approx(2.66)


VARIANTS = [
    {},
    {"fixed_partition": True, "periods": (1, 2, 3)},
    {"scenario": "cyclic", "horizon": 4},
    {"scenario": "known-start", "horizon": 4},
]


def assert_agrees(instance):
    true = optimum(instance)
    assert simple_bound(instance) <= true + 1e-9
    assert (
        instance.alpha * least_route_cost(instance)
        <= min(c * trip.period for c, trip in all_routes(instance)) + 1e-9
    )
    assert bound(instance, "LP") == pytest.approx(optimum(instance, whole=False), abs=1e-6)
    if instance.scenario == "periodic":
        assert bound(instance, "+ period classes") <= true + 1e-7
    # Without heuristics, the branching alone must reach the optimum.
    bare = irp.solve(instance, irp.Options(method="dated"), settings=colgen.Settings(heuristics=False))
    assert (bare.status, bare.objective) == ("optimal", pytest.approx(true))
    assert proven(instance) == pytest.approx(true)


@pytest.mark.parametrize("changes", VARIANTS)
@pytest.mark.parametrize("seed", [2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 11))])
def test_random_toys_agree_with_enumeration(seed, changes):
    assert_agrees(random_toy(seed, 4 + seed % 2, **changes))


@pytest.mark.slow
@pytest.mark.parametrize("changes", VARIANTS)
@pytest.mark.parametrize("seed", range(3))
def test_driven_toys_agree_with_enumeration(seed, changes):
    free = random_toy(seed, route_cost="driven", **changes)
    longest = max(path_cost(free, [i]) for i in range(4))
    assert_agrees(attrs.evolve(free, due=free.travel_times[0, 2:] + 9, max_duration=longest + 5))


@pytest.mark.slow
def test_the_toy_has_the_same_values_with_driven_routes():
    instance = toy(route_cost="driven")
    bounds = [bound(instance, step) for step in ("LP", "dated LP", "cuts", "fleet branching", "both")]
    assert bounds == pytest.approx([1.8, 1.8, 1.806667, 2.611667, 2.625926], abs=1e-6)
    assert proven(instance) == pytest.approx(2.66)


def test_links_settle_what_whole_pickups_leave_open():
    """Three bins on one date, two to a truck: half of each pair is whole in every pickup."""
    points = [(0, 0), (0, 0), (9, 0), (9, 1), (8, 1), (-9, 0), (-9, 1), (-8, 1)]
    instance = irp.Instance(fill_rates=[1] * 6, max_gaps=1, capacity=2, coordinates=points, periods=[1])
    bare = irp.solve(instance, irp.Options(method="dated"), settings=colgen.Settings(heuristics=False))
    assert (bare.status, bare.objective) == ("optimal", pytest.approx(optimum(instance)))
    assert bare.statistics.plugins["PickupBranching"].found > 0


@pytest.mark.parametrize("pricing", ["first", "period", "best"])
def test_each_way_to_price_gives_the_same_lp(pricing):
    options, settings = irp.PROBLEM.ladder["LP"]
    options = attrs.evolve(options, pricing=pricing, starting_duals=pricing == "first")
    assert irp.solve(toy(), options, settings=settings).bound == pytest.approx(1.8)


@pytest.mark.slow
def test_a_run_without_a_limit_ends_and_repeats():
    instance = irp.generate(1, bins=14, capacity=6000)
    options = irp.Options(passes=1)
    first, second = (irp.solve(instance, options, seed=4) for _ in range(2))
    assert first.solution == second.solution and first.stopped_by is None
    assert first.bound <= first.objective


@pytest.mark.slow
def test_an_initial_plan_is_kept_or_refused():
    plan = irp.solve(toy(), irp.Options(method="search")).solution
    assert irp.solve(toy(), irp.Options(method="greedy"), initial_solution=plan).objective == pytest.approx(
        2.66
    )
    with pytest.raises(colgen.InputError, match="initial solution is not feasible"):
        irp.solve(toy(), initial_solution=irp.Plan(plan.routes[1:]))


def test_a_stopped_run_claims_nothing():
    result = irp.solve(toy(), time_limit=0)
    assert (result.status, result.stopped_by) == ("unknown", "time_limit") and result.bound <= 2.66


def test_methods_that_do_not_apply_are_refused():
    with pytest.raises(colgen.InputError, match="dive needs the scenario periodic"):
        irp.solve(toy(scenario="cyclic"), irp.Options(method="dive"))
    with pytest.raises(colgen.InputError, match="dive_periods has 4"):
        irp.solve(toy(), irp.Options(dive_periods="1,4"))
    with pytest.raises(colgen.InputError, match="too many for a master with dates"):
        irp.solve(irp.generate(bins=1000), irp.Options(method="dated"))


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0},
        {"travel_times": np.zeros((7, 7)), "service_times": 0},
        {"capacity": 4},
        {"periods": [1], "capacity": 1e9},
        {"fill_rates": [0.4, 0.3, 0.2, 0.3, 0.2], "capacity": 1.4, "periods": [1]},
        {"scenario": "cyclic", "horizon": 1},
    ],
)
def test_degenerate_instances(changes):
    assert proven(toy(**changes), method="dated") == pytest.approx(optimum(toy(**changes)))


def test_a_single_bin():
    instance = irp.Instance(fill_rates=[2], max_gaps=9, capacity=7, coordinates=[(0, 0), (0, 0), (3, 4)])
    assert proven(instance) == pytest.approx(1 + 10 / 3)


@pytest.mark.slow
def test_without_a_limit_a_hard_proof_is_given_up(monkeypatch):
    monkeypatch.setattr(methods, "_PROOF_ROWS", 30)
    result = irp.solve(toy())
    assert (result.status, result.stopped_by, result.settings.node_limit) == ("feasible", None, None)
    assert "gave no proof" in result.reason and 2.6259 < result.bound < 2.66


def test_ctrl_c_keeps_the_plan():
    class Pressing(colgen.Callbacks):
        def on_incumbent(self, solution, progress):
            signal.raise_signal(signal.SIGINT)

    instance = irp.generate(bins=60)
    result = irp.solve(instance, callbacks=Pressing())
    assert result.stopped_by == "interrupt" and irp.check(instance, result.solution).feasible
