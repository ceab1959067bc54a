"""The distinct routes of the good plans that a search comes across."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper
from colgen.problems.vrptw.heuristics.plan import Network

_MAX_STOPS = 200

_ENTRY = np.dtype([("key", "u8"), ("length", "f8"), ("plan_cost", "f8"), ("size", "i8")])


class RoutePool(NamedTuple):
    """A hash table by set of customers, of the shortest order seen. The better plan's route wins a line."""

    keys: np.ndarray  # by vertex; a set's key is their sum
    entries: np.ndarray
    stops: np.ndarray


def empty_pool(network: Network, rng: np.random.Generator, lines: int = 1 << 13) -> RoutePool:
    """`lines` is a power of two."""
    size = len(network.sites)
    entries = np.zeros(lines, _ENTRY)
    entries["plan_cost"] = np.inf
    keys = rng.integers(0, 2**64, size, np.uint64)
    return RoutePool(keys, entries, np.zeros((lines, min(size, _MAX_STOPS)), np.int32))


def best_routes(pool: RoutePool, limit: int) -> list[tuple[int, ...]]:
    """Those that were part of the cheapest plans."""
    used = np.flatnonzero(pool.entries["size"])
    lines = used[np.argsort(pool.entries["plan_cost"][used], kind="stable")[:limit]]
    sizes = pool.entries["size"][lines].tolist()
    return [tuple(pool.stops[line, :size].tolist()) for line, size in zip(lines.tolist(), sizes, strict=True)]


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
