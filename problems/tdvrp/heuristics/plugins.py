"""The searches as plug-ins of a master whose columns are routes without breaks."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext
from colgen.core.search import SearchContext
from colgen.core.solutions import Solution
from colgen.paths.annealing import Annealing, Run
from colgen.paths.route_heuristic import RouteHeuristic, Routes
from colgen.paths.route_pool import RoutePool
from colgen.problems.tdvrp.heuristics import annealing
from colgen.problems.tdvrp.heuristics.grasp import Elite
from colgen.problems.tdvrp.heuristics.local_search import descend
from colgen.problems.tdvrp.heuristics.tours import nearest_neighbour, repaired, split
from colgen.problems.tdvrp.travel import Travel

ColumnOf = Callable[[Sequence[int]], Column | None]

_FIRST_ITERATIONS = 2000  # for each customer, where speeds vary
_DOUBT = 0.3  # of the usual time between two stops


class _OnRoutes(RouteHeuristic):
    def __init__(self, travel: Travel, column_of: ColumnOf) -> None:
        self.travel, self._column_of = travel, column_of

    def column_of(self, stops: Sequence[int]) -> Column | None:
        return self._column_of(stops)

    def stops_of(self, column: Column) -> list[int]:
        return (column.sequence + 1).tolist()


class SplitRepair(_OnRoutes):
    """Splits and improves a tour: the nearest neighbour's at the start, later that of the LP's routes."""

    moments = ("start", "root", "cuts", "node")
    priority = 60

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        legs, solution = self.travel.legs, context.solution
        if solution is None:
            tour = nearest_neighbour(legs.least)
        else:
            heavy = [index for index in np.argsort(-solution.values) if solution.values[index] > 0.3]
            tour = repaired([self.stops_of(solution.columns[index]) for index in heavy], legs.least)
        if routes := split(legs, tour):
            driving, improved = descend(self.travel, routes, context.budget)
            if context.can_improve(driving):
                yield from self.as_solution(improved)


class RuinAndRecreate(_OnRoutes, Annealing):
    """With `alone`, it takes all the time there is. `elite` gets the best plan of each run."""

    def __init__(
        self, travel: Travel, column_of: ColumnOf, *, alone: bool = False, elite: Elite | None = None
    ) -> None:
        _OnRoutes.__init__(self, travel, column_of)
        size, self._varies = len(travel.legs.demand) - 1, travel.legs.delay.shape[2] > 1
        work = (3000 + 35 * size) * (2 if self._varies else 1)
        # Each change shifts all later times, which makes the search rugged; and pricing starts slowly.
        first = _FIRST_ITERATIONS * size if self._varies else None
        fleet = 0, travel.legs.vehicles
        Annealing.__init__(self, np.arange(-1, size), fleet, work, start_iterations=first, alone=alone)
        self._elite = elite or Elite(1)

    @functools.cached_property
    def _neighbours(self) -> np.ndarray:
        return annealing.neighbours_of(self.travel.legs)

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        legs = self.travel.legs
        feasible = [route for route in routes if self.travel.cost(route)[0] < math.inf]
        tour = [0, *nearest_neighbour(legs.least).tolist()]
        step = float(legs.least[tour[:-1], tour[1:]].sum() + 2 * legs.least[0].mean() * self._trips) or 1.0
        step /= len(tour) - 1 + self._trips
        tuning = annealing.Tuning(doubt=_DOUBT * step * self._varies)
        state = annealing.state_from(legs, self._neighbours, feasible, tuning, context.rng)
        return _Run(self.travel, state, step, self._elite, context.budget)

    @property
    def _trips(self) -> float:
        return float(self.travel.legs.demand.sum() / self.travel.legs.capacity)


class _Run(Run):
    def __init__(
        self, travel: Travel, state: annealing.State, step: float, elite: Elite, budget: Budget
    ) -> None:
        self._travel, self._state, self._elite, self._budget = travel, state, elite, budget
        self.mean_step = step

    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        arrays, flag = (self._travel.legs, self._state), self._budget.flag
        annealing.anneal(arrays, pool, self._state.random, iterations, float(temperature), cooling, flag)

    def best(self, polish: bool) -> tuple[float, Routes]:
        driving, routes = float(self._state.best_cost[0]), annealing.routes_of(self._state.best)
        if polish and routes:
            driving, routes = descend(self._travel, routes, self._budget)
            self._elite.add(driving, routes)
        return driving, routes
