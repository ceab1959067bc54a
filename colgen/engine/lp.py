"""What the engine reads from an LP, whether it is the tree's or a copy."""

from __future__ import annotations

import abc
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from colgen.core.branching import INTEGRALITY_TOLERANCE
from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.solutions import FractionalSolution, Solution
from colgen.engine.rows import RowSet

ZERO = 1e-9  # smaller LP values are noise
NOISE_IN_DUALS, _NOISE_IN_A_RAY = 1e-15, 1e-12  # as shares of the largest entry
LOWER, BASIC, UPPER, FREE = range(4)  # states in a basis, as SCIP numbers them


@attrs.frozen(eq=False)
class LpPoint:
    """An optimal solution of a restricted master, or the proof that it has none. It always minimises."""

    rows: RowSet
    duals: np.ndarray
    feasible: bool = True
    """If not, `duals` is a Farkas ray, and the fields below are empty."""
    value: float = np.inf
    columns: ColumnBatch = attrs.field(factory=lambda: ColumnBatch(()))
    """Those of positive value."""
    values: np.ndarray = attrs.field(factory=lambda: np.zeros(0))
    variables: np.ndarray = attrs.field(factory=lambda: np.zeros(0))

    @classmethod
    def ray(cls, rows: RowSet, duals: Sequence[float] | np.ndarray) -> LpPoint:
        """From a solver's ray on the scaled rows."""
        ray = rows.feasible_signs(np.array(duals, float))
        ray /= np.abs(ray).max(initial=0.0) or 1.0
        return cls(rows, rows.duals_from(ray, _NOISE_IN_A_RAY), feasible=False)

    def whole_solution(self) -> Solution | None:
        """The same point as a solution, if it is integral."""
        integer = np.array([variable.integer for variable in self.rows.model.variables], bool)
        wholes = np.concatenate((self.values, self.variables[integer]))
        moved = np.abs(wholes - wholes.round()).max(initial=0.0)
        if moved > INTEGRALITY_TOLERANCE:
            return None
        # Continuous variables that made up for a trace of a column have to be worked out anew.
        is_stale = moved > ZERO and not integer.all()
        variables = None if is_stale else np.where(integer, self.variables.round(), self.variables)
        return Solution(zip(self.columns, self.values.round().astype(int).tolist(), strict=True), variables)

    def as_fractional(self, **context: object) -> FractionalSolution:
        model = self.rows.model
        duals = self.duals[: len(model.rows)]  # the model's rows always come first
        fields = model, self.columns, self.values, self.variables, model.sign * self.value, duals
        return FractionalSolution(*fields, **context)  # type: ignore[arg-type]


@attrs.frozen(eq=False)
class Basis:
    """The columns of a solved LP by rising reduced cost, and enough to start a copy of it warm."""

    columns: Sequence[Column]
    num_basic: int
    """The basic columns come first."""
    variable_states: Sequence[int]
    row_states: Sequence[int]


class LpSolver(abc.ABC):
    """A warm LP that minimises. It starts from the sides of its rows; `lines` are the new columns or rows."""

    work = 0.0

    @abc.abstractmethod
    def add_columns(
        self, lines: sparse.csr_array, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> None: ...

    @abc.abstractmethod
    def add_rows(self, lines: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None: ...

    @abc.abstractmethod
    def keep_rows(self, kept: np.ndarray) -> None: ...

    @abc.abstractmethod
    def keep_columns(self, kept: np.ndarray) -> None:
        """No basic one may go."""

    @abc.abstractmethod
    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    @abc.abstractmethod
    def set_sides(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    @abc.abstractmethod
    def set_basis(self, column_states: Sequence[int], row_states: Sequence[int]) -> None:
        """Columns beyond those given are at their lower bound."""

    @abc.abstractmethod
    def snapshot(self) -> Any:
        """The basis. It can be restored under the same rows, also after columns were added."""

    @abc.abstractmethod
    def restore(self, snapshot: Any) -> None: ...

    @abc.abstractmethod
    def solve(self, pivot_limit: float, budget: Budget) -> float:
        """The value, also at the limit. Infinite if it is infeasible; NaN on a failure or if time is up."""

    @abc.abstractmethod
    def values(self) -> np.ndarray: ...

    @abc.abstractmethod
    def duals(self) -> np.ndarray:
        """A Farkas ray if the LP is infeasible."""


def pivot_work(num_rows: int, num_entries: float) -> float:
    """Roughly the nanoseconds of one simplex pivot."""
    return 5_000 + 0.4 * num_rows**2 + 1.2 * num_entries
