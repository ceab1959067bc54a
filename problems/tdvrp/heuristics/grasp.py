"""GRASP x ELS: randomised tours, each improved by an evolutionary local search."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from colgen.core.budget import Budget
from colgen.problems.common.route_heuristic import Routes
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


def grasp_els(
    travel: Travel, distances: np.ndarray, options: Options, rng: np.random.Generator, budget: Budget
) -> Iterator[Found]:
    """Yields every local optimum that it meets."""

    def improved(tour: np.ndarray) -> Found:
        routes = split(travel.legs, tour)
        return descend(travel, routes, budget, options.moves) if routes else (math.inf, [])

    def mutated(tour: np.ndarray) -> np.ndarray:
        pair, child = rng.choice(len(tour), min(2, len(tour)), replace=False), tour.copy()
        child[pair] = tour[pair[::-1]]
        return child

    for _ in range(options.grasp_starts):
        best, current = improved(nearest_neighbour(distances, rng))
        if current:
            yield best, current
        failures = 0
        while current and failures < options.patience and not budget.expired:
            tour = concatenated(current, rng)
            children = [improved(mutated(tour)) for _ in range(options.children)]
            yield from (child for child in children if child[1])
            driving, routes = min(children, key=lambda child: child[0])
            failures = 0 if driving < best * (1 - 1e-9) else failures + 1
            best, current = min(best, driving), routes or current
        if budget.expired:
            return
