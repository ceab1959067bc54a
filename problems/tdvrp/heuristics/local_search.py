"""The thesis' local search without breaks: 2-opt between routes, and 2-opt and 3-opt inside each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import int64, is_set
from colgen.paths.route_heuristic import Routes
from colgen.problems.tdvrp.heuristics.reordering import GAIN, Stretch, reorder, stretch_on
from colgen.problems.tdvrp.legs import Legs, least_driving, leg_time
from colgen.problems.tdvrp.travel import Travel


class _Fleet(NamedTuple):
    """The last two lines of `stops` are for trials."""

    stops: np.ndarray
    size: np.ndarray
    driving: np.ndarray
    changed: np.ndarray  # in which pass, last


def descend(
    travel: Travel, routes: Routes, budget: Budget, moves: int = 10**9
) -> tuple[float, list[list[int]]]:
    """Improves feasible routes by at most so many moves. Gives the driving and the routes."""
    count = len(routes) + (len(routes) < travel.legs.vehicles)
    size = np.array([*map(len, routes), 0][:count], np.int64)
    stops = np.zeros((count + 2, len(travel.legs.demand)), np.int64)
    for line, route in zip(stops, routes, strict=False):
        line[: len(route)] = route
    fleet, stretch = (
        _Fleet(stops, size, np.zeros(count), np.zeros_like(size)),
        stretch_on(travel, budget.flag),
    )
    stretch.moves[0] = moves
    _descend(travel.legs, fleet, stretch)
    return float(fleet.driving.sum()), [stops[r, :length].tolist() for r, length in enumerate(size) if length]


@helper
def _improve_route(legs: Legs, fleet: _Fleet, stretch: Stretch, route: int) -> None:
    """Reorders under the best start, for as long as that makes another start better."""
    stops, former = fleet.stops[route, : fleet.size[route]], np.inf
    driving, start = least_driving(legs, stops, np.inf)
    while len(stops) > 1 and driving < former * (1 - GAIN):
        for stop in stops:
            stretch.entry[stop] = start + leg_time(legs, int64(0), stop, start)
        reorder(legs, stretch, stops, int64(0))
        former = driving
        driving, start = least_driving(legs, stops, np.inf)
    fleet.driving[route] = driving


@inlined
def _splice(legs: Legs, line: np.ndarray, front: np.ndarray, back: np.ndarray) -> float:
    """Writes both into `line`. Gives a bound on its driving, which is infinite if the load is too large."""
    load, least, at = 0.0, 0.0, int64(0)
    for index in range(len(front) + len(back)):
        line[index] = stop = front[index] if index < len(front) else back[index - len(front)]
        load, least, at = load + legs.demand[stop], least + legs.least[at, stop], stop
    return least + legs.least[at, 0] if load <= legs.capacity else np.inf


@helper
def _exchange_tails(legs: Legs, fleet: _Fleet, one: int, other: int) -> bool:
    """Makes the first exchange that saves driving. Both routes are timed in full, from all starts."""
    first, second = fleet.stops[one, : fleet.size[one]], fleet.stops[other, : fleet.size[other]]
    ceiling = (fleet.driving[one] + fleet.driving[other]) * (1 - GAIN)
    left, right = fleet.stops[-2], fleet.stops[-1]
    for cut in range(len(first) + 1):
        for other_cut in range(len(second) + 1):
            least = _splice(legs, left, first[:cut], second[other_cut:])
            if least >= ceiling:
                continue
            other_least = _splice(legs, right, second[:other_cut], first[cut:])
            if least + other_least >= ceiling:
                continue
            size, other_size = cut + len(second) - other_cut, other_cut + len(first) - cut
            driving = least_driving(legs, left[:size], ceiling - other_least)[0]
            if driving < np.inf and least_driving(legs, right[:other_size], ceiling - driving)[0] < np.inf:
                for index in range(max(size, other_size)):
                    fleet.stops[one, index], fleet.stops[other, index] = left[index], right[index]
                fleet.size[one], fleet.size[other] = size, other_size
                return True
    return False


@lean_kernel
def _descend(legs: Legs, fleet: _Fleet, stretch: Stretch) -> None:
    for route in range(len(fleet.size)):
        _improve_route(legs, fleet, stretch, route)
    passes, improved = 0, True
    while improved:
        passes, improved = passes + 1, False
        for one in range(len(fleet.size)):
            for other in range(one):
                if is_set(stretch.flag) or stretch.moves[0] <= 0:
                    return
                is_new = max(fleet.changed[one], fleet.changed[other]) >= passes - 1
                if is_new and _exchange_tails(legs, fleet, one, other):
                    stretch.moves[0] -= 1
                    for route in (one, other):
                        _improve_route(legs, fleet, stretch, route)
                        fleet.changed[route], improved = passes, True
