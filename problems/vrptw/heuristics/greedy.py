"""A first plan, in milliseconds."""

from __future__ import annotations

import math
from collections.abc import Iterator

from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext
from colgen.core.solutions import Solution
from colgen.problems.vrptw.heuristics.base import RoutingHeuristic
from colgen.problems.vrptw.heuristics.plan import feasible_cost, routes_of


class GreedyStart(RoutingHeuristic):
    """Cheapest insertion, far customers first, then local search.

    Where that gives no plan, as with a tight fleet, its routes still serve as columns.
    """

    moments = ("start",)
    priority = 100

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        if self.num_customers == 0:
            return
        network = self._network
        plan = self._completed([], context)
        routes = routes_of(network, plan)
        if feasible_cost(network, plan) < math.inf:
            yield from self.as_solution(routes)
            return
        for route in routes:
            if network.distance[[0, *route], [*route, 0]].max() < network.penalty:
                yield from self.columns_of([route])
