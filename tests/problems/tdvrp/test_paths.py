"""Times on roads, paths with and without breaks, and both Splits: the thesis' cases, and enumeration."""

import itertools
import math

import attrs
import numpy as np
import pytest

from colgen.core.budget import Budget
from colgen.problems import tdvrp
from colgen.problems.tdvrp.breaks import sweep
from colgen.problems.tdvrp.breaks.archive import point_of, swap_path
from colgen.problems.tdvrp.breaks.front_split import split_with_breaks
from colgen.problems.tdvrp.breaks.stretches import improved_between_breaks
from colgen.problems.tdvrp.breaks.timing import Timer
from colgen.problems.tdvrp.heuristics.reordering import stretch_on
from colgen.problems.tdvrp.heuristics.tours import split
from colgen.problems.tdvrp.roads import earliest
from colgen.problems.tdvrp.travel import route_of, travel_of
from tests.problems.tdvrp.exhaustive import (
    exact_time,
    one_customer,
    pareto,
    points,
    random_instance,
    route_fronts,
    sums,
)

pytestmark = pytest.mark.slow


def there_and_back(length, speeds, periods, **changes):
    fields = {"roads": [(0, 1), (1, 0)], "lengths": length, "speeds": speeds, "periods": periods}
    return tdvrp.Instance(**fields, depot=0, customers=[1], capacity=1, **changes)


def route_faults(instance, route):
    return [fault for fault in tdvrp.check(instance, tdvrp.Plan([route])).violations if "Route" in fault]


def test_the_speed_changes_on_the_way():
    legs = travel_of(there_and_back(25, [25, 50, 30], [0, 90, 180])).legs
    times = legs.least[0, 1] + legs.delay[0, 1, [0, 30, 31, 60, 89, 90, 150, 165, 180]]
    assert times.tolist() == [60, 60, 60, 45, 31, 30, 30, 40, 50]


def test_the_best_path_changes_with_the_hour():
    roads = {"roads": [(0, "x"), ("x", 1), (0, 1), (1, 0)], "lengths": [25, 25, 40, 1]}
    speeds = {"speeds": [[50, 50], [50, 25], [30, 40], [60, 60]], "periods": [0, 540]}
    instance = tdvrp.Instance(**roads, **speeds, depot=0, customers=[1], capacity=1, starts=[480, 540])
    early, late = (route_of(instance, travel_of(instance).walk([1], start)) for start in (480, 540))
    assert (early.path, early.arrivals[1]) == ((0, "x", 1, 0), 540)
    assert (late.path, late.arrivals[0]) == ((0, 1, 0), 600)
    assert exact_time(instance, 2, 480) == 75


def test_the_tables_are_exact_and_first_in_first_out():
    for seed in range(10):
        instance = random_instance(seed, 4, 4)
        travel, order = travel_of(instance), np.argsort(instance.tails, kind="stable")
        roads, legs = travel.roads, travel.legs
        minutes = roads.dawn + np.arange(roads.delay.shape[1])
        for index, road in enumerate(order[:4]):
            exact = [exact_time(instance, road, int(minute)) for minute in minutes]
            assert (roads.least[index] + roads.delay[index]).tolist() == exact
        arrivals = minutes + legs.least[..., None] + legs.delay
        assert (np.diff(arrivals) >= 0).all()
        for origin, minute in itertools.product(range(5), minutes[::7]):
            earliest(roads, travel.search, origin, float(minute), -1)
            assert (travel.search.arrival[:5] == arrivals[origin, :, minute - roads.dawn]).all()


def test_the_front_of_one_customer_has_six_points():
    instance = one_customer()
    travel = travel_of(instance)
    front = Timer(instance, travel, sweep.EXACT).front([1])
    assert points(front) == [(120, 240), (123, 228), (126, 216), (128, 188), (135, 180), (142, 172)]
    assert {timing.start for timing in front} == {480}
    assert points(route_of(instance, travel.walk([1], start)) for start in (480, 600)) == [
        (142, 172),
        (180, 210),
    ]


@pytest.mark.parametrize(("cap", "extra"), [(50, []), (sweep.EXACT, [(66, 200)])])
def test_pareto_dominance_loses_a_label_that_the_exact_rule_finds(cap, extra):
    instance = there_and_back(5, [15, 30, 60], [0, 190, 205], max_duration=230)
    assert [exact_time(instance, 0, time) for time in (180, 190, 195, 210)] == [15, 10, 10, 5]
    travel, visits = travel_of(instance), np.zeros(300, sweep.VISIT)
    timer = Timer(instance, travel, cap)
    visits[:2] = [(0, 180, 55, 0), (0, 190, 56, 0)]
    goal = sweep.Goal(1, travel.least_to[1], 1000)
    sweep.sweep(travel.roads, timer.room, timer.shifts[0], goal, visits, np.arange(2))
    found = visits[2 : sweep.harvest(timer.room, 230, 1, 0, visits, 2)]
    expected = [(70, 195), (65, 205), (60, 215), *extra]
    assert pareto(found[["driving", "time"]].tolist()) == sorted(expected)


def test_fronts_of_sequences_agree_with_enumeration():
    lost = capped_away = 0
    for seed in range(24):
        instance = random_instance(seed)
        travel, truth = travel_of(instance), route_fronts(instance)
        timers = [Timer(instance, travel, cap) for cap in (sweep.EXACT, 50, 1)]
        for stops in itertools.chain(*(itertools.permutations((1, 2, 3), size) for size in (1, 2, 3))):
            exact, capped, single = (timer.front(stops) for timer in timers)
            assert points(exact) == truth.get(stops, [])
            assert travel.cost(stops)[0] + travel.legs.service[list(stops)].sum() == (
                exact[-1].duration if exact else math.inf
            )
            assert len({front[-1].duration if front else None for front in (exact, capped, single)}) == 1
            lost, capped_away = (
                lost + (points(capped) != points(exact)),
                capped_away + (len(single) < len(capped)),
            )
            for timing in exact + capped:
                route = route_of(instance, timers[0].walk(timing))
                assert not route_faults(instance, route)
                assert route.driving <= timing.driving and route.duration == timing.duration
    assert lost and capped_away


def test_both_splits_agree_with_all_cuts():
    binding = 0
    for seed in range(12):
        instance = random_instance(seed, 4, 1, vehicles=2 + 2 * (seed % 4 == 0), max_duration=110)
        travel, truth = travel_of(instance), route_fronts(instance)
        timer = Timer(instance, travel, sweep.EXACT)
        for tour in itertools.islice(itertools.permutations((1, 2, 3, 4)), 0, None, 5):
            found = {True: [], False: []}
            for cuts in itertools.chain(*(itertools.combinations((1, 2, 3), size) for size in range(4))):
                front = [(0, 0)]
                for first, end in itertools.pairwise((0, *cuts, 4)):
                    front = sums(front, truth.get(tour[first:end], []))
                found[len(cuts) < instance.vehicles] += front
            expected = pareto(found[True])
            binding += expected != pareto(found[True] + found[False])
            for ceiling in (math.inf, expected[-1][0] if expected else 0):
                assert [
                    *map(point_of, split_with_breaks(timer, np.array(tour), Budget(), ceiling))
                ] == expected
            routes = split(travel.legs, np.array(tour))
            assert sum(travel.cost(route)[0] for route in routes) == (
                expected[-1][1] - instance.service_times.sum() if expected else 0
            )
    assert binding


def test_the_search_between_breaks_dominates_and_keeps_the_breaks_legal():
    before_a_break = at_the_end = 0
    for seed in range(30):
        instance = attrs.evolve(random_instance(seed, 5, 3), capacity=100, max_duration=400)
        timer = Timer(instance, travel_of(instance), 50)
        stretch = stretch_on(timer.travel, Budget().flag)
        for timing in timer.front(np.random.default_rng(seed).permutation(5) + 1):
            stretch.moves[0] = 1000
            better = improved_between_breaks(timer, timing, stretch)
            route = route_of(instance, timer.walk(better))
            assert not route_faults(instance, route) and sorted(route.stops) == [1, 2, 3, 4, 5]
            assert route.driving <= better.driving <= timing.driving
            assert route.duration == better.duration <= timing.duration
            at_the_end += better.duration < timing.duration
            before_a_break += better.stops != timing.stops and better.duration == timing.duration
    assert before_a_break and at_the_end


def test_relinking_takes_the_fewest_swaps():
    path = swap_path(np.array([1, 2, 3, 4]), np.array([2, 1, 4, 3]))
    assert [tour.tolist() for tour in path] == [[2, 1, 3, 4], [2, 1, 4, 3]]
    assert len(list(swap_path(np.array([1, 2, 3, 4, 5]), np.array([2, 3, 1, 5, 4])))) == 5 - 2
