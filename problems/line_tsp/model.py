"""The line TSP on the engine. There is nothing to decompose: the one column is the whole route."""

import attrs

from colgen.core.columns import Column
from colgen.core.model import Model
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.core.solutions import Solution
from colgen.problems.line_tsp.checker import check
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.line_tsp.methods import solve
from colgen.problems.line_tsp.options import Options


class ShortestRoute(Oracle):
    """A route has no features, so the shortest is the best at any prices."""

    def __init__(self, instance: Instance, options: Options | None) -> None:
        self._instance, self._options = instance, options
        self.reset()

    def reset(self) -> None:
        self._columns: list[Column] = []
        self._bound: float | None = None

    def price(self, request: PricingRequest) -> PricingResult:
        if not self._columns:
            result = solve(self._instance, self._options, budget=request.budget)
            if result.objective is not None:
                self._columns, self._bound = (
                    [Column(result.objective, [], payload=result.solution)],
                    result.bound,
                )
        if self._bound is None or request.budget.expired:
            return PricingResult(self._columns)
        return PricingResult(self._columns, request.cost_weight * self._bound - request.column_price)


def build_model(instance: Instance, options: Options | None = None) -> Model:
    """One subproblem with one column, to which a larger model can be added. The payload is a `Route`."""

    def checked(solution: Solution) -> Solution | None:
        route = next(column.payload for column, _ in solution.columns if column.subproblem == 0)
        return attrs.evolve(solution, payload=route) if check(instance, route) else None

    model = Model(checker=checked)
    model.add_subproblem(ShortestRoute(instance, options), 0, min_columns=1, max_columns=1, name="route")
    return model
