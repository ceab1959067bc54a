"""The driver, on a walk along a line: the first cost is the distance short of 10, the second a landscape."""

import math

import numpy as np
import pytest

from colgen.core.budget import Budget
from colgen.core.compiling import helper
from colgen.core.errors import PluginError
from colgen.heuristics.move_search import MoveSearch, Phase, compile_loop

pytestmark = pytest.mark.slow

CURRENT, TENTATIVE, BEST = range(3)
# A plateau from 10 to 13, a local minimum at 14, a hill, and the least at 18.
HEIGHTS = np.array([0.0] * 10 + [5, 5, 5, 5, 3, 4, 6, 4, 1, 2])


@helper
def attempt(state, move, random, allowance, costs):
    place = state[TENTATIVE] = state[CURRENT] + 2 * move - 1
    if not 0 <= place < len(HEIGHTS):
        return math.inf
    costs[0], costs[1] = max(0, 10 - place), HEIGHTS[place]
    return HEIGHTS[place] - HEIGHTS[state[CURRENT]]


@helper
def commit(state):
    state[CURRENT] = state[TENTATIVE]


@helper
def roll_back(state):
    state[TENTATIVE] = state[CURRENT]


@helper
def keep_best(state):
    state[BEST] = state[CURRENT]


LOOP = compile_loop(__name__, attempt=attempt, commit=commit, roll_back=roll_back, keep_best=keep_best)
POOL = {"left": 1, "right": 1}
REACH = Phase("reach", POOL, 0.9, strict=1, until_zero=1)


class Line(MoveSearch):
    moves = ("left", "right")

    def __init__(self, debug=False):
        super().__init__(LOOP, np.zeros(3, np.int64), [10, 0], np.random.default_rng(0), debug)

    def audit(self):
        return "it is at 12" if self.state[CURRENT] == 12 else None


def test_a_phase_ends_at_zero_and_leaves_its_moves_to_the_next():
    search = Line()
    improved = list(search.run([REACH, Phase("descend", POOL, 0.1, strict=2)], Budget(), 1000))
    assert [phase.name for phase in improved] == ["reach", "descend"]
    assert search.attempts == 1000
    assert search.state[BEST] == 14  # over the plateau, as ties are accepted, but not over the hill


def test_annealing_climbs_the_hill_but_never_gives_up_a_strict_cost():
    search = Line()
    list(search.run([Phase("anneal", POOL, 1, strict=1, heat=(3, 1))], Budget(), 5000))
    assert search.state[BEST] == 18 and search.walk.best.tolist() == [0, 1]
    assert search.state[CURRENT] >= 10


def test_the_budget_stops_a_search_without_a_number_of_moves():
    search, budget = Line(), Budget()
    for _ in search.run([Phase("descend", POOL, 1, strict=2)], budget):
        budget.stop("interrupt")
    events = search.events()
    assert events["moves attempted"] >= events["moves evaluated"] > events["moves accepted"] >= 14


def test_debug_mode_names_the_move():
    with pytest.raises(PluginError, match="'right' was committed, it is at 12"):
        list(Line(debug=True).run([Phase("descend", POOL, 1, strict=2)], Budget(), 1000))
