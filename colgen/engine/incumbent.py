"""The best solution, and what it takes to beat it. All values here are minimised."""

import math

import attrs
import numpy as np

from colgen.core.columns import ColumnBatch
from colgen.core.errors import ModelError, PluginError
from colgen.core.results import OPTIMALITY
from colgen.core.solutions import Solution
from colgen.engine.rows import RowSet

_FEASIBILITY = 1e-6


class RefusalError(Exception):
    """A proposed solution is none. The message says why."""


class Incumbent:
    def __init__(self, rows: RowSet, cutoff: float | None) -> None:
        self._rows = rows
        self._model = rows.model
        self.cutoff = math.inf if cutoff is None else self._model.sign * cutoff
        self.solution: Solution | None = None
        self.value = math.inf
        self.unit = 1.0 / 256  # the cost that the LP sees as 1

    def _margin(self, value: float) -> float:
        margin = OPTIMALITY * abs(value) + 1e-6 * self.unit
        return min(margin, (self._model.objective_step or math.inf) / 2)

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
        wanted = step * math.floor(self.cutoff / step + 1e-6) if step else self.cutoff
        return wanted + self._margin(self.cutoff)

    def rounded_up(self, bound: float) -> float:
        """The least objective that a solution can have, given a bound."""
        step = self._model.objective_step
        if not step or not math.isfinite(bound):
            return bound
        return _multiple(step, math.ceil((bound - self._margin(bound)) / step))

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
        sides = np.abs(np.nan_to_num((rows.lower, rows.upper), posinf=0, neginf=0)).max(axis=0)
        # Only rows with static variables inherit the LP's relative tolerance.
        relative = np.where(np.diff(rows.variables.indptr) > 0, _FEASIBILITY, 1e-12)
        violations = rows.violations(columns, counts, variables)
        for position in np.flatnonzero(violations > _FEASIBILITY + relative * sides)[:1]:
            name = getattr(rows.rows[position], "name", "")
            raise RefusalError(f"it violates row {name} by {violations[position]:g}")
        static = sum(
            variable.cost * value for variable, value in zip(model.variables, variables, strict=True)
        )
        return math.fsum([*(columns.costs * counts), static])

    def _on_step(self, objective: float) -> float:
        step = self._model.objective_step
        if not step:
            return float(objective)
        if abs(objective / step - round(objective / step)) > 1e-4 + 1e-12 * abs(objective / step):
            raise ModelError(
                f"objectives were declared multiples of {step:g}, but a solution has {objective}"
            )
        return _multiple(step, round(objective / step))


def _multiple(step: float, count: int) -> float:
    """`count` steps, as 617.1 rather than 617.1000000000001."""
    per_unit = round(1 / step)
    return count / per_unit if per_unit and abs(per_unit * step - 1) < 1e-12 else float(count * step)
