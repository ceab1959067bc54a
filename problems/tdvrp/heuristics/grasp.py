"""GRASP x ELS: randomised tours, each improved by an evolutionary local search."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from colgen.core.budget import Budget
from colgen.paths.route_heuristic import Routes
from colgen.problems.tdvrp.heuristics.local_search import descend
from colgen.problems.tdvrp.heuristics.tours import concatenated, nearest_neighbour, split
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.travel import Travel

Found = tuple[float, Routes]


class Elite:
    """The best different plans met, by rising driving."""

    def __init__(self, size: int) -> None:
        self.plans: list[Found] = []
        self._size = size

    def add(self, driving: float, routes: Routes) -> bool:
        """Tells whether the plan is the best so far."""
        entry = driving, sorted(map(tuple, routes))
        is_best = not self.plans or driving < self.plans[0][0]
        if all(entry[1] != known for _, known in self.plans):
            self.plans = sorted([*self.plans, entry])[: self._size]
        return is_best


def split_and_improved(travel: Travel, tour: np.ndarray, budget: Budget, moves: int) -> Found:
    """A tour that the fleet cannot serve gets more vehicles, which the search may yet spare."""
    routes = split(travel.legs, tour) or split(travel.legs._replace(vehicles=len(tour)), tour)
    return descend(travel, routes, budget, moves)


def grasp_els(
    travel: Travel, distances: np.ndarray, options: Options, rng: np.random.Generator, budget: Budget
) -> Iterator[Found]:
    """Yields every local optimum that it meets, perhaps with too many routes."""

    def rank(found: Found) -> tuple[int, float]:
        return max(len(found[1]), travel.legs.vehicles), float(f"{found[0]:.10g}")

    def mutated(tour: np.ndarray) -> np.ndarray:
        pair, child = rng.choice(len(tour), min(2, len(tour)), replace=False), tour.copy()
        child[pair] = tour[pair[::-1]]
        return child

    improved = functools.partial(split_and_improved, travel, budget=budget, moves=options.moves)
    for _ in range(options.grasp_starts):
        yield (current := improved(nearest_neighbour(distances, rng)))
        best, failures = rank(current), 0
        while failures < options.patience and not budget.expired:
            tour = concatenated(current[1], rng)
            children = [improved(mutated(tour)) for _ in range(options.children)]
            yield from children
            current = min(children, key=rank)
            best, failures = min(best, rank(current)), 0 if rank(current) < best else failures + 1
        if budget.expired:
            return
