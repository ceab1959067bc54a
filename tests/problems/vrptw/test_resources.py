"""Extension, dominance and join of the fragility resources, against a search of all placements."""

import itertools

import numpy as np
import pytest

from colgen.oracles.labelling import Step
from colgen.oracles.labelling.compiler import compiled_alone, data_of
from colgen.problems.vrptw import resources
from tests.problems.vrptw.exhaustive import placements

CUSTOMERS = ["", "H", "L", "HH", "LL", "HHH", "LLL", ""]
DEMANDS = np.array([len(items) for items in CUSTOMERS])
LIGHT = np.array(["L" in items or index == 7 for index, items in enumerate(CUSTOMERS)])
SHAPES = [("blocked", *shape) for shape in [(1, 2), (2, 2), (4, 2), (1, 3), (2, 3), (3, 3), (2, 4), (2, 5)]]
SHAPES += [(kind, stacks, 2) for kind in ("parity", "semi-naive") for stacks in (1, 2, 3, 4)]


class Labelling:
    """The states that each string of items can lead to, however it is split among customers."""

    def __init__(self, kind, stacks, height):
        self.shape, self.capacity = (stacks, height), stacks * height
        self.resource = {
            "blocked": lambda *data: resources.blocked_slots(*data, height),
            "parity": resources.parity_flag,
            "semi-naive": resources.semi_naive,
        }[kind](DEMANDS, LIGHT, self.capacity)
        self.hooks, self.data = compiled_alone(self.resource), data_of(self.resource)
        self.strings = [
            "".join(s) for size in range(self.capacity + 1) for s in itertools.product("HL", repeat=size)
        ]

    def loads(self, items):
        return len(items) <= self.capacity and bool(placements(items, *self.shape))

    def extended(self, states, customer, backward=False):
        reached = set()
        for state, choice in itertools.product(states, range(self.resource.choices)):
            new = np.array(state)
            if self.hooks["extend"](new, Step(0, customer, 0, choice, backward), self.data):
                reached.add(tuple(new))
        return reached

    def states(self, backward=False):
        first = np.zeros(self.resource.width)
        if "start" in self.hooks:
            self.hooks["start"](first, Step(0, 0, -1, 0, backward), self.data)
        states = {items: set() for items in self.strings} | {"": {tuple(first)}}
        for items, customer in itertools.product(self.strings, (0, 7, 1, 2, 3, 4, 5, 6)):
            longer = CUSTOMERS[customer] + items if backward else items + CUSTOMERS[customer]
            if longer in states:
                reached = self.extended(states[items], customer, backward)
                assert bool(reached) == self.loads(longer), longer
                states[longer] |= reached
        return states

    def future(self, state):
        """The strings of single items that a state can still take."""
        reached = {"": {state}}
        for items in self.strings[1:]:
            if items[:-1] in reached and (
                states := self.extended(reached[items[:-1]], 1 + (items[-1] == "L"))
            ):
                reached[items] = states
        return set(reached)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_extension_accepts_exactly_what_can_be_placed_and_dominance_loses_none_of_it(shape):
    labelling = Labelling(*shape)
    futures = {state: labelling.future(state) for state in set().union(*labelling.states().values())}
    dominated = 0
    for first, second in itertools.permutations(futures, 2):
        if labelling.hooks["dominates"](np.array(first), np.array(second), labelling.data):
            assert futures[second] <= futures[first], (first, second)
            dominated += 1
    assert dominated
    assert not all(map(labelling.loads, labelling.strings))


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape[0] != "semi-naive"], ids=str)
def test_a_join_is_allowed_exactly_when_the_whole_can_be_placed(shape):
    labelling = Labelling(*shape)
    forward, backward = labelling.states(), labelling.states(backward=True)
    for items in [*labelling.strings, "H" * (labelling.capacity + 1)]:
        for cut in range(len(items) + 1):
            for pair in itertools.product(forward.get(items[:cut], ()), backward.get(items[cut:], ())):
                joined = labelling.hooks["join"](
                    *map(np.array, pair), Step(0, 0, 0, 0, False), labelling.data
                )
                assert joined == labelling.loads(items), (items, cut)


def test_the_thesis_rule_for_semi_naive_labels_would_lose_routes():
    """It lets equal loads dominate when no more stacks are in use: one light item would beat one heavy."""
    labelling = Labelling("semi-naive", 2, 2)
    states = labelling.states()
    (light,), (heavy,) = states["L"], states["H"]
    assert (light[resources.LOAD], light[resources.IN_USE]) == (
        heavy[resources.LOAD],
        heavy[resources.IN_USE],
    )
    assert "HHH" in labelling.future(heavy) - labelling.future(light)
