"""Finds and makes the best placements of a request."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, YES, int64
from colgen.core.random_numbers import uniform
from colgen.problems.darp.heuristics.plan import KEPT, Network, Plan, Search, assess, refresh


class Rule(NamedTuple):
    """Which placements are tried. The pickup keeps to the precedence graph if they are `verified`."""

    ceiling: float = math.inf  # on the rank: the detour, and what is added in weighted risk
    skip: float = 0.0  # the probability of passing one over, once another is known
    verified: bool = True  # if not, a placement has only passed the tests that take constant time
    appending: bool = False  # after the route's last pickup; the ten best by the route's new length


@inlined
def _spliced(source: np.ndarray, size: int, request: int, after: tuple[int, int], target: np.ndarray) -> None:
    """Writes the nodes with the request's two stops after those positions. Both routes may be one."""
    for index in range(size - 1, -1, -1):
        target[index + (index > after[0]) + (index > after[1])]["node"] = source[index]["node"]
    target[after[0] + 1]["node"], target[after[1] + 2]["node"] = request, request + len(source) // 2 - 1


@helper
def insert(network: Network, plan: Plan, request: int, placement: np.void) -> bool:
    """False if the route has become infeasible."""
    route = placement["route"]
    stops, line = plan.stops[route], plan.routes[route]
    _spliced(stops, line["size"], request, (placement["pickup"], placement["delivery"]), stops)
    line["size"] += 2
    plan.route_of[request] = route
    return refresh(network, plan, route)


@helper
def _consider(
    network: Network, search: Search, request: int, place: tuple[int, int, int], rank: float, rule: Rule
) -> float:
    """Keeps a placement if it is good enough. Gives the rank that others must now beat."""
    (route, pickup, delivery), kept, slot = place, search.kept, KEPT - 1 if rule.appending else 0
    last = slot
    if kept[0]["route"] >= 0 and rule.skip and uniform(search.random) < rule.skip:
        return kept[last]["rank"]
    if rule.verified:
        size = search.trial.routes[route]["size"]
        _spliced(search.trial.stops[route], size, request, (pickup, delivery), search.spare)
        risk = assess(network, search.spare, size + 2)[1]
        rank = rank + network.weight * risk if risk < math.inf else math.inf
    if rank < kept[last]["rank"]:
        while slot > 0 and kept[slot - 1]["rank"] > rank:
            kept[slot] = kept[slot - 1]
            slot -= 1
        entry = kept[slot]
        entry["rank"], entry["route"], entry["pickup"], entry["delivery"] = rank, route, pickup, delivery
    return kept[last]["rank"]


@inlined
def _pickup_range(
    network: Network, stops: np.ndarray, size: int, request: int, rule: Rule
) -> tuple[int, int]:
    first = 0
    for index in range(1, size - 1 if rule.verified else 0):
        node = stops[index]["node"]
        if node <= network.requests:
            if rule.appending or network.precedes[node, request]:
                first = index
            elif network.precedes[request, node]:
                return first, index
    return first, size - 1


@helper
def find_placements(
    network: Network, search: Search, request: int, routes: tuple[int, int], rule: Rule
) -> bool:
    """Fills `search.kept` from a range of the trial's routes, and tells whether it found any.

    Where no detour is quicker, a route's earliest and latest schedules bound those after an insertion.
    """
    gap, distance, plan, delivery = network.gap, network.distance, search.trial, request + network.requests
    boarding, alighting = network.sites[request], network.sites[delivery]
    room, limit = network.capacity - boarding["load"], boarding["limit"]
    ceiling, seen_empty = rule.ceiling, False
    for entry in search.kept:
        entry["rank"], entry["route"] = ceiling, -1
    for route in range(routes[0], routes[1]):
        stops, line = plan.stops[route], plan.routes[route]
        size, base = line["size"], line["length"] * rule.appending - network.weight * line["risk"]
        if size == 2:
            if seen_empty:
                continue
            seen_empty, base = True, distance[0, len(distance) - 1]
        first, end = _pickup_range(network, stops, size, request, rule)
        for pickup in range(first, end):
            here, there = stops[pickup], stops[pickup + 1]
            if here["earliest"] > boarding["last"]:
                break
            if there["latest"] < boarding["first"] or here["load"] > room:
                continue
            tail, head = np.uint32(here["node"]), np.uint32(there["node"])
            time = max(boarding["first"], here["earliest"] + gap[tail, request])
            latest = min(boarding["last"], there["latest"] - gap[request, head])
            detour = base + distance[tail, request] + distance[request, head] - distance[tail, head]
            delay = gap[tail, request] + gap[request, head] - gap[tail, head]
            if size > 2 and (time > latest or detour >= ceiling or delay > here["spare"]):
                continue
            previous, ride = np.uint32(request), 0.0
            for after in range(pickup, size - 1):
                onward = stops[after + 1]
                node, leg = np.uint32(onward["node"]), gap[previous, delivery]
                start = max(alighting["first"], time + leg)
                if start > alighting["last"] or ride + leg > limit:
                    break
                rank = (
                    detour
                    + distance[previous, delivery]
                    + distance[delivery, node]
                    - distance[previous, node]
                )
                if rank < ceiling and start + gap[delivery, node] <= onward["latest"]:
                    added = (
                        leg + gap[delivery, node] - gap[previous, node] + (delay if after == pickup else 0.0)
                    )
                    if added <= stops[after]["spare"] and (size == 2 or start - limit <= latest):
                        ceiling = _consider(network, search, request, (route, pickup, after), rank, rule)
                time = max(onward["earliest"], time + gap[previous, node])
                ride, previous = ride + gap[previous, node], node
                if time > onward["latest"] or onward["load"] > room:
                    break
    return search.kept[0]["route"] >= 0


@helper
def place(network: Network, search: Search, request: int, route: int, ceiling: float, skip: float) -> bool:
    """Best insertion into one of the trial's routes, or into any if that is -1."""
    routes = (route, route + 1) if route >= 0 else (int64(0), len(search.trial.routes))
    found = find_placements(network, search, request, routes, Rule(ceiling, skip, YES, NO))
    return found and insert(network, search.trial, request, search.kept[0])
