"""Runs a search on routes as a stage, with no master and no oracle."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from colgen.core.columns import Column, Features
from colgen.core.model import Model
from colgen.core.search import Search, SearchContext
from colgen.oracles.column_list import ColumnListOracle
from colgen.paths.route_heuristic import MIP_NODES, RouteContext, Routes
from colgen.stages.masters import best_solution


@attrs.frozen(kw_only=True, eq=False)
class RouteSearch(Search):
    """`run(context)` yields routes, as `Annealing.search_routes` does. The rest tells what they mean."""

    run: Callable[[RouteContext], Iterable[Routes]]
    name: str
    plan_of: Callable[[Routes], Any]
    routes_of: Callable[[Any], Routes]
    cost_of: Callable[[Sequence[int]], float]
    """Of one route; infinite if it is not feasible."""
    elements: np.ndarray
    """By stop, the element that it serves, or -1."""
    fleet: tuple[int, int]
    """The least and the most routes."""
    step: float | None = None

    def search(self, context: SearchContext) -> Iterator[Any]:
        return map(self.plan_of, self.run(_RoutesOfPlans(self, context)))


class _RoutesOfPlans(RouteContext):
    def __init__(self, owner: RouteSearch, plans: SearchContext) -> None:
        self._owner, self._plans = owner, plans
        self.budget, self.rng, self.threads = plans.budget, plans.rng, plans.threads

    @property
    def plan(self) -> Routes | None:
        return None if self._plans.plan is None else self._owner.routes_of(self._plans.plan)

    @property
    def objective(self) -> float | None:
        return self._plans.objective

    @property
    def target(self) -> float:
        return self._plans.target

    def can_improve(self, objective: float) -> bool:
        return self._plans.can_improve(objective)

    def partition(self, routes: Routes) -> Routes | None:
        columns = [column for column in map(self._column_of, routes) if column.cost < math.inf]
        solution = (
            best_solution(self._model(), columns, self.budget, MIP_NODES, self.target) if columns else None
        )
        return None if solution is None else [column.payload for column, _ in solution.columns]

    def _column_of(self, stops: Sequence[int]) -> Column:
        served = self._owner.elements[list(stops)]
        served = served[served >= 0]
        features = Features(np.sort(served).astype(np.int64), np.ones(len(served)))
        return Column(self._owner.cost_of(stops), features, served, payload=list(stops))

    def _model(self) -> Model:
        model, size = Model(objective_step=self._owner.step), int(self._owner.elements.max()) + 1
        least, most = self._owner.fleet
        routes = model.add_subproblem(ColumnListOracle(()), size, min_columns=least, max_columns=most)
        for element in range(size):
            model.add_row(routes.features[element] == 1)
        return model
