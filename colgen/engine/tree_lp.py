"""What the search needs of the LP of its nodes."""

import abc
from collections.abc import Iterable, Sequence

from colgen.core.columns import Column, ColumnBatch
from colgen.core.separation import Cut
from colgen.engine.generation import NewColumns
from colgen.engine.lp import Basis, LpPoint
from colgen.engine.rows import RowSet
from colgen.engine.tree import Scope


class RebuildError(Exception):
    """The node is to go on in a new LP."""


class TreeLp(abc.ABC):
    position: dict[Column, int]
    """The columns that it knows."""

    def __len__(self) -> int:
        return len(self.position)

    @property
    @abc.abstractmethod
    def num_in_lp(self) -> int:
        """The columns that the simplex carries."""

    @property
    @abc.abstractmethod
    def rows(self) -> RowSet: ...

    @abc.abstractmethod
    def suits(self, num_rows: int) -> bool:
        """If not, the search asks for a rebuild, which brings the other solver."""

    @abc.abstractmethod
    def add_cuts(self, cuts: Sequence[Cut]) -> None: ...

    @abc.abstractmethod
    def add_columns(self, new: NewColumns) -> None:
        """Its coefficients are those in the LP's present rows."""

    def add_missing(self, columns: Iterable[Column]) -> bool:
        missing = ColumnBatch(dict.fromkeys(column for column in columns if column not in self.position))
        if missing:
            self.add_columns(NewColumns(missing, self.rows.coefficients(missing)))
        return bool(missing)

    @abc.abstractmethod
    def confine(self, scope: Scope) -> None:
        """Fixes to 0, at this node and below, what the scope does not admit."""

    @abc.abstractmethod
    def point(self) -> LpPoint:
        """Its solution, or the proof that it has none."""

    @abc.abstractmethod
    def basis(self) -> Basis: ...

    @abc.abstractmethod
    def take_work(self) -> float:
        """The work of the simplex since this was last asked."""
