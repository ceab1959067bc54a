"""The decisions on paths that make branching complete. Labelling supports them."""

from __future__ import annotations

import math
from collections.abc import Hashable

import attrs
import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column
from colgen.core.separation import ExplicitCut


@attrs.frozen
class NoReturn(Decision):
    """No column visits one of these elements twice. It only ends a relaxation, so it loses no solution."""

    elements: frozenset[int]
    subproblems: tuple[int, ...] | None = None

    def allows(self, column: Column) -> bool:
        visited = [element for element in column.sequence.tolist() if element in self.elements]
        return len(visited) == len(set(visited))


@attrs.frozen(eq=False)
class PrefixRow(ExplicitCut):
    """Limits the number of a subproblem's paths that begin with some arcs."""

    subproblem: int
    arcs: tuple[int, ...]
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def subproblems(self) -> tuple[int, ...]:  # type: ignore[override]
        return (self.subproblem,)

    @property
    def key(self) -> Hashable:
        return self.subproblem, self.arcs, self.lower, self.upper

    def coefficient(self, column: Column) -> float:
        return float(arcs_of(column)[: len(self.arcs)] == self.arcs)


def arcs_of(column: Column) -> tuple[int, ...]:
    """The arcs of a labelling oracle's column. A column from elsewhere has none."""
    return tuple(np.asarray(getattr(column.payload, "arcs", ())).tolist())
