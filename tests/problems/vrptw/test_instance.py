import itertools
import math

import attrs
import numpy as np
import pytest

from colgen import InputError
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.instance import Instance, why_impossible
from colgen.problems.vrptw.solution import plan_of


def small(**changes):
    return Instance(
        **{"demands": [0, 3, 5], "capacity": 8, "coordinates": [[0, 0], [1, 1], [3, 4]], **changes}
    )


def test_a_copy_with_another_rounding_starts_from_the_given_data():
    instance = small(rounding="truncate1")
    assert instance.distances[0, 1] == instance.travel_times[0, 1] == 1.4
    assert attrs.evolve(instance, rounding="none").distances[0, 1] == pytest.approx(math.sqrt(2))


def test_an_arc_missing_in_one_matrix_is_missing_in_both():
    instance = small(travel_times=[[9, 1, math.inf], [1, 9, 1], [1, 1, 9]])
    assert instance.distances[0, 2] == math.inf and instance.distances[2, 0] == 5
    assert not instance.travel_times.diagonal().any()


def test_light_takes_ids_or_flags():
    assert small(ids=["d", "a", "b"], light=["b"]).light.tolist() == [False, False, True]
    assert small(light=np.array([False, True, False])).light.tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demands": [0, -1, 5]}, "demand of customer 1 is -1"),
        ({"demands": [0, 1, math.nan]}, "customer 2 is nan"),
        ({"demands": [2, 1, 1]}, "depot"),
        ({"demands": [0, 1]}, "shape"),
        ({"demands": [0, "many", 1]}, "numbers only"),
        ({"demands": [0, 1.5, 1], "stack_height": 2}, "whole items"),
        ({"stack_height": 3}, "multiple of the stack height"),
        ({"capacity": 0}, "positive"),
        ({"coordinates": None}, "coordinates or a matrix"),
        ({"ready": [0, 5, 0], "due": 4}, "before its ready time"),
        ({"distances": [[0, 1, -1]] * 3}, "from 0 to 2 is -1"),
        ({"ids": [0, 1, "1"]}, "twice"),
        ({"light": [0, 1, 0]}, "not the id of a customer"),
        ({"min_vehicles": 2, "max_vehicles": 1}, "fleet"),
        ({"rounding": "up"}, "rounding must be"),
    ],
)
def test_bad_data_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        small(**changes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacity": 4}, "customer 2 needs 5"),
        ({"due": [99, 99, 4]}, "customer 2 cannot be reached"),
        ({"due": [9, 99, 99]}, "customer 2 cannot be left"),
        ({"capacity": 7, "max_vehicles": 1}, "total demand"),
        ({"min_vehicles": 3}, "cannot occupy"),
        ({"distances": [[0, 1, math.inf]] * 3}, "no path leads from the depot to customer 2"),
    ],
)
def test_simple_causes_are_named(changes, reason):
    assert reason in why_impossible(small(**changes))


def test_a_detour_may_save_a_customer():
    assert why_impossible(small(distances=[[0, 0, 50], [0, 0, 1], [50, 1, 0]], due=3)) is None


def test_no_solvable_instance_is_called_impossible():
    rng = np.random.default_rng(0)
    cuts = [(3,), (1, 3), (2, 3), (1, 2, 3)]
    plans = [
        [order[a:b] for a, b in itertools.pairwise((0, *cut))]
        for order in itertools.permutations([1, 2, 3])
        for cut in cuts
    ]
    refused = 0
    for _ in range(300):
        instance = Instance(
            demands=[0, *rng.integers(0, 4, 3)],
            capacity=4,
            distances=rng.choice([0, 1, 2, 9, math.inf], (4, 4)),
            service_times=rng.integers(0, 2, 4),
            due=[14, *rng.integers(1, 12, 3)],
            max_vehicles=rng.integers(1, 4),
        )
        if why_impossible(instance):
            refused += 1
            assert not any(check(instance, plan_of(instance, plan)) for plan in plans)
    assert 50 < refused < 250


def test_no_customers_is_valid():
    instance = Instance(demands=[0], capacity=1, coordinates=[[0, 0]])
    assert why_impossible(instance) is None
    assert check(instance, plan_of(instance, [])).cost == 0
