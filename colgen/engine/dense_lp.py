"""A node's LP with all its cuts, on the dense simplex. SCIP's plug-ins work on it, beside SCIP's own LP."""

import itertools
import math
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from colgen.core.columns import Column
from colgen.core.separation import Cut
from colgen.engine.generation import NewColumns
from colgen.engine.lp import BASIC, Basis, LpPoint
from colgen.engine.record import Record
from colgen.engine.rows import RowSet
from colgen.engine.side_lp import SideLp, is_dense
from colgen.engine.simplex.dense import DenseSimplex
from colgen.engine.tree import Node, Scope
from colgen.engine.tree_lp import RebuildError, TreeLp
from colgen.engine.visit import columns_to_keep


class DenseLp(TreeLp):
    """Built anew for each node, from the basis that the node holds."""

    def __init__(self, record: Record, node: Node, rows: Sequence[Cut], cuts: Sequence[Cut]) -> None:
        self._record = record
        table, basis = RowSet(record.model, dict.fromkeys([*rows, *cuts])), None
        if node.basis is not None:
            states = [node.basis.row_states.get(row, BASIC) for row in table.rows]
            basis = Basis(node.basis.columns, len(node.basis.columns), node.basis.variable_states, states)
        columns = list(dict.fromkeys([*(basis.columns if basis else ()), *node.columns]))
        self._simplex = DenseSimplex(*table.scaled_sides)
        self._lp = SideLp(record, table, columns, basis, self._simplex)
        self._point: LpPoint
        self._num_fixed_rows = len(set(rows))
        self._thinned_at = math.inf  # the LP's value then; it must fall before columns are dropped again
        self.position = self._lp.position
        self.confine(node.scope)

    @property
    def num_in_lp(self) -> int:
        return 0  # it drops idle columns by itself, so it never needs a rebuild for that

    @property
    def rows(self) -> RowSet:
        return self._lp.rows

    def suits(self, num_rows: int) -> bool:
        return is_dense(self._record, num_rows)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if self._record.settings.small_lp:
            kept = self._simplex.states()[1] != BASIC
            kept[: self._num_fixed_rows] = True
            self._lp.keep_rows(kept)
        self._lp.add_rows(cuts)
        self._thinned_at = math.inf

    def add_columns(self, new: NewColumns) -> None:
        self._thin()
        self._lp.add_columns(new)

    def _thin(self) -> None:
        point, record = self._point, self._record
        most = columns_to_keep(point)
        is_due = len(self) > 1.5 * most and point.value < self._thinned_at - record.tolerance
        if is_due and record.settings.small_lp:
            self._thinned_at = point.value
            self._lp.keep_columns(self._ranked()[0][:most])

    def confine(self, scope: Scope) -> None:
        self._lp.allow(scope.admits(self._lp.columns))

    def point(self) -> LpPoint:
        with self._record.timing("dense simplex"):
            point = self._lp.solve()
        self._record.statistics.pivots += self._simplex.pivots
        if point is None:
            self.fail()
        self._point = point
        return point

    def fail(self) -> NoReturn:
        """After one numerical failure, SCIP's own LP takes the rest of the run."""
        if not self._record.budget.expired:
            self._record.dense_simplex = False
            self._record.count("failures of the dense simplex")
        raise RebuildError

    def basic_columns(self) -> list[Column]:
        """They hold the LP's solution."""
        is_basic = self._simplex.states()[0][len(self._record.model.variables) :] == BASIC
        return list(itertools.compress(self.position, (is_basic & self._lp.allowed).tolist()))

    def _ranked(self) -> tuple[np.ndarray, int]:
        """The basic columns and their number, and after them the allowed ones by rising reduced cost."""
        first = len(self._record.model.variables)
        is_basic = self._simplex.states()[0][first:] == BASIC
        others = np.flatnonzero(self._lp.allowed & ~is_basic)
        others = others[np.argsort(self._simplex.reduced_costs()[first:][others], kind="stable")]
        return np.concatenate((np.flatnonzero(is_basic), others)), int(is_basic.sum())

    def basis(self) -> Basis:
        (order, num_basic), (column_states, row_states) = self._ranked(), self._simplex.states()
        columns, variable_states = list(self.position), column_states[: len(self._record.model.variables)]
        ranked = [columns[index] for index in order.tolist()]
        return Basis(ranked, num_basic, variable_states.tolist(), row_states.tolist())

    def take_work(self) -> float:
        work, self._lp.work = self._lp.work, 0.0
        return work + 5e5
