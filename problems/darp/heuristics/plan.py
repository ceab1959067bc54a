"""The state of a search: a plan, a trial copy of it, and the ways to change and compare them.

A move changes the trial, and `settle` then keeps or undoes it. Routes always have a schedule, so a plan
falls short only by the requests that it leaves out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.distances import shortest_from
from colgen.core.intrinsics import YES, int64
from colgen.core.random_numbers import random_state
from colgen.problems.darp.preprocessing import Preprocessed
from colgen.problems.darp.scheduling.sweep import Guard, score_of, set_earliest, set_latest, widest_margin
from colgen.problems.darp.scheduling.timing import STOP
from colgen.problems.darp.uncertainty import Uncertainty

_ROUTE = np.dtype([("size", "i8"), ("length", "f8"), ("risk", "f8"), ("changed", "i8")])
PLACEMENT = np.dtype([("rank", "f8"), ("route", "i8"), ("pickup", "i8"), ("delivery", "i8")])
KEPT = 10  # the most placements of a request that a search holds
_DEAREST = 1000  # times the way to the remotest stop; a search need not tell dearer arcs apart


class Network(NamedTuple):
    sites: np.ndarray
    distance: np.ndarray
    gap: np.ndarray
    usable: np.ndarray  # by arc; the two above are finite even where it is not
    precedes: np.ndarray
    position: np.ndarray  # room, by node
    requests: int
    capacity: float
    penalty: float  # of a request left out
    grain: float  # the least difference in length that counts as progress
    guard: Guard
    deviation: float
    ride_sign: float
    margin: float = 0.0  # that every route must keep, in standard deviations
    weight: float = 0.0  # of a route's risk, which is minus the logarithm of its score; 0 leaves it out
    pareto: bool = False  # whether a move is kept unless the plan dominates it


class Plan(NamedTuple):
    stops: np.ndarray  # by (route, position), with both depots
    routes: np.ndarray
    route_of: np.ndarray  # by request, from 1; -1 if it is left out


class Search(NamedTuple):
    current: Plan
    trial: Plan
    spare: np.ndarray  # room for one route
    kept: np.ndarray  # placements
    pending: np.ndarray  # room for a list of requests
    random: np.ndarray
    stop: np.ndarray


def _capped(distances: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Finite, and without a big M, beside which a search would lose the digits of all other lengths."""
    ways = shortest_from(np.where(usable, distances, math.inf), 0)
    remotest = ways.max(where=np.isfinite(ways), initial=0.0)
    remotest = remotest or distances.min(where=distances > 0, initial=math.inf)
    dearest = distances.max(where=np.isfinite(distances), initial=0.0)
    return np.minimum(distances, min(dearest, _DEAREST * remotest))


def _bridged(lengths: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Insertion judges a pickup before it places the delivery, which may yet bridge an unusable arc."""
    count, bridged = len(lengths) // 2 - 1, np.array(lengths, order="C")
    pickups = np.arange(1, count + 1)
    by_delivery = lengths[pickups, pickups + count][:, None] + lengths[pickups + count]
    bridged[pickups] = np.where(usable[pickups], lengths[pickups], np.minimum(lengths[pickups], by_delivery))
    bridged[0, -1] = 0.0
    return bridged


def network_of(
    data: Preprocessed, uncertainty: Uncertainty | None = None, costs: np.ndarray | None = None
) -> Network:
    """`costs` replace the distances, and are infinite for a closed arc. A negative one counts as 0."""
    instance, usable = data.instance, data.usable
    distances = instance.distances
    if costs is not None:
        usable = usable & np.isfinite(costs)
        distances = _capped(np.maximum(costs, 0.0), usable)
    elif instance.given_distances is not None or instance.given_travel_times is not None:
        distances = _capped(distances, usable)
    penalty = 6 * float(distances.max()) or 1.0
    return Network(
        sites=data.sites,
        distance=_bridged(distances, usable),
        gap=_bridged(data.gaps, usable),
        usable=np.ascontiguousarray(usable),
        precedes=np.ascontiguousarray(data.precedes),
        position=np.zeros(len(data.sites), np.int64),
        requests=instance.num_requests,
        capacity=instance.most_load,
        penalty=penalty,
        grain=min(1e-3, 1e-5 * penalty),
        guard=Guard(0.0, uncertainty.openings if uncertainty else 0.0),
        deviation=float(uncertainty.deviation) if uncertainty else 0.0,
        ride_sign=uncertainty.ride_sign if uncertainty else 1.0,
    )


def new_search(network: Network, fleet: int, rng: np.random.Generator, stop: np.ndarray) -> Search:
    size = len(network.sites)
    current, trial = (
        Plan(np.zeros((fleet, size), STOP), np.zeros(fleet, _ROUTE), np.full(network.requests + 1, -1))
        for _ in range(2)
    )
    rooms = np.zeros(size, STOP), np.zeros(KEPT, PLACEMENT), np.zeros(size + fleet, np.int64)
    search = Search(current, trial, *rooms, random_state(rng), stop)
    load(network, search, code_of([], search))
    return search


def code_of(routes: Sequence[Sequence[int]], search: Search) -> np.ndarray:
    """A plan in one line: each route's nodes, and a 0. Routes beyond the fleet are dropped."""
    code = np.zeros(len(search.pending), np.int64)
    nodes = [node for route in routes[: len(search.trial.routes)] for node in (*route, 0)]
    code[: len(nodes)] = nodes
    return code


def routes_in(code: np.ndarray) -> list[list[int]]:
    return [route[route > 0].tolist() for route in np.split(code, np.flatnonzero(code == 0)) if route.any()]


@helper
def assess(network: Network, stops: np.ndarray, size: int) -> tuple[float, float]:
    """The length and risk of a sequence of nodes, with an infinite risk if it is not feasible.

    It fills in the loads and the earliest schedule.
    """
    length = reach = load = variance = 0.0
    previous, count, position = 0, network.requests, network.position
    for index in range(size):
        stop = stops[index]
        node = int64(stop["node"])
        site = network.sites[node]
        if index:
            if not network.usable[previous, node]:
                return length, math.inf
            gap = network.gap[previous, node]
            length, reach = length + network.distance[previous, node], reach + gap
            variance += (network.deviation * (gap - network.sites[previous]["service"])) ** 2
        load += site["load"]
        stop["opens"], stop["closes"], stop["limit"] = site["ready"], site["due"], site["limit"]
        stop["reach"], stop["load"], stop["partner"], position[node] = reach, load, index, index
        stop["deviation"] = math.sqrt(variance) if variance else 0.0
        if node > count:
            other = position[node - count] if node <= 2 * count else 0
            if (
                other >= index
                or (other and stops[other]["node"] != node - count)
                or (not other and index < size - 1)
            ):
                return length, math.inf
            first, ride = stops[other], 0.0
            if variance:
                ride = math.sqrt(abs(variance + network.ride_sign * first["deviation"] ** 2))
            stop["partner"], first["partner"] = other, index
            stop["ride_deviation"] = first["ride_deviation"] = ride
        if load > network.capacity:
            return length, math.inf
        previous = node
    margin = widest_margin(stops, size, network.guard) if network.weight else math.inf
    if margin < 0 or not set_earliest(stops, size, network.guard, network.margin):
        return length, math.inf
    return length, -math.log(score_of(margin))


@helper
def refresh(network: Network, plan: Plan, route: int) -> bool:
    """Brings a changed route's figures up to date. False if it is not feasible."""
    stops, line = plan.stops[route], plan.routes[route]
    size, line["changed"] = line["size"], 1
    if size == 2:
        line["length"] = line["risk"] = 0.0
        for stop in stops[:2]:
            site = network.sites[stop["node"]]
            stop["earliest"], stop["latest"], stop["load"], stop["spare"] = (
                site["ready"],
                site["due"],
                0.0,
                math.inf,
            )
        return True
    line["length"], line["risk"] = assess(network, stops, size)
    if line["risk"] == math.inf:
        return False
    set_latest(stops, size, network.guard, network.margin)
    for index in range(size):
        stops[index]["spare"] = math.inf
    for index in range(size):
        stop = stops[index]
        slack = stop["limit"] - (stops[stop["partner"]]["reach"] - stop["reach"])
        for across in range(index, stop["partner"]):
            stops[across]["spare"] = min(stops[across]["spare"], slack)
        if 0 < stop["node"] <= network.requests:
            plan.route_of[stop["node"]] = route
    return True


@inlined
def drop_absent(plan: Plan, route: int) -> None:
    """Takes the stops of the requests that are marked as left out off a route, without refreshing it."""
    stops, line, count, size = plan.stops[route], plan.routes[route], len(plan.route_of) - 1, 1
    for index in range(1, line["size"]):
        node = stops[index]["node"]
        if node > 2 * count or plan.route_of[node if node <= count else node - count] >= 0:
            stops[size]["node"] = node
            size += 1
    line["size"], line["changed"] = size, 1


@helper
def remove(network: Network, plan: Plan, request: int) -> bool:
    """False if what remains is not feasible, as can happen where a detour is quicker."""
    route, plan.route_of[request] = plan.route_of[request], -1
    drop_absent(plan, route)
    return refresh(network, plan, route)


@helper
def totals(plan: Plan) -> tuple[float, float, int]:
    """Length, risk, and the number of requests left out."""
    length, risk, stops = 0.0, 0.0, 0
    for line in plan.routes:
        length, risk, stops = length + line["length"], risk + line["risk"], stops + line["size"] - 2
    return length, risk, len(plan.route_of) - 1 - stops // 2


@inlined
def value_of(network: Network, plan: Plan) -> float:
    length, risk, absent = totals(plan)
    return length + network.weight * risk + network.penalty * absent


@helper
def settle(search: Search, keep: bool) -> bool:
    """Makes both plans equal to the trial, or else to the current one."""
    source, target = (search.trial, search.current) if keep else (search.current, search.trial)
    for route in range(len(source.routes)):
        if search.trial.routes[route]["changed"]:
            search.trial.routes[route]["changed"] = 0
            target.routes[route] = source.routes[route]
            for index in range(source.routes[route]["size"]):
                target.stops[route, index] = source.stops[route, index]
    for request in range(len(source.route_of)):
        target.route_of[request] = source.route_of[request]
    return keep


@helper
def save(plan: Plan, code: np.ndarray) -> None:
    filled = 0
    for route in range(len(plan.routes)):
        for index in range(1, plan.routes[route]["size"] - 1):
            code[filled] = plan.stops[route, index]["node"]
            filled += 1
        code[filled] = 0
        filled += 1
    for index in range(filled, len(code)):
        code[index] = 0


@lean_kernel
def load(network: Network, search: Search, code: np.ndarray) -> None:
    """Sets both plans. A route that is not feasible loses its first requests until it is."""
    plan, read = search.trial, 0
    for request in range(len(plan.route_of)):
        plan.route_of[request] = -1
    for route in range(len(plan.routes)):
        stops, size = plan.stops[route], 1
        while code[read]:
            stops[size]["node"], size, read = code[read], size + 1, read + 1
            if code[read - 1] <= network.requests:
                plan.route_of[code[read - 1]] = route
        stops[size]["node"], plan.routes[route]["size"], read = len(stops) - 1, size + 1, read + 1
        feasible = refresh(network, plan, int64(route))
        while not feasible:
            feasible = remove(network, plan, int64(stops[1]["node"]))
    settle(search, YES)
