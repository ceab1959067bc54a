"""The interface of cuts."""

from __future__ import annotations

import abc
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Self

import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.expressions import Row
from colgen.core.plugin import RowSource
from colgen.core.solutions import FractionalSolution


class ExplicitCut(abc.ABC):
    """A cut that is not linear in features: `lower <= sum of coefficient(column) * copies <= upper`.

    Oracles get it with its dual, and must list its class in `supports`.
    """

    lower: float = -math.inf
    upper: float = math.inf
    subproblems: tuple[int, ...] | None = None
    """The indices of the subproblems whose columns it counts; None for all."""

    @abc.abstractmethod
    def coefficient(self, column: Column) -> float: ...

    @property
    def key(self) -> Hashable:
        """Equal for equal cuts, so that the pool holds each once."""
        return id(self)

    @classmethod
    def coefficients(cls, cuts: Sequence[Self], columns: ColumnBatch) -> np.ndarray:
        """A line for each column, with its coefficient in each cut. Override it for speed."""
        table = [[cut.coefficient(column) for cut in cuts] for column in columns]
        return np.array(table, float).reshape(len(columns), len(cuts))


Cut = Row | ExplicitCut


class Separator(RowSource, abc.ABC):
    """Finds cuts that a fractional solution violates and that no integer solution of the model does.

    Separators of one priority run together. The next priority is asked when they tail off.
    """

    @abc.abstractmethod
    def separate(self, solution: FractionalSolution) -> Iterable[Cut]: ...
