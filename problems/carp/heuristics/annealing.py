"""Ruin and recreate under annealing, with strings removed as by Christiaens and Vanden Berghe (2020).

Tasks have no direction here. Each holds the least cost from the depot and back to it for both of its
directions, as in Vidal (2017), so an insertion is priced with the whole trip served the best way.
Load and range may be exceeded, at prices that adjust themselves.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import NO, YES, int64, is_set
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.solution import Trips
from colgen.problems.common.random_numbers import below, random_state, uniform
from colgen.problems.common.route_pool import RoutePool, record_route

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
    + [(name, "f8") for name in ("mean_removed", "longest_string", "fitting_share", "crossing_share")]
)
_NEIGHBOURS = 100
_CROSSING_NEIGHBOURS = 24
_BLINK = 0.01
_PRICE_PERIOD = 100
_POOLED = 1.01  # plans within this factor of the best give their trips to the pool

MEAN_REMOVED, LONGEST_STRING, FITTING_SHARE, CROSSING_SHARE = 5.0, 6.0, 0.3, 0.3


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
    state["mean_removed"], state["longest_string"] = MEAN_REMOVED, LONGEST_STRING
    state["fitting_share"], state["crossing_share"] = FITTING_SHARE, CROSSING_SHARE
    removed, touched, stops, best = np.zeros((4, len(nodes) + 1), np.int64)
    removed[: len(missing)] = missing
    lists = removed, np.zeros(size), touched, stops, best
    return Search(nodes, nodes.copy(), state, arriving, neighbours, *lists, random_state(rng))


@inlined
def _measure(tasks: Tasks, nodes: np.ndarray, first: int, last: int) -> None:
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
def _measure_trip(tasks: Tasks, nodes: np.ndarray, trip: int) -> None:
    index, load, size = int64(nodes[trip]["next"]), 0.0, 0
    _measure(tasks, nodes, index, int64(nodes[trip]["previous"]))
    while index != trip:
        load, size, index = load + tasks.demand[index + 1], size + 1, int64(nodes[index]["next"])
    nodes[trip]["load"], nodes[trip]["size"] = load, size


@inlined
def _touch(search: Search, trip: int) -> None:
    state = search.state[0]
    for position in range(state["touched"]):
        if search.touched[position] == trip:
            return
    search.touched[state["touched"]] = trip
    state["touched"] += 1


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
    _measure_trip(tasks, nodes, trip)


@helper
def _listed(nodes: np.ndarray, first: int, forward: bool, into: np.ndarray, length: int, stop: int) -> int:
    """Appends the tasks from `first` to the end of its trip, or its start, but none from `stop` on."""
    while nodes[first]["ahead"] and first != stop:
        into[length], length = first, length + 1
        first = int64(nodes[first]["next"] if forward else nodes[first]["previous"])
    return length


@helper
def _cross_over(tasks: Tasks, search: Search, near: np.ndarray) -> None:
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
    _touch(search, first)
    _touch(search, second)


@helper
def _ruin(tasks: Tasks, search: Search) -> None:
    nodes, state, random, size = search.nodes, search.state[0], search.random, len(search.neighbours)
    longest = min(state["longest_string"], size / max(1, state["open"] - size - 1))
    strings = int(1 + uniform(random) * max(2.0, 4 * state["mean_removed"] / (1 + longest) - 1))
    near = search.neighbours[below(random, size)]
    if uniform(random) < state["crossing_share"]:
        _cross_over(tasks, search, near)
    for seed in near:
        trip = int64(nodes[seed]["trip"])
        if strings == 0:
            break
        if trip < 0 or nodes[trip]["ruined_at"] == state["count"]:
            continue
        _touch(search, trip)
        nodes[trip]["ruined_at"], strings = state["count"], strings - 1
        held = int64(nodes[trip]["size"])
        length = min(held, int(1 + uniform(random) * min(longest, held)))
        spared = 1 + below(random, held - length) if 1 < length < held and uniform(random) < 0.5 else 0
        gap, index = 1 + below(random, length - 1), seed
        for _ in range(below(random, length + spared)):
            index = index if nodes[index]["previous"] == trip else int64(nodes[index]["previous"])
        for offset in range(length + spared):
            if index == trip:
                break
            node = nodes[index]
            if offset < gap or offset >= gap + spared:
                nodes[node["previous"]]["next"], nodes[node["next"]]["previous"] = (
                    node["next"],
                    node["previous"],
                )
                node["trip"], search.removed[state["removed"]] = -1, index
                state["removed"] += 1
            index = int64(node["next"])
        _measure_trip(tasks, nodes, trip)


@helper
def _order(tasks: Tasks, search: Search) -> None:
    """At random, by demand, far ones first, or near ones first."""
    removed, keys, kind = search.removed, search.keys, below(search.random, int64(11))
    for count in range(search.state[0]["removed"]):
        task, key, position = removed[count], uniform(search.random), count
        if kind >= 8:
            key = (1 + 0.1 * key) * tasks.distance[0, task + 1] * (1 if kind == 10 else -1)
        elif kind >= 4:
            key = -(1 + 0.1 * key) * tasks.demand[task + 1]
        while position and keys[position - 1] > key:
            keys[position], removed[position], position = (
                keys[position - 1],
                removed[position - 1],
                position - 1,
            )
        keys[position], removed[position] = key, task


@inlined
def _best_place(tasks: Tasks, search: Search, task: int) -> int:
    """The node after which the task costs least."""
    nodes, state, size = search.nodes, search.state[0], len(search.neighbours)
    ahead, back = nodes[task]["ahead"], nodes[task]["back"]
    into_ahead, into_back = search.arriving[ahead], search.arriving[back]
    out_ahead, out_back = tasks.distance[ahead], tasks.distance[back]
    ahead_cost, back_cost, demand = tasks.service[ahead], tasks.service[back], tasks.demand[ahead]
    best, chosen, tried_empty, count = np.inf, size, False, state["open"] - size
    trip = size + below(search.random, count)
    for turn in range(2 * count):  # trips with room come first, so that most of the others can be skipped
        trip = trip + 1 if trip + 1 < size + count else size
        before = nodes[np.uint32(trip)]
        excess = min(demand, before["load"] + demand - tasks.capacity)
        if (excess > 0) != (turn >= count) or (tried_empty and before["size"] == 0):
            continue
        tried_empty |= before["size"] == 0
        extra = state["load_price"] * max(0.0, excess)
        if extra + min(ahead_cost - tasks.passing[ahead], back_cost - tasks.passing[back]) > best:
            continue
        extra -= before["cost"] + state["range_price"] * max(0.0, before["cost"] - tasks.max_cost)
        index = trip
        for _ in range(before["size"] + 1):
            before = nodes[np.uint32(index)]
            after = nodes[np.uint32(before["next"])]
            one, other = np.uint32(before["ahead"]), np.uint32(before["back"])
            forth = min(before["to_ahead"] + into_ahead[one], before["to_back"] + into_ahead[other])
            reverse = min(before["to_ahead"] + into_back[one], before["to_back"] + into_back[other])
            one, other = np.uint32(after["ahead"]), np.uint32(after["back"])
            forth += min(after["from_ahead"] + out_ahead[one], after["from_back"] + out_ahead[other])
            reverse += min(after["from_ahead"] + out_back[one], after["from_back"] + out_back[other])
            cost = min(forth + ahead_cost, reverse + back_cost)
            if cost + extra < best:
                rise = cost + extra + state["range_price"] * max(0.0, cost - tasks.max_cost)
                chance = uniform(search.random)
                if rise < best and (chance > _BLINK or best == np.inf):
                    best, chosen = rise + state["noise"] * (chance - 0.6), index  # ties fall at random
            index = int64(before["next"])
    return chosen


@helper
def _recreate(tasks: Tasks, search: Search) -> None:
    nodes, state = search.nodes, search.state[0]
    for position in range(state["removed"]):
        task = search.removed[position]
        index = _best_place(tasks, search, task)
        node, before = nodes[task], nodes[index]
        trip = int64(before["trip"])
        node["previous"], node["next"], node["trip"] = index, before["next"], trip
        nodes[before["next"]]["previous"] = task
        before["next"] = task
        nodes[trip]["load"] += tasks.demand[task + 1]
        nodes[trip]["size"] += 1
        _measure(tasks, nodes, task, task)
        _touch(search, trip)
        state["open"] = min(len(nodes), max(state["open"], trip + 2))
    state["removed"] = 0


@helper
def _totals(tasks: Tasks, search: Search) -> tuple[float, float, float]:
    """The cost, the excess load and the excess range."""
    cost, load, beyond = 0.0, 0.0, 0.0
    for trip in range(len(search.neighbours), search.state[0]["open"]):
        node = search.nodes[trip]
        cost, load = cost + node["cost"], load + max(0.0, node["load"] - tasks.capacity)
        beyond += max(0.0, node["cost"] - tasks.max_cost)
    return cost, load, beyond


@helper
def _copy_touched(search: Search, source: np.ndarray, target: np.ndarray) -> None:
    for position in range(search.state[0]["touched"]):
        index = search.touched[position]
        for _ in range(source[index]["size"] + 1):
            target[index], index = source[index], int64(source[index]["next"])


@helper
def _write_trip(tasks: Tasks, nodes: np.ndarray, trip: int, stops: np.ndarray, length: int) -> int:
    """Writes its tasks in their best directions from position `length` on, and gives the new length."""
    last, node = int64(0), nodes[nodes[trip]["next"]]
    while node["ahead"]:
        ahead = tasks.distance[last, node["ahead"]] + node["from_ahead"]
        back = tasks.distance[last, node["back"]] + node["from_back"]
        last = int64(node["back"] if back < ahead else node["ahead"])
        stops[length], length, node = last, length + 1, nodes[node["next"]]
    return length


@helper
def _note(tasks: Tasks, search: Search, pool: RoutePool, cost: float, score: float, feasible: bool) -> None:
    nodes, state = search.nodes, search.state[0]
    if feasible and cost < state["best_cost"]:
        length = int64(0)
        for trip in range(len(search.neighbours), state["open"]):
            length = _write_trip(tasks, nodes, trip, search.best, length)
            search.best[length], length = 0, length + 1
        state["best_cost"], state["best_length"] = cost, length
    for position in range(state["touched"] if score <= _POOLED * state["best_cost"] else 0):
        trip = search.touched[position]
        node = nodes[trip]
        if node["size"] and node["load"] <= tasks.capacity and node["cost"] <= tasks.max_cost:
            length = _write_trip(tasks, nodes, trip, search.stops, int64(0))
            record_route(pool, search.stops[:length], node["cost"], score)


@inlined
def _adjusted(price: float, fits: int, share: float) -> float:
    return max(1e-12, min(1e15, price * (1.05 if fits < share * _PRICE_PERIOD else 0.95)))


@lean_kernel
def anneal(
    tasks: Tasks,
    search: Search,
    pool: RoutePool,
    iterations: int,
    heat: float,
    cooling: float,
    flag: np.ndarray,
) -> None:
    nodes, state = search.nodes, search.state[0]
    cost, load, beyond = _totals(tasks, search)
    for _ in range(max(iterations, 1)):
        state["touched"] = 0
        if state["count"]:
            if is_set(flag):
                return
            _ruin(tasks, search)
        else:
            for trip in range(len(search.neighbours), state["open"]):
                _measure_trip(tasks, nodes, trip)
                _touch(search, trip)
        _order(tasks, search)
        _recreate(tasks, search)
        new_cost, new_load, new_beyond = _totals(tasks, search)
        former = cost + state["load_price"] * load + state["range_price"] * beyond
        score = new_cost + state["load_price"] * new_load + state["range_price"] * new_beyond
        feasible = new_load == 0 and new_beyond == 0
        accepted = state["count"] == 0 or score < former - heat * math.log(1 - uniform(search.random))
        if accepted or (feasible and new_cost < state["best_cost"]):
            _note(tasks, search, pool, new_cost, score, feasible)
        if accepted:
            cost, load, beyond = new_cost, new_load, new_beyond
            _copy_touched(search, nodes, search.kept)
        else:
            _copy_touched(search, search.kept, nodes)
        heat *= cooling
        state["count"] += 1
        state["load_fits"] += load == 0
        state["range_fits"] += beyond == 0
        if state["count"] % _PRICE_PERIOD == 0:
            load_price = _adjusted(state["load_price"], state["load_fits"], state["fitting_share"])
            range_price = _adjusted(state["range_price"], state["range_fits"], state["fitting_share"])
            state["load_price"], state["range_price"] = load_price, max(range_price, 0.1)
            state["load_fits"], state["range_fits"] = 0, 0
