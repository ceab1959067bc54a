"""The memetic algorithm's local search.

Each of its moves exchanges two stretches of the walk, of which one may be empty and either may be reversed.
"""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import int64, is_set
from colgen.problems.carp.data import MAKESPAN, MAX_OVERLOAD, Tasks, trip_peak, trip_score

_PLACE = np.dtype(
    [
        ("vertex", "i8"),
        ("cost", "f8"),  # of the walk up to here, service included
        ("reverse_cost", "f8"),  # of the same, driven backwards
        ("load", "f8"),
        ("start", "i8"),  # the depot at or before it
        ("end", "i8"),  # the next depot after it
        ("spare", "i8"),
    ]
)
_MOVES = 5


class _Stretches(NamedTuple):
    """Two ranges of positions, each without its end, and the first one before the second."""

    first: int
    first_end: int
    second: int
    second_end: int


def descend(tasks: Tasks, walk: np.ndarray, flag: np.ndarray) -> np.ndarray:
    """Makes the first improving move, until there is none. It opens no trip, and keeps emptied ones."""
    places = np.zeros(len(walk), _PLACE)
    places["vertex"] = walk
    _descend(tasks, places, flag)
    return places["vertex"].copy()


@helper
def _refresh(tasks: Tasks, places: np.ndarray) -> None:
    inverse = tasks.inverse
    for position in range(1, len(places)):
        before, place = places[position - 1], places[position]
        last, vertex = before["vertex"], place["vertex"]
        place["cost"] = before["cost"] + tasks.distance[last, vertex] + tasks.service[vertex]
        back = tasks.distance[inverse[vertex], inverse[last]] + tasks.service[inverse[vertex]]
        place["reverse_cost"] = before["reverse_cost"] + back
        place["load"] = before["load"] + tasks.demand[vertex]
        place["start"] = before["start"] if vertex else position
    for position in range(len(places) - 2, -1, -1):
        after = places[position + 1]
        places[position]["end"] = after["end"] if after["vertex"] else position + 1


@inlined
def _through(
    tasks: Tasks, places: np.ndarray, last: int, first: int, end: int, flip: int
) -> tuple[int, float]:
    """Drives from the vertex `last` through a stretch. Gives the new last vertex, and the cost."""
    if first >= end:
        return last, 0.0
    low, high = places[first], places[end - 1]
    if flip:
        entry, out = tasks.inverse[high["vertex"]], tasks.inverse[low["vertex"]]
        inside = high["reverse_cost"] - low["reverse_cost"] + tasks.service[out]
        return out, tasks.distance[last, entry] + inside
    entry = low["vertex"]
    return high["vertex"], tasks.distance[last, entry] + tasks.service[entry] + high["cost"] - low["cost"]


@inlined
def _replacing(
    tasks: Tasks, places: np.ndarray, first: int, end: int, new: int, new_end: int
) -> tuple[float, float, int]:
    """The changes in cost and load if another stretch replaces one, and whether to reverse it."""
    before, after = places[first - 1], places[end]
    last, ahead = _through(tasks, places, before["vertex"], new, new_end, int64(0))
    ahead += tasks.distance[last, after["vertex"]]
    last, back = _through(tasks, places, before["vertex"], new, new_end, int64(1))
    back += tasks.distance[last, after["vertex"]]
    former = after["cost"] - tasks.service[after["vertex"]] - before["cost"]
    load = places[new_end - 1]["load"] - places[new - 1]["load"] - places[end - 1]["load"] + before["load"]
    return min(ahead, back) - former, load, int64(back < ahead)


@helper
def _within_trip(tasks: Tasks, places: np.ndarray, move: _Stretches) -> tuple[float, int]:
    """The change in cost, and the best reversals: bit 0 for the first stretch, bit 1 for the second."""
    before, after = places[move.first - 1], places[move.second_end]
    best, chosen = np.inf, 0
    for flips in range(4):
        last, one = _through(tasks, places, before["vertex"], move.second, move.second_end, flips & 2)
        last, two = _through(tasks, places, last, move.first_end, move.second, int64(0))
        last, three = _through(tasks, places, last, move.first, move.first_end, flips & 1)
        cost = one + two + three + tasks.distance[last, after["vertex"]]
        if cost < best:
            best, chosen = cost, flips
    return best - (after["cost"] - tasks.service[after["vertex"]] - before["cost"]), chosen


@inlined
def _totals(places: np.ndarray, start: int) -> tuple[float, float]:
    first, last = places[start], places[places[start]["end"]]
    return last["cost"] - first["cost"], last["load"] - first["load"]


@helper
def _other_peak(tasks: Tasks, places: np.ndarray, one: int, other: int) -> float:
    peak, start = 0.0, int64(0)
    while start < len(places) - 1:
        if start != one and start != other:
            cost, load = _totals(places, start)
            peak = max(peak, trip_peak(tasks, cost, load))
        start = places[start]["end"]
    return peak


@inlined
def _improving_flips(tasks: Tasks, places: np.ndarray, move: _Stretches, peak: float) -> int:
    """The reversals with which the exchange improves the score, or -1. `peak` is that of the other trips."""
    one, other = places[move.first - 1]["start"], places[move.second - 1]["start"]
    cost, load = _totals(places, one)
    if one == other:
        change, flips = _within_trip(tasks, places, move)
        other_cost, other_load, other_change, shift = 0.0, 0.0, 0.0, 0.0
    else:
        other_cost, other_load = _totals(places, other)
        change, shift, second_flip = _replacing(
            tasks, places, move.first, move.first_end, move.second, move.second_end
        )
        other_change, _, flips = _replacing(
            tasks, places, move.second, move.second_end, move.first, move.first_end
        )
        flips += 2 * second_flip
    old = trip_score(tasks, cost, load) + trip_score(tasks, other_cost, other_load)
    old += max(peak, trip_peak(tasks, cost, load), trip_peak(tasks, other_cost, other_load))
    cost, load, other_cost, other_load = (
        cost + change,
        load + shift,
        other_cost + other_change,
        other_load - shift,
    )
    new = trip_score(tasks, cost, load) + trip_score(tasks, other_cost, other_load)
    new += max(peak, trip_peak(tasks, cost, load), trip_peak(tasks, other_cost, other_load))
    noise = 1e-12 * (old + places[-1]["cost"] + places[-1]["reverse_cost"])
    return flips if new < old - noise else -1


@helper
def _exchange(tasks: Tasks, places: np.ndarray, move: _Stretches, flips: int) -> None:
    target = move.first
    parts = (move.second, move.second_end, flips & 2), (move.first_end, move.second, flips & 0)
    for first, end, flip in (parts[0], parts[1], (move.first, move.first_end, flips & 1)):
        for offset in range(end - first):
            vertex = places[end - 1 - offset if flip else first + offset]["vertex"]
            places[target]["spare"], target = tasks.inverse[vertex] if flip else vertex, target + 1
    for position in range(move.first, move.second_end):
        places[position]["vertex"] = places[position]["spare"]
    _refresh(tasks, places)


@inlined
def _move(places: np.ndarray, kind: int, u: int, v: int) -> _Stretches:
    """For the task at `u`, and the task or the start of a trip at `v`. They overlap if there is no move."""
    same_trip = places[u]["start"] == places[v]["start"]
    first, first_end, second, second_end = u, u + 1, v + 1, v + 1  # u goes after v; if v is u, it turns round
    if kind == 1:  # so does its successor
        first_end = u + 2 if places[u + 1]["vertex"] else len(places)
    elif kind == 2 and u < v and places[v]["vertex"]:  # u and v change places
        second = v
    elif kind == 3 and same_trip and u < v:  # 2-opt within a trip
        first_end = v + 1
    elif kind >= 3 and not same_trip:  # 2-opt between trips: tail for tail, or tail for head
        first, first_end = u + 1, places[u]["end"]
        second, second_end = (v + 1, places[v]["end"]) if kind == 3 else (places[v]["start"] + 1, v + 1)
    elif kind:
        first_end = len(places)
    if first_end == len(places) or first_end <= second:
        return _Stretches(first, first_end, second, second_end)
    return _Stretches(second, second_end, first, first_end)


@lean_kernel
def _descend(tasks: Tasks, places: np.ndarray, flag: np.ndarray) -> None:
    _refresh(tasks, places)
    has_peak = tasks.objective == MAKESPAN or tasks.objective == MAX_OVERLOAD
    size, u, quiet, moves = len(places) - 1, 0, 0, 0
    while (
        quiet < size and moves < 100 * size and not is_set(flag)
    ):  # rounding must not make it circle for ever
        u, quiet = (u + 1) % size, quiet + 1
        for v in range(size):
            if places[u]["vertex"] == 0:
                break
            peak = _other_peak(tasks, places, places[u]["start"], places[v]["start"]) if has_peak else 0.0
            for kind in range(_MOVES):
                move = _move(places, kind, u, v)
                flips = _improving_flips(tasks, places, move, peak) if move.first_end <= move.second else -1
                if flips >= 0:
                    _exchange(tasks, places, move, flips)
                    quiet, moves = 0, moves + 1
                    break
