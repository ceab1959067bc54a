"""When ruin and recreate runs, for how long and from where, and set partitioning over its routes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext
from colgen.core.solutions import FractionalSolution, Solution
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.heuristics.annealing import anneal, search_from
from colgen.problems.vrptw.heuristics.base import RoutingHeuristic, incumbent_routes, stops_of
from colgen.problems.vrptw.heuristics.local_search import descend
from colgen.problems.vrptw.heuristics.plan import Routes, feasible_cost, routes_of
from colgen.problems.vrptw.heuristics.route_pool import RoutePool, best_routes, empty_pool, promising_routes

# Temperatures, in mean arc lengths of the plan that a run starts from.
_HOT, _WARM, _COLD = 2.0, 0.5, 0.04
_CHUNK = 10_000  # iterations between two looks at the best plan
_START_SHARE = 0.3  # of a time limit, the most that the first run is planned to take
_PATIENCE = 3  # fruitless bursts that halve the share
_START_COLUMNS = 300
_MIP_ROUTES = 600
_MIP_NODES = 50
_MIP_WORK = 2e5  # for each column


class RuinAndRecreate(RoutingHeuristic):
    """Anneals briefly at the start, then in bursts from the LP solution and from the incumbent in turn.

    The bursts, and set partitioning over the routes of their good plans, take about `share` of the tree's
    counted work, and less when they find nothing. `start_iterations` overrides the first run's length.

    With `alone`, it all happens at the start and lasts until the time limit or, if there is none, for
    5,000 iterations a customer. The clock then sets the pace of cooling in a run that the limit cuts short.
    """

    moments = ("start", "root", "cuts", "node")
    priority = 50

    def __init__(
        self,
        data: RoutingData,
        column_of: Callable[[Sequence[int]], Column | None],
        *,
        share: float = 0.2,
        start_iterations: int | None = None,
        alone: bool = False,
    ) -> None:
        super().__init__(data, column_of)
        if not 0 <= share < math.inf:
            raise ModelError(f"share must be a number from 0 up, not {share}")
        if start_iterations is not None and start_iterations < 0:
            raise ModelError(f"start_iterations cannot be negative, as {start_iterations} is")
        size = self.num_customers
        self.share = share
        self.alone = alone
        self.start_iterations = size * min(20 + size, 400) if start_iterations is None else start_iterations
        self._shortest_burst = max(200, size * min(size, 100) // 3)
        self._iteration_work = 3000 + 35 * size  # in the unit of `context.work`
        self.reset()

    def reset(self) -> None:
        self._pool: RoutePool | None = None
        self._credit = 0.0  # the work that it may still spend
        self._credited = 0.0  # the tree's work that has been turned into credit
        self._since_mip = 0.0  # the work spent on annealing
        self._bursts = 0
        self._fruitless = 0

    def is_due(self, context: HeuristicContext) -> bool:
        if self.num_customers == 0 or context.moment not in self.moments:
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
            yield from self._anneal(context, incumbent_routes(context), iterations, _HOT)
            routes = best_routes(self._pool_of(context), min(_START_COLUMNS, 3 * self.num_customers))
            yield from self._columns(routes)
        else:
            yield from self._burst(context, context.solution)

    def _pool_of(self, context: HeuristicContext) -> RoutePool:
        if self._pool is None:
            self._pool = empty_pool(self._network, context.rng)
        return self._pool

    def _credit_at(self, context: HeuristicContext) -> float:
        share = self.share / min(1 + self._fruitless / _PATIENCE, 2.5)
        return self._credit + share * (context.work - self._credited)

    def _burst(self, context: HeuristicContext, solution: FractionalSolution) -> Iterator[Solution]:
        self._credit, self._credited = self._credit_at(context), context.work
        before, shortest = context.incumbent, self._shortest_burst
        iterations = int(np.clip(self._credit / self._iteration_work, shortest, 40 * shortest))
        if self._bursts % 2 == 0 or before is None:
            routes, heat = _rounded(solution, context.rng), _WARM / 2 if self._bursts % 4 == 0 else _WARM
        else:
            routes, heat = incumbent_routes(context), _WARM if self._bursts % 4 == 1 else _HOT
        self._bursts += 1
        yield from self._anneal(context, routes, iterations, heat)
        self._credit -= iterations * self._iteration_work
        if self._since_mip >= 2 * _MIP_WORK * _MIP_ROUTES and context.can_improve(solution.objective):
            known = [*solution.columns, *context.pool(2 * self.num_customers)]
            yield from self._partition(context, known)
        self._fruitless = self._fruitless + 1 if context.incumbent is before else 0

    def _run_alone(self, context: HeuristicContext) -> Iterator[Solution]:
        size, budget = self.num_customers, context.budget
        left = 5000 * size if budget.time_limit == math.inf else math.inf
        length = max(1000.0, 2.0 * size**2)
        while left > 0 and not budget.expired:
            # Fresh starts fill the pool with other routes than the incumbent's.
            fresh = self._bursts % 3 != 2 and budget.remaining > length * self._iteration_work * 1e-9
            routes = [] if fresh else incumbent_routes(context)
            iterations = int(min(length, left))
            heat = _HOT if fresh or self._bursts == 0 else _WARM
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
        network, budget, pool = self._network, context.budget, self._pool_of(context)
        plan = self._completed(routes, context)
        search = search_from(network, routes_of(network, plan), context.rng)
        hottest, fall = heat * _mean_arc(plan, network.penalty), _COLD / heat
        began, done, progress = budget.seconds, 0, 0.0
        while progress < 1:
            chunk = min(_CHUNK, iterations - done)
            cooling = fall ** (1 / max(iterations, 1))
            anneal(network, search, pool, chunk, hottest * fall**progress, cooling, budget.flag)
            done += chunk
            progress = max(
                (done or 1) / (iterations or 1), (budget.seconds - began) / seconds, budget.expired
            )
            if search.best_cost[0] == math.inf:
                continue
            best = search.best.copy()
            if progress >= 1:
                descend(network, best, budget.flag)
            cost = feasible_cost(network, best)
            if cost < math.inf and context.can_improve(cost - 1e-9 * abs(cost)):
                yield from self._as_solution(routes_of(network, best))
        self._since_mip += done * self._iteration_work

    def _partition(self, context: HeuristicContext, known: list[Column]) -> Iterator[Solution]:
        if context.budget.expired:
            return
        elementary = [column for column in known if len(set(stops_of(column))) == len(column.sequence)]
        routes = promising_routes(self._pool_of(context), self._network, _MIP_ROUTES)
        columns = [*self._columns(routes), *elementary]
        self._since_mip = 0.0
        self._credit -= _MIP_WORK * len(columns)
        if columns and (solution := context.solve_mip(columns, _MIP_NODES)) is not None:
            yield solution
            yield from self._anneal(context, incumbent_routes(context), self._shortest_burst // 2, 2 * _COLD)


def _mean_arc(plan: np.ndarray, penalty: float) -> float:
    """A few very long arcs, which may stand for forbidden ones, do not count in full."""
    arcs = np.abs(plan["arc"])
    arcs = arcs[(arcs > 0) & (arcs < penalty)]
    return float(np.minimum(arcs, 20 * np.median(arcs)).mean()) if len(arcs) else penalty / 10


def _rounded(solution: FractionalSolution, rng: np.random.Generator) -> Routes:
    """Columns of large value, each without the customers already taken, while most of it remains."""
    served: set[int] = set()
    routes = []
    for index in np.argsort(-solution.values * rng.uniform(0.5, 1, len(solution.values)), kind="stable"):
        stops = stops_of(solution.columns[index])
        left = [stop for stop in dict.fromkeys(stops) if stop not in served]
        if len(left) > 0.6 * len(stops):
            routes.append(left)
            served.update(left)
    return routes
