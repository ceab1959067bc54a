"""Keeps the simplex's arrays in step with a changing LP, and alternates its two methods."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from colgen.core.budget import Budget
from colgen.engine.lp import BASIC, LOWER, UPPER, LpSolver
from colgen.engine.simplex import pivoting
from colgen.engine.simplex.pivoting import FAILED, INFEASIBLE, PIVOTS, UNFINISHED, WORK, Tableau

_NOISE_BY_PASS = (1e-5, 1e-5, 1e-6, 1e-6, 1e-7, 1e-7, 0.0, 0.0, 0.0, 0.0)
_LARGEST_ERROR = 1e-8
_PIVOTS_FOR_EACH_ROW = 50  # beyond which it is taken to cycle


class DenseSimplex(LpSolver):
    """A pivot costs about the square of the number of rows, whatever the density."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        size = len(lower)
        self._matrix = sparse.csc_array((size, 0))
        self._bounds = np.array([np.zeros(size), lower, upper])  # costs first; slacks come last
        self._value = np.zeros(size)
        self._basic, self._inverse = np.arange(size), -np.eye(size)
        self._tableau: Tableau | None = None
        self._counters = np.zeros(2)

    @property
    def _width(self) -> int:
        return self._matrix.shape[1]

    @property
    def _lp(self) -> Tableau:
        if self._tableau is None:
            matrix, size, count = self._matrix, len(self._basic), len(self._value)
            is_basic = np.zeros(count, bool)
            is_basic[self._basic] = True
            self._tableau = Tableau(
                np.concatenate((matrix.indptr, matrix.nnz + np.arange(1, size + 1))),
                np.concatenate((matrix.indices, np.arange(size))).astype(np.uint16),
                np.concatenate((matrix.data, -np.ones(size))),
                cost=self._bounds[0],
                lower=self._bounds[1],
                upper=self._bounds[2],
                value=self._value,
                reduced=np.zeros(count),
                is_basic=is_basic,
                reference=np.ones(count),
                pivot_row=np.zeros(count),
                basic=self._basic,
                norm=np.ones(size),
                pivot_column=np.zeros(size),
                inverse=self._inverse,
                duals=np.zeros(size),
                counters=self._counters,
            )
        return self._tableau

    def add_columns(
        self, lines: sparse.csr_array, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray
    ) -> None:
        width, bounds = self._width, self._bounds
        self._matrix = sparse.hstack((self._matrix, lines.T), format="csc")
        self._bounds = np.hstack((bounds[:, :width], [costs, lower, upper], bounds[:, width:]))
        self._value = np.concatenate((self._value[:width], np.zeros(len(costs)), self._value[width:]))
        self._basic = self._basic + len(costs) * (self._basic >= width)
        self._tableau = None
        self.work += 3e5 + 10 * self._matrix.nnz

    def add_rows(self, lines: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        size, count = len(self._basic), len(lower)
        structural = np.flatnonzero(self._basic < self._width)
        inverse = -np.eye(size + count)
        inverse[:size, :size] = self._inverse
        inverse[:size, size:] = (lines[:, self._basic[structural]] @ self._inverse.T[structural]).T
        self._inverse = inverse
        self._basic = np.concatenate((self._basic, len(self._value) + np.arange(count)))
        self._matrix = sparse.vstack((self._matrix, lines.tocsc()), format="csc")
        self._bounds = np.hstack((self._bounds, [np.zeros(count), lower, upper]))
        self._value = np.concatenate((self._value, np.zeros(count)))
        self._tableau = None
        self.work += 5e5 + 10 * self._matrix.nnz + 4 * size**2

    def keep_rows(self, kept: np.ndarray) -> None:
        stays = np.concatenate((np.ones(self._width, bool), kept))
        positions = stays[self._basic]
        self._matrix = self._matrix[kept]
        self._keep_variables(stays)
        if positions.sum() == kept.sum():
            self._inverse = np.ascontiguousarray(self._inverse[kept][:, positions])
            self._basic = (np.cumsum(stays) - 1)[self._basic[positions]]
        else:  # a tight row has gone, and the basis with it
            self._basic = self._width + np.arange(kept.sum())
            self._inverse = -np.eye(len(self._basic))
        self.work += 5e5 + 10 * self._matrix.nnz + 4 * len(kept) ** 2

    def keep_columns(self, kept: np.ndarray) -> None:
        stays = np.concatenate((kept, np.ones(len(self._basic), bool)))
        self._matrix, self._basic = self._matrix[:, kept], (np.cumsum(stays) - 1)[self._basic]
        self._keep_variables(stays)

    def _keep_variables(self, stays: np.ndarray) -> None:
        self._bounds, self._value = np.ascontiguousarray(self._bounds[:, stays]), self._value[stays]
        self._tableau = None

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._bounds[1:, columns] = lower, upper

    def set_sides(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.set_bounds(self._width + rows, lower, upper)

    def set_basis(self, column_states: Sequence[int], row_states: Sequence[int]) -> None:
        states = np.array([*column_states, *[LOWER] * (self._width - len(column_states)), *row_states])
        bounds = np.where(states == UPPER, self._bounds[2], self._bounds[1])
        self._value[:] = np.where(np.isfinite(bounds), bounds, 0.0)
        pivoting.invert(self._lp, states == BASIC)

    def snapshot(self) -> Any:
        return self._width, self._basic.copy(), self._inverse.copy(), self._value.copy()

    def restore(self, snapshot: Any) -> None:
        width, basic, inverse, value = snapshot
        added = self._width - width
        self._basic, self._inverse = basic + added * (basic >= width), inverse.copy()
        self._value = np.concatenate((value[:width], np.zeros(added), value[width:]))
        self._tableau = None

    def solve(self, pivot_limit: float, budget: Budget) -> float:
        lp, counters = self._lp, self._counters
        counters[PIVOTS] = 0
        limit = float(min(pivot_limit, _PIVOTS_FOR_EACH_ROW * (len(self._basic) + 20)))
        outcome, value = None, math.nan
        for noise in _NOISE_BY_PASS:
            is_feasible, is_optimal = self._recompute(invert=outcome == FAILED)
            if (is_feasible and is_optimal) or outcome == UNFINISHED:
                is_wanted = (is_feasible and is_optimal) or counters[PIVOTS] >= pivot_limit
                value = float(lp.cost @ lp.value) if is_wanted else math.nan
                break
            method = pivoting.primal_simplex if is_feasible else pivoting.dual_simplex
            outcome = method(lp, noise, limit, budget.flag)
            if outcome == INFEASIBLE:
                value = math.inf
                break
        self.work += counters[WORK] + 1e5
        counters[WORK] = 0
        return value

    def _recompute(self, invert: bool) -> tuple[bool, bool]:
        lp = self._lp
        for _ in range(2):
            if invert:
                pivoting.invert(lp, lp.is_basic.copy())
            nearest = np.where(lp.value - lp.lower > lp.upper - lp.value, lp.upper, lp.lower)
            lp.value[:] = np.where(np.isfinite(nearest), nearest, 0.0)
            error, is_feasible, is_optimal = pivoting.recompute(lp)
            if not (invert := error > _LARGEST_ERROR):
                break
        return is_feasible, is_optimal

    def values(self) -> np.ndarray:
        return self._value[: self._width].copy()

    def duals(self) -> np.ndarray:
        duals = self._lp.duals
        return np.where(np.abs(duals) > 1e-10, duals, 0.0)

    def reduced_costs(self) -> np.ndarray:
        return self._lp.reduced[: self._width]

    def states(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the columns and of the rows."""
        states = np.where((self._value > self._bounds[1]) & (self._value == self._bounds[2]), UPPER, LOWER)
        states[self._basic] = BASIC
        return states[: self._width], states[self._width :]

    @property
    def pivots(self) -> int:
        """Those of the last solve."""
        return int(self._counters[PIVOTS])
