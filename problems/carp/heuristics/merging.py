"""Augment-merge, and merge alone."""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.problems.carp.data import Tasks, as_walk

_TRIP = np.dtype(
    [
        ("first", "i8"),  # 0 once it has been absorbed
        ("last", "i8"),
        ("cost", "f8"),
        ("reverse_cost", "f8"),  # infinite if it serves a one-way street
        ("load", "f8"),
        ("saving", "f8"),  # of its best concatenation, which is the next two
        ("partner", "i8"),
        ("case", "i8"),  # bit 0: reverse itself; bit 1: reverse the partner; bit 2: the partner goes first
    ]
)


class _Trips(NamedTuple):
    entries: np.ndarray
    following: np.ndarray  # by vertex


def merge(tasks: Tasks, augment: bool, flag: np.ndarray) -> np.ndarray:
    """A walk. It goes on merging at a loss while there are more trips than vehicles."""
    alone = tasks.distance[0] + tasks.service + tasks.distance[:, 0]
    vertices = np.arange(1, tasks.task.max() + 2)
    vertices = np.where(alone[tasks.inverse[vertices]] < alone[vertices], tasks.inverse[vertices], vertices)
    trips = _Trips(np.zeros(len(vertices), _TRIP), np.zeros(len(alone), np.int64))
    trips.entries["first"] = vertices[np.argsort(-alone[vertices], kind="stable")]
    _augment_and_merge(tasks, trips, augment, flag)
    following, found = trips.following.tolist(), []
    for vertex in trips.entries["first"].tolist():
        found.append([vertex] if vertex else [])
        while vertex := following[vertex]:
            found[-1].append(vertex)
    return as_walk(found)


@helper
def _measure(tasks: Tasks, trips: _Trips, index: int) -> None:
    trip, inverse = trips.entries[index], tasks.inverse
    last, vertex, cost, reverse_cost, load = 0, trip["first"], 0.0, 0.0, 0.0
    while vertex:
        cost += tasks.distance[last, vertex] + tasks.service[vertex]
        back = tasks.distance[inverse[vertex], inverse[last]] + tasks.service[inverse[vertex]]
        reverse_cost += np.inf if inverse[vertex] == vertex else back
        last, vertex, load = vertex, trips.following[vertex], load + tasks.demand[vertex]
    trip["last"], trip["load"], trip["cost"] = last, load, cost + tasks.distance[last, 0]
    trip["reverse_cost"] = reverse_cost + tasks.distance[0, inverse[last]]


@helper
def _absorb(tasks: Tasks, trips: _Trips, index: int, lone: int) -> bool:
    """Serves a lone task where a cheapest path of the trip passes its street."""
    trip, task, distance = trips.entries[index], trips.entries[lone]["first"], tasks.distance
    before, after = 0, trip["first"]
    while (before or after) and trip["load"] + tasks.demand[task] <= tasks.capacity:
        for way in (task, tasks.inverse[task]):
            around = distance[before, way] + distance[way, after] - distance[before, after]
            on_path = around + tasks.passing[way] <= 1e-12 * distance[before, after]
            if on_path and trip["cost"] + around + tasks.service[way] <= tasks.max_cost:
                trips.following[way], trips.entries[lone]["first"] = after, 0
                if before:
                    trips.following[before] = way
                else:
                    trip["first"] = way
                return True
        before, after = after, trips.following[after]
    return False


@inlined
def _ends(tasks: Tasks, trips: _Trips, index: int, reverse: int) -> tuple[int, int, float]:
    trip = trips.entries[index]
    if reverse:
        return tasks.inverse[trip["last"]], tasks.inverse[trip["first"]], trip["reverse_cost"]
    return trip["first"], trip["last"], trip["cost"]


@helper
def _consider(tasks: Tasks, trips: _Trips, index: int, partner: int) -> None:
    trip, other = trips.entries[index], trips.entries[partner]
    if index == partner or other["first"] == 0 or trip["load"] + other["load"] > tasks.capacity:
        return
    for case in range(8):
        first, last, cost = _ends(tasks, trips, index, case & 1)
        other_first, other_last, other_cost = _ends(tasks, trips, partner, case & 2)
        tail, head = (other_last, first) if case & 4 else (last, other_first)
        cost += other_cost + tasks.distance[tail, head] - tasks.distance[tail, 0] - tasks.distance[0, head]
        saving = trip["cost"] + other["cost"] - cost
        if cost <= tasks.max_cost and saving > trip["saving"]:
            trip["saving"], trip["partner"], trip["case"] = saving, partner, case


@helper
def _reverse(tasks: Tasks, trips: _Trips, index: int) -> None:
    trip = trips.entries[index]
    vertex, onward = trip["first"], 0
    trip["last"] = tasks.inverse[vertex]
    while vertex:
        trips.following[tasks.inverse[vertex]] = onward
        onward, vertex = tasks.inverse[vertex], trips.following[vertex]
    trip["first"] = onward


@helper
def _join(tasks: Tasks, trips: _Trips, index: int) -> None:
    trip = trips.entries[index]
    other, case = trips.entries[trip["partner"]], trip["case"]
    if case & 1:
        _reverse(tasks, trips, index)
    if case & 2:
        _reverse(tasks, trips, trip["partner"])
    if case & 4:
        trips.following[other["last"]], trip["first"] = trip["first"], other["first"]
    else:
        trips.following[trip["last"]] = other["first"]
    other["first"] = 0
    _measure(tasks, trips, index)


@lean_kernel
def _augment_and_merge(tasks: Tasks, trips: _Trips, augment: bool, flag: np.ndarray) -> None:
    entries, count = trips.entries, len(trips.entries)
    for index in range(len(entries)):
        _measure(tasks, trips, index)
        for lone in range(index + 1, len(entries) if augment and not is_set(flag) else 0):
            if entries[index]["first"] and entries[lone]["first"] and _absorb(tasks, trips, index, lone):
                _measure(tasks, trips, index)
                count -= 1
    grown, gone = 0, 0  # every trip starts with partner 0, and so looks for one
    while not is_set(flag):
        chosen, best = -1, 0.0 if count <= tasks.vehicles else -np.inf
        for index in range(len(entries)):
            trip = entries[index]
            if trip["first"] == 0:
                continue
            if index == grown or trip["partner"] == grown or trip["partner"] == gone:
                trip["saving"], trip["partner"] = -np.inf, -1
                for partner in range(len(entries)):
                    _consider(tasks, trips, index, partner)
            else:
                _consider(tasks, trips, index, grown)
            if trip["saving"] > best:
                chosen, best = index, trip["saving"]
        if chosen < 0:
            return
        grown, gone, count = chosen, entries[chosen]["partner"], count - 1
        _join(tasks, trips, chosen)
