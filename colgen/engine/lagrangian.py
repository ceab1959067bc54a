"""Lower bounds from any duals and the oracles' bounds on reduced costs."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.expressions import Row
from colgen.core.model import Model
from colgen.core.precision import NOISE, ROUNDING, least_sum
from colgen.core.separation import Cut
from colgen.engine.rows import RowSet

NEGLIGIBLE = 1e-8
"""A reduced cost within the LP's tolerance is noise only if it is also below this share of its own terms."""


def column_limits(model: Model, rows: Sequence[Cut]) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most columns of each subproblem: as given, or as rows on counts imply."""
    least = np.array([subproblem.min_columns for subproblem in model.subproblems], float)
    most = np.array([subproblem.max_columns for subproblem in model.subproblems], float)
    for row in rows:
        if not isinstance(row, Row):
            continue
        expression = row.expression
        if not expression.counts or expression.features or expression.outflows:
            continue
        for sign, side in ((1.0, row.upper), (-1.0, -row.lower)):
            # Read as: sum of weight * count <= room.
            weights = {index: sign * weight for index, weight in expression.counts.items() if weight}
            room = side
            for index, weight in expression.variables.items():
                variable = model.variables[index]
                if weight:
                    room -= min(sign * weight * variable.lower, sign * weight * variable.upper)
            if not math.isfinite(room):
                continue
            for index, weight in weights.items():
                limit = room / weight
                if min(weights.values()) > 0:
                    most[index] = min(most[index], limit if model.continuous else math.floor(limit + 1e-6))
                elif len(weights) == 1:
                    least[index] = max(least[index], limit if model.continuous else math.ceil(limit - 1e-6))
    return least, most


class Lagrangian:
    """The bound of a node. With a cost weight of 0, a positive value proves the node infeasible."""

    def __init__(self, model: Model, limits: tuple[np.ndarray, np.ndarray]) -> None:
        self._model = model
        self.least, self.most = limits
        self._costs = np.array([variable.cost for variable in model.variables], float)
        self._lower = np.array([variable.lower for variable in model.variables], float)
        self._upper = np.array([variable.upper for variable in model.variables], float)

    def dual_value(self, rows: RowSet, duals: np.ndarray, cost_weight: float, tolerance: float) -> float:
        """The bound if no column had a negative reduced cost, less what rounding may have added."""
        sides = np.where(duals > 0, rows.lower, np.where(duals < 0, rows.upper, 0.0))
        gross = float(np.abs(duals) @ np.maximum(np.abs(sides), rows.column_weights[1]))
        value = float(duals @ sides) - ROUNDING * gross
        if len(self._costs):
            costs = cost_weight * self._costs
            magnitudes = np.abs(costs) + np.abs(duals) @ abs(rows.variables)
            noise = np.clip(tolerance / np.maximum(magnitudes, 1e-300), NOISE, NEGLIGIBLE)
            reduced = costs - duals @ rows.variables
            value += least_sum(reduced, magnitudes, self._lower, self._upper, gross, noise)
        return value

    def shortfall(self, least_costs: np.ndarray, is_noise: np.ndarray, counts: np.ndarray) -> float:
        """The least sum of reduced costs in any solution, counting none as positive.

        Where a subproblem has no near limit on its columns, that is finite only if its least reduced cost
        `is_noise`. It then counts for somewhat more than the `counts` of columns that solutions have.
        """
        negative = least_costs < 0
        most = np.where(is_noise & self.is_unlimited(counts), 2 * counts + 2, self.most)
        return float(most[negative] @ least_costs[negative])

    def is_unlimited(self, counts: np.ndarray) -> np.ndarray:
        """For each subproblem, whether it may have vastly more columns than `counts`."""
        return self.most > 1000 * (counts + 1)

    def bound(
        self, rows: RowSet, duals: np.ndarray, cost_weight: float, least_costs: np.ndarray, tolerance: float
    ) -> float:
        """The bound at any stage of pricing; minus infinity if there is none."""
        # A row that only limits one subproblem's count is better kept in the subproblem than dualised.
        limiting = ~rows.has_features & (np.count_nonzero(rows.counts, axis=1) == 1)
        if len(self._costs):
            limiting &= np.diff(rows.variables.indptr) == 0
        costs = least_costs + np.where(limiting, duals, 0.0) @ rows.counts
        kept = self.dual_value(rows, np.where(limiting, 0.0, duals), cost_weight, tolerance)
        costs = costs - ROUNDING * (np.abs(np.where(limiting, duals, 0.0)) @ np.abs(rows.counts))
        counts = np.where(costs < 0, self.most, self.least)
        terms = counts[counts > 0] * costs[counts > 0]
        bound = -math.inf if -math.inf in (kept, terms.min(initial=0.0)) else kept + float(terms.sum())
        if cost_weight > 0:
            bound = max(bound, self._farley(self.dual_value(rows, duals, 1.0, tolerance), least_costs))
        return bound

    def _farley(self, dual_value: float, least_costs: np.ndarray) -> float:
        """Columns cost at least `min_cost`, so a cheap solution has few of them."""
        min_costs = [subproblem.min_cost for subproblem in self._model.subproblems]
        if None in min_costs or not min_costs:
            return -math.inf
        priced = self._costs != 0
        static = float(self._costs[priced] @ np.where(self._costs > 0, self._lower, self._upper)[priced])
        ratio = max(0.0, float((-least_costs / np.array(min_costs)).max()))
        if not math.isfinite(static + ratio):
            return -math.inf
        return (dual_value + ratio * static) / (1 + ratio)
