"""Solutions of the master, whole and fractional."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.expressions import Expression

if TYPE_CHECKING:
    from colgen.core.model import Model, Subproblem


def _counted(columns: Iterable[Column | tuple[Column, int]]) -> tuple[tuple[Column, int], ...]:
    counts: dict[Column, int] = {}
    for entry in columns:
        column, count = (entry, 1) if isinstance(entry, Column) else entry
        if not isinstance(column, Column) or count != int(count) or count < 0:
            raise ValueError(f"a solution takes columns, or pairs of a column and a whole count: not {entry}")
        counts[column] = counts.get(column, 0) + int(count)
    return tuple((column, count) for column, count in counts.items() if count)


def _floats(values: ArrayLike) -> np.ndarray:
    return np.asarray(values, float)


@attrs.frozen(eq=False)
class Solution:
    """Columns, each with its number of copies. A column given alone counts once."""

    columns: tuple[tuple[Column, int], ...] = attrs.field(default=(), converter=_counted)
    variables: Sequence[float] | np.ndarray | None = None
    """The static variables. If None, the engine finds the best values that go with the columns."""
    objective: float | None = None
    """The engine computes it, unless the model is a relaxation."""
    payload: Any = None
    """The problem's own form of the solution."""


@attrs.frozen(eq=False, slots=False)
class FractionalSolution:
    """An LP solution: the columns of positive value, and the static variables."""

    model: Model
    columns: ColumnBatch = attrs.field(converter=ColumnBatch)
    values: np.ndarray = attrs.field(converter=_floats)
    variables: np.ndarray = attrs.field(factory=lambda: np.zeros(0))
    objective: float = 0.0
    duals: np.ndarray = attrs.field(factory=lambda: np.zeros(0))
    """One for each row of the model, for the minimisation of `model.sign` times the objective."""
    depth: int = 0
    enumerated: bool = False
    """Whether all columns left at this node are listed, so that explicit cuts cannot slow pricing down."""
    pricing_load: float = 0.0
    """The work of exact pricing, as a share of that at which the engine stops asking for explicit cuts."""
    budget: Budget = attrs.field(factory=Budget)
    rng: np.random.Generator = attrs.field(factory=lambda: np.random.default_rng(0))

    @functools.cached_property
    def _sums(self) -> dict[int, np.ndarray]:
        return {}

    def features(self, subproblem: Subproblem | int = 0) -> np.ndarray:
        """Each feature of a subproblem, summed over its columns."""
        index = subproblem if isinstance(subproblem, int) else subproblem.index
        if index not in self._sums:
            batch = self.columns
            own = (batch.subproblems == index)[batch.feature_owners]
            amounts = batch.feature_values[own] * self.values[batch.feature_owners[own]]
            size = self.model.subproblems[index].num_features
            self._sums[index] = np.bincount(batch.feature_indices[own], amounts, size).astype(
                float, copy=False
            )
        return self._sums[index]

    def count(self, subproblem: Subproblem | int = 0) -> float:
        """The number of columns of a subproblem."""
        index = subproblem if isinstance(subproblem, int) else subproblem.index
        return float(self.values[self.columns.subproblems == index].sum())

    def value(self, expression: Expression) -> float:
        total = expression.constant
        total += sum(features @ self.features(index) for index, features in expression.features.items())
        total += sum(weight * self.count(index) for index, weight in expression.counts.items())
        total += sum(weight * self.variables[index] for index, weight in expression.variables.items())
        for (subproblem, offset, side), inside, weight, avoided in expression.outflows:
            cells = self.features(subproblem)[offset : offset + side * side].reshape(side, side)
            leaving = cells[list(inside)]
            total += weight * (leaving.sum() - leaving[:, list(avoided)].sum())
        return float(total)
