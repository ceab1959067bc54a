"""The time on each road at each minute, and earliest arrivals without waiting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import int64
from colgen.core.precision import slack
from colgen.problems.tdvrp.instance import Instance

ENDLESS = 30_000  # minutes; no shift lasts that long where speeds vary, and two of them fit 16 bits


class Roads(NamedTuple):
    """Roads are numbered by their tail: those of node `v` go from `first[v]` to `first[v + 1]`."""

    first: np.ndarray
    head: np.ndarray
    least: np.ndarray  # the least time of the day
    delay: np.ndarray  # by road and minute since `dawn`, what it takes more; the last minute lasts for ever
    dawn: int


class Search(NamedTuple):
    """Room for Dijkstra's algorithm, and its result."""

    arrival: np.ndarray
    previous: np.ndarray
    keys: np.ndarray
    heap: np.ndarray


def roads_of(instance: Instance) -> Roads:
    order, dawn = np.argsort(instance.tails, kind="stable"), instance.starts[0]
    order = order[instance.is_open[order]]
    lengths, speeds = instance.lengths[order], instance.speeds[order]
    if instance.varies:
        dusk = min(instance.starts[-1] + int(instance.max_duration or 0), instance.periods[-1])
        times = np.empty((len(order), max(dusk - dawn, 0) + 1), np.uint16)
        _drive_roads(lengths, speeds, np.array([*instance.periods[1:], np.inf]), dawn, times)
        least = times.min(axis=1)
        delay = times - least[:, None]
    else:
        least, delay = lengths * (60 / speeds[:, 0]), np.zeros((len(order), 1), np.uint16)
        if instance.whole_minutes:
            least = np.maximum(np.ceil(least - np.minimum(slack(least, 0.0) + 1e-9, 0.25)), least > 0)
    first = starts_of(np.bincount(instance.tails[order], minlength=len(instance.nodes)))
    return Roads(first, instance.heads[order], least.astype(float), delay, dawn)


def at_their_quickest(roads: Roads, backward: bool = False) -> Roads:
    """Each road always takes its least time."""
    still = roads._replace(delay=np.zeros((len(roads.head), 1), np.uint16))
    if not backward:
        return still
    size, order = len(roads.first) - 1, np.argsort(roads.head, kind="stable")
    tails = np.repeat(np.arange(size), np.diff(roads.first))
    first = starts_of(np.bincount(roads.head, minlength=size))
    return still._replace(first=first, head=tails[order], least=roads.least[order])


def search_on(roads: Roads) -> Search:
    nodes, entries = len(roads.first) - 1, len(roads.head) + 2
    return Search(np.empty(nodes), np.empty(nodes, np.int64), np.empty(entries), np.empty(entries, np.int64))


@lean_kernel
def _drive_roads(
    lengths: np.ndarray, speeds: np.ndarray, ends: np.ndarray, dawn: int, times: np.ndarray
) -> None:
    """The model of Ichoua, Gendreau and Potvin: speeds change on the way, so no vehicle overtakes another."""
    for road in range(len(lengths)):
        first = 0
        for minute in range(times.shape[1]):
            while ends[first] <= dawn + minute:
                first += 1
            left, now, period = lengths[road], float(dawn + minute), first
            while speeds[road, period] * (ends[period] - now) / 60 < left:
                left -= speeds[road, period] * (ends[period] - now) / 60
                now, period = ends[period], period + 1
            exact = now - (dawn + minute) + left * (60 / speeds[road, period])
            times[road, minute] = min(max(np.ceil(exact - 1e-9), 1.0), ENDLESS)


@inlined
def time_on(roads: Roads, road: int, departure: float) -> float:
    last = roads.delay.shape[1] - 1
    if last == 0:
        return roads.least[road]
    minute = min(int64(departure) - roads.dawn, last)
    return roads.least[road] + roads.delay[road, np.uint64(minute)]


@inlined
def _push(search: Search, size: int, key: float, node: int) -> None:
    keys, heap, place = search.keys, search.heap, size
    while place > 0 and keys[(place - 1) >> 1] > key:
        keys[place], heap[place] = keys[(place - 1) >> 1], heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    keys[place], heap[place] = key, node


@inlined
def _pop(search: Search, size: int) -> None:
    """`size` is what remains."""
    keys, heap, place = search.keys, search.heap, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[place], heap[place], place = keys[child], heap[child], child
    keys[place], heap[place] = keys[size], heap[size]


@lean_kernel
def earliest(roads: Roads, search: Search, origin: int, departure: float, target: int) -> float:
    """Dijkstra's algorithm, as far as `target`, whose arrival it gives; or everywhere if that is -1."""
    arrival = search.arrival
    for node in range(len(arrival)):
        arrival[node] = np.inf
    arrival[origin] = search.keys[0] = now = departure
    search.heap[0], size = origin, 1
    while size:
        now, node = search.keys[0], search.heap[0]
        size -= 1
        _pop(search, size)
        if node == target:
            return now
        for road in range(roads.first[node], roads.first[node + 1] if now == arrival[node] else 0):
            head = roads.head[road]
            # The margin keeps a straight road from losing to a detour by a rounding error.
            soonest = now + roads.least[road]
            if soonest + min(1e-14 * soonest, 0.25) < arrival[head]:
                time = now + time_on(roads, road, now)
                if time < arrival[head]:
                    arrival[head], search.previous[head] = time, node
                    _push(search, size, time, head)
                    size += 1
    return np.inf


@helper
def _relax_all_day(roads: Roads, road: int, before: np.ndarray, after: np.ndarray) -> bool:
    delay, least, gain = roads.delay[road], int64(roads.least[road]), 0
    last = len(delay) - 1
    for minute in range(len(before)):
        spent = int64(before[minute])
        spent = min(spent + least + int64(delay[np.uint64(min(minute + spent, last))]), ENDLESS)
        gain |= int64(after[minute]) - min(spent, int64(after[minute]))
        after[minute] = min(spent, int64(after[minute]))
    return gain != 0


@lean_kernel
def quickest_all_day(roads: Roads, order: np.ndarray, spent: np.ndarray, changed: np.ndarray) -> None:
    """Corrects `spent`, the time from one origin by node and minute of departure, for all minutes at once.

    `changed` marks the origin. The closer `order` is to that of the arrivals, the fewer passes it takes.
    """
    again = True
    while again:
        again = False
        for node in order:
            if changed[node]:
                changed[node], again = False, True
                for road in range(roads.first[node], roads.first[node + 1]):
                    changed[roads.head[road]] |= _relax_all_day(
                        roads, road, spent[node], spent[roads.head[road]]
                    )
