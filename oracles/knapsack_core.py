"""The multiple-choice knapsack by an expanding core, after Pisinger (1995), for use inside other kernels.

It needs no table, so its time depends on neither the capacity nor whole weights.
"""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64


class Classes(NamedTuple):
    """Exactly one item of each class is taken. Within a class, weights and profits both rise strictly."""

    starts: np.ndarray
    weights: np.ndarray
    profits: np.ndarray
    chosen: np.ndarray  # the answer: an item for each class


class Room(NamedTuple):
    """Scratch space. A state is a packing that differs from the LP's in classes of the core alone."""

    upgrades: np.ndarray  # slope and weight
    outside: np.ndarray  # the classes not yet in the core
    slopes: np.ndarray  # by class, the best slope up from its LP item and the least slope down
    states: np.ndarray  # three lists of (weight, profit, latest change), by rising weight
    changes: np.ndarray  # the change before, the class, the item
    counters: np.ndarray


CHANGES, BEST_CHANGE, WORK, OVERFLOWED = range(4)


def make_room(num_classes: int, num_items: int, num_states: int) -> tuple[Classes, Room]:
    weights, profits = np.zeros((2, num_items))
    classes = Classes(np.zeros(num_classes + 1, np.int64), weights, profits, np.zeros(num_classes, np.int64))
    return classes, Room(
        np.zeros((num_items, 2)),
        np.zeros(num_classes, np.int64),
        np.zeros((num_classes, 2)),
        np.zeros((3, num_states, 3)),
        np.zeros((8 * num_states, 3), np.int32),
        np.zeros(4, np.int64),
    )


@helper
def _list_upgrades(classes: Classes, count: int, upgrades: np.ndarray) -> int:
    """The steps along each class's upper concave hull. The LP takes no item below it."""
    weights, profits, size = classes.weights, classes.profits, 0
    for group in range(count):
        item, end = classes.starts[group], classes.starts[group + 1]
        while item + 1 < end:
            steepest, target = -1.0, item + 1
            for other in range(item + 1, end):
                slope = (profits[other] - profits[item]) / (weights[other] - weights[item])
                if slope >= steepest:
                    steepest, target = slope, other
            upgrades[size, 0], upgrades[size, 1] = steepest, weights[target] - weights[item]
            size, item = size + 1, target
    return size


@inlined
def _swap(upgrades: np.ndarray, first: int, second: int) -> None:
    for field in range(2):
        upgrades[first, field], upgrades[second, field] = upgrades[second, field], upgrades[first, field]


@helper
def _critical_slope(upgrades: np.ndarray, size: int, spare: float) -> float:
    """The slope of the first upgrade that overflows, or 0. Partitions find it in linear time."""
    low, high = 0, size
    while low < high:
        pivot = upgrades[(low + high) // 2, 0]
        steeper, position, flatter, above, level = low, low, high, 0.0, 0.0
        while position < flatter:
            if upgrades[position, 0] < pivot:
                flatter -= 1
                _swap(upgrades, position, flatter)
                continue
            if upgrades[position, 0] > pivot:
                above += upgrades[position, 1]
                _swap(upgrades, position, steeper)
                steeper += 1
            else:
                level += upgrades[position, 1]
            position += 1
        if above > spare:
            high = steeper
        elif above + level > spare:
            return pivot
        else:
            low, spare = flatter, spare - above - level
    return 0.0


@helper
def _choose_at(classes: Classes, count: int, slope: float) -> tuple[float, float]:
    """Takes each class's best item when weight costs `slope`. Gives their weight and profit."""
    weights, profits, weight, profit = classes.weights, classes.profits, 0.0, 0.0
    for group in range(count):
        best = classes.starts[group]
        for item in range(best + 1, classes.starts[group + 1]):
            if profits[item] - profits[best] > slope * (weights[item] - weights[best]):
                best = item
        classes.chosen[group] = best
        weight, profit = weight + weights[best], profit + profits[best]
    return weight, profit


@helper
def _list_outside(classes: Classes, count: int, room: Room, slope: float, gap: float) -> int:
    """The classes with another item that loses less than `gap` against the LP bound."""
    size = 0
    for group in range(count):
        own, up, down = classes.chosen[group], -1.0, math.inf
        for item in range(classes.starts[group], classes.starts[group + 1]):
            weight = classes.weights[item] - classes.weights[own]
            profit = classes.profits[item] - classes.profits[own]
            if item != own and slope * weight - profit < gap:
                if item > own:
                    up = max(up, profit / weight)
                else:
                    down = min(down, profit / weight)
        if up >= 0 or down < math.inf:
            room.slopes[group, 0], room.slopes[group, 1] = max(up, 0.0), down
            room.outside[size] = group
            size += 1
    return size


@helper
def _next_class(room: Room, size: int, slope: float) -> tuple[int, float, float]:
    """Takes out the class whose slopes are nearest the LP's. Gives it, and bounds on the others' slopes."""
    nearest, least = 0, math.inf
    for position in range(size):
        group = room.outside[position]
        distance = min(slope - room.slopes[group, 0], room.slopes[group, 1] - slope)
        if distance < least:
            nearest, least = position, distance
    taken, up, down = room.outside[nearest], 0.0, math.inf
    room.outside[nearest] = room.outside[size - 1]
    for position in range(size - 1):
        up = max(up, room.slopes[room.outside[position], 0])
        down = min(down, room.slopes[room.outside[position], 1])
    return taken, up, down


@helper
def _merge(
    room: Room,
    lists: tuple[int, int, int, int, int],
    change: tuple[int, int, float, float],
    limits: tuple[float, float, float],
    best: float,
) -> tuple[int, float]:
    """Merges the `kept` states with those of `base` after a change. Gives their number, and the best profit.

    A state is useless if a lighter one earns as much. It is hopeless if it cannot beat the best packing when
    spare weight earns `up` and excess weight costs `down`, which no class outside the core betters.
    """
    base, num_base, kept, num_kept, merged = lists
    group, item, more_weight, more_profit = change
    capacity, up, down = limits
    states, counters = room.states, room.counters
    old, new, size, top = 0, 0, 0, -math.inf
    while old < num_kept or new < num_base:
        changed = old == num_kept or (
            new < num_base and states[base, new, 0] + more_weight < states[kept, old, 0]
        )
        if changed:
            weight, profit = states[base, new, 0] + more_weight, states[base, new, 1] + more_profit
            latest, new = states[base, new, 2], new + 1
        else:
            weight, profit, latest = states[kept, old, 0], states[kept, old, 1], states[kept, old, 2]
            old += 1
        if profit <= top:
            continue
        top = profit
        if profit + (capacity - weight) * (up if weight <= capacity else down) <= best:
            continue
        if size == states.shape[1] or counters[CHANGES] == len(room.changes):
            counters[OVERFLOWED] = 1
            break
        if changed:
            entry = counters[CHANGES]
            room.changes[entry, 0], room.changes[entry, 1], room.changes[entry, 2] = int(latest), group, item
            latest, counters[CHANGES] = float(entry), entry + 1
        if weight <= capacity and profit > best:
            best, counters[BEST_CHANGE] = profit, int(latest)
        if size and states[merged, size - 1, 0] == weight:
            size -= 1
        states[merged, size, 0], states[merged, size, 1], states[merged, size, 2] = weight, profit, latest
        size += 1
    counters[WORK] += 5 * (num_kept + num_base)
    return size, best


@helper
def best_packing(
    classes: Classes, count: int, capacity: float, floor: float, max_core: int, room: Room
) -> tuple[float, float]:
    """The profit of the packing in `classes.chosen`, or `floor` if none beats it; and a bound on all others.

    The two are equal unless the core reached `max_core` classes or the room overflowed.
    """
    spare = capacity
    for group in range(count):
        spare -= classes.weights[classes.starts[group]]
    if spare < 0:
        return floor, floor
    room.counters[WORK] += 20 * classes.starts[count]
    slope = _critical_slope(room.upgrades, _list_upgrades(classes, count, room.upgrades), spare)
    weight, profit = _choose_at(classes, count, slope)
    bound = profit + slope * (capacity - weight)
    if bound <= floor:
        return floor, floor
    best = max(floor, profit) if weight <= capacity else floor
    room.counters[CHANGES], room.counters[BEST_CHANGE], room.counters[OVERFLOWED] = 0, -1, 0
    room.states[0, 0, 0], room.states[0, 0, 1], room.states[0, 0, 2] = weight, profit, -1.0
    outside, current, size = _list_outside(classes, count, room, slope, bound - best), int64(0), int64(1)
    while outside and size and max_core and best < bound and not room.counters[OVERFLOWED]:
        group, up, down = _next_class(room, outside, slope)
        room.counters[WORK] += 3 * outside
        own, base, num_base = classes.chosen[group], current, size
        outside, max_core = outside - 1, max_core - 1
        for item in range(classes.starts[group], classes.starts[group + 1]):
            weight = classes.weights[item] - classes.weights[own]
            profit = classes.profits[item] - classes.profits[own]
            if item != own and slope * weight - profit < bound - best:
                merged = (base + 1) % 3 if current == base else 3 - base - current
                lists = base, num_base, current, size, merged
                size, best = _merge(room, lists, (group, item, weight, profit), (capacity, up, down), best)
                current = merged
    latest = room.counters[BEST_CHANGE]
    while latest >= 0:
        classes.chosen[room.changes[latest, 1]] = room.changes[latest, 2]
        latest = room.changes[latest, 0]
    unfinished = room.counters[OVERFLOWED] or (outside and size)
    return best, max(best, bound) if unfinished else best
