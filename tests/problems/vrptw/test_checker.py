import itertools
import json
import math

import attrs
import numpy as np
import pytest

from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.solution import Pile, Plan, Route, Stack, plan_of


def in_a_row(demands, light, stacks, height, delivery=False):
    return Instance(
        demands=[0, *demands],
        light=[False, *light],
        capacity=stacks * height,
        stack_height=height,
        coordinates=np.zeros((len(demands) + 1, 2)),
        delivery=delivery,
    )


def can_be_placed(items, stacks, height):
    """Tries every stack for every item. A stack is its height and whether it holds a light item."""
    holds = {((0, False),) * stacks}
    for light in items:
        holds = {
            tuple(sorted((*hold[:i], (filled + 1, light), *hold[i + 1 :])))
            for hold in holds
            for i, (filled, has_light) in enumerate(hold)
            if filled < height and (light or not has_light)
        }
    return bool(holds)


@pytest.mark.parametrize("delivery", [False, True])
@pytest.mark.parametrize(("stacks", "height"), [(1, 2), (3, 2), (1, 3), (2, 3), (3, 3), (2, 4)])
def test_formula_and_loading_plan_agree_with_exhaustive_placement(stacks, height, delivery):
    refused = 0
    for size in range(1, stacks * height + 1):
        for items in itertools.product([False, True], repeat=size):
            runs = [(len(list(run)), light) for light, run in itertools.groupby(items)]
            instance = in_a_row(*zip(*runs, strict=True), stacks, height, delivery)
            stops = range(1, len(runs) + 1)
            expected = can_be_placed(items[::-1] if delivery else items, stacks, height)
            plan = plan_of(instance, [stops])
            assert check(instance, Plan([Route(stops)])).feasible == expected
            assert (plan.routes[0].stacks is not None) == check(instance, plan).feasible == expected
            refused += not expected
    assert refused


def test_large_demands_give_a_short_plan():
    instance = in_a_row([10**12 + 1, 0, 10**12 - 1], [False, True, True], 10**12, 2)
    plan = plan_of(instance, [[1, 2, 3]])
    assert len(plan.routes[0].stacks) == 3 and check(instance, plan)
    assert Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan


@pytest.mark.parametrize(
    ("stacks", "message"),
    [
        ([[(1, 1), (2, 1)], [(3, 1)]], "heavy items of customer 2 above light"),
        ([[(2, 1), (1, 1)], [(3, 1)]], "loaded later"),
        ([[(1, 1)], [(2, 1)], [(3, 1)]], "uses 3 stacks"),
        ([[(1, 1)], [(2, 1)]], "hold 0 of the 1 items of customer 3"),
        ([[(1, 1)], [(2, 1), (3, 2)]], "3 items high"),
        ([[(1, 1), (9, 1)], [(2, 1), (3, 1)]], "not on the route"),
        ([[(1, 1)], [(2, 2), (2, -1), (3, 1)]], "below 1"),
    ],
)
def test_a_wrong_loading_plan_is_caught(stacks, message):
    instance = in_a_row([1, 1, 1], [True, False, False], 2, 2)
    route = Route([1, 2, 3], stacks=[Stack([Pile(*pile) for pile in stack]) for stack in stacks])
    assert message in " ".join(check(instance, Plan([route])).violations)


LINE = Instance(
    demands=[0, 2, 3], capacity=5, coordinates=[[0, 0], [1, 0], [3, 0]], service_times=1, due=[8, 8, 4]
)


@pytest.mark.parametrize(
    ("changes", "plan", "message"),
    [
        ({}, Plan([Route([1])]), "Customer 2 is not served"),
        ({}, Plan([Route([1, 2]), Route([1])]), "served 2 times"),
        ({}, Plan([Route([1, 0, 2])]), "0 is not a customer"),
        ({}, Plan([Route([1, 2]), Route([])]), "serves no customer"),
        ({}, Plan([Route([1, 2])], cost=5.9999), "stated cost"),
        ({}, Plan([Route([1, 2], distance=5)]), "stated distance"),
        ({}, Plan([Route([1, 2], load=4)]), "stated load"),
        ({}, Plan([Route([1, 2], times=(1, 3))]), "cannot be at customer 2"),
        ({}, Plan([Route([1, 2], times=(2, 5))]), "after the due time 4"),
        ({"capacity": 5 - 1e-6}, Plan([Route([1, 2])]), "above the capacity"),
        ({"due": [8 - 1e-6, 7, 4]}, Plan([Route([1, 2])]), "at the depot at 8"),
        ({"service_times": [0.5, 1, 0]}, Plan([Route([1, 2])]), "customer 2 at 4.5"),
        ({"due": [1e12, 1e12, 3.99]}, Plan([Route([1, 2])]), "after the due time 3.99"),
        ({"ready": [0, 2, 0]}, Plan([Route([1, 2])]), "customer 2 at 5"),
        ({"max_vehicles": 1}, Plan([Route([1]), Route([2])]), "the fleet has 1"),
        ({"min_vehicles": 2}, Plan([Route([1, 2])]), "at least 2"),
        ({"distances": [[0, 1, 1], [1, 0, math.inf], [1, 1, 0]]}, Plan([Route([1, 2])]), "no arc"),
    ],
)
def test_each_rule_binds(changes, plan, message):
    assert check(LINE, plan_of(LINE, [[1, 2]])).violations == ()
    assert message in " ".join(check(attrs.evolve(LINE, **changes), plan).violations)


def test_floating_point_noise_breaks_no_limit():
    instance = Instance(demands=[0, 0.1, 0.2], capacity=0.3, distances=[[0, 0.1, 0.2]] * 3, due=0.3)
    assert check(instance, plan_of(instance, [[1, 2]]))
