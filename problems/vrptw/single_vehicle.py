"""Whether one route can serve a set of customers in a row: the test behind 2-path cuts."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.stacking import stacked

_WIDER = 1e-11  # limits are widened by this share, which can only make a cut go unfound
_MAX_SIZE = 62  # a set is one word
_TABLE_SIZE = 16381

# A path so far, and the next member to try after it. The table of failed paths holds the same records.
_PATH = np.dtype(
    [(name, np.int64) for name in ("visited", "last", "tried", "test")]
    + [(name, np.float64) for name in ("time", "load", "light", "blocked")]
)


class SingleVehicleTest:
    """Answers False only if no feasible route visits the given vertices consecutively, in any order.

    Other customers may come before and after them, which can be quicker than the depot's own arcs and
    never makes loading easier. After `max_steps` extensions of a path the answer is True.
    """

    def __init__(self, data: RoutingData, max_steps: int = 5000) -> None:
        self.data = data
        self.max_steps = max_steps
        self._tests = 0
        self._memory = _Memory(
            np.zeros(_MAX_SIZE + 1, _PATH), np.zeros(_TABLE_SIZE, _PATH), np.zeros((_MAX_SIZE, _MAX_SIZE))
        )

    @functools.cached_property
    def _windows(self) -> _Windows:
        data = self.data
        earliest = _earliest_starts(data.travel, data.ready, data.due)
        latest = -_earliest_starts(data.travel.T, -data.due, -data.ready)
        # Sums taken in another order than along the route must not lose a route to rounding.
        return _Windows(earliest, latest + _WIDER * np.abs(np.where(np.isfinite(latest), latest, 0.0)))

    def __call__(self, vertices: np.ndarray) -> bool:
        members = np.asarray(vertices, np.int64)
        if self.data.demand[members].sum() > self.data.capacity * (1 + _WIDER):
            return False
        if not 0 < len(members) <= _MAX_SIZE:
            return True
        members = members[self._windows.latest[members].argsort(kind="stable")]  # urgent ones are tried first
        self._tests += 1
        return _has_order(self.data, self._windows, members, self._memory, self._tests, self.max_steps)


def _earliest_starts(travel: np.ndarray, ready: np.ndarray, due: np.ndarray) -> np.ndarray:
    """Dijkstra's algorithm from the depot, with waiting; infinite where a vertex is not reached in time."""
    starts = np.full(len(ready), np.inf)
    starts[0] = ready[0]
    waiting = np.ones(len(ready), bool)
    vertex = 0
    while waiting[vertex] and starts[vertex] < np.inf:
        waiting[vertex] = False
        heads = np.flatnonzero(waiting & np.isfinite(travel[vertex]))
        arrivals = np.maximum(starts[vertex] + travel[vertex, heads], ready[heads])
        arrivals[arrivals > due[heads] + _WIDER * np.abs(due[heads])] = np.inf
        starts[heads] = np.minimum(starts[heads], arrivals)
        vertex = int(np.where(waiting, starts, np.inf).argmin())
    return starts


class _Windows(NamedTuple):
    """By vertex, the starts of service that some path from the depot, and some path back, allow."""

    earliest: np.ndarray
    latest: np.ndarray


class _Memory(NamedTuple):
    stack: np.ndarray  # paths, by their length
    failed: np.ndarray  # paths, hashed by their members and their last one
    quickest: np.ndarray  # by pair of members, the least travel time within the set


@helper
def _find_quickest(travel: np.ndarray, members: np.ndarray, quickest: np.ndarray) -> None:
    size = len(members)
    for tail in range(size):
        for head in range(size):
            quickest[tail, head] = travel[members[tail], members[head]]
    for via in range(size):
        for tail in range(size):
            for head in range(size):
                quickest[tail, head] = min(quickest[tail, head], quickest[tail, via] + quickest[via, head])


@inlined
def _strands_a_member(
    path: np.ndarray, members: np.ndarray, latest: np.ndarray, quickest: np.ndarray
) -> bool:
    for other in range(len(members)):
        if not path["visited"] >> other & 1:
            arrival = path["time"] + quickest[path["last"], other]
            if arrival > latest[members[other]] or arrival == np.inf:
                return True
    return False


@inlined
def _is_dominated(path: np.ndarray, failed: np.ndarray, test: int) -> bool:
    """Tells whether a better path has failed, and otherwise notes this one.

    Paths over the same members have equal loads. As the search is depth-first, an earlier one has failed.
    """
    line = (path["visited"] % _TABLE_SIZE * 67 + path["last"]) % _TABLE_SIZE
    old = failed[line]
    same = old["test"] == test and old["visited"] == path["visited"] and old["last"] == path["last"]
    if same and old["time"] <= path["time"] and old["blocked"] <= path["blocked"]:
        return True
    old["test"], old["visited"], old["last"] = test, path["visited"], path["last"]
    old["time"], old["blocked"] = path["time"], path["blocked"]
    return False


@lean_kernel
def _has_order(
    data: RoutingData, windows: _Windows, members: np.ndarray, memory: _Memory, test: int, max_steps: int
) -> bool:
    _find_quickest(data.travel, members, memory.quickest)
    memory.stack[0]["tried"] = 0
    length, steps = 0, 0
    while 0 <= length < len(members) and steps < max_steps:
        path, longer = memory.stack[length], memory.stack[length + 1]
        member = path["tried"]
        path["tried"] += 1
        if member == len(members):
            length -= 1
        elif not path["visited"] >> member & 1:
            vertex = members[member]
            time = windows.earliest[vertex]
            if length > 0:
                time = max(time, path["time"] + data.travel[members[path["last"]], vertex])
            hold = path["load"], path["light"], path["blocked"]
            hold = stacked(hold, data.demand[vertex], data.light[vertex], data.stack_height)
            if time > windows.latest[vertex] or time == np.inf or hold[2] > data.capacity * (1 + _WIDER):
                continue
            steps += 1
            longer["visited"], longer["last"], longer["tried"] = path["visited"] | 1 << member, member, 0
            longer["time"] = time
            longer["load"], longer["light"], longer["blocked"] = hold
            stranded = _strands_a_member(longer, members, windows.latest, memory.quickest)
            if not stranded and not _is_dominated(longer, memory.failed, test):
                length += 1
    return length >= 0
