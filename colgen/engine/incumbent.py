"""The best solution, and what it takes to beat it. All values here are minimised."""

import math

import attrs
import numpy as np

from colgen.core.columns import ColumnBatch
from colgen.core.errors import ModelError, PluginError
from colgen.core.precision import multiple, slack
from colgen.core.results import OPTIMALITY
from colgen.core.solutions import Solution
from colgen.engine.rows import RowSet

_FEASIBILITY = 1e-6
_CANCELLATION = 4e-9  # the share of costs that cancel which counts as no gap


class RefusalError(Exception):
    """A proposed solution is none. The message says why."""


class Incumbent:
    def __init__(self, rows: RowSet, cutoff: float | None) -> None:
        self._rows = rows
        self._model = rows.model
        self.cutoff = math.inf if cutoff is None else self._model.sign * cutoff
        self.solution: Solution | None = None
        self.value = math.inf
        self.gross = 0.0  # the solution's cost, if nothing in it cancelled

    def _margin(self, value: float) -> float:
        margin = OPTIMALITY * abs(value) + _CANCELLATION * self.gross
        step = self._model.objective_step
        return min(margin + 1e-6 * step, step / 2) if step else margin

    @property
    def meets_cutoff(self) -> bool:
        return self.solution is not None and self.value <= self.cutoff + self._margin(self.value)

    @property
    def limit(self) -> float:
        """A node whose bound is above this holds nothing of interest."""
        step = self._model.objective_step
        if self.meets_cutoff:
            return (
                self.value - step + self._margin(self.value)
                if step
                else self.value - self._margin(self.value)
            )
        if math.isinf(self.cutoff):
            return self.cutoff
        margin = self._margin(self.cutoff)
        return (step * math.floor((self.cutoff + margin) / step) if step else self.cutoff) + margin

    def rounded_up(self, bound: float) -> float:
        """The least objective that a solution can have, given a bound."""
        step = self._model.objective_step
        if not step or not math.isfinite(bound):
            return bound
        return multiple(step, math.ceil((bound - self._margin(bound)) / step))

    def checked(self, solution: Solution) -> Solution:
        """The solution with its true objective and the checker's payload, or a `RefusalError`."""
        model = self._model
        if not model.relaxation:
            solution = attrs.evolve(solution, objective=self._objective_in_master(solution))
        if model.checker is not None:
            verdict = model.checker(solution)
            if verdict is None:
                raise RefusalError("the model's checker refuses it")
            if not isinstance(verdict, Solution):
                raise PluginError(f"the model's checker returned {verdict!r}, not a Solution or None")
            if not model.relaxation and verdict.objective is not None and solution.objective is not None:
                gain = model.sign * (solution.objective - verdict.objective)
                if gain > self._margin(solution.objective):
                    raise PluginError(
                        f"the model's checker values at {verdict.objective} a solution that the master "
                        f"values at {solution.objective}, so the master's bounds would be false"
                    )
            solution = verdict
        if solution.objective is None or not math.isfinite(solution.objective):
            raise PluginError(f"a solution has the objective {solution.objective}; it needs a number")
        return attrs.evolve(solution, objective=self._on_step(solution.objective))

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
