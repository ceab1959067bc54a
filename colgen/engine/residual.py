"""The residual master that heuristics dive in."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs
import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.core.expressions import Row
from colgen.core.heuristic import Residual
from colgen.core.model import Variable
from colgen.core.separation import Cut
from colgen.core.solutions import FractionalSolution
from colgen.engine.contracts import check_addition
from colgen.engine.effort import Effort
from colgen.engine.generation import ColumnGeneration
from colgen.engine.lp import LpPoint
from colgen.engine.record import Record
from colgen.engine.rows import RowSet, has_no_negative_weight
from colgen.engine.side_lp import SideLp
from colgen.engine.smoothing import Smoothing
from colgen.engine.tree import Scope

_SLACK = 1e-6


class ResidualMaster(Residual):
    def __init__(
        self,
        record: Record,
        scope: Scope,
        effort: Effort,
        rows: RowSet,
        make_lp: Callable[[], SideLp],
        centre: Mapping[Cut, float],
    ) -> None:
        self._record = record
        self._effort = effort
        self._make_lp = make_lp  # a greedy never needs one
        self._lp: SideLp | None = None
        self._fixed: list[tuple[Column, int]] = []
        self._bounds = [(variable.lower, variable.upper) for variable in record.model.variables]
        self._undo: list[Callable[[], object]] = []
        self._work = 0.0
        self._centre = centre
        self._enter(scope, rows)

    def _enter(self, scope: Scope, rows: RowSet) -> None:
        """`rows` are those of the LP: the scope's, the model's, and perhaps cuts."""
        self._scope, self._rows = scope, rows
        structural = [*self._record.base_rows, *scope.rows]
        self._structure = RowSet(self._record.model, structural)
        self._nonnegative = np.array([has_no_negative_weight(row) for row in structural], bool)
        self._nonnegative &= np.diff(self._structure.variables.indptr) == 0
        self._packing = self._nonnegative & (self._structure.upper < math.inf)
        self._caps = self._caps_on_features(structural)
        self._activity = self._activity_in(self._structure)

    def _activity_in(self, rows: RowSet) -> np.ndarray:
        fixed = ColumnBatch(column for column, _ in self._fixed)
        return np.array([copies for _, copies in self._fixed], float) @ rows.coefficients(fixed)

    def _caps_on_features(self, rows: Sequence[Cut]) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """By subproblem, (rows, features, weights): entries of packing rows, and of rows that cover alone."""
        caps = []
        linear = [(position, row.expression) for position, row in enumerate(rows) if isinstance(row, Row)]
        for subproblem in self._record.model.subproblems:
            entries = [(p, f) for p, expression in linear if (f := expression.features.get(subproblem.index))]
            positions = np.repeat([p for p, _ in entries], [len(f.indices) for _, f in entries]).astype(int)
            features = np.concatenate([np.zeros(0, int), *(f.indices for _, f in entries)])
            weights = np.concatenate([np.zeros(0), *(f.values for _, f in entries)])
            _, index, uses = np.unique(features, return_inverse=True, return_counts=True)
            kept = self._packing[positions] | (self._nonnegative[positions] & (uses[index] == 1))
            caps.append((positions[kept], features[kept], weights[kept]))
        return caps

    @property
    def fixed(self) -> Sequence[tuple[Column, int]]:
        return tuple(self._fixed)

    def fix(self, column: Column, copies: int = 1) -> None:
        if copies < 1 or copies != int(copies):
            raise ValueError(f"a column is fixed a whole, positive number of times, not {copies}")
        before = self._activity
        self._activity = before + copies * self._structure.coefficients(ColumnBatch([column])).toarray()[0]
        self._fixed.append((column, int(copies)))

        def undo() -> None:
            self._fixed.pop()
            self._activity = before

        self._undo.append(undo)

    def fix_variable(self, variable: Variable, lower: float, upper: float) -> None:
        former = self._bounds[variable.index]
        self._bounds[variable.index] = (max(lower, former[0]), min(upper, former[1]))
        self._undo.append(lambda: self._bounds.__setitem__(variable.index, former))

    def restrict(self, constraint: Row | Decision) -> None:
        check_addition(self._record.model, "a heuristic", constraint, Decision)
        scope, rows = self._scope, self._rows
        extended = RowSet(rows.model, (*rows.rows, constraint)) if isinstance(constraint, Row) else rows
        self._enter(scope.narrowed([constraint]), extended)
        self._undo.append(lambda: self._enter(scope, rows))

    def unfix(self) -> None:
        if not self._undo:
            raise ValueError("nothing is fixed")
        self._undo.pop()()

    @property
    def work(self) -> float:
        return self._work + (self._lp.work if self._lp else 0.0)

    def sides(self) -> tuple[np.ndarray, np.ndarray]:
        rows, count = self._structure.shifted(self._activity), len(self._record.model.rows)
        return rows.lower[:count], rows.upper[:count]

    def coefficients(self, columns: Sequence[Column]) -> np.ndarray:
        return self._structure.coefficients(ColumnBatch(columns))[:, : len(self._record.model.rows)].toarray()

    def copies_that_fit(self, columns: Sequence[Column]) -> np.ndarray:
        table = self._structure.coefficients(
            columns if isinstance(columns, ColumnBatch) else ColumnBatch(columns)
        )
        room = np.where(self._packing, self._structure.upper - self._activity, math.inf)
        fits = np.full(len(columns), math.inf)
        using = table.data > 0
        owners = np.repeat(np.arange(len(columns)), np.diff(table.indptr))
        np.minimum.at(fits, owners[using], np.floor(room[table.indices[using]] / table.data[using] + _SLACK))
        return np.where(self._scope.obeyed_by(ColumnBatch(columns)), np.maximum(fits, 0), 0)

    def _generation(self, exact: bool) -> ColumnGeneration:
        bounds = [np.full(subproblem.num_features, math.inf) for subproblem in self._record.model.subproblems]
        rows = self._structure.shifted(self._activity)
        for bound, (positions, features, weights) in zip(bounds, self._caps, strict=True):
            needed = np.ceil(rows.lower[positions] / weights - _SLACK)
            most = np.where(self._packing[positions], rows.upper[positions] / weights, needed)
            np.minimum.at(bound, features, np.maximum(most, 0.0))
        return ColumnGeneration(
            self._record,
            self._scope,
            self._effort,
            Smoothing(self._centre),
            exact=exact,
            feature_bounds=bounds,
            full=self._full_subproblems(),
        )

    def _full_subproblems(self) -> set[int]:
        room = np.where(self._packing, self._structure.upper - self._activity, math.inf)
        return set(np.flatnonzero((self._structure.counts > room[:, None] + _SLACK).any(axis=0)).tolist())

    def _current_lp(self) -> SideLp:
        lp = self._lp or self._make_lp()
        if lp.rows.rows != self._rows.rows:
            self._work += lp.work
            lp = SideLp(self._record, self._rows, lp.columns)
        lp.move_sides(self._rows.shifted(self._activity_in(self._rows)))
        lp.bound_variables(self._bounds)
        self._lp = lp
        return lp

    def solve(
        self,
        max_columns: int | None = None,
        exact: bool = False,
        pricer: Callable[[np.ndarray, float], Iterable[Column]] | None = None,
        admits: Callable[[Sequence[Column]], np.ndarray] | None = None,
    ) -> FractionalSolution | None:
        record = self._record
        if any(lower > upper for lower, upper in self._bounds) or record.budget.expired:
            return None

        def accepts(columns: ColumnBatch) -> np.ndarray:
            proper = self.copies_that_fit(columns) > 0
            return proper & np.asarray(admits(columns), bool) if admits else proper

        lp, generation = self._current_lp(), self._generation(exact)
        generation.accepts, generation.pricer = accepts, pricer
        lp.allow(accepts(lp.columns))
        point = lp.solve_with_pricing(generation, math.inf if max_columns is None else max_columns)
        self._centre = generation.smoothing.centre if generation.smoothing else {}
        self._work += generation.work + 2000 * len(lp.position)
        if point is None or not point.feasible:
            return None
        fixed_cost = sum(column.cost * copies for column, copies in self._fixed)
        point = attrs.evolve(point, value=point.value + record.model.sign * fixed_cost)
        return point.as_fractional(budget=record.budget, rng=record.rng)

    def price(self, duals: np.ndarray, cost_weight: float = 1.0, exact: bool = False) -> list[Column]:
        model, generation = self._record.model, self._generation(exact)
        if np.shape(duals) != (len(model.rows),):
            raise ValueError(f"expected a dual for each of the model's {len(model.rows)} rows")
        duals = np.concatenate((duals, np.zeros(len(self._structure) - len(model.rows))))
        point, weight = LpPoint(self._structure, duals), model.sign * cost_weight
        requests = generation.requests(point, duals, self._effort.top - (not exact), weight)
        answers = generation.ask(requests)
        columns = ColumnBatch(dict.fromkeys(column for answer in answers for column in answer.columns))
        self._record.pool.add(columns)
        self._work += generation.work
        order = np.argsort(
            weight * columns.costs - self._structure.coefficients(columns) @ duals, kind="stable"
        )
        return [columns[index] for index in order[self.copies_that_fit(columns)[order] > 0].tolist()]
