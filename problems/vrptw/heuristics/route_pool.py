"""The distinct routes of the good plans that a search comes across."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import helper, lean_kernel
from colgen.problems.vrptw.heuristics.plan import Network

_MAX_STOPS = 200
_DUAL_STEPS = 400

_ENTRY = np.dtype([("key", "u8"), ("length", "f8"), ("plan_cost", "f8"), ("size", "i8")])


class RoutePool(NamedTuple):
    """A hash table by set of customers, of the shortest order seen. The better plan's route wins a line."""

    keys: np.ndarray  # by vertex; a set's key is their sum
    entries: np.ndarray
    stops: np.ndarray


def empty_pool(network: Network, rng: np.random.Generator, lines: int = 1 << 14) -> RoutePool:
    """`lines` is a power of two."""
    size = len(network.sites)
    entries = np.zeros(lines, _ENTRY)
    entries["plan_cost"] = np.inf
    keys = rng.integers(0, 2**64, size, np.uint64)
    return RoutePool(keys, entries, np.zeros((lines, min(size, _MAX_STOPS)), np.int32))


def best_routes(pool: RoutePool, limit: int) -> list[tuple[int, ...]]:
    """Those that were part of the cheapest plans."""
    return _routes(pool, _lines_by_plan_cost(pool)[:limit])


def promising_routes(pool: RoutePool, network: Network, limit: int) -> list[tuple[int, ...]]:
    """For set partitioning: some of the best routes, and those of least reduced cost among all."""
    lines = _lines_by_plan_cost(pool)
    if len(lines) > limit:
        reduced_costs = _reduced_costs(pool, network, lines)
        reduced_costs[: limit // 3] = -np.inf
        lines = lines[np.argsort(reduced_costs, kind="stable")[:limit]]
    return _routes(pool, lines)


def _lines_by_plan_cost(pool: RoutePool) -> np.ndarray:
    used = np.flatnonzero(pool.entries["size"])
    return used[np.argsort(pool.entries["plan_cost"][used], kind="stable")]


def _routes(pool: RoutePool, lines: np.ndarray) -> list[tuple[int, ...]]:
    sizes = pool.entries["size"][lines].tolist()
    return [tuple(pool.stops[line, :size].tolist()) for line, size in zip(lines.tolist(), sizes, strict=True)]


def _reduced_costs(pool: RoutePool, network: Network, lines: np.ndarray) -> np.ndarray:
    """Under duals of the partitioning LP from the volume algorithm, which is far quicker than solving it.

    The depot's row counts the vehicles.
    """
    lengths, sizes = pool.entries["length"][lines], pool.entries["size"][lines]
    stops = pool.stops[lines, : sizes.max()]
    stops = stops[np.arange(stops.shape[1]) < sizes[:, None]]
    starts = starts_of(sizes)
    target = pool.entries["plan_cost"][lines[0]]
    reduced_costs, visits = np.zeros(len(lines)), np.zeros(len(pool.keys))

    def evaluate(duals: np.ndarray) -> tuple[float, np.ndarray]:
        bound = _relax(starts, stops, lengths, duals, reduced_costs, visits)
        fleet = network.min_vehicles if duals[0] > 0 else network.max_vehicles
        slope = 1 - visits
        slope[0] = (fleet if duals[0] else min(max(visits[0], network.min_vehicles), fleet)) - visits[0]
        return bound + duals[1:].sum() + fleet * duals[0], slope

    shares = np.bincount(stops, np.repeat(lengths / sizes, sizes), len(visits))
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


@helper
def record_routes(pool: RoutePool, plan: np.ndarray, cost: float) -> None:
    for route in range(len(pool.keys), len(plan)):
        size = plan[route]["size"]
        if size == 0 or size > pool.stops.shape[1]:
            continue
        key, length, node = np.uint64(0), plan[route]["arc"], plan[route]["next"]
        while node != route:
            key, length, node = key + pool.keys[node], length + plan[node]["arc"], plan[node]["next"]
        line = key & np.uint64(len(pool.entries) - 1)
        entry = pool.entries[line]
        if length < entry["length"] if entry["key"] == key else cost < entry["plan_cost"]:
            entry["key"], entry["length"], entry["size"] = key, length, size
            for index in range(size):
                node = plan[node]["next"]
                pool.stops[line, index] = node
        entry["plan_cost"] = min(entry["plan_cost"], cost)
