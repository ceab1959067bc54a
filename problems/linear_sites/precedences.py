"""Precedences between numbered things. An arc is a pair: what comes first, and what follows."""

import heapq
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from colgen.core.columns import starts_of
from colgen.files.entries import EntryError

Arc = tuple[int, int]


def topological_order(count: int, arcs: Iterable[Arc], keys: Sequence[Any] | None = None) -> list[int]:
    """Of those that are ready, the least key goes first. What waits on a cycle is left out."""
    followers, waiting = [list[int]() for _ in range(count)], [0] * count
    for first, second in arcs:
        followers[first].append(second)
        waiting[second] += 1
    keys = range(count) if keys is None else keys
    ready, order = sorted((keys[own], own) for own in range(count) if not waiting[own]), []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for follower in followers[order[-1]]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heapq.heappush(ready, (keys[follower], follower))
    return order


def require_acyclic(entries: Sequence[Any], arcs: Sequence[Arc], advice: str = "") -> None:
    """Names the entries of a cycle, if there is one."""
    stuck = set(range(len(entries))) - set(topological_order(len(entries), arcs))
    if not stuck:
        return
    earlier = {second: first for first, second in arcs if first in stuck}
    visited, own = dict[int, int](), min(stuck)
    while own not in visited:
        visited[own], own = len(visited), earlier[own]
    names = [str(entries[member].id) for member in (own, *reversed(list(visited)[visited[own] :]))]
    shown = names if len(names) <= 20 else [*names[:18], "...", names[-1]]
    raise EntryError(f"the precedences form a cycle: {' before '.join(shown)}{advice}", entries[own])


def essential_arcs(count: int, firm: Sequence[Arc], optional: Iterable[Arc]) -> tuple[list[Arc], list[Arc]]:
    """The optional arcs that add something to those before them, and those that would close a cycle."""
    reaches = np.eye(count, dtype=bool)
    kept, closing = list[Arc](), list[Arc]()
    for index, (first, second) in enumerate((*firm, *optional)):
        if reaches[second, first]:
            closing += [(first, second)] * (index >= len(firm))
        elif not reaches[first, second]:
            reaches[reaches[:, first] & ~reaches[:, second]] |= reaches[second]
            kept += [(first, second)] * (index >= len(firm))
    return kept, closing


def adjacency(count: int, arcs: Sequence[Arc] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What follows `own` is `heads[starts[own] : starts[own + 1]]`. Gives `starts` and `heads`."""
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    return starts_of(np.bincount(tails, minlength=count)), heads[np.argsort(tails, kind="stable")]
