"""Ruin and recreate under simulated annealing, with the string removals of Christiaens and Vanden Berghe.

A change moves all later times of its route, so routes are arrays that are timed again from where they
change. Taking a stop out never delays a route, and so every route stays feasible. A customer that fits
nowhere stays unserved, at a high price.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, random_state, uniform
from colgen.paths.loop import Moves, annealing_loop
from colgen.paths.route_heuristic import Routes
from colgen.paths.route_pool import RoutePool, record_route
from colgen.paths.ruining import count_strings, draw_string, enqueue
from colgen.problems.tdvrp.legs import Legs, least_driving, leg_time

_POOL_MARGIN = 0.03  # plans this much dearer than the best give their routes to the pool
_NEIGHBOURS = 100

_VEHICLE = np.dtype([("size", "i8"), ("start", "f8"), ("load", "f8"), ("driving", "f8"), ("touched", "i8")])
_TALLY = np.dtype([("value", "f8"), ("trial_value", "f8"), ("trial_penalty", "f8")])


class Tuning(NamedTuple):
    removed: float = 10.0  # customers in a ruin, on average
    longest: float = 10.0  # of a string
    blink: float = 0.01  # the share of places that an insertion overlooks
    doubt: float = 0.0  # minutes by which a detour may look too long, and still be timed to the route's end


class Fleet(NamedTuple):
    stops: np.ndarray  # by vehicle, between two zeros for the depot
    vehicles: np.ndarray


class State(NamedTuple):
    now: Fleet
    saved: Fleet  # the touched routes, as they were
    best: Fleet
    best_cost: np.ndarray  # one number, infinite until there is a feasible plan
    ready: np.ndarray  # by vehicle and position, the departure
    minutes: np.ndarray  # likewise, the time to the next stop
    route_of: np.ndarray  # by stop; -1 if it is unserved
    neighbours: np.ndarray  # by stop, the nearest customers; a customer is its own first
    price: np.ndarray  # by stop, of leaving it unserved
    queue: np.ndarray
    ranks: np.ndarray
    random: np.ndarray
    tally: np.ndarray  # one record
    tuning: Tuning


Arrays = tuple[Legs, State]


def neighbours_of(legs: Legs) -> np.ndarray:
    nearness = (legs.least + legs.least.T) - np.eye(len(legs.least))
    return 1 + np.argsort(nearness[:, 1:], axis=1, kind="stable")[:, :_NEIGHBOURS]


def state_from(
    legs: Legs, neighbours: np.ndarray, routes: Routes, tuning: Tuning, rng: np.random.Generator
) -> State:
    """The routes are feasible and disjoint, but need not be complete."""
    size = len(legs.demand)
    count = min(legs.vehicles, len(routes) + 5 + size - sum(map(len, routes)))
    fleets = [
        Fleet(np.zeros((count, legs.max_stops + 3), np.int64), np.zeros(count, _VEHICLE)) for _ in range(3)
    ]
    for vehicle, route in enumerate(routes[:count]):
        fleets[0].stops[vehicle, 1 : len(route) + 1], fleets[0].vehicles["size"][vehicle] = route, len(route)
    farthest = (legs.least[0] + legs.least[:, 0]).max() + 1
    price = 4 * farthest * (1 + legs.demand / (legs.demand.mean() or 1))
    ready, minutes = np.zeros((2, *fleets[0].stops.shape))
    scratch = np.zeros(size, np.int64), np.zeros(size), random_state(rng), np.zeros(1, _TALLY)
    now, saved, best = fleets
    tables = np.full(1, np.inf), ready, minutes, np.full(size, -1), neighbours, price
    return State(now, saved, best, *tables, *scratch, tuning)


def routes_of(fleet: Fleet) -> list[list[int]]:
    sizes = fleet.vehicles["size"].tolist()
    return [line[1 : size + 1].tolist() for line, size in zip(fleet.stops, sizes, strict=True) if size]


@helper
def _copy_route(source: Fleet, target: Fleet, route: int) -> None:
    target.vehicles[route] = source.vehicles[route]
    for index in range(source.vehicles[route]["size"] + 2):
        target.stops[route, index] = source.stops[route, index]


@inlined
def _touch(state: State, route: int) -> None:
    if not state.now.vehicles[route]["touched"]:
        _copy_route(state.now, state.saved, route)
        state.now.vehicles[route]["touched"] = 1


@helper
def _retime(legs: Legs, state: State, route: int) -> None:
    vehicle, stops = state.now.vehicles[route], state.now.stops[route]
    now, driving, load = vehicle["start"], 0.0, 0.0
    for index in range(vehicle["size"] + 1):
        stop = stops[index + 1]
        minutes = leg_time(legs, stops[index], stop, now)
        state.ready[route, index], state.minutes[route, index], state.route_of[stop] = now, minutes, route
        now, driving, load = now + minutes + legs.service[stop], driving + minutes, load + legs.demand[stop]
    state.ready[route, vehicle["size"] + 1], vehicle["driving"], vehicle["load"] = now, driving, load


@helper
def _choose_start(legs: Legs, state: State, route: int, ceiling: float) -> None:
    vehicle = state.now.vehicles[route]
    driving, start = least_driving(legs, state.now.stops[route, 1 : vehicle["size"] + 1], ceiling)
    if driving < ceiling:
        vehicle["start"] = start
        _retime(legs, state, route)


@inlined
def _remove_string(state: State, route: int, customer: int, longest: float) -> None:
    stops, size, position = state.now.stops[route, 1:], state.now.vehicles[route]["size"], int64(0)
    while stops[position] != customer:
        position += 1
    first, spared, resumed, end = draw_string(state.random, size, position, longest)
    left = first
    for index in range(first, size + 1):
        if index < spared or resumed <= index < end:
            state.route_of[stops[index]] = -1
        else:
            stops[left], left = stops[index], left + 1
    state.now.vehicles[route]["size"] = left - 1


@helper
def _ruin(arrays: Arrays) -> bool:
    legs, state = arrays
    customers, used = len(legs.demand) - 1, 0
    for vehicle in state.now.vehicles:
        used += vehicle["size"] > 0
    longest = min(state.tuning.longest, customers / max(used, 1))
    strings = count_strings(state.random, state.tuning.removed, longest)
    for customer in state.neighbours[1 + below(state.random, customers)]:
        route = state.route_of[customer]
        if route >= 0 and not state.now.vehicles[route]["touched"]:
            _touch(state, route)
            _remove_string(state, route, customer, longest)
            _retime(legs, state, route)
            strings -= 1
            if strings <= 0:
                break
    return True


@inlined
def _added_driving(legs: Legs, state: State, route: int, index: int, customer: int, least: float) -> float:
    """For a visit after `index`. Infinite if the route would last too long, or cannot beat `least`."""
    stops, ready, vehicle = state.now.stops[route], state.ready[route], state.now.vehicles[route]
    now = ready[index] + leg_time(legs, stops[index], customer, ready[index]) + legs.service[customer]
    now += leg_time(legs, customer, stops[index + 1], now) + legs.service[stops[index + 1]]
    later = now - ready[index + 1]
    if later - legs.service[customer] >= least + state.tuning.doubt:
        return np.inf
    if legs.delay.shape[2] > 1:
        for rest in range(index + 1, vehicle["size"] + 1):
            now += leg_time(legs, stops[rest], stops[rest + 1], now) + legs.service[stops[rest + 1]]
        later = now - ready[vehicle["size"] + 1]
    fits = ready[vehicle["size"] + 1] + later - vehicle["start"] <= legs.max_duration
    return later - legs.service[customer] if fits else np.inf


@helper
def _insert(legs: Legs, state: State, customer: int) -> None:
    least, chosen, place, idle = np.inf, int64(-1), int64(0), int64(-1)
    inward, outward, room = (
        legs.least[:, customer],
        legs.least[customer],
        legs.capacity - legs.demand[customer],
    )
    for route in range(len(state.now.vehicles)):
        vehicle, stops, minutes = state.now.vehicles[route], state.now.stops[route], state.minutes[route]
        if vehicle["size"] == 0:
            idle = route
        elif vehicle["load"] <= room:
            for index in range(vehicle["size"] + 1):
                detour = (
                    inward[np.uint64(stops[index])] + outward[np.uint64(stops[index + 1])] - minutes[index]
                )
                if detour < least + state.tuning.doubt:
                    added = _added_driving(legs, state, route, index, customer, least)
                    if added < least and (chosen < 0 or uniform(state.random) >= state.tuning.blink):
                        least, chosen, place = added, route, index
    start = 0.0
    if idle >= 0 and room >= 0 and inward[0] + outward[0] < least:
        state.queue[-1] = customer
        alone, start = least_driving(legs, state.queue[-1:], least)
        if alone < least:
            chosen, place = idle, int64(0)
    if chosen >= 0:
        _touch(state, chosen)
        vehicle, stops = state.now.vehicles[chosen], state.now.stops[chosen]
        for index in range(vehicle["size"] + 1, place, -1):
            stops[index + 1] = stops[index]
        stops[place + 1], vehicle["start"] = customer, start if chosen == idle else vehicle["start"]
        vehicle["size"] += 1
        _retime(legs, state, chosen)


@helper
def _recreate(arrays: Arrays, ceiling: float) -> float:
    """Inserts the unserved at random, by demand, or far or near ones first."""
    legs, state = arrays
    queue, ranks, rule, count = state.queue, state.ranks, uniform(state.random), 0
    for customer in range(1, len(legs.demand)):
        if state.route_of[customer] < 0:
            rank = (
                legs.least[0, customer] * (1 if rule < 0.08 else -1) if rule < 0.25 else uniform(state.random)
            )
            enqueue(queue, ranks, count, customer, rank - legs.demand[customer] if rule > 0.7 else rank)
            count += 1
    driving = penalty = 0.0
    for index in range(count):
        _insert(legs, state, queue[index])
        penalty += state.price[queue[index]] * (state.route_of[queue[index]] < 0)
    for route in range(len(state.now.vehicles)):
        vehicle = state.now.vehicles[route]
        if vehicle["touched"] and len(legs.starts) > 1:
            _choose_start(legs, state, route, vehicle["driving"])
        driving += vehicle["driving"]
    state.tally[0]["trial_value"], state.tally[0]["trial_penalty"] = driving + penalty, penalty
    return driving + penalty


@helper
def _undo(arrays: Arrays) -> None:
    legs, state = arrays
    vehicles = state.now.vehicles
    for route in range(len(vehicles)):
        for index in range(1, vehicles[route]["size"] + 1 if vehicles[route]["touched"] else 0):
            state.route_of[state.now.stops[route, index]] = -1
    for route in range(len(vehicles)):
        if vehicles[route]["touched"]:
            _copy_route(state.saved, state.now, route)  # which was saved untouched
            _retime(legs, state, route)


@helper
def _keep(arrays: Arrays) -> None:
    _, state = arrays
    state.tally[0]["value"] = state.tally[0]["trial_value"]
    for vehicle in state.now.vehicles:
        vehicle["touched"] = 0


@helper
def _value(arrays: Arrays, iteration: int) -> float:
    legs, state = arrays
    if iteration == 0:
        for route in range(len(state.now.vehicles)):
            _choose_start(legs, state, route, np.inf)
    return state.tally[0]["value"]


@helper
def _note(arrays: Arrays, pool: RoutePool, driving: float, is_accepted: bool) -> None:
    _, state = arrays
    vehicles, best_cost = state.now.vehicles, state.best_cost[0]
    if state.tally[0]["trial_penalty"] or driving > best_cost * (1 + _POOL_MARGIN):
        return
    for route in range(len(vehicles)):
        stops = state.now.stops[route, 1 : vehicles[route]["size"] + 1]
        record_route(pool, stops, vehicles[route]["driving"], driving)
        if driving < best_cost:
            _copy_route(state.now, state.best, route)
    state.best_cost[0] = min(best_cost, driving)


anneal = annealing_loop(Moves(_value, _ruin, _recreate, _note, _keep, _undo))
