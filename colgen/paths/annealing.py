"""When a search by annealing runs, for how long and from where, and set partitioning over its routes."""

from __future__ import annotations

import abc
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext, Moment
from colgen.core.search import SearchContext
from colgen.core.solutions import FractionalSolution, Solution
from colgen.paths.route_heuristic import RouteContext, RouteHeuristic, Routes
from colgen.paths.route_pool import RoutePool, best_routes, empty_pool, promising_routes

_CHUNK = 10_000  # iterations between two looks at the best plan
_START_SHARE = 0.3  # of a time limit, the most that the first run is planned to take
_PATIENCE = 3  # fruitless bursts that halve the share
_START_COLUMNS = 300
_MIP_ROUTES = 600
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

    moments: tuple[Moment, ...] = ("start", "root", "cuts", "node")
    priority = 50

    hot, warm, cold = 2.0, 0.5, 0.04  # temperatures, in a run's `mean_step`
    sign = 1.0  # a run minimises this times the objective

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
        self.elements, self.fleet = elements, fleet
        self.share = share
        self.alone = alone
        self.start_iterations = size * min(20 + size, 400) if start_iterations is None else start_iterations
        self._shortest_burst = max(200, size * min(size, 100) // 3)
        self.iteration_work = iteration_work
        self.reset()

    @abc.abstractmethod
    def start_run(self, routes: Routes, context: SearchContext) -> Run:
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
        wanted = self._shortest_burst * self.iteration_work * min(1 + self._fruitless / 2, 20)
        return self._credit_at(context) >= wanted or (self._bursts == 0 and self.share > 0)

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        if self.alone:
            yield from self.solutions_of(self.search_routes, context)
        elif context.solution is None:
            yield from self.solutions_of(self._begin, context)
            routes = best_routes(self._pool_of(context.rng), min(_START_COLUMNS, 3 * self.num_elements))
            yield from self.columns_of(routes)
        else:
            yield from self.solutions_of(functools.partial(self._burst, context, context.solution), context)

    def routes_met(self, limit: int) -> list[tuple[int, ...]]:
        """The most promising routes of the good plans so far."""
        return [] if self._pool is None else promising_routes(self._pool, self.fleet, limit)

    def _pool_of(self, rng: np.random.Generator) -> RoutePool:
        if self._pool is None:
            self._pool = self.new_pool(rng)
        return self._pool

    def new_pool(self, rng: np.random.Generator) -> RoutePool:
        return empty_pool(self.elements, rng)

    def _begin(self, context: RouteContext) -> Iterator[Routes]:
        affordable = _START_SHARE * context.budget.time_limit * 1e9 / self.iteration_work
        return self.anneal(context, context.plan or [], int(min(self.start_iterations, affordable)), self.hot)

    def _credit_at(self, context: HeuristicContext) -> float:
        share = self.share / min(1 + self._fruitless / _PATIENCE, 2.5)
        return self._credit + share * (context.work - self._credited)

    def _burst(
        self, tree: HeuristicContext, solution: FractionalSolution, context: RouteContext
    ) -> Iterator[Routes]:
        self._credit, self._credited = self._credit_at(tree), tree.work
        before, shortest = tree.incumbent, self._shortest_burst
        iterations = int(np.clip(self._credit / self.iteration_work, shortest, 40 * shortest))
        if self._bursts % 2 == 0 or before is None:
            routes = self._rounded(solution, context.rng)
            heat = self.warm / 2 if self._bursts % 4 == 0 else self.warm
        else:
            routes, heat = (context.plan or []), self.warm if self._bursts % 4 == 1 else self.hot
        self._bursts += 1
        yield from self.anneal(context, routes, iterations, heat)
        self._credit -= iterations * self.iteration_work
        if self._since_mip >= 2 * _MIP_WORK * _MIP_ROUTES and context.can_improve(solution.objective):
            known = [*solution.columns, *tree.pool(2 * self.num_elements)]
            elementary = [c for c in known if len(set(c.sequence.tolist())) == len(c.sequence)]
            yield from self.recombine(context, [self.stops_of(column) for column in elementary])
        self._fruitless = self._fruitless + 1 if tree.incumbent is before else 0

    def search_routes(self, context: RouteContext) -> Iterator[Routes]:
        """The search that takes all the time there is. It needs no master."""
        size, budget = self.num_elements, context.budget
        left = 5000 * size if budget.time_limit == math.inf else math.inf
        length = max(1000.0, 2.0 * size**2)
        while left > 0 and not budget.expired:
            # Fresh starts fill the pool with other routes than the incumbent's.
            fresh = self._bursts % 3 != 2 and budget.remaining > length * self.iteration_work * 1e-9
            routes = [] if fresh else (context.plan or [])
            iterations = int(min(length, left))
            heat = self.hot if fresh or self._bursts == 0 else self.warm
            yield from self.anneal(context, routes, iterations, heat, max(0.95 * budget.remaining, 0.05))
            self._bursts, left, length = self._bursts + 1, left - iterations, 1.05 * length
            if self._since_mip >= 7 * _MIP_WORK * _MIP_ROUTES or left <= 0:
                yield from self.recombine(context)

    def anneal(
        self,
        context: RouteContext,
        routes: Routes,
        iterations: int,
        heat: float,
        seconds: float = math.inf,
    ) -> Iterator[Routes]:
        """One run from `heat` down to cold, over `iterations` or `seconds`. It yields what improves."""
        budget, pool, run = context.budget, self._pool_of(context.rng), self.start_run(routes, context)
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
            if cost < math.inf and context.can_improve(self.sign * (cost - 1e-9 * abs(cost))):
                yield best
        self._since_mip += done * self.iteration_work

    def recombine(self, context: RouteContext, known: Routes = ()) -> Iterator[Routes]:
        """Set partitioning over the routes met and some `known` ones, and a short run from its plan."""
        if context.budget.expired:
            return
        routes = [*self.routes_met(_MIP_ROUTES), *known]
        self._since_mip = 0.0
        self._credit -= _MIP_WORK * len(routes)
        if (best := context.partition(routes)) is not None:
            yield best
            yield from self.anneal(context, context.plan or [], self._shortest_burst // 2, 2 * self.cold)

    def _rounded(self, solution: FractionalSolution, rng: np.random.Generator) -> Routes:
        """Columns of large value, each without the elements already taken, while most of it remains."""
        served: set[int] = set()
        routes = []
        for index in np.argsort(-solution.values * rng.uniform(0.5, 1, len(solution.values)), kind="stable"):
            stops = self.stops_of(solution.columns[index])
            left = self.without(stops, served)
            if len(left) > 0.6 * len(stops):
                routes.append(left)
                served.update(self.elements[left].tolist())
        return routes

    def without(self, stops: Sequence[int], served: set[int]) -> list[int]:
        """The first stop at each element that is not yet served. Override it if stops come in pairs."""
        first: dict[int, int] = {}
        for stop in stops:
            first.setdefault(int(self.elements[stop]), stop)
        return [stop for element, stop in first.items() if element not in served]
