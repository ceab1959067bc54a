"""Keeps the scale of the LP's costs fitted to the solutions that matter. All values here are minimised."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.columns import Column
from colgen.core.model import Model
from colgen.core.precision import CostScale
from colgen.core.solutions import Solution

_REFINEMENT = 256
_LARGEST_SOLVABLE = 2.0**42  # a cost as the LP sees it


def variable_costs(model: Model, scale: CostScale) -> np.ndarray:
    """As a solver sees them. To lower the cost of a variable that may be negative would not relax it."""
    costs = np.array([model.sign * variable.cost for variable in model.variables], float)
    signed = np.array([variable.lower < 0 for variable in model.variables], bool)
    return np.where(signed, scale._replace(ceiling=math.inf).seen(costs), scale.seen(costs))


class Costs:
    """The costs and the values of what a solution, whole or not, is made of."""

    def __init__(
        self, model: Model, columns: Sequence[Column], counts: ArrayLike, variables: ArrayLike
    ) -> None:
        static = model.variables[: np.size(variables)]
        self.costs = model.sign * np.array([c.cost for c in columns] + [v.cost for v in static], float)
        self.values = np.concatenate((counts, variables))

    @property
    def total(self) -> float:
        return float(self.costs @ self.values)

    @property
    def gross(self) -> float:
        """The total, if nothing in it cancelled."""
        return float(np.abs(self.costs) @ np.abs(self.values))


def costs_of(model: Model, solution: Solution) -> Costs:
    columns, counts = [column for column, _ in solution.columns], [count for _, count in solution.columns]
    return Costs(model, columns, counts, () if solution.variables is None else solution.variables)


class Scaler:
    """A cost that no good solution has, such as a big M, has no say in the scale."""

    def __init__(self, step: float | None) -> None:
        self.scale = CostScale()
        self._step = step
        self._refinement = 1.0

    def guess(self, costs: Sequence[float]) -> None:
        self.scale = CostScale.of_costs(costs, self._step)

    def widen(self, costs: np.ndarray) -> bool:
        """Changes the scale if the LP could not cope with one of these costs."""
        if np.abs(self.scale.seen(costs)).max(initial=0.0) <= _LARGEST_SOLVABLE:
            return False
        self.scale = CostScale.of_costs([np.abs(costs).max()], self._step)
        return True

    def fit(self, costs: np.ndarray, values: np.ndarray) -> bool:
        """Changes the scale if it is far off for this solution."""
        fitting = CostScale.of_solution(costs, values, self._step)
        if fitting is None or self.scale.is_near(fitting := fitting.finer(self._refinement)):
            return False
        self.scale = fitting
        return True

    def refine(self, costs: np.ndarray, values: np.ndarray) -> bool:
        """Makes the LP's tolerance finer for the rest of the solve, unless floating point is exhausted."""
        fitting = CostScale.of_solution(costs, values, self._step)
        finer = fitting and fitting.finer(self._refinement * _REFINEMENT)
        if finer is None or finer.unit >= self.scale.unit:
            return False
        self.scale, self._refinement = finer, self._refinement * _REFINEMENT
        return True
