"""2-opt and 3-opt on a stretch without breaks, whose departure and end node are fixed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import int64, is_set
from colgen.problems.tdvrp.legs import Legs, leg_time
from colgen.problems.tdvrp.roads import Roads, Search, earliest
from colgen.problems.tdvrp.travel import Travel

GAIN = 1e-9


class Stretch(NamedTuple):
    roads: Roads
    search: Search
    entry: np.ndarray  # by stop, the arrival there if it comes first
    ready: np.ndarray  # by position, the end of its service
    trial: np.ndarray
    moves: np.ndarray  # one number: how many may still be made
    flag: np.ndarray


def stretch_on(travel: Travel, flag: np.ndarray) -> Stretch:
    size = len(travel.legs.demand)
    room = np.zeros(size), np.zeros(size), np.zeros(size, np.int64), np.zeros(1, np.int64)
    return Stretch(travel.roads, travel.search, *room, flag)


@inlined
def _place(stops: np.ndarray, trial: np.ndarray, at: int, first: int, end: int, turned: bool) -> int:
    for offset in range(end - first):
        trial[at + offset] = stops[end - 1 - offset] if turned else stops[first + offset]
    return at + end - first


@inlined
def _rearrange(stops: np.ndarray, trial: np.ndarray, first: int, middle: int, end: int, way: int) -> None:
    """Exchanges two adjacent blocks, and turns those of the bits of `way`. Way 4 turns both where they are.

    So way 3 is 2-opt, and the others are 3-opt.
    """
    one, other = ((first, middle), (middle, end)) if way == 4 else ((middle, end), (first, middle))
    at = _place(stops, trial, first, one[0], one[1], way & 5 != 0)
    _place(stops, trial, at, other[0], other[1], way & 6 != 0)


@inlined
def _served(legs: Legs, stretch: Stretch, at: int, now: float, stop: int) -> float:
    """When `stop` is served after `at`, which is -1 for the stretch's origin."""
    return (stretch.entry[stop] if at < 0 else now + leg_time(legs, at, stop, now)) + legs.service[stop]


@helper
def _finish(legs: Legs, stretch: Stretch, at: int, now: float, target: int) -> float:
    if target < len(legs.demand):
        return now + leg_time(legs, at, target, now)
    return earliest(stretch.roads, stretch.search, at, now, target)


@helper
def _retime(legs: Legs, stretch: Stretch, stops: np.ndarray, target: int) -> float:
    now, at = 0.0, int64(-1)
    for index in range(len(stops)):
        now, at = _served(legs, stretch, at, now, stops[index]), stops[index]
        stretch.ready[index] = now
    return _finish(legs, stretch, at, now, target)


@inlined
def _finish_of_trial(
    legs: Legs, stretch: Stretch, stops: np.ndarray, first: int, end: int, target: int
) -> float:
    """With `trial` in place of the stops from `first` to `end`. Infinite if that cannot be sooner."""
    now, at = (stretch.ready[first - 1], stops[first - 1]) if first else (0.0, int64(-1))
    for index in range(first, len(stops)):
        stop = stretch.trial[index] if index < end else stops[index]
        now, at = _served(legs, stretch, at, now, stop), stop
        # Whoever reaches the unchanged tail no sooner, finishes no sooner.
        if now == np.inf or (index >= end and now >= stretch.ready[index] * (1 - GAIN)):
            return np.inf
    return _finish(legs, stretch, at, now, target)


@lean_kernel
def reorder(legs: Legs, stretch: Stretch, stops: np.ndarray, target: int) -> float:
    """Takes each first improvement until there is none. Gives the arrival at the node `target`."""
    finish, improved = _retime(legs, stretch, stops, target), True
    while improved:
        improved = False
        for first in range(len(stops)):
            for end in range(first + 2, len(stops) + 1):
                for middle in range(first + 1, end):
                    if is_set(stretch.flag) or stretch.moves[0] <= 0:
                        return finish
                    for way in range(5):
                        if way == 3 and middle > first + 1:
                            continue
                        _rearrange(stops, stretch.trial, first, middle, end, way)
                        if _finish_of_trial(legs, stretch, stops, first, end, target) < finish * (1 - GAIN):
                            for index in range(first, end):
                                stops[index] = stretch.trial[index]
                            finish, improved = _retime(legs, stretch, stops, target), True
                            stretch.moves[0] -= 1
    return finish
