"""The checker finds each kind of fault, and the outputs show a plan."""

import csv

import attrs
import pytest

from colgen.problems import darp

RULES = {
    "coordinates": [(0, 0), (3, 0), (6, 0), (9, 0), (12, 0)],
    "loads": [1, 2],
    "capacity": 3,
    "service_times": 1,
    "ready": [0, 0, 0, 30, 0],
    "due": [100, 50, 50, 40, 50],
    "max_ride": 8,
    "vehicles": 1,
    "ids": ["Ann", "Bob"],
}
INSTANCE = darp.Instance(**RULES)
STOPS = ["Ann+", "Bob+", "Ann-", "Bob-"]


def changed(**fields):
    plan = darp.plan_of(INSTANCE, [[1, 2, 3, 4]])
    return attrs.evolve(plan, routes=[attrs.evolve(plan.routes[0], **fields)])


def test_a_plan_passes_with_or_without_its_times():
    assert changed().routes[0].times == (22, 26, 30, 34)
    assert changed().routes[0].rides == (darp.Ride("Ann", 22, 30, 7), darp.Ride("Bob", 26, 34, 7))
    for plan in (darp.Plan.from_dict(changed().to_dict()), darp.Plan([darp.Route(STOPS)])):
        verdict = darp.check(INSTANCE, plan)
        assert verdict.feasible and verdict.cost == 24


@pytest.mark.parametrize(
    ("rules", "routes", "message"),
    [
        ({}, [STOPS[::2]], "The pickup of request Bob is visited 0 times"),
        ({}, [[*STOPS, "Cy+"]], "no stop 'Cy+'"),
        ({}, [STOPS[::2], STOPS[1::2]], "only 1 vehicles"),
        ({}, [STOPS[::-1]], "request Ann is not picked up and then delivered"),
        ({"vehicles": 2}, [STOPS[:2], STOPS[2:]], "request Bob is not picked up and then delivered"),
        ({"capacity": 2}, [STOPS], "carries 3 after the pickup of request Bob"),
        ({"max_ride": 6.5}, [STOPS], "no timetable"),
        ({"max_duration": 27}, [STOPS], "no timetable"),
    ],
)
def test_broken_routes(rules, routes, message):
    verdict = darp.check(darp.Instance(**RULES | rules), darp.Plan(map(darp.Route, routes)))
    assert message in " ".join(verdict.violations)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"times": (20, 26, 30, 34), "departure_time": 0}, "request Ann rides for 9"),
        ({"times": (22, 25, 30, 34)}, "before the arrival at 26"),
        ({"times": (21, 25, 29, 33)}, "outside its window"),
        ({"return_time": 101}, "the end depot is at 101"),
        ({"times": (22,)}, "1 times for 4 stops"),
        ({"distance": 23}, "stated distance"),
        ({"loads": (1, 1, 1, 1)}, "stated loads"),
        ({"rides": (darp.Ride("Ann", 22, 30, 6),)}, "stated ride of request Ann"),
    ],
)
def test_wrong_figures(fields, message):
    assert message in " ".join(darp.check(INSTANCE, changed(**fields)).violations)


def test_a_timetable_that_lasts_too_long_and_a_wrong_cost():
    plan = attrs.evolve(changed(departure_time=0), cost=1)
    violations = darp.check(darp.Instance(**RULES, max_duration=30), plan).violations
    assert violations == ("Route 1: it lasts 47, longer than 30.", "The stated cost is 1, but it is 24.")


def test_the_timetable_and_the_plot(tmp_path):
    instance = darp.Instance(**RULES, clock=True)
    darp.write_timetable(instance, changed(), tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert rows[4] == ["1", "Ann-", "delivery", "Ann", "00:30:00", "00:30:00", "00:31:00", "2", "7.00"]
    assert "Vehicle 1: 2 requests, distance 24" in darp.PROBLEM.report(instance, changed())
    plan = attrs.evolve(changed(), front=(darp.TradeOff(24, 0.6, 0.7),), deterministic_bound=20)
    assert [len(darp.plot(instance, shown).axes) for shown in (None, changed(), plan)] == [1, 2, 3]
