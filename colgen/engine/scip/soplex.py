"""SCIP's LP solver on its own."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from scipy import sparse

from colgen.core.budget import Budget
from colgen.engine.lp import BASIC, LOWER, LpSolver, pivot_work

_PARAMETER = pyscipopt.SCIP_LPPARAM
_STEEPEST_EDGE, _DEVEX = 4, 6
_NO_PIVOT_LIMIT = 1_000_000


def _lines(table: sparse.csr_array) -> list[list[tuple[int, float]]]:
    entries = list(zip(table.indices.tolist(), table.data.tolist(), strict=True))
    starts = table.indptr.tolist()
    return [entries[starts[line] : starts[line + 1]] for line in range(table.shape[0])]


class Soplex(LpSolver):
    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self._lp = pyscipopt.LP()
        self._lp.setIntParam(_PARAMETER.PRESOLVING, 0)
        self._num_entries = 0
        self._was_solved = self._has_new_columns = False
        if len(lower):
            self._lp.addRows([[]] * len(lower), self._clipped(lower), self._clipped(upper))

    def _clipped(self, values: np.ndarray) -> list[float]:
        return np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()

    def add_columns(
        self, lines: sparse.csr_array, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> None:
        self._lp.addCols(_lines(lines), costs.tolist(), self._clipped(lower), self._clipped(upper))
        self._num_entries += lines.nnz
        self._has_new_columns = self._was_solved
        self.work += 150 * lines.nnz + 5000 * len(costs)

    def add_rows(self, lines: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        self._lp.addRows(_lines(lines), self._clipped(lower), self._clipped(upper))

    def keep_rows(self, kept: np.ndarray) -> None:
        for row in np.flatnonzero(~kept)[::-1].tolist():
            self._lp.delRows(row, row)

    def keep_columns(self, kept: np.ndarray) -> None:
        for column in np.flatnonzero(~kept)[::-1].tolist():
            self._lp.delCols(column, column)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        for change in zip(columns.tolist(), self._clipped(lower), self._clipped(upper), strict=True):
            self._lp.chgBound(*change)

    def set_sides(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        for change in zip(rows.tolist(), self._clipped(lower), self._clipped(upper), strict=True):
            self._lp.chgSide(*change)

    def set_basis(self, column_states: Sequence[int], row_states: Sequence[int]) -> None:
        if [*column_states, *row_states].count(BASIC) == len(row_states):
            rest = [LOWER] * (self._lp.ncols() - len(column_states))
            self._lp.setBase([*column_states, *rest], list(row_states))

    def snapshot(self) -> Any:
        return self._lp.getBase()

    def restore(self, snapshot: Any) -> None:
        self.set_basis(*snapshot)

    def solve(self, pivot_limit: float, budget: Budget) -> float:
        lp, dual, self._has_new_columns = self._lp, not self._has_new_columns, False
        lp.setIntParam(_PARAMETER.PRICING, _STEEPEST_EDGE if dual else _DEVEX)
        lp.setIntParam(_PARAMETER.LPITLIM, int(min(pivot_limit, _NO_PIVOT_LIMIT)))
        lp.setRealParam(_PARAMETER.LPTILIM, min(budget.remaining + 0.01, 1e9))
        try:
            value = lp.solve(dual)
        except Exception:  # PySCIPOpt has no class for a failure of the LP solver
            return math.nan
        self._was_solved = True
        self.work += (10 + lp.getNIterations()) * pivot_work(lp.nrows(), self._num_entries)
        if lp.isOptimal() or lp.getNIterations() >= pivot_limit:
            return value
        return math.inf if lp.getDualRay() is not None else math.nan

    def values(self) -> np.ndarray:
        return np.array(self._lp.getPrimal())

    def duals(self) -> np.ndarray:
        return np.array(self._lp.getDual() if self._lp.isOptimal() else self._lp.getDualRay())
