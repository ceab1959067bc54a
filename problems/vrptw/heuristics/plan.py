"""A set of routes as linked nodes, with the states that make a change testable in constant time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.paths.route_heuristic import Routes
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.stacking import Hold, slots_needed, stacked

# Compiled functions get one type of integer, since each other type would compile them again.
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]

UNSERVED = -1
_NUM_NEIGHBOURS = 100

_SITE = np.dtype([("ready", "f8"), ("due", "f8"), ("demand", "f8"), ("light", "?")], align=True)

# A plan is an array of these. Node `v` is customer `v`, and node 0 is not used. Each later node is the depot
# of one vehicle, and closes its route into a ring. A route is named by its depot's node.
NODE = np.dtype(
    [
        ("vertex", "i4"),
        ("next_vertex", "i4"),
        ("arc", "f8"),  # the distance to the next node; minus infinity if the node is in no route
        ("time", "f8"),  # the earliest start of service
        ("load", "f8"),  # the forward hold, this node included
        ("light", "f8"),
        ("blocked", "f8"),
        ("latest", "f8"),  # the latest start of service that the rest of the route allows
        ("back_load", "f8"),  # the backward hold, this node included
        ("back_heavy", "f8"),
        ("back_blocked", "f8"),
        ("next", "i4"),
        ("previous", "i4"),
        ("route", "i4"),
        ("size", "i4"),  # of a depot, the number of its customers
    ]
)


class Network(NamedTuple):
    """The instance, in which a missing arc takes no time and is `penalty` long.

    A search may pass through such arcs, since on a sparse graph no route can be built one stop at a time.
    """

    distance: np.ndarray
    distance_to: np.ndarray  # by (to, from)
    travel: np.ndarray
    sites: np.ndarray  # by vertex
    neighbours: np.ndarray  # by vertex, the nearest customers; a customer is its own first
    capacity: float
    height: int
    min_vehicles: int
    max_vehicles: int
    penalty: float


def network_of(data: RoutingData) -> Network:
    size = len(data.demand)
    missing = ~(np.isfinite(data.distance) & np.isfinite(data.travel))
    # A customer that is on time only by way of another must be able to start or end a route all the same.
    missing[0] |= data.ready[0] + data.travel[0] > data.due
    missing[:, 0] |= data.ready + data.travel[:, 0] > data.due[0]
    np.fill_diagonal(missing, True)
    penalty = 10 * float(np.abs(data.distance[~missing]).max(initial=0.0)) or 1.0
    distance, travel = np.where(missing, penalty, data.distance), np.where(missing, 0.0, data.travel)
    distance[0, 0] = 0.0

    sites = np.zeros(size, _SITE)
    for name in ("ready", "due", "demand", "light"):
        sites[name] = getattr(data, name)
    nearness = np.minimum(distance, distance.T)
    np.fill_diagonal(nearness, -np.inf)
    neighbours = 1 + np.argsort(nearness[:, 1:], axis=1, kind="stable")[:, :_NUM_NEIGHBOURS]
    limits = float(data.capacity), int(data.stack_height), int(data.min_vehicles), int(data.max_vehicles)
    return Network(distance, distance.T.copy(), travel, sites, neighbours, *limits, penalty)


def plan_of(network: Network, routes: Routes) -> np.ndarray:
    """Links disjoint routes, and adds some idle vehicles. Their states are left to `refresh`."""
    size = len(network.sites)
    routes = [route for route in routes if len(route)][: network.max_vehicles]
    spare = 5 + size // 40 + size - 1 - sum(map(len, routes))
    vehicles = min(network.max_vehicles, max(network.min_vehicles, len(routes) + spare))
    plan = np.zeros(size + vehicles, NODE)
    plan["vertex"][:size] = np.arange(size)
    plan["route"][:size], plan["arc"][:size] = UNSERVED, -np.inf
    plan["time"][size:], plan["latest"][size:] = network.sites[0]["ready"], network.sites[0]["due"]
    plan["route"][size:] = plan["next"][size:] = plan["previous"][size:] = np.arange(size, len(plan))
    tails = [node for depot, route in enumerate(routes, size) for node in (depot, *route)]
    heads = [node for depot, route in enumerate(routes, size) for node in (*route, depot)]
    plan["next"][tails], plan["previous"][heads] = heads, tails
    return plan


def routes_of(network: Network, plan: np.ndarray) -> list[tuple[int, ...]]:
    following = plan["next"].tolist()
    routes = []
    for depot in range(len(network.sites), len(plan)):
        stops, node = [], following[depot]
        while node != depot:
            stops.append(node)
            node = following[node]
        if stops:
            routes.append(tuple(stops))
    return routes


def feasible_cost(network: Network, plan: np.ndarray) -> float:
    """Infinite if a customer is unserved, a missing arc is used, or too few vehicles are."""
    arcs = plan["arc"][1:]
    if (np.abs(arcs) >= network.penalty).any() or np.count_nonzero(plan["size"]) < network.min_vehicles:
        return np.inf
    return float(arcs.sum())


@inlined
def link(plan: np.ndarray, tail: int, head: int) -> None:
    plan[tail]["next"], plan[head]["previous"] = head, tail


@inlined
def remove(plan: np.ndarray, customer: int) -> None:
    node = plan[customer]
    plan[node["previous"]]["next"], plan[node["next"]]["previous"] = node["next"], node["previous"]
    node["route"], node["arc"] = UNSERVED, -np.inf


@inlined
def front_hold(node: np.ndarray) -> Hold:
    return node["load"], node["light"], node["blocked"]  # type: ignore[return-value]


@inlined
def can_finish(network: Network, vertex: int, time: float, hold: Hold, head: np.ndarray) -> bool:
    """Whether a route that has got to `vertex` can go on with the node `head` and all that follows it."""
    if time + network.travel[vertex, head["vertex"]] > head["latest"]:
        return False
    back = head["back_load"], head["back_heavy"], head["back_blocked"]
    return slots_needed(hold, back, network.height) <= network.capacity  # type: ignore[arg-type]


@helper
def refresh(network: Network, plan: np.ndarray, route: int) -> None:
    """Recomputes a route's states, and drops the customers at which it fails.

    Without the triangle inequality, even a removal can make the rest of a route late.
    """
    depot = tail = plan[route]
    size = 0
    while tail["next"] != route:
        customer = as_int(tail["next"])
        node, site = plan[customer], network.sites[customer]
        time = max(tail["time"] + network.travel[tail["vertex"], customer], site["ready"])
        hold = stacked(front_hold(tail), site["demand"], site["light"], network.height)
        late = node["next"] == route and time + network.travel[customer, 0] > depot["latest"]
        if late or time > site["due"] or hold[2] > network.capacity:
            remove(plan, customer)
            tail, size = depot, 0
        else:
            node["time"], node["route"] = time, route
            node["load"], node["light"], node["blocked"] = hold
            tail, size = node, size + 1
    depot["size"] = size

    head, back = depot, (0.0, 0.0, 0.0)
    for _ in range(size + 1):
        node = plan[head["previous"]]
        vertex, next_vertex = node["vertex"], head["vertex"]
        node["next_vertex"], node["arc"] = next_vertex, network.distance[vertex, next_vertex]
        if vertex:
            site = network.sites[vertex]
            node["latest"] = min(site["due"], head["latest"] - network.travel[vertex, next_vertex])
            back = stacked(back, site["demand"], not site["light"], network.height)
            node["back_load"], node["back_heavy"], node["back_blocked"] = back
        head = node


@inlined
def can_swap_tails(network: Network, plan: np.ndarray, first: int, second: int) -> bool:
    """Whether two nodes of different routes can exchange all that follows them."""
    one, other = plan[first], plan[second]
    if not can_finish(network, as_int(one["vertex"]), one["time"], front_hold(one), plan[other["next"]]):
        return False
    return can_finish(network, as_int(other["vertex"]), other["time"], front_hold(other), plan[one["next"]])


@helper
def swap_tails(plan: np.ndarray, first: int, second: int) -> None:
    """Both routes then need a `refresh`."""
    one, other = plan[first], plan[second]
    one["next"], other["next"] = other["next"], one["next"]
    for start in (first, second):
        route, node = as_int(plan[start]["route"]), start
        while plan[plan[node]["next"]]["vertex"]:
            plan[plan[node]["next"]]["previous"] = node
            node = as_int(plan[node]["next"])
        link(plan, node, route)


@inlined
def vehicles_used(network: Network, plan: np.ndarray) -> int:
    used = 0
    for route in range(len(network.sites), len(plan)):
        used += plan[route]["size"] > 0
    return used
