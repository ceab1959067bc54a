"""Ruin and recreate under annealing, with strings removed as by Christiaens and Vanden Berghe (2020).

Load and range may be exceeded, at prices that adjust themselves.
"""

from __future__ import annotations

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, uniform
from colgen.paths.loop import Moves, annealing_loop
from colgen.paths.route_pool import RoutePool, record_route
from colgen.paths.ruining import enqueue
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.heuristics.crossing import cross_over
from colgen.problems.carp.heuristics.rings import (
    Search,
    copy_touched,
    measure,
    measure_trip,
    touch,
    write_trip,
)

_MEAN_REMOVED, _LONGEST_STRING = 5.0, 6.0
_CROSSING_SHARE = 0.3  # of the ruins
_FITTING_SHARE = 0.3  # of the iterations that the prices try to keep within a limit
_BLINK = 0.01
_PRICE_PERIOD = 100
_POOLED = 1.01  # plans within this factor of the best give their trips to the pool

Arrays = tuple[Tasks, Search]


@helper
def _ruin(arrays: Arrays) -> bool:
    tasks, search = arrays
    nodes, state, random, size = search.nodes, search.state[0], search.random, len(search.neighbours)
    longest = min(_LONGEST_STRING, size / max(1, state["open"] - size - 1))
    strings = int(1 + uniform(random) * max(2.0, 4 * _MEAN_REMOVED / (1 + longest) - 1))
    near = search.neighbours[below(random, size)]
    if uniform(random) < _CROSSING_SHARE:
        cross_over(tasks, search, near)
    for seed in near:
        trip = int64(nodes[seed]["trip"])
        if strings == 0:
            break
        if trip < 0 or nodes[trip]["ruined_at"] == state["count"]:
            continue
        touch(search, trip)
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
        measure_trip(tasks, nodes, trip)
    return True


@helper
def _order(tasks: Tasks, search: Search) -> None:
    """At random, by demand, far ones first, or near ones first."""
    removed, keys, kind = search.removed, search.keys, below(search.random, int64(11))
    for count in range(search.state[0]["removed"]):
        task, key = removed[count], uniform(search.random)
        if kind >= 8:
            key = (1 + 0.1 * key) * tasks.distance[0, task + 1] * (1 if kind == 10 else -1)
        elif kind >= 4:
            key = -(1 + 0.1 * key) * tasks.demand[task + 1]
        enqueue(removed, keys, count, task, key)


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
def _insert_removed(tasks: Tasks, search: Search) -> None:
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
        measure(tasks, nodes, task, task)
        touch(search, trip)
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
def _recreate(arrays: Arrays, ceiling: float) -> float:
    tasks, search = arrays
    state = search.state[0]
    _order(tasks, search)
    _insert_removed(tasks, search)
    cost, load, beyond = _totals(tasks, search)
    state["trial_cost"], state["trial_excess_load"], state["trial_excess_range"] = cost, load, beyond
    return cost + state["load_price"] * load + state["range_price"] * beyond


@helper
def _note(arrays: Arrays, pool: RoutePool, score: float, is_accepted: bool) -> None:
    tasks, search = arrays
    nodes, state = search.nodes, search.state[0]
    cost = state["trial_cost"]
    is_best = (
        state["trial_excess_load"] == 0 and state["trial_excess_range"] == 0 and cost < state["best_cost"]
    )
    if not (is_accepted or is_best):
        return
    if is_best:
        length = int64(0)
        for trip in range(len(search.neighbours), state["open"]):
            length = write_trip(tasks, nodes, trip, search.best, length)
            search.best[length], length = 0, length + 1
        state["best_cost"], state["best_length"] = cost, length
    for position in range(state["touched"] if score <= _POOLED * state["best_cost"] else 0):
        trip = search.touched[position]
        node = nodes[trip]
        if node["size"] and node["load"] <= tasks.capacity and node["cost"] <= tasks.max_cost:
            length = write_trip(tasks, nodes, trip, search.stops, int64(0))
            record_route(pool, search.stops[:length], node["cost"], score)


@inlined
def _adjusted(price: float, fits: int) -> float:
    return max(1e-12, min(1e15, price * (1.05 if fits < _FITTING_SHARE * _PRICE_PERIOD else 0.95)))


@inlined
def _adjust_prices(search: Search) -> None:
    state = search.state[0]
    state["load_fits"] += state["excess_load"] == 0
    state["range_fits"] += state["excess_range"] == 0
    if state["count"] % _PRICE_PERIOD == 0:
        state["load_price"] = _adjusted(state["load_price"], state["load_fits"])
        state["range_price"] = max(_adjusted(state["range_price"], state["range_fits"]), 0.1)
        state["load_fits"], state["range_fits"] = 0, 0


@helper
def _value(arrays: Arrays, iteration: int) -> float:
    tasks, search = arrays
    state = search.state[0]
    state["touched"] = 0
    if iteration:
        state["count"] += 1
        _adjust_prices(search)
    else:
        for trip in range(len(search.neighbours), state["open"]):
            measure_trip(tasks, search.nodes, trip)
            touch(search, trip)
    return (
        state["cost"]
        + state["load_price"] * state["excess_load"]
        + state["range_price"] * state["excess_range"]
    )


@helper
def _keep(arrays: Arrays) -> None:
    _, search = arrays
    state = search.state[0]
    state["cost"] = state["trial_cost"]
    state["excess_load"], state["excess_range"] = state["trial_excess_load"], state["trial_excess_range"]
    copy_touched(search, search.nodes, search.kept)


@helper
def _undo(arrays: Arrays) -> None:
    _, search = arrays
    copy_touched(search, search.kept, search.nodes)


# Many plans cost the same, since a task on a trip's way costs it nothing.
anneal = annealing_loop(Moves(_value, _ruin, _recreate, _note, _keep, _undo), notes_ties=True)
