"""Every column found so far, whether an LP holds it or not."""

import itertools
from collections.abc import Container, Iterable

import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.engine.lp import LpPoint
from colgen.engine.tree import Scope

_CAPACITY = 100_000  # beyond it the oldest are forgotten; an oracle finds them again if they matter
_SCANNED = 4_000


class ColumnPool:
    def __init__(self) -> None:
        self._columns: dict[Column, None] = {}
        self.num_seen = 0

    def __len__(self) -> int:
        return len(self._columns)

    def add(self, columns: Iterable[Column]) -> None:
        before = len(self._columns)
        self._columns.update(dict.fromkeys(columns))
        self.num_seen += len(self._columns) - before
        if len(self._columns) > _CAPACITY:
            self._columns = dict.fromkeys(self.latest(_CAPACITY // 2))

    def latest(self, count: int | None = None) -> list[Column]:
        return list(itertools.islice(reversed(self._columns), count))[::-1]

    def cheapest(
        self, point: LpPoint, scope: Scope, also: Iterable[Column] = (), skip: Container[Column] = ()
    ) -> tuple[list[Column], np.ndarray]:
        """Recent columns, and `also` others, that a scope admits: by rising reduced cost, and those costs."""
        known = dict.fromkeys([*also, *self.latest(_SCANNED)])
        columns = ColumnBatch(scope.admitted([column for column in known if column not in skip]))
        weight = point.rows.model.sign * point.feasible
        reduced = weight * columns.costs - point.rows.coefficients(columns) @ point.duals
        order = np.argsort(reduced, kind="stable")
        return [columns[index] for index in order.tolist()], reduced[order]
