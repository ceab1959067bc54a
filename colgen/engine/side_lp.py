"""The master's LP outside SCIP's tree: for dives, for strong branching and for the dense simplex."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.separation import Cut
from colgen.engine.generation import ColumnGeneration, NewColumns
from colgen.engine.lp import BASIC, NOISE_IN_DUALS, ZERO, Basis, LpPoint, LpSolver
from colgen.engine.record import Record
from colgen.engine.rows import RowSet
from colgen.engine.scaling import variable_costs
from colgen.engine.scip.soplex import Soplex
from colgen.engine.simplex.dense import DenseSimplex

_FEWEST_DENSE_ROWS = 130  # below, it gains less than its compilation costs
_MOST_DENSE_ROWS = 1500


def is_dense(record: Record, num_rows: int) -> bool:
    """Whether an LP with so many rows gets the dense simplex."""
    return record.dense_simplex and _FEWEST_DENSE_ROWS <= num_rows <= _MOST_DENSE_ROWS


class SideLp:
    """The static variables come first among its columns."""

    def __init__(
        self,
        record: Record,
        rows: RowSet,
        columns: Sequence[Column],
        basis: Basis | None = None,
        solver: LpSolver | None = None,
    ) -> None:
        """`basis` belongs to `rows`, and its basic columns open `columns`."""
        self._record = record
        self._scale = record.scale
        self._lp = solver or (DenseSimplex if is_dense(record, len(rows)) else Soplex)(*rows.scaled_sides)
        self._first = len(record.model.variables)
        self._batch: ColumnBatch | None = None
        self.rows = rows
        self.position: dict[Column, int] = {}
        self.allowed = np.zeros(0, bool)
        if variables := record.model.variables:
            lower, upper = np.array([(v.lower, v.upper) for v in variables], float).T
            costs = variable_costs(record.model, self._scale)
            self._lp.add_columns(rows.scaled(rows.variables.T.tocsr()), costs, lower, upper)
        batch = ColumnBatch(columns)
        self.add_columns(NewColumns(batch, rows.coefficients(batch)))
        if basis is not None:
            self._lp.set_basis([*basis.variable_states, *[BASIC] * basis.num_basic], basis.row_states)

    @property
    def work(self) -> float:
        return self._lp.work

    @work.setter
    def work(self, work: float) -> None:
        self._lp.work = work

    @property
    def columns(self) -> ColumnBatch:
        if self._batch is None:
            self._batch = ColumnBatch(self.position)
        return self._batch

    def add_columns(self, new: NewColumns) -> None:
        if len(new.columns):
            costs = self._scale.seen(self._record.model.sign * new.columns.costs)
            self._lp.add_columns(
                self.rows.scaled(new.coefficients), costs, np.zeros(len(costs)), np.full(len(costs), math.inf)
            )
            for column in new.columns:
                self.position[column] = len(self.position)
            self.allowed = np.concatenate((self.allowed, np.ones(len(new.columns), bool)))
            self._batch = None

    def _add_lines(self, rows: Sequence[Cut]) -> None:
        extra = RowSet(self._record.model, rows)
        self._lp.add_rows(extra.scaled_table(self.columns), *extra.scaled_sides)

    def add_rows(self, rows: Sequence[Cut]) -> None:
        self._add_lines(rows)
        self.rows = RowSet(self.rows.model, (*self.rows.rows, *rows))

    def keep_rows(self, kept: np.ndarray) -> None:
        self._lp.keep_rows(kept)
        self.rows = RowSet(self.rows.model, itertools.compress(self.rows.rows, kept.tolist()))

    def keep_columns(self, indices: np.ndarray) -> None:
        kept = np.zeros(len(self.position), bool)
        kept[indices] = True
        self._lp.keep_columns(np.concatenate((np.ones(self._first, bool), kept)))
        columns = list(itertools.compress(self.position, kept.tolist()))
        self.position.clear()  # in place: others hold this table
        self.position.update(zip(columns, itertools.count()))
        self.allowed, self._batch = self.allowed[kept], None

    def allow(self, allowed: np.ndarray) -> None:
        changed = np.flatnonzero(allowed != self.allowed)
        upper = np.where(allowed[changed], math.inf, 0.0)
        self._lp.set_bounds(self._first + changed, np.zeros(len(changed)), upper)
        self.allowed = allowed.copy()

    def bound_variables(self, bounds: Sequence[tuple[float, float]]) -> None:
        self._lp.set_bounds(np.arange(self._first), *np.array(bounds, float).reshape(-1, 2).T)

    def move_sides(self, rows: RowSet) -> None:
        """Takes the same rows with other sides."""
        moved = np.flatnonzero((rows.lower != self.rows.lower) | (rows.upper != self.rows.upper))
        lower, upper = rows.scaled_sides
        self._lp.set_sides(moved, lower[moved], upper[moved])
        self.rows = rows

    def snapshot(self) -> Any:
        return self._lp.snapshot()

    def restore(self, snapshot: Any) -> None:
        self._lp.restore(snapshot)

    @contextlib.contextmanager
    def trying(self, rows: Sequence[Cut], allowed: np.ndarray, priced: bool) -> Iterator[None]:
        """Adds rows and forbids columns for a while. Unless `priced`, only `value` may be asked meanwhile."""
        base = self.rows
        if rows:
            (self.add_rows if priced else self._add_lines)(rows)
        self.allow(allowed)
        try:
            yield
        finally:
            if rows:
                self._lp.keep_rows(np.arange(len(base) + len(rows)) < len(base))
            self.rows = base
            self.allow(np.ones(len(self.allowed), bool))

    def value(self, pivot_limit: float = math.inf) -> float:
        """Solves the LP. Infinite if it is infeasible; NaN if the solver fails or time is up."""
        budget = self._record.budget
        return math.nan if budget.expired else self._lp.solve(pivot_limit, budget) * self._scale.unit

    def solve(self) -> LpPoint | None:
        value = self.value()
        if math.isnan(value):
            return None
        if value == math.inf:
            return LpPoint.ray(self.rows, self._lp.duals())
        primal = self._lp.values()
        values = primal[self._first :]
        used = np.flatnonzero(values > ZERO)
        columns = ColumnBatch(self.columns[index] for index in used.tolist())
        duals = self.rows.duals_from(self._lp.duals() * self._scale.unit, NOISE_IN_DUALS)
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
