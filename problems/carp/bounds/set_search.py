"""Tabu search for sets of nodes whose load needs more traffic than crosses their border."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import is_set

TRACE = 1e-8  # in vehicles, the load of a task without demand
_TENURE = 5


class LoadGraph(NamedTuple):
    starts: np.ndarray
    neighbour: np.ndarray
    traffic: np.ndarray
    load: np.ndarray  # in vehicles
    loop_load: np.ndarray  # by node
    depot: int


class SetSearch(NamedTuple):
    """By node. The gains are those of the set with the node over the set without it."""

    inside: np.ndarray
    traffic_gain: np.ndarray
    load_gain: np.ndarray
    free_at: np.ndarray
    totals: np.ndarray  # the traffic across the set's border, and its load


@helper
def _toggle(graph: LoadGraph, search: SetSearch, node: int) -> None:
    sign = -1.0 if search.inside[node] else 1.0
    search.inside[node] = not search.inside[node]
    search.totals[0] += sign * search.traffic_gain[node]
    search.totals[1] += sign * search.load_gain[node]
    for link in range(graph.starts[node], graph.starts[node + 1]):
        search.traffic_gain[graph.neighbour[link]] -= 2 * sign * graph.traffic[link]
        search.load_gain[graph.neighbour[link]] -= sign * graph.load[link]


@inlined
def _start_from(graph: LoadGraph, search: SetSearch, seed: np.ndarray) -> None:
    search.totals[0], search.totals[1] = 0.0, 0.0
    for node in range(len(seed)):
        search.inside[node], search.free_at[node] = False, 0
        search.traffic_gain[node], search.load_gain[node] = 0.0, graph.loop_load[node]
        for link in range(graph.starts[node], graph.starts[node + 1]):
            search.traffic_gain[node] += graph.traffic[link]
            search.load_gain[node] += graph.load[link]
    for node in range(len(seed)):
        if seed[node]:
            _toggle(graph, search, node)
    search.free_at[graph.depot] = 1 << 40


@lean_kernel
def search_sets(
    graph: LoadGraph,
    search: SetSearch,
    sets: np.ndarray,
    forced: np.ndarray,
    draws: np.ndarray,
    steps: int,
    flag: np.ndarray,
) -> None:
    """Replaces each set by the most violated that a tabu search finds, after `forced` additions or removals.

    The search lowers the traffic, and pays for the load that lacks to the number of vehicles it aims at.
    """
    for line in range(len(sets)):
        if is_set(flag):
            return
        _start_from(graph, search, sets[line])
        best, wanted, greed = -np.inf, 0.0, 1 + 7 * draws[line, 0]
        for step in range(-abs(forced[line]), steps):
            load = search.totals[1]
            lack = 2 * np.ceil(load - TRACE / 2) - search.totals[0]
            if lack > best + 1e-6 and load > TRACE / 2:
                best = lack
                for node in range(sets.shape[1]):
                    sets[line, node] = search.inside[node]
            if step == 0:
                wanted = np.floor(load + draws[line, 1])
            chosen, least = -1, np.inf
            for node in range(sets.shape[1]):
                sign = -1.0 if search.inside[node] else 1.0
                score = sign * search.traffic_gain[node]
                if step < 0:
                    score += 1e6 * (sign * forced[line] < 0) - sign * greed / 3 * search.load_gain[node]
                else:
                    short = wanted + TRACE - load - sign * search.load_gain[node]
                    score += 0.1 + greed * short if short > 0 else 0.0
                if score < least and search.free_at[node] <= max(step, 0):
                    chosen, least = node, score
            if chosen >= 0:
                _toggle(graph, search, chosen)
                search.free_at[chosen] = 0 if step < 0 else step + 2 + (line + step) % _TENURE
