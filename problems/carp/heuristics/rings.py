"""The plan that ruin-and-recreate changes: each trip is a ring of tasks.

Tasks have no direction here. Each holds the least cost from the depot and back to it for both of its
directions, as in Vidal (2017), so a change is priced with the whole trip served the best way.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import random_state
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.solution import Trips

# The tasks come first. Then each trip has one node, which closes its ring and holds its totals.
_NODE = np.dtype(
    [(name, "i4") for name in ("next", "previous", "trip", "ahead", "back", "size")]
    + [("ruined_at", "i8")]
    + [(name, "f8") for name in ("to_ahead", "to_back", "from_ahead", "from_back", "cost", "load")]
)
_STATE = np.dtype(
    [
        (name, "i8")
        for name in ("open", "removed", "touched", "count", "load_fits", "range_fits", "best_length")
    ]
    + [(name, "f8") for name in ("load_price", "range_price", "best_cost", "noise")]
    + [(name, "f8") for name in ("cost", "excess_load", "excess_range")]  # of the current plan
    + [(name, "f8") for name in ("trial_cost", "trial_excess_load", "trial_excess_range")]
)
_NEIGHBOURS = 100


class Search(NamedTuple):
    nodes: np.ndarray
    kept: np.ndarray  # the nodes before the current iteration
    state: np.ndarray
    arriving: np.ndarray  # the distances by (to, from)
    neighbours: np.ndarray
    removed: np.ndarray
    keys: np.ndarray
    touched: np.ndarray
    stops: np.ndarray
    best: np.ndarray  # a walk
    random: np.ndarray


def neighbours_of(tasks: Tasks) -> np.ndarray:
    """By task, itself and then the nearest."""
    ahead = np.arange(1, tasks.task.max() + 2)
    rows = np.minimum(tasks.distance[ahead], tasks.distance[tasks.inverse[ahead]])
    gaps = np.minimum(rows[:, ahead], rows[:, tasks.inverse[ahead]])
    gaps = np.minimum(gaps, gaps.T) + tasks.passing[ahead] / 2
    np.fill_diagonal(gaps, -1)
    return np.argsort(gaps, axis=1, kind="stable")[:, :_NEIGHBOURS].copy()


def search_from(
    tasks: Tasks, arriving: np.ndarray, neighbours: np.ndarray, trips: Trips, rng: np.random.Generator
) -> Search:
    """The first iteration inserts the tasks that the trips lack."""
    size = len(neighbours)
    nodes, state = np.zeros(size + tasks.vehicles, _NODE), np.zeros(1, _STATE)
    nodes["ahead"][:size], nodes["back"][:size] = np.arange(1, size + 1), tasks.inverse[1 : size + 1]
    nodes["next"] = nodes["previous"] = nodes["trip"] = np.arange(len(nodes))
    nodes["trip"][:size] = -1
    for trip, given in zip(range(size, len(nodes)), trips, strict=False):
        ring = np.array([trip, *tasks.task[list(given)]])
        nodes["next"][ring], nodes["previous"][ring], nodes["trip"][ring] = (
            np.roll(ring, -1),
            np.roll(ring, 1),
            trip,
        )
    missing = rng.permutation(np.flatnonzero(nodes["trip"] < 0))
    scale = float(np.median(tasks.distance[0, 1:]) + tasks.passing.mean()) or 1.0
    state["open"], state["removed"] = min(len(nodes), size + len(trips) + 1), len(missing)
    state["load_price"], state["range_price"] = 10 * scale / (tasks.demand.mean() or 1.0), 10.0
    state["best_cost"], state["noise"] = math.inf, 1e-7 * scale
    removed, touched, stops, best = np.zeros((4, len(nodes) + 1), np.int64)
    removed[: len(missing)] = missing
    lists = removed, np.zeros(size), touched, stops, best
    return Search(nodes, nodes.copy(), state, arriving, neighbours, *lists, random_state(rng))


@inlined
def measure(tasks: Tasks, nodes: np.ndarray, first: int, last: int) -> None:
    """Renews the costs from the depot for `first` and later tasks, and those to it for `last` and earlier."""
    distance, service, index = tasks.distance, tasks.service, first
    while True:
        node = nodes[index]
        before = nodes[node["previous"]]
        one, other, ahead, back = before["ahead"], before["back"], node["ahead"], node["back"]
        cost = min(before["to_ahead"] + distance[one, ahead], before["to_back"] + distance[other, ahead])
        if ahead == 0:
            node["cost"] = cost
            break
        node["to_ahead"], node["load"] = cost + service[ahead], tasks.demand[ahead]
        node["load"] += before["load"] if one else 0.0
        cost = min(before["to_ahead"] + distance[one, back], before["to_back"] + distance[other, back])
        node["to_back"], index = cost + service[back], int64(node["next"])
    index = last
    while nodes[index]["ahead"]:
        node = nodes[index]
        after = nodes[node["next"]]
        one, other, ahead, back = after["ahead"], after["back"], node["ahead"], node["back"]
        cost = min(after["from_ahead"] + distance[ahead, one], after["from_back"] + distance[ahead, other])
        node["from_ahead"] = cost + service[ahead]
        cost = min(after["from_ahead"] + distance[back, one], after["from_back"] + distance[back, other])
        node["from_back"], index = cost + service[back], int64(node["previous"])


@helper
def measure_trip(tasks: Tasks, nodes: np.ndarray, trip: int) -> None:
    index, load, size = int64(nodes[trip]["next"]), 0.0, 0
    measure(tasks, nodes, index, int64(nodes[trip]["previous"]))
    while index != trip:
        load, size, index = load + tasks.demand[index + 1], size + 1, int64(nodes[index]["next"])
    nodes[trip]["load"], nodes[trip]["size"] = load, size


@inlined
def touch(search: Search, trip: int) -> None:
    state = search.state[0]
    for position in range(state["touched"]):
        if search.touched[position] == trip:
            return
    search.touched[state["touched"]] = trip
    state["touched"] += 1


@helper
def copy_touched(search: Search, source: np.ndarray, target: np.ndarray) -> None:
    for position in range(search.state[0]["touched"]):
        index = search.touched[position]
        for _ in range(source[index]["size"] + 1):
            target[index], index = source[index], int64(source[index]["next"])


@helper
def write_trip(tasks: Tasks, nodes: np.ndarray, trip: int, stops: np.ndarray, length: int) -> int:
    """Writes its tasks in their best directions from position `length` on, and gives the new length."""
    last, node = int64(0), nodes[nodes[trip]["next"]]
    while node["ahead"]:
        ahead = tasks.distance[last, node["ahead"]] + node["from_ahead"]
        back = tasks.distance[last, node["back"]] + node["from_back"]
        last = int64(node["back"] if back < ahead else node["ahead"])
        stops[length], length, node = last, length + 1, nodes[node["next"]]
    return length
