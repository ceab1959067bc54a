"""The interface of branching."""

from __future__ import annotations

import abc
import math
from collections.abc import Hashable, Iterable, Sequence

import attrs
import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.expressions import Expression, Row
from colgen.core.plugin import RowSource
from colgen.core.separation import ExplicitCut
from colgen.core.solutions import FractionalSolution

INTEGRALITY_TOLERANCE = 1e-5


def is_fractional(value: float) -> bool:
    return abs(value - round(value)) > INTEGRALITY_TOLERANCE


class Decision(abc.ABC):
    """A branching decision that forbids columns. Oracles get it, and must list its class in `supports`."""

    subproblems: tuple[int, ...] | None = None
    """The indices of the subproblems that it binds; None for all."""

    @abc.abstractmethod
    def allows(self, column: Column) -> bool: ...

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        """`allows` for many columns. Override it for speed."""
        return np.array([self.allows(column) for column in columns], bool)


@attrs.frozen
class PairDecision(Decision):
    """Ryan and Foster's decision: a column has both of two features or neither, or else never both."""

    first: int
    second: int
    together: bool
    subproblems: tuple[int, ...] | None = None

    def allows(self, column: Column) -> bool:
        first, second = column.features[self.first] != 0, column.features[self.second] != 0
        return first == second if self.together else not (first and second)

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        is_one = (columns.feature_indices == self.first) | (columns.feature_indices == self.second)
        held = np.bincount(columns.feature_owners[is_one], minlength=len(columns))
        return held != (1 if self.together else 2) if self.first != self.second else super().admits(columns)


Child = Sequence[Row | Decision | ExplicitCut]


@attrs.frozen(eq=False)
class Candidate:
    """One way to split a node. Each child cuts the LP solution off; together they keep every solution."""

    children: Sequence[Child]
    """Each child is the list of rows and decisions that it adds. A row may be an `ExplicitCut`."""
    score: float = 0.0
    """The rule's own preference, highest first. It ranks candidates of which nothing is known yet."""
    key: Hashable = None
    """Names the same candidate across nodes, for pseudo-costs."""
    distances: Sequence[float] | None = None
    """How far each child moves the branched quantity; pseudo-costs are gains for each unit of it."""

    @classmethod
    def on(cls, expression: Expression, value: float, score: float | None = None) -> Candidate:
        """Rounds down and up an expression that is whole in every solution, but now has `value`."""
        down, up = math.floor(value), math.floor(value) + 1
        distances = (value - down, up - value)
        children = ([expression <= down], [expression >= up])
        return cls(children, min(distances) if score is None else score, expression.key, distances)


class BranchingRule(RowSource, abc.ABC):
    """Offers candidates. The engine picks among those of the highest priority that has any."""

    goes_before_cuts: bool = False
    """Whether a node gets no further cuts once this rule has a candidate, since that gains far more."""

    @abc.abstractmethod
    def candidates(self, solution: FractionalSolution) -> Iterable[Candidate]: ...
