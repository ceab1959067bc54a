"""What the routing heuristics have in common."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.solutions import Solution
from colgen.problems.vrptw.data import RoutingData
from colgen.problems.vrptw.heuristics.annealing import anneal, search_from
from colgen.problems.vrptw.heuristics.local_search import descend
from colgen.problems.vrptw.heuristics.plan import Network, Routes, network_of
from colgen.problems.vrptw.heuristics.route_pool import empty_pool


class RoutingHeuristic(Heuristic):
    """`column_of` makes the column of a route from its vertices, without the depot.

    It gives None for a route that breaks a rule unknown to these heuristics, such as a subclass adds.
    """

    def __init__(self, data: RoutingData, column_of: Callable[[Sequence[int]], Column | None]) -> None:
        self.data = data
        self.column_of = column_of
        self.num_customers = len(data.demand) - 1

    @functools.cached_property
    def _network(self) -> Network:
        return network_of(self.data)

    def _completed(self, routes: Routes, context: HeuristicContext) -> np.ndarray:
        """The plan after dropping the stops that fail, inserting all that fit, and a local search."""
        network, flag = self._network, context.budget.flag
        search = search_from(network, routes, context.rng)
        anneal(network, search, empty_pool(network, context.rng, lines=1), 0, 0.0, 1.0, flag)
        descend(network, search.current, flag)
        return search.current

    def _columns(self, routes: Routes) -> list[Column]:
        return [column for route in routes if (column := self.column_of(route)) is not None]

    def _as_solution(self, routes: Routes) -> list[Solution]:
        """One solution, or none if a route is refused."""
        columns = self._columns(routes)
        return [Solution(columns)] if len(columns) == len(routes) else []


def stops_of(column: Column) -> list[int]:
    return (column.sequence + 1).tolist()


def incumbent_routes(context: HeuristicContext) -> Routes:
    """No routes if there is no incumbent."""
    return [] if context.incumbent is None else [stops_of(column) for column, _ in context.incumbent.columns]
