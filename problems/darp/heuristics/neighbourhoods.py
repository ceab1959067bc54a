"""The six neighbourhoods of the local search, and the two mutations."""

import math

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, YES, int64
from colgen.core.random_numbers import below, uniform
from colgen.problems.darp.heuristics.insertion import place
from colgen.problems.darp.heuristics.plan import Network, Search, refresh, remove, settle, totals, value_of
from colgen.problems.darp.heuristics.tails import cut_beside, other_route, swap_tails

NEIGHBOURHOODS = 6
_WORST = 5  # requests of largest detour, among which one is ejected
_SKIP = 0.5
_ORDERS = np.array([[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]])


@helper
def _judge(network: Network, search: Search, feasible: bool) -> bool:
    """Keeps a feasible trial that is cheaper or, with two objectives, better in one."""
    (length, risk, _), (new_length, new_risk, _) = totals(search.current), totals(search.trial)
    saving, safety = length - new_length - 1e-10 * length, risk - new_risk
    better = saving > 0 or safety > 1e-9 if network.pareto else saving + network.weight * safety > 0
    return settle(search, feasible and better)


@inlined
def _may_pay(network: Network, search: Search, added: float, first: int, second: int) -> bool:
    """Whether a change of length in these routes is worth scheduling."""
    risk = search.current.routes[first]["risk"] + search.current.routes[second]["risk"]
    return added < -1e-12 * network.penalty or risk > 0


@helper
def _reorder(network: Network, search: Search) -> None:
    """r-4-opt: the other orders of every three consecutive stops of one route."""
    route, distance = below(search.random, len(search.trial.routes)), network.distance
    stops, trial, start = search.current.stops[route], search.trial.stops[route], 1
    for _ in range(10 * len(stops)):  # with two objectives, moves could go round for ever
        if start + 3 >= search.current.routes[route]["size"]:
            return
        first, start = start, start + 1
        for order in range(len(_ORDERS)):
            added, previous, in_time = 0.0, stops[first - 1]["node"], True
            for index in range(4):
                node = stops[first + (_ORDERS[order, index] if index < 3 else 3)]["node"]
                added += (
                    distance[previous, node]
                    - distance[stops[first + index - 1]["node"], stops[first + index]["node"]]
                )
                in_time &= network.sites[previous]["first"] <= network.sites[node]["last"]
                previous = node
            if in_time and _may_pay(network, search, added, route, route):
                for index in range(3):
                    trial[first + index]["node"] = stops[first + _ORDERS[order, index]]["node"]
                if _judge(network, search, refresh(network, search.trial, route)):
                    if network.pareto:
                        return
                    start = 1
                    break


@helper
def _cut_and_paste(network: Network, search: Search, skip: float) -> bool:
    """Changes the trial alone, and tells whether it is feasible."""
    route = below(search.random, len(search.trial.routes))
    other, cut = other_route(search, route), below(search.random, search.current.routes[route]["size"] - 1)
    other_cut = cut_beside(network, search, route, cut, other) if other != route else int64(-1)
    count = swap_tails(network, search, (route, other), (cut, other_cut)) if other_cut >= 0 else int64(-1)
    for left in range(count, 0, -1):
        drawn = below(search.random, left)
        request, search.pending[drawn] = search.pending[drawn], search.pending[left - 1]
        first, second = (route, other) if uniform(search.random) < 0.5 else (other, route)
        if not (
            place(network, search, request, first, math.inf, skip)
            or place(network, search, request, second, math.inf, skip)
        ):
            return False
    return count >= 0


@helper
def _offer(network: Network, search: Search, request: int, takers: int) -> bool:
    """Offers a request to up to `takers` other routes in random order, until one takes it for less."""
    home, count, order = search.trial.route_of[request], len(search.trial.routes), search.pending
    if not remove(network, search.trial, request):
        return settle(search, NO)
    ceiling = value_of(network, search.current) - value_of(network, search.trial) + network.penalty
    for route in range(count):
        order[route] = route if route != home else count - 1
    for left in range(count - 1, max(count - 1 - takers, 0), -1):
        drawn = below(search.random, left)
        route, order[drawn] = order[drawn], order[left - 1]
        if place(network, search, request, route, ceiling, np.float64(0)):
            return _judge(network, search, YES)
    return settle(search, NO)


@helper
def _eject_worst(network: Network, search: Search) -> None:
    plan, distance, worst = search.current, network.distance, search.kept
    for entry in worst:
        entry["rank"] = -math.inf
    for route in range(len(plan.routes)):
        stops = plan.stops[route]
        for index in range(1, plan.routes[route]["size"] - 1):
            other, slot = int64(stops[index]["partner"]), _WORST
            if other > index:
                detour = _detour(distance, stops, index, other if other == index + 1 else index)
                detour += _detour(distance, stops, other, other) if other > index + 1 else 0.0
                while slot > 0 and worst[slot - 1]["rank"] < detour:
                    worst[slot] = worst[slot - 1]
                    slot -= 1
                worst[slot]["rank"], worst[slot]["pickup"] = detour, stops[index]["node"]
    _offer(
        network,
        search,
        worst[below(search.random, min(_WORST, network.requests))]["pickup"],
        len(plan.routes),
    )


@inlined
def _detour(distance: np.ndarray, stops: np.ndarray, first: int, last: int) -> float:
    """Of one stop, or of two in a row."""
    before, start, end, after = (
        stops[first - 1]["node"],
        stops[first]["node"],
        stops[last]["node"],
        stops[last + 1]["node"],
    )
    inside = distance[start, end] if last > first else 0.0
    return distance[before, start] + inside + distance[end, after] - distance[before, after]


@helper
def _relocate(network: Network, search: Search) -> None:
    route = below(search.random, len(search.trial.routes))
    line = search.current.routes[route]
    offset = below(search.random, line["size"])
    for step in range(line["size"]):
        node = int64(search.current.stops[route, (offset + step) % line["size"]]["node"])
        if 0 < node <= network.requests and _offer(network, search, node, int64(1)) and network.pareto:
            return


@helper
def _cross(network: Network, search: Search) -> None:
    """2-opt*: swaps tails where both vehicles are empty."""
    plan, distance, route = search.current, network.distance, below(search.random, len(search.trial.routes))
    other = other_route(search, route)
    own_reach = 0  # the last delivery of the requests picked up so far
    for cut in range(plan.routes[route]["size"] - 1 if other != route else 0):
        a, b, other_reach = plan.stops[route, cut], plan.stops[route, cut + 1], 0
        own_reach = max(own_reach, a["partner"]) if cut else 0
        for other_cut in range(plan.routes[other]["size"] - 1 if own_reach <= cut else 0):
            c, d = plan.stops[other, other_cut], plan.stops[other, other_cut + 1]
            other_reach = max(other_reach, c["partner"]) if other_cut else 0
            ends = network.sites[b["node"]]["last"], network.sites[d["node"]]["last"]
            if other_reach > other_cut or a["earliest"] > ends[1] or c["earliest"] > ends[0]:
                continue
            added = distance[a["node"], d["node"]] + distance[c["node"], b["node"]]
            added -= distance[a["node"], b["node"]] + distance[c["node"], d["node"]]
            if _may_pay(network, search, added, route, other):
                feasible = swap_tails(network, search, (route, other), (cut, other_cut)) == 0
                if _judge(network, search, feasible):
                    return


@helper
def _exchange(network: Network, search: Search) -> None:
    plan, count = search.trial, network.requests
    one, other = 1 + below(search.random, count), 1 + below(search.random, count)
    first, second = plan.route_of[one], plan.route_of[other]
    for route in (first, second):
        for index in range(1, plan.routes[route]["size"] - 1):
            node = search.current.stops[route, index]["node"]
            request = node if node <= count else node - count
            plan.stops[route, index]["node"] = node + (other - one) * (
                int(request == one) - int(request == other)
            )
        plan.routes[route]["changed"] = 1
    _judge(network, search, refresh(network, plan, first) and refresh(network, plan, second))


@helper
def explore(network: Network, search: Search, neighbourhood: int) -> None:
    """The plan must serve all requests."""
    if neighbourhood == 0:
        _reorder(network, search)
    elif neighbourhood == 1:
        _judge(network, search, _cut_and_paste(network, search, np.float64(0)))
    elif neighbourhood == 2:
        _eject_worst(network, search)
    elif neighbourhood == 3:
        _relocate(network, search)
    elif neighbourhood == 4:
        _cross(network, search)
    else:
        _exchange(network, search)


@helper
def mutate(network: Network, search: Search, moving: float) -> bool:
    """Moves a request with probability `moving`, or else cuts and pastes, whatever it costs."""
    if uniform(search.random) >= moving:
        return settle(search, _cut_and_paste(network, search, np.float64(_SKIP)))
    request = 1 + below(search.random, network.requests)
    route = other_route(search, search.trial.route_of[request])
    moved = remove(network, search.trial, request) and place(
        network, search, request, route, math.inf, np.float64(_SKIP)
    )
    return settle(search, moved)
