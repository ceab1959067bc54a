"""Tells whether a proposed solution is one, and what it costs."""

import math

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import ColumnBatch
from colgen.core.errors import ModelError, PluginError
from colgen.core.expressions import Row
from colgen.core.model import Model
from colgen.core.precision import CostScale, multiple, slack
from colgen.core.results import OPTIMALITY
from colgen.core.solutions import Solution
from colgen.engine.contracts import fault_of_columns
from colgen.engine.rows import RowSet
from colgen.engine.scaling import costs_of
from colgen.engine.scip.mip import best_variables

_FEASIBILITY = 1e-6


class RefusalError(Exception):
    """A proposed solution is none. The message says why."""


def base_rows_of(model: Model) -> list[Row]:
    """The model's rows, and then its limits on numbers of columns."""
    limited = [s for s in model.subproblems if s.min_columns > 0 or s.max_columns < math.inf]
    counts = [
        Row(s.count, s.min_columns or -math.inf, s.max_columns, f"columns of {s.name}") for s in limited
    ]
    return model.rows + counts


class Verifier:
    def __init__(self, rows: RowSet) -> None:
        self._rows = rows
        self._model = rows.model

    def verified(self, solution: Solution, source: str, scale: CostScale, budget: Budget) -> Solution:
        """The solution with its variables, true objective and payload; or a `RefusalError`."""
        model = self._model
        if fault := fault_of_columns(model, ColumnBatch(column for column, _ in solution.columns)):
            raise PluginError(f"{source} gave a column that {fault}")
        # A user may have added variables of which the problem's heuristics know nothing.
        is_short = solution.variables is None or len(solution.variables) < len(model.variables)
        if is_short and model.variables and not model.relaxation:
            variables = best_variables(self._rows, solution, scale, budget)
            if variables is None:
                raise RefusalError("no values of the static variables go with its columns")
            solution = attrs.evolve(solution, variables=variables)
        if not model.relaxation:
            solution = self._within_limits(solution)
            solution = attrs.evolve(solution, objective=self._objective_in_master(solution))
        if model.checker is not None:
            verdict = model.checker(solution)
            if verdict is None:
                raise RefusalError("the model's checker refuses it")
            if not isinstance(verdict, Solution):
                raise PluginError(f"the model's checker returned {verdict!r}, not a Solution or None")
            if not model.relaxation and verdict.objective is not None and solution.objective is not None:
                gain = model.sign * (solution.objective - verdict.objective)
                if gain > min(
                    OPTIMALITY * costs_of(model, solution).gross, (model.objective_step or math.inf) / 2
                ):
                    raise PluginError(
                        f"the model's checker values at {verdict.objective} a solution that the master "
                        f"values at {solution.objective}, so the master's bounds would be false"
                    )
            solution = verdict
        if solution.objective is None or not math.isfinite(solution.objective):
            raise PluginError(f"a solution has the objective {solution.objective}; it needs a number")
        return attrs.evolve(solution, objective=self._on_step(solution.objective))

    def _within_limits(self, solution: Solution) -> Solution:
        """A big M would turn a trace beyond a variable's limit into a gain."""
        static = self._model.variables
        if not static or np.shape(solution.variables) != (len(static),):  # type: ignore[arg-type]
            return solution
        values = np.asarray(solution.variables, float)
        nearest = np.where([variable.integer for variable in static], values.round(), values)
        nearest = nearest.clip(
            [variable.lower for variable in static], [variable.upper for variable in static]
        )
        return attrs.evolve(
            solution, variables=np.where(abs(nearest - values) <= _FEASIBILITY, nearest, values)
        )

    def fault_in_master(self, solution: Solution) -> str | None:
        try:
            self._objective_in_master(solution)
        except RefusalError as refusal:
            return str(refusal)
        return None

    def _objective_in_master(self, solution: Solution) -> float:
        model = self._model
        columns = ColumnBatch(column for column, _ in solution.columns)
        counts = np.array([count for _, count in solution.columns], float)
        variables = np.asarray(() if solution.variables is None else solution.variables, float)
        if variables.shape != (len(model.variables),):
            raise RefusalError(f"it has {variables.size} static variables, not {len(model.variables)}")
        for variable, value in zip(model.variables, variables.tolist(), strict=True):
            within = variable.lower - _FEASIBILITY <= value <= variable.upper + _FEASIBILITY
            if not within or (variable.integer and abs(value - round(value)) > _FEASIBILITY):
                raise RefusalError(f"variable {variable.name} cannot be {value:g}")
        rows = self._rows
        violations = rows.violations(columns, counts, variables)
        for position in np.flatnonzero(violations > self._forgiven(columns, counts, variables))[:1]:
            name = getattr(rows.rows[position], "name", "")
            raise RefusalError(f"it violates row {name} by {violations[position]:g}")
        static = sum(
            variable.cost * value for variable, value in zip(model.variables, variables, strict=True)
        )
        return math.fsum([*(columns.costs * counts), static])

    def _forgiven(self, columns: ColumnBatch, counts: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """For each row, the violation that the LP's tolerance and rounding can explain."""
        rows = self._rows
        continuous = np.array([not variable.integer for variable in self._model.variables], float)
        weights = abs(rows.variables)
        terms = counts @ abs(rows.coefficients(columns)) + weights @ np.abs(variables)
        sides = np.abs(np.nan_to_num((rows.lower, rows.upper), posinf=0, neginf=0))
        least_side = np.where(sides > 0, sides, math.inf).min(axis=0)
        size = np.maximum(terms + weights @ continuous, np.where(least_side < 1, least_side, 0.0))
        least_weight = np.array([row.weights[0] for row in rows.rows])  # type: ignore[union-attr]
        grain = np.minimum(np.minimum(least_weight, size), 1.0)
        return _FEASIBILITY * (grain + weights @ (continuous * np.abs(variables))) + slack(terms)

    def _on_step(self, objective: float) -> float:
        step = self._model.objective_step
        if not step:
            return float(objective)
        if abs(objective / step - round(objective / step)) > 1e-4 + 1e-12 * abs(objective / step):
            raise ModelError(
                f"objectives were declared multiples of {step:g}, but a solution has {objective}"
            )
        return multiple(step, round(objective / step))
