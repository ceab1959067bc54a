"""2-opt between two trips, as a jolt before a ruin."""

from __future__ import annotations

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, YES, int64
from colgen.core.random_numbers import uniform
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.heuristics.rings import (
    Search,
    measure_trip,
    touch,
)

_CROSSING_NEIGHBOURS = 24


@inlined
def _linked(tasks: Tasks, head: np.ndarray, tail: np.ndarray, reverse: bool) -> float:
    """The cost of a trip up to one node and on from another or, as if all were two-way, back from it."""
    one = tail["to_back"] if reverse else tail["from_ahead"]
    other = tail["to_ahead"] if reverse else tail["from_back"]
    first, second = tasks.distance[head["ahead"]], tasks.distance[head["back"]]
    ahead = head["to_ahead"] + min(first[tail["ahead"]] + one, first[tail["back"]] + other)
    return min(ahead, head["to_back"] + min(second[tail["ahead"]] + one, second[tail["back"]] + other))


@inlined
def _turned(tasks: Tasks, head: np.ndarray, tail: np.ndarray) -> float:
    """The cost of a trip that does one tail backwards, as if all were two-way, and then another."""
    one, other = tail["from_ahead"], tail["from_back"]
    first, second = tasks.distance[head["back"]], tasks.distance[head["ahead"]]
    ahead = head["from_ahead"] + min(first[tail["ahead"]] + one, first[tail["back"]] + other)
    return min(ahead, head["from_back"] + min(second[tail["ahead"]] + one, second[tail["back"]] + other))


@helper
def _relink(tasks: Tasks, nodes: np.ndarray, trip: int, members: np.ndarray) -> None:
    last = trip
    for index in members:
        nodes[last]["next"], nodes[index]["previous"], nodes[index]["trip"], last = index, last, trip, index
    nodes[last]["next"], nodes[trip]["previous"] = trip, last
    measure_trip(tasks, nodes, trip)


@helper
def _listed(nodes: np.ndarray, first: int, forward: bool, into: np.ndarray, length: int, stop: int) -> int:
    """Appends the tasks from `first` to the end of its trip, or its start, but none from `stop` on."""
    while nodes[first]["ahead"] and first != stop:
        into[length], length = first, length + 1
        first = int64(nodes[first]["next"] if forward else nodes[first]["previous"])
    return length


@helper
def cross_over(tasks: Tasks, search: Search, near: np.ndarray) -> None:
    """2-opt between two trips, after the first task and one near it. Removing strings rarely does that."""
    nodes, state = search.nodes, search.state[0]
    node = nodes[near[0]]
    trip, after = nodes[node["trip"]], nodes[node["next"]]
    best, chosen, reverse = np.inf, int64(-1), False
    for index in near[:_CROSSING_NEIGHBOURS]:
        other = nodes[index]
        its_trip, its_after = nodes[other["trip"]], nodes[other["next"]]
        for turning in range(2 * (other["trip"] != node["trip"])):
            if turning:
                cost = _linked(tasks, node, other, YES) + _turned(tasks, after, its_after)
            else:
                cost = _linked(tasks, node, its_after, NO) + _linked(tasks, other, after, NO)
            load = node["load"] + (other["load"] if turning else its_trip["load"] - other["load"])
            excess = max(0.0, max(load, trip["load"] + its_trip["load"] - load) - tasks.capacity)
            cost += state["load_price"] * excess * uniform(search.random) - its_trip["cost"]
            if cost < best and (node["next"] != node["trip"] or other["next"] != other["trip"] or turning):
                best, chosen, reverse = cost, index, turning == 1
    if chosen < 0:
        return
    other, stops, none = nodes[chosen], search.stops, int64(-1)
    first, second = int64(node["trip"]), int64(other["trip"])
    onward, its_onward = int64(node["next"]), int64(other["next"])
    middle = _listed(nodes, int64(trip["next"]), YES, stops, int64(0), onward)
    middle = _listed(nodes, chosen if reverse else its_onward, not reverse, stops, middle, none)
    if reverse:
        end = _listed(nodes, int64(trip["previous"]), NO, stops, middle, near[0])
    else:
        end = _listed(nodes, int64(nodes[second]["next"]), YES, stops, middle, its_onward)
    end = _listed(nodes, its_onward if reverse else onward, YES, stops, end, none)
    _relink(tasks, nodes, first, stops[:middle])
    _relink(tasks, nodes, second, stops[middle:end])
    touch(search, first)
    touch(search, second)
