"""Giant tours: how they are built, joined from routes, and split into routes without breaks."""

from __future__ import annotations

import itertools

import numpy as np

from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import int64
from colgen.paths.route_heuristic import Routes
from colgen.paths.split import cut_points
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.legs import Legs, leg_time

_CANDIDATES = 3


def distances_of(instance: Instance, legs: Legs) -> np.ndarray:
    """What orders the stops by their distance on the roads."""
    if (instance.speeds == instance.speeds[:1, :1]).all():
        return legs.least
    from scipy.sparse.csgraph import dijkstra

    size = len(legs.demand)
    return dijkstra(instance.graph(), indices=np.arange(size))[:, :size]


def nearest_neighbour(distances: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
    """With `rng`, each step goes to any of the three nearest customers."""
    left, tour = np.arange(1, len(distances)), [0]
    while len(left):
        nearest = np.argsort(distances[tour[-1], left], kind="stable")[:_CANDIDATES]
        chosen = nearest[0 if rng is None else rng.integers(len(nearest))]
        tour.append(int(left[chosen]))
        left = np.delete(left, chosen)
    return np.array(tour[1:], np.int64)


def concatenated(routes: Routes, rng: np.random.Generator) -> np.ndarray:
    return np.array([stop for index in rng.permutation(len(routes)) for stop in routes[index]], np.int64)


def repaired(routes: Routes, distances: np.ndarray) -> np.ndarray:
    """A tour from routes that repeat some customers and miss others, which follow their nearest stop."""
    tour = list(dict.fromkeys(itertools.chain(*routes)))
    for stop in sorted(set(range(1, len(distances))) - set(tour)):
        tour.insert(int(distances[tour, stop].argmin()) + 1 if tour else 0, stop)
    return np.array(tour, np.int64)


def segment_costs(legs: Legs, tour: np.ndarray) -> np.ndarray:
    """By `[i, k]`, the least driving of a route on stops `i` to `i + k`; infinite if it is not feasible."""
    costs = np.full((len(tour), legs.max_stops), np.inf)
    _cost_segments(legs, tour, costs)
    return costs


@lean_kernel
def _cost_segments(legs: Legs, tour: np.ndarray, costs: np.ndarray) -> None:
    for first in range(len(tour)):
        for start in legs.starts:
            now, driving, load, at = start, 0.0, 0.0, int64(0)
            for extra in range(min(costs.shape[1], len(tour) - first)):
                stop = tour[first + extra]
                minutes = leg_time(legs, at, stop, now)
                now, driving, at = now + minutes + legs.service[stop], driving + minutes, stop
                load, back = load + legs.demand[stop], leg_time(legs, stop, int64(0), now)
                if load > legs.capacity or now + back - start > legs.max_duration:
                    break  # a further stop never brings the vehicle home sooner
                costs[first, extra] = min(costs[first, extra], driving + back)


def split(legs: Legs, tour: np.ndarray) -> list[list[int]]:
    """The best routes that keep the tour's order. None at all if the fleet does not suffice."""
    cuts = cut_points(segment_costs(legs, tour), legs.vehicles, False)
    return [tour[first:end].tolist() for first, end in itertools.pairwise(cuts)]
