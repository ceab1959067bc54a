"""A copy of the master's LP, for dives and strong branching. What happens to it never reaches the tree."""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyscipopt
from scipy import sparse

from colgen.core.columns import Column, ColumnBatch
from colgen.core.expressions import Row
from colgen.engine.generation import ColumnGeneration, NewColumns
from colgen.engine.lp import ZERO, Basis, LpPoint, pivot_work
from colgen.engine.record import Record
from colgen.engine.rows import RowSet
from colgen.engine.scip.common import BASIC, LOWER

_PARAMETER = pyscipopt.SCIP_LPPARAM
_STEEPEST_EDGE, _DEVEX = 4, 6
_NO_PIVOT_LIMIT = 1_000_000


def _lines(table: sparse.csr_array, shift: int = 0) -> list[list[tuple[int, float]]]:
    entries = list(zip((table.indices + shift).tolist(), table.data.tolist(), strict=True))
    starts = table.indptr.tolist()
    return [entries[starts[line] : starts[line + 1]] for line in range(table.shape[0])]


class SideLp:
    """The static variables come first among its columns."""

    def __init__(
        self, record: Record, rows: RowSet, columns: Sequence[Column], basis: Basis | None = None
    ) -> None:
        """`basis` belongs to `rows`, and its basic columns open `columns`."""
        self._record = record
        self._unit = record.incumbent.unit
        self._lp = lp = pyscipopt.LP()
        self._first = len(record.model.variables)
        self._num_entries = 0
        self._has_new_columns = False
        self._batch: ColumnBatch | None = None
        self.rows = rows
        self.position: dict[Column, int] = {}
        self.work = 0.0
        self.allowed = np.zeros(0, bool)
        lp.setIntParam(_PARAMETER.PRESOLVING, 0)
        if len(rows):
            lp.addRows([[]] * len(rows), self._clipped(rows.lower), self._clipped(rows.upper))
        for variable, entries in zip(record.model.variables, _lines(rows.variables.T.tocsr()), strict=True):
            cost = record.model.sign * variable.cost / self._unit
            lp.addCol(entries, cost, *self._clipped([variable.lower, variable.upper]))
        batch = ColumnBatch(columns)
        self.add_columns(NewColumns(batch, rows.coefficients(batch)))
        self._has_new_columns = False
        if basis is not None:
            states = [BASIC] * basis.num_basic + [LOWER] * (len(columns) - basis.num_basic)
            self.restore(([*basis.variable_states, *states], list(basis.row_states)))

    def _clipped(self, values: Sequence[float] | np.ndarray) -> list[float]:
        return np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()

    @property
    def columns(self) -> ColumnBatch:
        if self._batch is None:
            self._batch = ColumnBatch(self.position)
        return self._batch

    def add_columns(self, new: NewColumns) -> None:
        if len(new.columns):
            costs = self._record.model.sign * new.columns.costs / self._unit
            self._lp.addCols(_lines(new.coefficients), costs.tolist())
            for column in new.columns:
                self.position[column] = len(self.position)
            self.allowed = np.concatenate((self.allowed, np.ones(len(new.columns), bool)))
            self._num_entries += new.coefficients.nnz
            self._has_new_columns, self._batch = True, None
            self.work += 150 * new.coefficients.nnz + 5000 * len(new.columns)

    def allow(self, allowed: np.ndarray) -> None:
        for index in np.flatnonzero(allowed != self.allowed).tolist():
            self._lp.chgBound(self._first + index, 0.0, self._lp.infinity() if allowed[index] else 0.0)
        self.allowed = allowed.copy()

    def bound_variable(self, index: int, lower: float, upper: float) -> None:
        self._lp.chgBound(index, *self._clipped([lower, upper]))

    def move_sides(self, rows: RowSet) -> None:
        """Takes the same rows with other sides."""
        lower, upper = self._clipped(rows.lower), self._clipped(rows.upper)
        for position in np.flatnonzero(
            (rows.lower != self.rows.lower) | (rows.upper != self.rows.upper)
        ).tolist():
            self._lp.chgSide(position, lower[position], upper[position])
        self.rows = rows

    def snapshot(self) -> tuple[list[int], list[int]]:
        return self._lp.getBase()

    def restore(self, snapshot: tuple[list[int], list[int]]) -> None:
        column_states, row_states = snapshot
        if (column_states + row_states).count(BASIC) == len(row_states):
            self._lp.setBase(column_states + [LOWER] * (self._lp.ncols() - len(column_states)), row_states)

    @contextlib.contextmanager
    def trying(self, rows: Sequence[Row], allowed: np.ndarray, priced: bool) -> Iterator[None]:
        """Adds rows and forbids columns for a while. Unless `priced`, only `value` may be asked meanwhile."""
        base, extra = self.rows, RowSet(self._record.model, rows)
        if rows:
            table = sparse.hstack((extra.variables, extra.coefficients(self.columns).T), format="csr")
            self._lp.addRows(_lines(table), self._clipped(extra.lower), self._clipped(extra.upper))
            self.rows = RowSet(base.model, (*base.rows, *rows)) if priced else base
        self.allow(allowed)
        try:
            yield
        finally:
            if rows:
                self._lp.delRows(len(base), len(base) + len(rows) - 1)
            self.rows = base
            self.allow(np.ones(len(self.allowed), bool))

    def value(self, pivot_limit: int = _NO_PIVOT_LIMIT) -> float:
        """Solves the LP. Infinite if it is infeasible; NaN if the solver fails or time is up."""
        lp, budget = self._lp, self._record.budget
        if budget.expired:
            return math.nan
        dual, self._has_new_columns = not self._has_new_columns, False
        lp.setIntParam(_PARAMETER.PRICING, _STEEPEST_EDGE if dual else _DEVEX)
        lp.setIntParam(_PARAMETER.LPITLIM, pivot_limit)
        lp.setRealParam(_PARAMETER.LPTILIM, min(budget.remaining + 0.01, 1e9))
        try:
            value = lp.solve(dual)
        except Exception:  # PySCIPOpt has no class for a failure of the LP solver
            return math.nan
        self.work += (10 + lp.getNIterations()) * pivot_work(len(self.rows), self._num_entries)
        if lp.isOptimal() or lp.getNIterations() >= pivot_limit:
            return value * self._unit
        return math.inf if lp.getDualRay() is not None else math.nan

    def solve(self) -> LpPoint | None:
        value = self.value()
        if math.isnan(value):
            return None
        if value == math.inf:
            return LpPoint.ray(self.rows, self._lp.getDualRay())
        primal = np.array(self._lp.getPrimal())
        values = primal[self._first :]
        used = np.flatnonzero(values > ZERO)
        columns = ColumnBatch(self.columns[index] for index in used.tolist())
        duals = self.rows.feasible_signs(np.array(self._lp.getDual()) * self._unit)
        return LpPoint(self.rows, duals, True, value, columns, values[used], primal[: self._first])

    def solve_with_pricing(
        self, generation: ColumnGeneration, max_columns: float = math.inf, max_rounds: float = math.inf
    ) -> LpPoint | None:
        """Lets column generation run on this LP, within limits. That on columns waits for feasibility."""
        rounds, first = 0, len(self.position)
        while True:
            work_before = self.work
            point = self.solve()
            enough = point is not None and point.feasible and len(self.position) - first >= max_columns
            if point is None or enough or max_columns == 0 or rounds >= max_rounds:
                return point
            step = generation.step(point, self.position, self.work - work_before)
            if not isinstance(step, NewColumns):
                return point
            self.add_columns(step)
            rounds += 1
