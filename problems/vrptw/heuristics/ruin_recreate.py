"""Ruin and recreate as a plug-in."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.search import SearchContext
from colgen.paths.annealing import Annealing, Run
from colgen.paths.route_pool import RoutePool
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.heuristics.annealing import anneal, search_from
from colgen.problems.vrptw.heuristics.base import RoutingHeuristic
from colgen.problems.vrptw.heuristics.local_search import descend
from colgen.problems.vrptw.heuristics.plan import Network, Routes, feasible_cost, routes_of


class RuinAndRecreate(RoutingHeuristic, Annealing):
    """Anneals briefly at the start, then in bursts that take about `share` of the tree's counted work.

    `start_iterations` overrides the first run's length. With `alone`, it takes all the time there is.
    """

    def __init__(
        self,
        data: RoutingData,
        column_of: Callable[[Sequence[int]], Column | None],
        *,
        share: float = 0.2,
        start_iterations: int | None = None,
        alone: bool = False,
    ) -> None:
        RoutingHeuristic.__init__(self, data, column_of)
        size = self.num_customers
        Annealing.__init__(
            self,
            np.arange(-1, size),
            (data.min_vehicles, data.max_vehicles),
            3000 + 35 * size,
            share=share,
            start_iterations=start_iterations,
            alone=alone,
        )

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        return _Run(self._network, self._completed(routes, context), context)


class _Run(Run):
    def __init__(self, network: Network, plan: np.ndarray, context: SearchContext) -> None:
        self._network, self._flag = network, context.budget.flag
        self._search = search_from(network, routes_of(network, plan), context.rng)
        self.mean_step = _mean_arc(plan, network.penalty)

    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        search = self._search
        anneal((self._network, search), pool, search.random, iterations, temperature, cooling, self._flag)

    def best(self, polish: bool) -> tuple[float, Routes]:
        if self._search.best_cost[0] == math.inf:
            return math.inf, []
        best = self._search.best.copy()
        if polish:
            descend(self._network, best, self._flag)
        return feasible_cost(self._network, best), routes_of(self._network, best)


def _mean_arc(plan: np.ndarray, penalty: float) -> float:
    """A few very long arcs, which may stand for forbidden ones, do not count in full."""
    arcs = np.abs(plan["arc"])
    arcs = arcs[(arcs > 0) & (arcs < penalty)]
    return float(np.minimum(arcs, 20 * np.median(arcs)).mean()) if len(arcs) else penalty / 10
