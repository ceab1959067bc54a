"""Heuristics and searches that work on routes as lists of stops."""

import abc
from collections.abc import Callable, Iterable, Iterator, Sequence

from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.search import SearchContext
from colgen.core.solutions import Solution
from colgen.heuristics.searching import InTree

Routes = Sequence[Sequence[int]]
MIP_NODES = 50


class RouteContext(SearchContext):
    """Its plans are `Routes`."""

    @abc.abstractmethod
    def partition(self, routes: Routes) -> Routes | None:
        """A better plan than the best one that is made of some of these routes, if a short MIP finds one."""


class RouteHeuristic(Heuristic):
    """A heuristic that works on lists of stops. A subclass translates between those and columns."""

    @abc.abstractmethod
    def column_of(self, stops: Sequence[int]) -> Column | None:
        """None for a route that breaks a rule unknown to the heuristic, such as a user's oracle adds."""

    @abc.abstractmethod
    def stops_of(self, column: Column) -> list[int]:
        """Without the depot."""

    def columns_of(self, routes: Routes) -> list[Column]:
        return [column for route in routes if (column := self.column_of(route)) is not None]

    def routes_of(self, solution: Solution) -> Routes:
        return [self.stops_of(column) for column, _ in solution.columns]

    def as_solution(self, routes: Routes) -> list[Solution]:
        """One solution, or none if a route is refused."""
        columns = self.columns_of(routes)
        return [Solution(columns)] if len(columns) == len(routes) else []

    def incumbent_routes(self, context: HeuristicContext) -> Routes:
        """No routes if there is no incumbent."""
        return [] if context.incumbent is None else self.routes_of(context.incumbent)

    def solutions_of(
        self, search: Callable[[RouteContext], Iterable[Routes]], context: HeuristicContext
    ) -> Iterator[Solution]:
        """Runs a search on routes in the tree."""
        for routes in search(_RoutesInTree(self, context)):
            yield from self.as_solution(routes)


class _RoutesInTree(InTree, RouteContext):
    def __init__(self, owner: RouteHeuristic, tree: HeuristicContext) -> None:
        super().__init__(tree, owner.routes_of, tree.budget)
        self._owner = owner

    def partition(self, routes: Routes) -> Routes | None:
        columns = self._owner.columns_of(routes)
        solution = self.tree.solve_mip(columns, MIP_NODES) if columns else None
        return None if solution is None else self._owner.routes_of(solution)
