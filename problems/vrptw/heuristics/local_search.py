"""Descent by relocation, swaps, or-opt, 2-opt and 2-opt*."""

from __future__ import annotations

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.paths.reordering import is_lower, reordered
from colgen.problems.vrptw.heuristics.plan import (
    UNSERVED,
    Network,
    as_int,
    can_finish,
    can_swap_tails,
    front_hold,
    link,
    refresh,
    swap_tails,
    vehicles_used,
)
from colgen.problems.vrptw.stacking import stacked

_NEIGHBOURS = 20
_MAX_STRING = 3  # customers that move together
_MAX_STRETCH = 40  # customers of one route that a move reorders
_MAX_PASSES = 50


def descend(network: Network, plan: np.ndarray, flag: np.ndarray) -> None:
    """Applies improving moves until none is left. The plan's states need not be fresh."""
    stops, others = np.zeros((2, _MAX_STRETCH), np.int64)
    _descend(network, plan, stops, others, flag)


@helper
def _length_via(
    network: Network, plan: np.ndarray, tail: int, stops: np.ndarray, count: int, head: int
) -> float:
    """The distance from `tail` over the first `count` stops to `head`; infinite if the route then fails."""
    vertex, time, hold = as_int(plan[tail]["vertex"]), plan[tail]["time"], front_hold(plan[tail])
    length = 0.0
    for index in range(count):
        stop = stops[index]
        site = network.sites[stop]
        time = max(time + network.travel[vertex, stop], site["ready"])
        if time > site["due"]:
            return np.inf
        hold = stacked(hold, site["demand"], site["light"], network.height)
        length += network.distance[vertex, stop]
        vertex = stop
    if not can_finish(network, vertex, time, hold, plan[head]):
        return np.inf
    return length + network.distance[vertex, plan[head]["vertex"]]


@helper
def _splice(plan: np.ndarray, tail: int, stops: np.ndarray, count: int, head: int) -> None:
    for index in range(count):
        link(plan, tail, stops[index])
        tail = stops[index]
    link(plan, tail, head)


@helper
def _reorder_after(network: Network, plan: np.ndarray, tail: int, stops: np.ndarray, new: np.ndarray) -> bool:
    """2-opt, swap, relocation and or-opt on the stretches that follow `tail` in its route."""
    head, old = as_int(plan[tail]["next"]), plan[tail]["arc"]
    for count in range(1, _MAX_STRETCH + 1):
        if plan[head]["vertex"] == 0:
            break
        stops[count - 1] = head
        old += plan[head]["arc"]
        head = as_int(plan[head]["next"])
        for move in range(2 + 2 * min(_MAX_STRING, count - 1)):
            for index in range(count):
                new[index] = stops[reordered(move, index, count)]
            if is_lower(_length_via(network, plan, tail, new, count, head), old):
                _splice(plan, tail, new, count, head)
                return True
    return False


@helper
def _exchange_after(
    network: Network, plan: np.ndarray, first: int, second: int, ones: np.ndarray, others: np.ndarray
) -> bool:
    """Exchanges the tails, or short strings, after nodes of two routes. The first string may be empty."""
    one, other = plan[first], plan[second]
    last_vehicle = network.min_vehicles > 1 and vehicles_used(network, plan) <= network.min_vehicles
    stays_used = not last_vehicle or other["vertex"] > 0
    crossed = network.distance[one["vertex"], other["next_vertex"]]
    crossed += network.distance[other["vertex"], one["next_vertex"]]
    allowed = (stays_used or one["next_vertex"] > 0) and is_lower(crossed, one["arc"] + other["arc"])
    if allowed and can_swap_tails(network, plan, first, second):
        swap_tails(plan, first, second)
        return True

    one_head, one_old = as_int(one["next"]), one["arc"]
    for given in range(_MAX_STRING + 1):
        other_head, old = as_int(other["next"]), one_old + other["arc"]
        for taken in range(1, _MAX_STRING + 1):
            if plan[other_head]["vertex"] == 0:
                break
            others[taken - 1] = other_head
            old += plan[other_head]["arc"]
            other_head = as_int(plan[other_head]["next"])
            new = _length_via(network, plan, first, others, taken, one_head)
            if new < old and (stays_used or given > 0 or plan[other_head]["vertex"] > 0):
                new += _length_via(network, plan, second, ones, given, other_head)
                if is_lower(new, old):
                    _splice(plan, first, others, taken, one_head)
                    _splice(plan, second, ones, given, other_head)
                    return True
        if plan[one_head]["vertex"] == 0:
            break
        ones[given] = one_head
        one_old += plan[one_head]["arc"]
        one_head = as_int(plan[one_head]["next"])
    return False


@lean_kernel
def _descend(
    network: Network, plan: np.ndarray, stops: np.ndarray, others: np.ndarray, flag: np.ndarray
) -> None:
    num_vertices = len(network.sites)
    for route in range(num_vertices, len(plan)):
        refresh(network, plan, route)
    for _ in range(_MAX_PASSES):
        improved = False
        for node in range(1, len(plan)):
            route = as_int(plan[node]["route"])
            if route == UNSERVED or is_set(flag):
                continue
            if _reorder_after(network, plan, node, stops, others):
                refresh(network, plan, route)
                improved = True
            # Each move between routes puts a near customer after the node. To a depot all are near.
            is_depot = node >= num_vertices
            for rank in range(num_vertices - 1 if is_depot else min(_NEIGHBOURS, num_vertices - 1)):
                near = plan[rank + 1 if is_depot else network.neighbours[node, rank]]
                other_route = as_int(near["route"])
                if other_route in (route, as_int(UNSERVED)) or plan[node]["route"] != route:
                    continue
                if _exchange_after(network, plan, node, as_int(near["previous"]), stops, others):
                    refresh(network, plan, route)
                    refresh(network, plan, other_route)
                    improved = True
        if not improved:
            return
