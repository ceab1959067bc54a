import attrs
import numpy as np
import pytest

from colgen.problems import irp
from colgen.problems.irp import Plan, Route
from tests.problems.irp.exhaustive import toy

BEST = [
    Route(2, 1, {"a": 1, "b": 2}, "a", ("a", "b")),
    Route(2, 2, {"a": 1, "d": 2}, "a", ("a", "d")),
    Route(3, 1, {"c": 3, "e": 3}, "c", ("e", "c")),
]


def faults(instance, routes, **stated):
    return " ".join(irp.check(instance, Plan(routes, **stated)).violations)


@pytest.mark.parametrize("route_cost", ["star", "driven"])
def test_the_known_optimum_passes(route_cost):
    verdict = irp.check(toy(route_cost=route_cost), Plan(BEST, fleet=2, star_cost=33, driven_cost=33))
    assert verdict.feasible and verdict.cost == pytest.approx(2.66)


def test_pickups_must_tile_the_cycle():
    instance = irp.Instance(fill_rates=[1], max_gaps=6, capacity=9, travel_times=np.ones((3, 3)))

    def routes(*triples):
        return [Route(period, start, {1: amount}, 1) for amount, period, start in triples]

    assert faults(instance, routes((2, 4, 1), (1, 4, 2), (1, 4, 3))) == ""
    assert "holds 1 periods of filling in period 1, but 2" in faults(instance, routes((2, 4, 1), (1, 2, 2)))
    assert "visited twice" in faults(instance, routes((1, 1, 1), (1, 2, 2)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"period": 4}, "has the period 4"),
        ({"start": 3}, "starts at 3"),
        ({"start": 2}, "Bin a overflows"),
        ({"pickups": {}}, "must have pickups"),
        ({"pickups": {"a": 1, "z": 1}}, "visits z"),
        ({"pickups": {"a": 1, "b": 0}}, "collects 0"),
        ({"pickups": {"a": 1, "b": 1}}, "Bin b holds 2"),
        ({"pickups": {"a": 1}, "stops": ()}, "Bin b is never emptied"),
        ({"centre": "c"}, "has the centre c"),
        ({"stops": ("a", "a")}, "has stops"),
        ({"load": 9}, "states a load of 9, but it is 10"),
        ({"star_cost": 19}, "star cost of 19"),
        ({"driven_cost": 20, "stops": ()}, "the stops are missing"),
    ],
)
def test_a_broken_route_is_named(changes, cause):
    assert cause in faults(toy(), [attrs.evolve(BEST[0], **changes), *BEST[1:]])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"capacity": 11}, "Route 3 loads 12"),
        ({"max_gaps": [1, 2, 2, 2, 3]}, "Bin c overflows"),
        ({"fixed_partition": True}, "fixed partition"),
        ({"route_cost": "driven", "max_duration": 29}, "Route 3 lasts 30"),
        ({"route_cost": "driven", "due": [99, 10, 99, 99, 99]}, "reaches b at 11"),
        ({"route_cost": "driven", "ready": [20, 0, 0, 0, 0], "max_duration": 35}, "Route 2 lasts 40"),
    ],
)
def test_the_instances_limits_hold(changes, cause):
    assert cause in faults(toy(**changes), BEST)


def test_a_wrong_fleet_is_noticed():
    assert "fleet of 1" in faults(toy(), BEST, fleet=1)


def test_a_known_start_counts_the_first_stock_and_limits_the_last():
    data = {"fill_rates": [1], "max_gaps": 3, "capacity": 9, "travel_times": np.ones((3, 3))}
    instance = irp.Instance(**data, scenario="known-start", horizon=4, initial_stocks=1)
    first = Route(4, 2, {1: 3}, 1)
    assert faults(instance, [first, Route(4, 3, {1: 1}, 1)]) == ""
    assert "ends with 2" in faults(instance, [first])
    assert "holds 3" in faults(instance, [Route(4, 2, {1: 2}, 1), Route(4, 4, {1: 2}, 1)])
