"""Heuristics that work on routes as lists of stops."""

import abc
from collections.abc import Sequence

from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.solutions import Solution

Routes = Sequence[Sequence[int]]


class RouteHeuristic(Heuristic):
    @abc.abstractmethod
    def column_of(self, stops: Sequence[int]) -> Column | None:
        """None for a route that breaks a rule unknown to the heuristic, such as a user's oracle adds."""

    @abc.abstractmethod
    def stops_of(self, column: Column) -> list[int]:
        """Without the depot."""

    def columns_of(self, routes: Routes) -> list[Column]:
        return [column for route in routes if (column := self.column_of(route)) is not None]

    def as_solution(self, routes: Routes) -> list[Solution]:
        """One solution, or none if a route is refused."""
        columns = self.columns_of(routes)
        return [Solution(columns)] if len(columns) == len(routes) else []

    def incumbent_routes(self, context: HeuristicContext) -> Routes:
        """No routes if there is no incumbent."""
        best = context.incumbent
        return [] if best is None else [self.stops_of(column) for column, _ in best.columns]
