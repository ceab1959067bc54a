import itertools
from collections import Counter

import attrs
import numpy as np
import pytest

import colgen
from colgen.heuristics import PartialSolution
from colgen.problems import irp
from colgen.problems.irp import Trip, sequencing
from colgen.problems.irp.heuristics.annealer import Annealer
from colgen.problems.irp.heuristics.calendar import Calendar
from colgen.problems.irp.heuristics.dating import dated
from colgen.problems.irp.heuristics.guide import DatingGuide
from colgen.problems.irp.heuristics.plans import solution_of
from colgen.problems.irp.heuristics.removal import trips_to_remove
from tests.problems.irp.exhaustive import optimum, path_cost, random_toy, toy


def alike(bins, **data):
    return irp.Instance(
        fill_rates=[1] * bins, travel_times=np.ones((bins + 2,) * 2), **{"capacity": 99, **data}
    )


def test_caps_after_fixing():
    calendar = Calendar(alike(1, max_gaps=3, periods=(1, 2, 3, 4, 6)))

    def caps():
        return {
            (cap, *slot) for cap, slot in zip(calendar.caps[0].tolist(), calendar.slots, strict=True) if cap
        }

    calendar.add(Trip(4, 1, (0,), (1,)))
    first = {(1, 2, 2), (1, 4, 2), (2, 4, 3), (3, 4, 4), (1, 6, 2), (1, 6, 4), (1, 6, 6)}
    assert caps() == first
    calendar.add(Trip(4, 3, (0,), (2,)))
    assert caps() == {(1, 4, 4)}
    calendar.pop()
    assert caps() == first


@pytest.mark.parametrize(
    ("routes", "datable"),
    [
        ([(6, [3]), (4, [2])], False),
        ([(2, [1]), (3, [1]), (6, [1])], False),
        ([(6, [5, 4]), (6, [1, 2])], False),
        ([(6, [5, 5]), (6, [1, 1])], True),
        ([(4, [2]), (4, [1])], True),
    ],
)
def test_an_aggregate_solution_may_have_no_dates(routes, datable):
    instance = alike(len(routes[0][1]), max_gaps=6)
    oracle, calendar = irp.ClusterKnapsack(instance), Calendar(instance)
    columns = [oracle.column(Trip(p, 0, tuple(range(len(amounts))), tuple(amounts))) for p, amounts in routes]
    # With the first route fixed, the MIP cannot do with copies of another alone.
    calendar.add(columns[0].payload._replace(start=1))
    trips = dated(calendar, columns[1:], colgen.Budget())
    uses_each = trips is not None and len(trips) <= len(routes) + datable
    assert uses_each == datable
    assert trips is None or irp.check(instance, irp.plan_of(instance, trips)).feasible


def test_the_model_dates_a_users_solution_or_refuses_it():
    model = irp.build_model(alike(1, max_gaps=6))
    column = model.subproblems[0].oracle.column
    half, third = column(Trip(6, 0, (0,), (3,))), column(Trip(5, 0, (0,), (2,)))
    assert model.checker(colgen.Solution([(half, 2)])).objective == pytest.approx(1 + 2 / 3)
    assert model.checker(colgen.Solution([(third, 3)])) is None


class Probe(colgen.Heuristic):
    def __init__(self, action):
        self.action, self.ran = action, False

    def run(self, context):
        guide = DatingGuide(context.model.subproblems[0].oracle)
        self.action(PartialSolution(context, guide), guide, context.model.subproblems[0].oracle)
        self.ran = True


def probe(instance, action, **options):
    model = irp.build_model(instance, irp.Options(volume_bound=False, **options))
    model.heuristics = [Probe(action)]
    colgen.solve(model, settings=colgen.Settings(node_limit=1))
    assert model.heuristics[0].ran


def test_a_dive_counts_the_peak_prices_proper_columns_and_can_be_undone():
    def action(partial, guide, oracle):
        before = partial.solve(None).objective
        partial.take(oracle.column(Trip(2, 0, (1,), (2,))))
        partial.take(oracle.column(Trip(3, 0, (2, 4), (2, 2))))
        lp = partial.solve(None)
        assert guide.calendar.trucks.max() == 2 and lp.variables[0] >= 2
        columns = guide.price(2 * lp.duals * (lp.duals > 0), 1.0, partial)
        assert columns and all(guide.calendar.starts(column.payload) for column in columns)
        pool = partial.context.pool()
        suited = [bool(guide.calendar.starts(column.payload)) for column in pool]
        assert guide.have_placements(pool, partial).tolist() == suited and not all(suited)
        partial.undo_to(0)
        assert not guide.calendar.taken.any() and partial.solve(None).objective == pytest.approx(before)

    probe(toy(), action)


@pytest.mark.parametrize(("rule", "dates"), [("S1", {2, 3}), ("S0", {1, 2, 3})])
def test_the_date_rules(rule, dates):
    def action(partial, guide, oracle):
        drawn = set()
        for _ in range(30):
            partial.take(oracle.column(Trip(3, 0, (2,), (3,))))
            (way,) = guide.placements(oracle.column(Trip(3, 0, (4,), (3,))), partial)
            assert guide.calendar.trips[0].start == 1 and way.extra_cost == (way.label == 1)
            drawn.add(way.label)
            partial.undo_to(0)
        assert drawn == dates

    probe(toy(), action, date_rule=rule)


def test_removal_takes_the_empty_route_a_partner_and_one_on_each_other_date():
    instance = alike(6, max_gaps=6, capacity=6)
    empty, roomy, full = Trip(2, 1, (0,), (1,)), Trip(2, 1, (1,), (2,)), Trip(2, 1, (2, 3, 4), (2, 2, 2))
    fresh, worn, other = Trip(2, 2, (5,), (2,)), Trip(2, 2, (4,), (2,)), Trip(3, 1, (5,), (3,))
    removals = {full: 0, worn: 2, empty: 0, roomy: 0, fresh: 0, other: 0}
    assert trips_to_remove(instance, removals, np.random.default_rng(0)) == [empty, roomy, fresh]


def solved(instance, **options):
    result = irp.solve(instance, irp.Options(**options))
    verdict = irp.check(instance, result.solution)
    assert verdict.feasible and verdict.cost == pytest.approx(result.objective) and result.stopped_by is None
    assert result.bound <= result.objective
    return result


@pytest.mark.parametrize("method", ["greedy", "restricted-master", "dive", "remove-rebuild", "search"])
@pytest.mark.parametrize("fixed", [False, True])
def test_each_method_finds_a_plan_with_the_least_fleet(method, fixed):
    assert (
        2.66 - 1e-9
        <= solved(toy(fixed_partition=fixed), method=method, passes=1).objective
        < 3.8 - 0.8 * (not fixed)
    )


@pytest.mark.parametrize("criterion", ["C0", "C2", "C3", "C1L", "C2L", "C3L"])
@pytest.mark.slow
def test_each_criterion_dives_to_a_plan(criterion):
    assert solved(toy(), method="dive", criterion=criterion, date_rule="S0", passes=1).objective < 4


def test_a_dive_keeps_to_its_periods():
    plan = solved(toy(), method="dive", dive_periods="1,2", passes=1).solution
    assert {route.period for route in plan.routes} <= {1, 2}


@pytest.mark.parametrize("periods", [(1, 2, 3, 4, 5, 6), (4, 6), (5,), (2, 3)])
def test_the_greedy_completes_plans_for_any_periods(periods):
    instance = attrs.evolve(irp.generate(2, bins=30, capacity=9000), periods=periods)
    assert solved(instance, method="greedy", greedy_duals="estimate").solution.fleet <= 2 * instance.min_fleet


@pytest.mark.parametrize("scenario", ["cyclic", "known-start"])
@pytest.mark.parametrize("route_cost", ["star", "driven"])
def test_the_search_values_its_plans_rightly_and_finds_small_optima(scenario, route_cost):
    for seed in range(3):
        instance = random_toy(seed, scenario=scenario, horizon=3, route_cost=route_cost)
        if route_cost == "driven":
            instance = attrs.evolve(
                instance, max_duration=max(path_cost(instance, [i]) for i in range(4)) + 4
            )
        oracle = irp.build_model(instance, irp.Options(method="search")).subproblems[0].oracle
        annealer, rng, values = Annealer(oracle), np.random.default_rng(0), []
        for trucks in range(1, 5):
            objective, trips = annealer.run({3: trucks}, 3000, np.inf, colgen.Budget(), rng)
            if trips:
                verdict = irp.check(instance, irp.plan_of(instance, [oracle.trip(*trip) for trip in trips]))
                assert verdict.feasible and verdict.cost == pytest.approx(objective)
                values.append(objective)
        assert min(values) == pytest.approx(optimum(instance))


def test_the_search_feeds_the_pool():
    result = irp.solve(irp.generate(1, bins=20), settings=colgen.Settings(node_limit=0))
    assert result.statistics.columns > 20 + len(result.solution.routes)


def test_small_clusters_get_the_best_order_and_large_ones_a_good_one(monkeypatch):
    excess = []
    for seed in range(9):
        instance, bins = random_toy(seed, 6), list(range(6))
        best = min(path_cost(instance, order) for order in itertools.permutations(bins))
        assert path_cost(instance, sequencing.sequenced(instance, [bins])[0]) == best
        with monkeypatch.context() as patch:
            patch.setattr(sequencing, "_EXACT_STOPS", 2)
            (order,) = sequencing.sequenced(instance, [bins])
        assert sorted(order) == bins
        excess.append(path_cost(instance, order) / best)
        for first, last in itertools.combinations(range(7), 2):
            turned = [*order[:first], *order[first:last][::-1], *order[last:]]
            assert path_cost(instance, turned) >= path_cost(instance, order)
    assert np.mean(excess) < 1.05


def test_local_search_keeps_the_dates_of_the_routes_that_stay():
    def action(partial, guide, oracle):
        days = [Trip(3, start, (0,), (1,)) for start in (1, 2, 3)]
        trips = [*days, Trip(2, 2, (1, 3), (2, 2)), Trip(3, 3, (2, 4), (3, 3))]
        solution = solution_of(oracle, trips)
        removed = Counter(guide.destroy(solution, Counter(), 6, partial))
        guide.keep(solution, removed, partial)
        assert 0 < len(guide.calendar.trips) == len(trips) - removed.total()
        assert set(guide.calendar.trips) < {oracle.trip(*trip) for trip in trips}

    probe(toy(), action)
