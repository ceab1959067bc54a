"""The routes of the compiled search, and how a visit joins or leaves one."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE


class Bins(NamedTuple):
    rates: np.ndarray
    max_amounts: np.ndarray
    stocks: np.ndarray  # at a known start; -1 in a cycle
    neighbours: np.ndarray  # each bin itself first
    joining: np.ndarray  # by bin and centre, the cost of attaching; in the last column, that of opening
    legs: np.ndarray  # for driven routes, by places: the service at the first, and the travel
    windows: np.ndarray  # by place
    capacity: float
    alpha: float
    driven: bool
    fixed_partition: bool


class Fleet(NamedTuple):
    """For each cycle length, its trucks. Their routes are numbered by date, and then by truck."""

    lengths: np.ndarray
    trucks: np.ndarray
    first_routes: np.ndarray
    routes: np.ndarray
    periods: np.ndarray  # by route


class Rota(NamedTuple):
    sizes: np.ndarray
    stops: np.ndarray
    amounts: np.ndarray
    star_costs: np.ndarray  # by route and position, with that stop as the centre
    centres: np.ndarray  # the number of bins, in an empty route
    loads: np.ndarray
    costs: np.ndarray
    num_visits: np.ndarray
    visits: np.ndarray  # by bin, its routes


def empty_rota(num_routes: int, width: int, num_bins: int, longest: int) -> Rota:
    return Rota(
        np.zeros(num_routes, np.int64),
        np.zeros((num_routes, width), np.int64),
        np.zeros((num_routes, width), np.int64),
        np.zeros((num_routes, width)),
        np.full(num_routes, num_bins, np.int64),
        np.zeros(num_routes),
        np.zeros(num_routes),
        np.zeros(num_bins, np.int64),
        np.zeros((num_bins, longest), np.int64),
    )


@helper
def _driving(legs: np.ndarray, windows: np.ndarray, stops: np.ndarray, member: int, at: int) -> float:
    """The cost with `member` put in before position `at`, if that is one; infinite if the route is late."""
    place, clock, cost, size = GARAGE, 0.0, 0.0, len(stops) + (at <= len(stops))
    for position in range(size + 1):
        target = DUMP
        if position < size:
            target = FIRST_BIN + (member if position == at else stops[position - (position > at)])
        clock, cost = max(clock + legs[place, target], windows[target, 0]), cost + legs[place, target]
        if clock > windows[target, 1]:
            return math.inf
        place = target
    return cost


@inlined
def placing(bins: Bins, rota: Rota, route: int, member: int) -> tuple[float, int]:
    """The least that a driven route costs more with another bin, and the position."""
    stops, legs, own = rota.stops[route, : rota.sizes[route]], bins.legs, member + FIRST_BIN
    least, best = math.inf, 0
    for at in range(len(stops) + 1):
        before = stops[at - 1] + FIRST_BIN if at else GARAGE
        after = stops[at] + FIRST_BIN if at < len(stops) else DUMP
        extra = legs[before, own] + legs[own, after] - (legs[before, after] if len(stops) else 0.0)
        if extra < least and _driving(legs, bins.windows, stops, member, at) < math.inf:
            least, best = extra, at
    return least, best


@inlined
def _settle(bins: Bins, rota: Rota, route: int) -> None:
    """Sums the load again, and takes the cheapest centre."""
    size, load, cost, centre = rota.sizes[route], 0.0, math.inf, len(bins.rates)
    for position in range(size):
        load += rota.amounts[route, position] * bins.rates[rota.stops[route, position]]
        if rota.star_costs[route, position] < cost:
            cost, centre = rota.star_costs[route, position], rota.stops[route, position]
    if bins.driven:
        cost = _driving(bins.legs, bins.windows, rota.stops[route, :size], size, size + 1)
    rota.loads[route], rota.costs[route], rota.centres[route] = load, cost if size else 0.0, centre


@inlined
def _move(source: Rota, target: Rota, route: int, origin: int, destination: int) -> None:
    target.stops[route, destination] = source.stops[route, origin]
    target.amounts[route, destination] = source.amounts[route, origin]
    target.star_costs[route, destination] = source.star_costs[route, origin]


@inlined
def add_visit(bins: Bins, rota: Rota, route: int, member: int, amount: int) -> None:
    size, own = rota.sizes[route], bins.joining[member, len(bins.rates)]
    at = placing(bins, rota, route, member)[1] if bins.driven else size
    for position in range(size):
        rota.star_costs[route, position] += bins.joining[member, rota.stops[route, position]]
        own += bins.joining[rota.stops[route, position], member]
    for position in range(size, at, -1):
        _move(rota, rota, route, position - 1, position)
    rota.stops[route, at], rota.amounts[route, at], rota.star_costs[route, at] = member, amount, own
    rota.visits[member, rota.num_visits[member]] = route
    rota.sizes[route], rota.num_visits[member] = size + 1, rota.num_visits[member] + 1
    _settle(bins, rota, route)


@inlined
def drop_visit(bins: Bins, rota: Rota, member: int) -> None:
    """Takes a bin off the last of its routes."""
    rota.num_visits[member] -= 1
    route, kept = rota.visits[member, rota.num_visits[member]], 0
    for position in range(rota.sizes[route]):
        if rota.stops[route, position] != member:
            _move(rota, rota, route, position, kept)
            rota.star_costs[route, kept] -= bins.joining[member, rota.stops[route, kept]]
            kept += 1
    rota.sizes[route] = kept
    _settle(bins, rota, route)


@helper
def copy_part(source: Rota, target: Rota, routes: np.ndarray, members: np.ndarray) -> None:
    for route in routes:
        target.sizes[route], target.centres[route] = source.sizes[route], source.centres[route]
        target.loads[route], target.costs[route] = source.loads[route], source.costs[route]
        for position in range(source.sizes[route]):
            _move(source, target, route, position, position)
    for member in members:
        target.num_visits[member] = source.num_visits[member]
        for visit in range(source.num_visits[member]):
            target.visits[member, visit] = source.visits[member, visit]
