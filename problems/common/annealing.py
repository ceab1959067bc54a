"""When a search by annealing runs, for how long and from where, and set partitioning over its routes."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext
from colgen.core.solutions import FractionalSolution, Solution
from colgen.problems.common.route_heuristic import RouteHeuristic, Routes
from colgen.problems.common.route_pool import RoutePool, best_routes, empty_pool, promising_routes

_CHUNK = 10_000  # iterations between two looks at the best plan
_START_SHARE = 0.3  # of a time limit, the most that the first run is planned to take
_PATIENCE = 3  # fruitless bursts that halve the share
_START_COLUMNS = 300
_MIP_ROUTES = 600
_MIP_NODES = 50
_MIP_WORK = 2e5  # for each column


class Run(abc.ABC):
    """The state of one run of a problem's compiled search."""

    mean_step: float
    """The usual cost of a step between two stops in the first plan: the unit of temperature."""

    @abc.abstractmethod
    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        """Each iteration multiplies the temperature by `cooling`. Good plans give their routes to `pool`."""

    @abc.abstractmethod
    def best(self, polish: bool) -> tuple[float, Routes]:
        """The best feasible plan, of infinite cost if there is none. `polish` comes at the run's end."""


class Annealing(RouteHeuristic):
    """Anneals briefly at the start, then in bursts from the LP solution and from the incumbent in turn.

    The bursts, and set partitioning over the routes of their good plans, take about `share` of the tree's
    counted work, and less when they find nothing. `start_iterations` overrides the first run's length.

    With `alone`, it all happens at the start and lasts until the time limit or, if there is none, for
    5,000 iterations an element. The clock then sets the pace of cooling in a run that the limit cuts short.
    """

    moments = ("start", "root", "cuts", "node")
    priority = 50

    hot, warm, cold = 2.0, 0.5, 0.04  # temperatures, in a run's `mean_step`

    def __init__(
        self,
        elements: np.ndarray,
        fleet: tuple[int, int],
        iteration_work: float,
        *,
        share: float = 0.2,
        start_iterations: int | None = None,
        alone: bool = False,
    ) -> None:
        """`elements` is by stop, and -1 where it serves none. `fleet` is the least and the most routes.

        `iteration_work` is in the unit of `context.work`, about a nanosecond.
        """
        if not 0 <= share < math.inf:
            raise ModelError(f"share must be a number from 0 up, not {share}")
        if start_iterations is not None and start_iterations < 0:
            raise ModelError(f"start_iterations cannot be negative, as {start_iterations} is")
        size = self.num_elements = int(elements.max()) + 1
        self._elements, self._fleet = elements, fleet
        self.share = share
        self.alone = alone
        self.start_iterations = size * min(20 + size, 400) if start_iterations is None else start_iterations
        self._shortest_burst = max(200, size * min(size, 100) // 3)
        self._iteration_work = iteration_work
        self.reset()

    @abc.abstractmethod
    def start_run(self, routes: Routes, context: HeuristicContext) -> Run:
        """The routes serve no element twice, but need be neither feasible nor complete."""

    def reset(self) -> None:
        self._pool: RoutePool | None = None
        self._credit = 0.0  # the work that it may still spend
        self._credited = 0.0  # the tree's work that has been turned into credit
        self._since_mip = 0.0  # the work spent on annealing
        self._bursts = 0
        self._fruitless = 0

    def is_due(self, context: HeuristicContext) -> bool:
        if self.num_elements == 0 or context.moment not in self.moments:
            return False
        if context.moment == "start":
            return True
        if self.alone or context.solution is None or not context.can_improve(context.solution.objective):
            return False
        # Later bursts are fewer and longer, as short ones have failed.
        wanted = self._shortest_burst * self._iteration_work * min(1 + self._fruitless / 2, 20)
        return self._credit_at(context) >= wanted or (self._bursts == 0 and self.share > 0)

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        if self.alone:
            yield from self._run_alone(context)
        elif context.solution is None:
            affordable = _START_SHARE * context.budget.time_limit * 1e9 / self._iteration_work
            iterations = int(min(self.start_iterations, affordable))
            yield from self._anneal(context, self.incumbent_routes(context), iterations, self.hot)
            routes = best_routes(self._pool_of(context), min(_START_COLUMNS, 3 * self.num_elements))
            yield from self.columns_of(routes)
        else:
            yield from self._burst(context, context.solution)

    def _pool_of(self, context: HeuristicContext) -> RoutePool:
        if self._pool is None:
            self._pool = empty_pool(self._elements, context.rng)
        return self._pool

    def _credit_at(self, context: HeuristicContext) -> float:
        share = self.share / min(1 + self._fruitless / _PATIENCE, 2.5)
        return self._credit + share * (context.work - self._credited)

    def _burst(self, context: HeuristicContext, solution: FractionalSolution) -> Iterator[Solution]:
        self._credit, self._credited = self._credit_at(context), context.work
        before, shortest = context.incumbent, self._shortest_burst
        iterations = int(np.clip(self._credit / self._iteration_work, shortest, 40 * shortest))
        if self._bursts % 2 == 0 or before is None:
            routes = self._rounded(solution, context.rng)
            heat = self.warm / 2 if self._bursts % 4 == 0 else self.warm
        else:
            routes, heat = self.incumbent_routes(context), self.warm if self._bursts % 4 == 1 else self.hot
        self._bursts += 1
        yield from self._anneal(context, routes, iterations, heat)
        self._credit -= iterations * self._iteration_work
        if self._since_mip >= 2 * _MIP_WORK * _MIP_ROUTES and context.can_improve(solution.objective):
            known = [*solution.columns, *context.pool(2 * self.num_elements)]
            yield from self._partition(context, known)
        self._fruitless = self._fruitless + 1 if context.incumbent is before else 0

    def _run_alone(self, context: HeuristicContext) -> Iterator[Solution]:
        size, budget = self.num_elements, context.budget
        left = 5000 * size if budget.time_limit == math.inf else math.inf
        length = max(1000.0, 2.0 * size**2)
        while left > 0 and not budget.expired:
            # Fresh starts fill the pool with other routes than the incumbent's.
            fresh = self._bursts % 3 != 2 and budget.remaining > length * self._iteration_work * 1e-9
            routes = [] if fresh else self.incumbent_routes(context)
            iterations = int(min(length, left))
            heat = self.hot if fresh or self._bursts == 0 else self.warm
            yield from self._anneal(context, routes, iterations, heat, max(0.95 * budget.remaining, 0.05))
            self._bursts, left, length = self._bursts + 1, left - iterations, 1.05 * length
            if self._since_mip >= 7 * _MIP_WORK * _MIP_ROUTES or left <= 0:
                yield from self._partition(context, [])

    def _anneal(
        self,
        context: HeuristicContext,
        routes: Routes,
        iterations: int,
        heat: float,
        seconds: float = math.inf,
    ) -> Iterator[Solution]:
        """One run from `heat` down to cold, over `iterations` or `seconds`. It yields what improves."""
        budget, pool, run = context.budget, self._pool_of(context), self.start_run(routes, context)
        hottest, fall = heat * run.mean_step, self.cold / heat
        began, done, progress = budget.seconds, 0, 0.0
        while progress < 1:
            chunk = min(_CHUNK, iterations - done)
            cooling = fall ** (1 / max(iterations, 1))
            run.advance(pool, chunk, hottest * fall**progress, cooling)
            done += chunk
            progress = max(
                (done or 1) / (iterations or 1), (budget.seconds - began) / seconds, budget.expired
            )
            cost, best = run.best(polish=progress >= 1)
            if cost < math.inf and context.can_improve(cost - 1e-9 * abs(cost)):
                yield from self.as_solution(best)
        self._since_mip += done * self._iteration_work

    def _partition(self, context: HeuristicContext, known: list[Column]) -> Iterator[Solution]:
        if context.budget.expired:
            return
        elementary = [
            column for column in known if len(set(column.sequence.tolist())) == len(column.sequence)
        ]
        routes = promising_routes(self._pool_of(context), self._fleet, _MIP_ROUTES)
        columns = [*self.columns_of(routes), *elementary]
        self._since_mip = 0.0
        self._credit -= _MIP_WORK * len(columns)
        if columns and (solution := context.solve_mip(columns, _MIP_NODES)) is not None:
            yield solution
            yield from self._anneal(
                context, self.incumbent_routes(context), self._shortest_burst // 2, 2 * self.cold
            )

    def _rounded(self, solution: FractionalSolution, rng: np.random.Generator) -> Routes:
        """Columns of large value, each without the elements already taken, while most of it remains."""
        served: set[int] = set()
        routes = []
        for index in np.argsort(-solution.values * rng.uniform(0.5, 1, len(solution.values)), kind="stable"):
            stops = self.stops_of(solution.columns[index])
            left = self.without(stops, served)
            if len(left) > 0.6 * len(stops):
                routes.append(left)
                served.update(self._elements[left].tolist())
        return routes

    def without(self, stops: Sequence[int], served: set[int]) -> list[int]:
        """The first stop at each element that is not yet served. Override it if stops come in pairs."""
        first: dict[int, int] = {}
        for stop in stops:
            first.setdefault(int(self._elements[stop]), stop)
        return [stop for element, stop in first.items() if element not in served]
