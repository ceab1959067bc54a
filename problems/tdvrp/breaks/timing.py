"""The front of a sequence of customers, and the road path of each of its points."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import int64
from colgen.problems.tdvrp.breaks.sweep import (
    EXACT,
    NEVER,
    VISIT,
    Goal,
    Room,
    Shift,
    close,
    harvest,
    room_for,
    sweep,
)
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.legs import Legs, leg_time
from colgen.problems.tdvrp.roads import Roads
from colgen.problems.tdvrp.travel import Travel, Walk

Stops = tuple[int, ...]

_REMEMBERED = 20_000  # fronts


class Timing(NamedTuple):
    """A timed route, without its road path."""

    driving: int
    duration: int
    start: int
    stops: Stops
    ready: tuple[int, ...]  # at each stop, counted from `start`


def pareto(timings: Iterable[Timing]) -> list[Timing]:
    """By rising driving."""
    front: list[Timing] = []
    for timing in sorted(timings):
        if not front or timing.duration < front[-1].duration:
            front.append(timing)
    return front


def timings_in(rows: np.ndarray, start: int) -> Iterator[Timing]:
    for size, driving, duration, *pairs in rows.tolist():
        backward = pairs[: 2 * size]
        yield Timing(driving, duration, start, tuple(backward[-2::-2]), tuple(backward[::-2]))


class _Chain(NamedTuple):
    least_to: np.ndarray
    visits: np.ndarray
    numbers: np.ndarray  # of the visits: 0, 1, 2 and so on
    rows: np.ndarray


@lean_kernel
def _follow(
    roads: Roads, legs: Legs, room: Room, shift: Shift, chain: _Chain, stops: np.ndarray, ceilings: np.ndarray
) -> int:
    """Passes the labels from stop to stop, and takes them home from each whose ceiling is not negative."""
    visits, first, end, rows, most = chain.visits, int64(0), int64(1), int64(0), int64(0)
    for ceiling in ceilings:
        most = max(most, ceiling)
    for index in range(len(stops)):
        stop, ceiling, soonest = stops[index], most - int64(chain.least_to[0, stops[index]]), visits[first]
        if shift.cap != EXACT:  # no label comes sooner than the one without a break, so none may drive more
            minutes = leg_time(legs, int64(soonest["stop"]), stop, shift.start + soonest["time"])
            ceiling = min(ceiling, soonest["driving"] + int64(minutes))
        sweep(roads, room, shift, Goal(stop, chain.least_to[stop], ceiling), visits, chain.numbers[first:end])
        first, end = end, harvest(room, shift.limit, stop, int64(legs.service[stop]), visits, end)
        if first == end:
            break
        if ceilings[index] >= 0:
            home = Goal(int64(0), chain.least_to[0], ceilings[index])
            sweep(roads, room, shift, home, visits, chain.numbers[first:end])
            rows = close(room, shift.limit, visits, chain.rows, rows)
    return rows


class Timer:
    """For an instance whose speeds vary. `cap` is the most labels of a node, or `EXACT`."""

    def __init__(self, instance: Instance, travel: Travel, cap: int) -> None:
        self.instance, self.travel = instance, travel
        limit, starts = int(travel.legs.max_duration), instance.starts
        self.shifts = [
            Shift(start, following - start, limit, max(instance.min_break, 1), cap)
            for start, following in zip(starts, (*starts[1:], NEVER), strict=True)
        ]
        self.room = room_for(len(instance.nodes), limit)
        size = (travel.legs.max_stops + 1) * (limit + 1)
        rows = np.empty((size, 3 + 2 * travel.legs.max_stops), np.int32)
        self._chain = _Chain(travel.least_to, np.zeros(size, VISIT), np.arange(size), rows)
        self._chain.visits[0]["parent"] = -1
        self._fronts: dict[Stops, list[Timing]] = {}

    def front(self, stops: Sequence[int]) -> list[Timing]:
        """By rising driving. It is empty if the route is not feasible."""
        if (known := self._fronts.get(tuple(stops))) is not None:
            return known
        driving = self.travel.cost(stops)[0]
        return self.prefix_fronts(tuple(stops), {len(stops): driving})[len(stops)] if driving < np.inf else []

    def prefix_fronts(self, stops: Stops, plain: dict[int, float]) -> dict[int, list[Timing]]:
        """`plain` gives, for each length that is wanted, the least driving of that prefix without breaks.

        That route is also the shortest in duration, so no point of the front drives more.
        """
        if len(self._fronts) > _REMEMBERED:
            self._fronts.clear()
        if unknown := [size for size in plain if stops[:size] not in self._fronts]:
            ceilings, found = np.full(max(unknown), -1, np.int64), collections.defaultdict(list)
            ceilings[np.array(unknown) - 1] = [plain[size] for size in unknown]
            travel, sequence = self.travel, np.array(stops[: len(ceilings)], np.int64)
            for shift in self.shifts:
                count = _follow(travel.roads, travel.legs, self.room, shift, self._chain, sequence, ceilings)
                for timing in timings_in(self._chain.rows[:count], shift.start):
                    found[len(timing.stops)].append(timing)
            self._fronts.update({stops[:size]: pareto(found[size]) for size in unknown})
        return {size: self._fronts[stops[:size]] for size in plain}

    def walk(self, timing: Timing) -> Walk:
        """The least driving that is at each stop at its time. It may be less than the capped rule found."""
        legs, labels, start = self.travel.legs, self.room.labels, timing.start
        shift = self.shifts[self.instance.starts.index(start)]
        walk, visit = Walk(start, [0], [], [], []), np.array([(0, 0, 0, -1)], VISIT)
        for stop, ready in zip((*timing.stops, 0), (*timing.ready, timing.duration), strict=True):
            arrival, origin = ready - int(legs.service[stop]), walk.path[-1]
            # Most legs drive no more than they would without a break, and that search is far smaller.
            minute = min(start + int(visit["time"][0]) - legs.dawn, legs.delay.shape[2] - 1)
            for ceiling in (int(legs.least[origin, stop] + legs.delay[origin, stop, minute]), arrival):
                goal, exact = (
                    Goal(stop, self._chain.least_to[stop], ceiling),
                    shift._replace(limit=arrival, cap=EXACT),
                )
                sweep(self.travel.roads, self.room, exact, goal, visit, self._chain.numbers[:1])
                index = self.room.slot[arrival, stop]
                if index < self.room.used[0] and labels[index].tolist()[:2] == (stop, arrival):
                    break
            steps = []
            while (label := labels[index])["parent"] >= 0:
                steps.append(
                    (int(label["node"]), start + int(label["departure"]), start + int(label["time"]))
                )
                index = label["parent"]
            for node, departs, arrives in steps[::-1]:
                walk.path.append(node)
                walk.departures.append(departs)
                walk.arrivals.append(arrives)
            walk.serves_at.extend([len(walk.path) - 1] if stop else [])
            visit[0] = stop, ready, 0, 0
        return walk
