"""What the routing heuristics have in common."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext
from colgen.core.search import SearchContext
from colgen.paths.route_heuristic import RouteHeuristic
from colgen.paths.route_pool import empty_pool
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.heuristics.annealing import anneal, search_from
from colgen.problems.vrptw.heuristics.local_search import descend
from colgen.problems.vrptw.heuristics.plan import Network, Routes, network_of


class RoutingHeuristic(RouteHeuristic):
    """`column_of` makes the column of a route from its vertices, without the depot.

    It gives None for a route that breaks a rule unknown to these heuristics, such as a subclass adds.
    """

    def __init__(self, data: RoutingData, column_of: Callable[[Sequence[int]], Column | None]) -> None:
        self.data = data
        self._column_of = column_of
        self.num_customers = len(data.demand) - 1

    def column_of(self, stops: Sequence[int]) -> Column | None:
        return self._column_of(stops)

    def stops_of(self, column: Column) -> list[int]:
        return (column.sequence + 1).tolist()

    @functools.cached_property
    def _network(self) -> Network:
        return network_of(self.data)

    def _completed(self, routes: Routes, context: HeuristicContext | SearchContext) -> np.ndarray:
        """The plan after dropping the stops that fail, inserting all that fit, and a local search."""
        network, flag = self._network, context.budget.flag
        search = search_from(network, routes, context.rng)
        pool = empty_pool(np.arange(-1, self.num_customers), context.rng, lines=1)
        anneal((network, search), pool, search.random, 0, 0.0, 1.0, flag)
        descend(network, search.current, flag)
        return search.current
