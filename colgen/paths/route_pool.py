"""The distinct routes of the good plans that a search comes across."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import helper, inlined, lean_kernel

_MAX_STOPS = 200
_DUAL_STEPS = 400

_ENTRY = np.dtype([("key", "u8"), ("cost", "f8"), ("plan_cost", "f8"), ("size", "i8")])


class RoutePool(NamedTuple):
    """A hash table by set of elements, of the cheapest order seen. The better plan's route wins a line."""

    elements: np.ndarray  # by stop: the element that it serves, or -1
    keys: np.ndarray  # by stop; a route's key is their sum
    entries: np.ndarray
    stops: np.ndarray


def empty_pool(elements: np.ndarray, rng: np.random.Generator, lines: int = 1 << 14) -> RoutePool:
    """`lines` is a power of two."""
    elements = np.asarray(elements, np.int64)
    entries = np.zeros(lines, _ENTRY)
    entries["plan_cost"] = np.inf
    keys = rng.integers(0, 2**64, elements.max() + 2, np.uint64)[elements + 1] * (elements >= 0)
    return RoutePool(elements, keys, entries, np.zeros((lines, min(len(elements), _MAX_STOPS)), np.int32))


def best_routes(pool: RoutePool, limit: int) -> list[tuple[int, ...]]:
    """Those that were part of the cheapest plans."""
    return _routes(pool, _lines_by_plan_cost(pool)[:limit])


def promising_routes(pool: RoutePool, fleet: tuple[int, int], limit: int) -> list[tuple[int, ...]]:
    """For set partitioning: some of the best routes, and those of least reduced cost among all.

    `fleet` is the least and the most routes of a plan.
    """
    lines = _lines_by_plan_cost(pool)
    if len(lines) > limit:
        reduced_costs = _reduced_costs(pool, fleet, lines)
        reduced_costs[: limit // 3] = -np.inf
        lines = lines[np.argsort(reduced_costs, kind="stable")[:limit]]
    return _routes(pool, lines)


def _lines_by_plan_cost(pool: RoutePool) -> np.ndarray:
    used = np.flatnonzero(pool.entries["size"])
    return used[np.argsort(pool.entries["plan_cost"][used], kind="stable")]


def _routes(pool: RoutePool, lines: np.ndarray) -> list[tuple[int, ...]]:
    sizes = pool.entries["size"][lines].tolist()
    return [tuple(pool.stops[line, :size].tolist()) for line, size in zip(lines.tolist(), sizes, strict=True)]


def _reduced_costs(pool: RoutePool, fleet: tuple[int, int], lines: np.ndarray) -> np.ndarray:
    """Under duals of the partitioning LP from the volume algorithm, which is far quicker than solving it.

    Row 0 counts the vehicles, and the elements' rows follow.
    """
    lengths, sizes = pool.entries["cost"][lines], pool.entries["size"][lines]
    rows = pool.elements[pool.stops[lines, : sizes.max()]] + 1
    counted = (np.arange(rows.shape[1]) < sizes[:, None]) & (rows > 0)
    stops, sizes = rows[counted].astype(np.int32), counted.sum(axis=1)
    starts = starts_of(sizes)
    target = pool.entries["plan_cost"][lines[0]]
    reduced_costs, visits = np.zeros(len(lines)), np.zeros(pool.elements.max() + 2)

    def evaluate(duals: np.ndarray) -> tuple[float, np.ndarray]:
        bound = _relax(starts, stops, lengths, duals, reduced_costs, visits)
        vehicles = fleet[0] if duals[0] > 0 else fleet[1]
        slope = 1 - visits
        slope[0] = (vehicles if duals[0] else min(max(visits[0], fleet[0]), vehicles)) - visits[0]
        return bound + duals[1:].sum() + vehicles * duals[0], slope

    shares = np.bincount(stops, np.repeat(lengths / sizes.clip(min=1), sizes), len(visits))
    duals = 0.8 * shares / np.bincount(stops, minlength=len(visits)).clip(min=1)
    best, direction = evaluate(duals)
    pace = 0.5
    for _ in range(_DUAL_STEPS):
        if not direction.any():
            break
        trial = duals + pace * (target - best) / (direction @ direction) * direction
        if trial[0] * duals[0] < 0:
            trial[0] = 0.0
        bound, slope = evaluate(trial)
        # Near its optimum a small step takes in many like routes at once, so long slopes count for less.
        weight = min(0.3, 0.3 * np.sqrt((direction @ direction) / max(slope @ slope, 1e-9)))
        direction = (1 - weight) * direction + weight * slope
        if bound > best:
            best, duals, pace = bound, trial, min(2.0, 1.3 * pace)
        else:
            pace *= 0.95
    evaluate(duals)
    return reduced_costs


@lean_kernel
def _relax(
    starts: np.ndarray,
    stops: np.ndarray,
    lengths: np.ndarray,
    duals: np.ndarray,
    reduced_costs: np.ndarray,
    visits: np.ndarray,
) -> float:
    """Takes every route of negative reduced cost. Counts their visits, and gives their sum."""
    total = 0.0
    for vertex in range(len(visits)):
        visits[vertex] = 0.0
    for route in range(len(lengths)):
        first, end = np.uint64(starts[route]), np.uint64(starts[route + 1])
        reduced_cost = lengths[route] - duals[0]
        for position in range(first, end):
            reduced_cost -= duals[np.uint32(stops[position])]
        reduced_costs[route] = reduced_cost
        if reduced_cost < 0:
            total += reduced_cost
            visits[0] += 1
            for position in range(first, end):
                visits[stops[position]] += 1
    return total


@inlined
def line_for(pool: RoutePool, key: np.uint64, size: int, cost: float, plan_cost: float) -> int:
    """Enters a route. Gives the line of `pool.stops` that the caller must fill, or -1 if it is not kept."""
    if size == 0 or size > pool.stops.shape[1]:
        return -1
    line = int(np.int64(key & np.uint64(len(pool.entries) - 1)))
    entry = pool.entries[line]
    kept = cost < entry["cost"] if entry["key"] == key else plan_cost < entry["plan_cost"]
    if kept:
        entry["key"], entry["cost"], entry["size"] = key, cost, size
    entry["plan_cost"] = min(entry["plan_cost"], plan_cost)
    return line if kept else -1


@helper
def record_route(pool: RoutePool, stops: np.ndarray, cost: float, plan_cost: float) -> None:
    key = np.uint64(0)
    for stop in stops:
        key += pool.keys[stop]
    line = line_for(pool, key, len(stops), cost, plan_cost)
    if line >= 0:
        for index in range(len(stops)):
            pool.stops[line, index] = stops[index]
