"""Simulated annealing on sequences that are priced with their breaks.

A front takes far longer to compute than a time without breaks, so only moves that look good on least times
get one. Fronts are remembered, and a route costs its best point under a weight on duration.
"""

from __future__ import annotations

import itertools
import math
import random

import numpy as np

from colgen.core.budget import Budget
from colgen.problems.tdvrp.breaks.timing import Stops, Timer
from colgen.problems.tdvrp.heuristics.annealing import neighbours_of

_NEIGHBOURS = 12
_HOT, _COLD, _DOUBT = 0.25, 0.03, 0.4  # in mean driving times of a leg


def _moved(one: Stops, at: int, other: Stops, near: int, draw: random.Random) -> tuple[Stops, Stops]:
    """Brings the stop `one[at]` to `other[near]` of another route, alone or with those that follow it."""
    kind, block = draw.random(), one[at : at + draw.choice((1, 1, 2, 3))]
    if kind < 0.2:
        return one[: at + 1] + other[near:], other[:near] + one[at + 1 :]
    place, rest = near + draw.randrange(2), one[at + len(block) :]
    swapped = other[place : place + draw.choice((1, 1, 2))] if kind < 0.65 else ()
    block = block[:: draw.choice((1, -1))]
    return one[:at] + swapped + rest, other[:place] + block + other[place + len(swapped) :]


def _reordered(route: Stops, at: int, near: int, draw: random.Random) -> Stops:
    kind, (first, last) = draw.random(), sorted((at, near))
    if kind < 0.05:
        return route[::-1]
    if kind < 0.4:
        first, last = (first + 1, last + 1) if kind < 0.22 else (first, last)
        return route[:first] + route[first:last][::-1] + route[last:]
    block = route[at : at + draw.choice((1, 1, 2, 3))]
    rest = route[:at] + route[at + len(block) :]
    place = near + draw.randrange(2) - len(block) * (near > at)
    return rest[: max(place, 0)] + block[:: draw.choice((1, -1))] + rest[max(place, 0) :]


class BreakAnnealing:
    def __init__(self, timer: Timer, rng: np.random.Generator) -> None:
        legs, self._timer, self._draw = timer.travel.legs, timer, random.Random(int(rng.integers(2**62)))
        self._least, self._demand = legs.least.tolist(), legs.demand.tolist()
        self._neighbours = neighbours_of(legs)[:, :_NEIGHBOURS].tolist()

    def _least_driving(self, route: Stops) -> float:
        """Without breaks, and infinite for too large a load."""
        if sum(self._demand[stop] for stop in route) > self._timer.travel.legs.capacity:
            return math.inf
        return sum(self._least[tail][head] for tail, head in itertools.pairwise((0, *route, 0)))

    def _cost(self, route: Stops, weight: float) -> float:
        front = self._timer.front(route) if route else None
        return (
            0.0 if front is None else min((t.driving + weight * t.duration for t in front), default=math.inf)
        )

    def _move(self, routes: list[Stops], route_of: dict[int, int]) -> dict[int, Stops]:
        """The new routes, by their index."""
        stop = self._draw.randrange(1, len(self._demand))
        near = self._draw.choice(self._neighbours[stop])
        one, other = route_of[stop], route_of[near]
        at, place = routes[one].index(stop), routes[other].index(near)
        if one == other:
            return {one: _reordered(routes[one], at, place, self._draw)}
        return dict(zip((one, other), _moved(routes[one], at, routes[other], place, self._draw), strict=True))

    def run(
        self, start: list[Stops], weight: float, moves: int, budget: Budget
    ) -> tuple[list[Stops], list[Stops]]:
        """The best plan, and the routes that it moved to in the cold half of its course."""
        routes, chosen = list(start), start
        met: dict[Stops, None] = {}
        route_of = {stop: index for index, route in enumerate(routes) for stop in route}
        costs = [self._cost(route, weight) for route in routes]
        least, best = list(map(self._least_driving, routes)), sum(costs)
        leg = sum(least) / (len(route_of) + len(routes))
        for done in range(moves):
            if done % 16 == 0 and budget.expired:
                break
            changed = self._move(routes, route_of)
            allowance = -leg * _HOT * (_COLD / _HOT) ** (done / moves) * math.log(1 - self._draw.random())
            bounds = {index: self._least_driving(route) for index, route in changed.items()}
            is_new = any(route != routes[index] for index, route in changed.items())
            if (
                not is_new
                or sum(bounds[index] - least[index] for index in changed) > allowance + _DOUBT * leg
            ):
                continue
            new = {index: self._cost(route, weight) for index, route in changed.items()}
            if sum(new[index] - costs[index] for index in changed) <= allowance:
                for index, route in changed.items():
                    routes[index], costs[index], least[index] = route, new[index], bounds[index]
                    route_of.update(dict.fromkeys(route, index))
                if sum(costs) < best:
                    best, chosen = sum(costs), [route for route in routes if route]
                if 2 * done > moves:
                    met.update(dict.fromkeys(filter(None, changed.values())))
        return chosen, list(met)
