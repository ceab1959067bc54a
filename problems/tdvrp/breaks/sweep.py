"""Paths with breaks: labels of driving and time on the road graph, settled minute by minute.

Under the exact rule, a label replaces another only at the same node and time: an earlier one cannot imitate
a later one, since short waits and departures off the grid are illegal. It does cover the later one's breaks,
so each break starts from the least driving that has rested long enough. The capped rule keeps only a node's
first Pareto labels, and may lose points.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import int64
from colgen.problems.tdvrp.instance import BREAK_GRID
from colgen.problems.tdvrp.roads import Roads, time_on

EXACT = 0
"""As a cap."""
NEVER = 1 << 30

VISIT = np.dtype([("stop", "i4"), ("time", "i4"), ("driving", "i4"), ("parent", "i4")])
"""A vehicle that is ready at a stop. Without a parent, it has not yet left the depot."""
_LABEL = np.dtype(
    [(name, "i4") for name in ("node", "time", "driving", "visit", "parent", "departure", "next", "kept")]
)
_NODE = np.dtype([("least", "i4"), ("count", "i4"), ("rested", "i4")])


class Shift(NamedTuple):
    """All other times count from `start`."""

    start: int
    leave_before: int  # or else it would be the next shift
    limit: int
    min_break: int  # at least 1
    cap: int


class Room(NamedTuple):
    labels: np.ndarray
    slot: np.ndarray  # by time and node: its label, unless that belongs elsewhere; so it is never cleared
    bucket: np.ndarray  # by time, the first of a chain of labels
    settled: np.ndarray
    nodes: np.ndarray
    resting: np.ndarray  # the nodes with a rested label
    used: np.ndarray  # one number: the labels in use


class Goal(NamedTuple):
    node: int  # or -1 for all
    remaining: np.ndarray  # by node, a bound on the driving that is still needed
    ceiling: int  # on the driving in all


def room_for(nodes: int, limit: int) -> Room:
    size, slot = (nodes + 1) * (limit + 1), np.zeros((limit + 1, nodes), np.int32)
    lines = np.empty(limit + 1, np.int32), np.empty(size, np.int32), np.empty(nodes, _NODE)
    return Room(np.empty(size, _LABEL), slot, *lines, np.empty(nodes, np.int32), np.zeros(1, np.int64))


@inlined
def label_at(room: Room, node: int, time: int) -> int:
    index = int64(room.slot[time, node])
    is_own = index < room.used[0] and room.labels[index]["node"] == node
    return index if is_own and room.labels[index]["time"] == time else int64(-1)


@inlined
def _offer(room: Room, node: int, time: int, driving: int, origin: tuple[int, int, int]) -> None:
    index = label_at(room, node, time)
    if index < 0:
        index = room.used[0]
        label = room.labels[index]
        label["node"], label["time"], label["driving"], label["kept"] = node, time, NEVER, 0
        label["next"], room.bucket[time], room.slot[time, node] = room.bucket[time], index, index
        room.used[0] += 1
    label = room.labels[index]
    if driving < label["driving"]:
        label["driving"] = driving
        label["visit"], label["parent"], label["departure"] = origin


@helper
def _depart(roads: Roads, room: Room, shift: Shift, goal: Goal, index: int, time: int, ceiling: int) -> None:
    label = room.labels[index]
    for road in range(roads.first[label["node"]], roads.first[label["node"] + 1]):
        head, minutes = roads.head[road], int64(time_on(roads, road, shift.start + time))
        driving, remaining = label["driving"] + minutes, goal.remaining[head]
        is_hopeful = driving + remaining <= ceiling and time + minutes + remaining <= shift.limit
        if is_hopeful and (shift.cap == EXACT or driving < room.nodes[head]["least"]):
            _offer(room, head, time + minutes, driving, (int64(label["visit"]), index, time))


@inlined
def _seed(roads: Roads, room: Room, shift: Shift, goal: Goal, visits: np.ndarray, seed: int) -> None:
    visit = visits[seed]
    if visit["parent"] >= 0:
        origin = (seed, int64(-1), int64(0))
        if visit["time"] <= shift.limit:
            _offer(room, int64(visit["stop"]), int64(visit["time"]), int64(visit["driving"]), origin)
        return
    # The first label is in no chain and no slot, since its breaks must end before the next shift starts.
    index = room.used[0]
    room.used[0] += 1
    label = room.labels[index]
    label["node"], label["time"], label["driving"], label["visit"], label["parent"] = 0, -1, 0, seed, -1
    for time in range(min(shift.leave_before, shift.limit + 1)):
        if time == 0 or (time >= shift.min_break and (shift.start + time) % BREAK_GRID == 0):
            _depart(roads, room, shift, goal, index, time, goal.ceiling)


@lean_kernel
def sweep(roads: Roads, room: Room, shift: Shift, goal: Goal, visits: np.ndarray, seeds: np.ndarray) -> None:
    """Labels from the visits `seeds`. A label counts if it is `kept`. Every road takes a minute at least."""
    labels, nodes, ceiling = room.labels, room.nodes, goal.ceiling
    room.used[0] = settled = rested = resting = 0
    for time in range(shift.limit + 1):
        room.bucket[time] = -1
    for state in nodes:
        state["least"], state["count"], state["rested"] = NEVER, 0, -1
    for seed in seeds:
        _seed(roads, room, shift, goal, visits, seed)
    for time in range(shift.limit + 1):
        index = int64(room.bucket[time])
        while index >= 0:
            label, state = labels[index], nodes[labels[index]["node"]]
            is_better = label["driving"] < state["least"]
            if shift.cap == EXACT or (is_better and state["count"] < shift.cap):
                label["kept"] = 1
                if is_better:
                    state["least"], state["count"] = label["driving"], state["count"] + 1
                    room.settled[settled], settled = index, settled + 1
                if shift.cap != EXACT and label["node"] == goal.node:
                    ceiling = min(ceiling, label["driving"] - 1)
                _depart(roads, room, shift, goal, index, time, ceiling)
            index = int64(label["next"])
        if (shift.start + time) % BREAK_GRID == 0:
            while rested < settled and labels[room.settled[rested]]["time"] + shift.min_break <= time:
                node = labels[room.settled[rested]]["node"]
                if nodes[node]["rested"] < 0:
                    room.resting[resting], resting = node, resting + 1
                nodes[node]["rested"], rested = room.settled[rested], rested + 1
            for node in room.resting[:resting]:
                index = int64(nodes[node]["rested"])
                if labels[index]["driving"] + goal.remaining[node] <= ceiling:
                    _depart(roads, room, shift, goal, index, time, ceiling)


@lean_kernel
def harvest(room: Room, limit: int, stop: int, service: int, visits: np.ndarray, end: int) -> int:
    """Appends a visit for each label at a stop that is served in time. Gives the new `end` of `visits`."""
    for time in range(limit - service + 1):
        index = label_at(room, stop, time)
        if index >= 0 and room.labels[index]["kept"]:
            label, visit = room.labels[index], visits[end]
            visit["stop"], visit["time"] = stop, time + service
            visit["driving"], visit["parent"], end = label["driving"], label["visit"], end + 1
    return end


@lean_kernel
def close(room: Room, limit: int, visits: np.ndarray, rows: np.ndarray, end: int) -> int:
    """Appends a row for each Pareto label at the depot. Gives the new `end` of `rows`.

    A row is the number of stops, driving, duration, and then each stop and its time, from the last back.
    """
    least = int64(NEVER)
    for time in range(limit + 1):
        index = label_at(room, int64(0), time)
        if index >= 0 and room.labels[index]["kept"] and room.labels[index]["driving"] < least:
            least, size = int64(room.labels[index]["driving"]), 0
            visit = visits[room.labels[index]["visit"]]
            while visit["parent"] >= 0:
                rows[end, 3 + 2 * size], rows[end, 4 + 2 * size] = visit["stop"], visit["time"]
                visit, size = visits[visit["parent"]], size + 1
            rows[end, 0], rows[end, 1], rows[end, 2], end = size, least, time, end + 1
    return end
