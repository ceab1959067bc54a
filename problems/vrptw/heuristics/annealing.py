"""Ruin and recreate under simulated annealing.

It follows the string removals and blinking insertions of Christiaens and Vanden Berghe, "Slack induction by
string removals for vehicle routing problems", 2020. Some ruins first exchange two routes' tails, which
strings cannot do on long routes. A customer that fits nowhere stays unserved, at a price that rises for as
long as it does.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.random_numbers import random_state, uniform
from colgen.paths.loop import Moves, annealing_loop
from colgen.paths.route_pool import RoutePool, line_for
from colgen.paths.ruining import count_strings, draw_string, enqueue
from colgen.problems.vrptw.heuristics.plan import (
    UNSERVED,
    Network,
    Routes,
    as_int,
    can_finish,
    can_swap_tails,
    front_hold,
    link,
    plan_of,
    refresh,
    remove,
    swap_tails,
    vehicles_used,
)
from colgen.problems.vrptw.stacking import stacked

_MEAN_REMOVED = 10.0
_MAX_STRING = 10.0
_BLINK_RATE = 0.01
_TAIL_RATE = 0.5
_OPENING_RATE = 0.03  # of iterations: an idle vehicle is used, whatever it costs
_POOL_MARGIN = 0.03  # plans this much dearer than the best give their routes to the pool
_PRICING_PERIOD = 16

_TALLY = np.dtype(
    [
        ("value", "f8"),  # of the current plan, with its penalties
        ("trial_value", "f8"),
        ("is_feasible", "i8"),  # the trial
        ("order", "f8"),  # from 0 to 1; it chooses the rule that ranks the customers to insert
        ("openings", "i8"),  # so many of them get idle vehicles
    ]
)


class Search(NamedTuple):
    current: np.ndarray  # plans
    trial: np.ndarray
    best: np.ndarray  # the best feasible one
    best_cost: np.ndarray  # one number, infinite until there is a feasible plan
    prices: np.ndarray  # by customer, of leaving it unserved
    least_price: float
    random: np.ndarray  # the one word of the generator's state
    queue: np.ndarray  # the customers to insert, or the routes already ruined
    ranks: np.ndarray
    tally: np.ndarray  # one record


State = tuple[Network, Search]


def search_from(network: Network, routes: Routes, rng: np.random.Generator) -> Search:
    """The routes need be neither feasible nor complete."""
    plan = plan_of(network, routes)
    lengths = np.abs(network.distance[0])
    usual = lengths[(lengths > 0) & (lengths < network.penalty)]
    least_price = float(np.median(usual)) if len(usual) else network.penalty / 10
    prices = np.full(len(network.sites), 4 * least_price)
    random = random_state(rng)
    scratch = np.zeros(len(plan), np.int64), np.zeros(len(plan)), np.zeros(1, _TALLY)
    return Search(plan, plan.copy(), plan.copy(), np.full(1, np.inf), prices, least_price, random, *scratch)


@helper
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for node in range(len(source)):
        target[node] = source[node]


@inlined
def _idle_vehicle(plan: np.ndarray, first_depot: int) -> int:
    for route in range(first_depot, len(plan)):
        if plan[route]["size"] == 0:
            return route
    return UNSERVED


@inlined
def _cross_tails(network: Network, plan: np.ndarray, seed: int, random: np.ndarray) -> None:
    """Lets a near customer of another route and the rest of that route follow `seed`, or splits its route."""
    route = as_int(plan[seed]["route"])
    for rank in range(int(uniform(random) * 6), min(25, network.neighbours.shape[1])):
        near = plan[network.neighbours[seed, rank]]
        other = as_int(near["previous"]) if near["route"] != UNSERVED else UNSERVED
        if rank == 0:
            other = _idle_vehicle(plan, len(network.sites))
        if other != UNSERVED and plan[other]["route"] != route and can_swap_tails(network, plan, seed, other):
            swap_tails(plan, seed, other)
            for changed in (route, as_int(plan[other]["route"])):
                refresh(network, plan, changed)
            return


@helper
def _remove_string(plan: np.ndarray, customer: int, longest: float, random: np.ndarray) -> None:
    size = as_int(plan[plan[customer]["route"]]["size"])
    position, node = 0, customer
    while plan[plan[node]["previous"]]["vertex"]:
        position, node = position + 1, as_int(plan[node]["previous"])
    first, spared, resumed, end = draw_string(random, size, position, longest)
    for index in range(end):
        if first <= index < spared or index >= resumed:
            remove(plan, node)
        node = as_int(plan[node]["next"])


@helper
def _remove_strings(network: Network, search: Search) -> None:
    """Removes a string from each of a few routes that pass near one customer."""
    plan, random, customers = search.trial, search.random, len(network.sites) - 1
    seed = 1 + int(uniform(random) * customers)
    if plan[seed]["route"] != UNSERVED and uniform(random) < _TAIL_RATE:
        _cross_tails(network, plan, seed, random)
    longest = min(_MAX_STRING, customers / max(1, vehicles_used(network, plan)))
    strings, ruined = count_strings(random, _MEAN_REMOVED, longest), 0
    for rank in range(network.neighbours.shape[1]):
        customer = network.neighbours[seed, rank]
        route = as_int(plan[customer]["route"])
        skipped = route == UNSERVED
        for index in range(ruined):
            skipped |= search.queue[index] == route
        if not skipped:
            _remove_string(plan, customer, longest, random)
            refresh(network, plan, route)
            search.queue[ruined] = route
            ruined += 1
            if ruined == strings:
                return


@inlined
def _rank(network: Network, search: Search, customer: int, order: float) -> float:
    """Customers are inserted by rising rank. `order`, from 0 to 1, chooses the rule."""
    site = network.sites[customer]
    if order < 0.15:
        return -network.distance[0, customer]
    if order < 0.22:
        return network.distance[0, customer]
    if order < 0.45:
        return -site["demand"] * search.prices[customer]
    if order < 0.65 and site["due"] < np.inf:
        return (
            site["due"] - site["ready"] if order < 0.53 else site["ready"] if order < 0.59 else -site["due"]
        )
    return uniform(search.random)


@inlined
def _fits_after(network: Network, plan: np.ndarray, tail: np.ndarray, customer: int) -> bool:
    site, head = network.sites[customer], plan[tail["next"]]
    if tail["load"] + site["demand"] + head["back_load"] > network.capacity:
        return False
    time = max(tail["time"] + network.travel[tail["vertex"], customer], site["ready"])
    if time > site["due"]:
        return False
    hold = stacked(front_hold(tail), site["demand"], site["light"], network.height)
    return can_finish(network, customer, time, hold, head)


@inlined
def _cheapest_place(network: Network, search: Search, customer: int, first: int, last: int) -> int:
    """The node from `first` to `last` after which the customer costs least, with a few overlooked."""
    plan, inward, outward = search.trial, network.distance_to[customer], network.distance[customer]
    place, least = UNSERVED, np.inf
    for node in range(np.uint64(first), np.uint64(last + 1)):
        tail = plan[node]
        detour = inward[np.uint32(tail["vertex"])] + outward[np.uint32(tail["next_vertex"])] - tail["arc"]
        if detour < least and _fits_after(network, plan, tail, customer):  # noqa: SIM102
            if place == UNSERVED or uniform(search.random) >= _BLINK_RATE:
                place, least = as_int(node), detour
    return place


@helper
def _insert_unserved(network: Network, search: Search, order: float, openings: int) -> None:
    """Inserts the unserved customers. The first get idle vehicles: `openings`, or as many as are lacking."""
    plan, queue, ranks = search.trial, search.queue, search.ranks
    waiting = 0
    for customer in range(1, len(network.sites)):
        if plan[customer]["route"] == UNSERVED:
            enqueue(queue, ranks, waiting, customer, _rank(network, search, customer, order))
            waiting += 1
    openings = max(openings, network.min_vehicles - vehicles_used(network, plan))
    for index in range(waiting):
        customer = queue[index]
        idle = _idle_vehicle(plan, len(network.sites)) if index < openings else UNSERVED
        first, last = (1, len(plan) - 1) if idle == UNSERVED else (idle, idle)
        place = _cheapest_place(network, search, customer, as_int(first), as_int(last))
        if place != UNSERVED:
            link(plan, customer, as_int(plan[place]["next"]))
            link(plan, place, customer)
            refresh(network, plan, as_int(plan[place]["route"]))


@helper
def _evaluate(network: Network, plan: np.ndarray, prices: np.ndarray) -> tuple[float, bool]:
    """The cost with all penalties, and whether there are none."""
    lacking = max(0, network.min_vehicles - vehicles_used(network, plan))
    cost, feasible = lacking * network.penalty, lacking == 0
    for node in range(1, len(plan)):
        arc = plan[node]["arc"]
        if abs(arc) >= network.penalty:
            arc, feasible = prices[node] if arc < 0 else arc, False
        cost += arc
    return cost, feasible


@inlined
def _adjust_prices(network: Network, search: Search) -> None:
    for customer in range(1, len(search.prices)):
        if search.current[customer]["route"] == UNSERVED:
            search.prices[customer] = min(1.5 * search.prices[customer], 4 * network.penalty)
        else:
            search.prices[customer] = max(0.997 * search.prices[customer], search.least_price)


@helper
def _record_routes(pool: RoutePool, plan: np.ndarray, cost: float) -> None:
    for route in range(len(pool.keys), len(plan)):
        key, length, node = np.uint64(0), plan[route]["arc"], plan[route]["next"]
        while node != route:
            key, length, node = key + pool.keys[node], length + plan[node]["arc"], plan[node]["next"]
        line = line_for(pool, key, plan[route]["size"], length, cost)
        if line >= 0:
            for index in range(plan[route]["size"]):
                node = plan[node]["next"]
                pool.stops[line, index] = node


@helper
def _value(state: State, iteration: int) -> float:
    network, search = state
    tally = search.tally[0]
    if iteration == 0:
        _copy(search.current, search.trial)
        for route in range(len(network.sites), len(search.trial)):
            refresh(network, search.trial, route)
        tally["value"], tally["order"], tally["openings"] = np.inf, 0.0, 0
    elif iteration % _PRICING_PERIOD == 1:
        _adjust_prices(network, search)
        tally["value"] = _evaluate(network, search.current, search.prices)[0]
    return tally["value"]


@helper
def _ruin(state: State) -> bool:
    network, search = state
    tally = search.tally[0]
    tally["order"] = uniform(search.random)
    tally["openings"] = uniform(search.random) < _OPENING_RATE
    _remove_strings(network, search)
    return True


@helper
def _recreate(state: State, ceiling: float) -> float:
    network, search = state
    tally = search.tally[0]
    _insert_unserved(network, search, tally["order"], tally["openings"])
    tally["trial_value"], tally["is_feasible"] = _evaluate(network, search.trial, search.prices)
    return tally["trial_value"]


@helper
def _note(state: State, pool: RoutePool, cost: float, is_accepted: bool) -> None:
    _, search = state
    best_cost = search.best_cost[0]
    if search.tally[0]["is_feasible"] and cost <= best_cost + _POOL_MARGIN * abs(best_cost):
        _record_routes(pool, search.trial, cost)
        if cost < best_cost:
            search.best_cost[0] = cost
            _copy(search.trial, search.best)


@helper
def _keep(state: State) -> None:
    _, search = state
    search.tally[0]["value"] = search.tally[0]["trial_value"]
    _copy(search.trial, search.current)


@helper
def _undo(state: State) -> None:
    _, search = state
    _copy(search.current, search.trial)


# It first completes the current plan greedily, far customers first.
anneal = annealing_loop(Moves(_value, _ruin, _recreate, _note, _keep, _undo))
