"""The checker, on the thesis' plans for one customer. Nothing here is compiled."""

import attrs
import pytest

from colgen.problems import tdvrp
from colgen.problems.tdvrp.checker import road_time
from colgen.problems.tdvrp.solution import Point
from tests.problems.tdvrp.exhaustive import exact_time, one_customer, random_instance

WAITS = tdvrp.Route(
    start=480, stops=[1], path=["depot", "x", 1, "depot"], serves_at=[2], departures=[480, 600, 660]
)


def verdict(rules=None, **changes):
    return tdvrp.check(one_customer(**rules or {}), tdvrp.Plan([attrs.evolve(WAITS, **changes)]))


@pytest.mark.parametrize(
    ("start", "departures", "driving", "duration"),
    [(480, [480, 510, 589], 142, 172), (600, [600, 660, 750], 180, 210), (480, [480, 600, 660], 120, 240)],
)
def test_the_three_plans_of_the_thesis(start, departures, driving, duration):
    found = verdict(start=start, departures=departures, waiting=duration - driving - 30)
    assert found.feasible and found.objectives == {"driving": driving, "duration": duration}


@pytest.mark.parametrize(
    ("rules", "changes", "fault"),
    [
        ({}, {"departures": [480, 505, 660]}, "leaves x at 505, but is not ready before 510"),
        ({"min_break": 20}, {"departures": [480, 525, 660]}, "a break of 15 minutes, less than 20"),
        ({}, {"departures": [480, 590, 660]}, "does not end at a multiple of 15"),
        ({"breaks": False}, {}, "none is allowed"),
        ({"max_duration": 239}, {}, "lasts 240 minutes"),
        ({"demands": 2}, {}, "carries 2"),
        ({}, {"start": 465}, "when no shift does"),
        ({}, {"departures": [600, 660, 750]}, "its shift starts at 600"),
        ({}, {"path": ["depot", 1, "depot"]}, "where there is no road"),
        ({}, {"path": ["depot", "x", 1]}, "from the depot to the depot"),
        ({}, {"path": ["depot", "y", 1, "depot"]}, "passes y"),
        ({}, {"serves_at": [1]}, "serves 1 while it is at x"),
        ({}, {"serves_at": [9]}, "needs a place"),
        ({}, {"departures": [480]}, "needs a departure"),
        ({}, {"stops": [], "serves_at": []}, "Customer 1 is not served"),
        ({}, {"driving": 119}, "states a driving of 119, but it is 120"),
        ({}, {"arrivals": (510, 630, 721)}, "other arrivals"),
        ({}, {"breaks": ()}, "other breaks"),
    ],
)
def test_each_broken_rule_is_named(rules, changes, fault):
    assert any(fault in violation for violation in verdict(rules, **changes).violations)


def test_the_fleet_and_a_second_service_are_noticed():
    violations = tdvrp.check(one_customer(vehicles=1), tdvrp.Plan([WAITS, WAITS])).violations
    assert violations == ("Customer 1 is served 2 times.", "There are 2 routes for 1 vehicles.")


def test_its_road_times_are_those_of_exact_fractions():
    instance = random_instance(1)
    for road in range(len(instance.roads)):
        assert all(
            road_time(instance, road, time) == exact_time(instance, road, time) for time in range(0, 240, 3)
        )


@pytest.mark.parametrize(
    ("driving", "duration", "waiting"),
    [(1398, 3421, 583), (1402, 3259, 417), (1417, 2909, 52), (1420, 2860, 0)],
)
def test_waiting_is_what_driving_and_service_leave_of_the_duration(driving, duration, waiting):
    """The thesis' points for 1440 minutes of service, as one trip with one break."""
    out = 1 + (-1 - waiting) % 15
    roads = {"roads": [(0, 1), (1, 0)], "lengths": [out, driving - out]}
    instance = tdvrp.Instance(**roads, depot=0, customers=[1], service_times=1440, capacity=1)
    route = tdvrp.Route(
        start=0, stops=[1], path=[0, 1, 0], serves_at=[1], departures=[0, out + 1440 + waiting]
    )
    assert tdvrp.check(instance, tdvrp.Plan([route], driving, duration, waiting))
    assert not tdvrp.check(instance, tdvrp.Plan([route], driving, duration, waiting + 1))


def test_the_indicator_is_the_undominated_share_of_a_common_box():
    fronts = [[Point(500, 2000), Point(1000, 1000)], [Point(500, 1000)], []]
    assert tdvrp.front_indicator(fronts) == [2.0, 1.5, 2.0]
