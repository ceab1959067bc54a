"""Runs the heuristics, and gives them their view of the solve."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.errors import PluginError
from colgen.core.heuristic import Heuristic, HeuristicContext, Moment, Residual
from colgen.core.solutions import FractionalSolution, Solution
from colgen.engine.contracts import fault_of_columns
from colgen.engine.effort import Effort
from colgen.engine.lp import Basis, LpPoint
from colgen.engine.record import Record
from colgen.engine.residual import ResidualMaster
from colgen.engine.rows import RowSet
from colgen.engine.scaling import costs_of
from colgen.engine.scip.mip import FixedMaster
from colgen.engine.side_lp import SideLp
from colgen.engine.tree import Scope


class Context(HeuristicContext):
    def __init__(
        self,
        record: Record,
        moment: Moment,
        scope: Scope,
        effort: Effort,
        lp: tuple[FractionalSolution, LpPoint, Basis] | None = None,
    ) -> None:
        self.model, self.budget, self.rng = record.model, record.budget, record.rng
        self.moment = moment
        self.threads = record.settings.threads
        self.solution = lp[0] if lp else None
        self._point = lp[1] if lp else None
        self._basis = lp[2] if lp else None
        self._record = record
        self._scope = scope
        self._effort = effort
        self._running = ""

    def run(self, heuristics: Sequence[Heuristic]) -> None:
        record = self._record
        for heuristic in heuristics:
            settled = self._point is not None and record.tree.bound > record.ledger.limit
            if settled or self.budget.expired or not heuristic.is_due(self):
                continue
            self._running, columns = heuristic.name, []
            with record.timing(heuristic.name):
                found = heuristic.run(self)
                for item in [found] if isinstance(found, Solution) else found or ():
                    if isinstance(item, Column):
                        columns.append(item)
                    else:
                        self.submit(item)
            if fault := fault_of_columns(self.model, ColumnBatch(columns)):
                raise PluginError(f"{heuristic.name} gave a column that {fault}")
            record.pool.add(columns)

    @property
    def incumbent(self) -> Solution | None:
        return self._record.ledger.solution

    @property
    def bound(self) -> float | None:
        return self._record.progress().bound

    @property
    def num_nodes(self) -> int:
        return self._record.statistics.nodes

    @property
    def work(self) -> float:
        return self._record.work

    @property
    def target(self) -> float:
        return self.model.sign * self._record.ledger.limit

    def can_improve(self, objective: float) -> bool:
        return self.model.sign * objective <= self._record.ledger.limit

    def pool(self, limit: int | None = None) -> list[Column]:
        pool = self._record.pool
        if limit is None or self._point is None or self._basis is None:
            return self._scope.admitted(pool.latest(limit))
        return pool.cheapest(self._point, self._scope, self._basis.columns)[0][:limit]

    def _rows(self, with_cuts: bool) -> RowSet:
        rows = [*self._record.base_rows, *self._scope.rows]
        if self._point is not None and (with_cuts or len(self._point.rows) == len(rows)):
            return self._point.rows
        return RowSet(self.model, rows)

    def residual(self, with_cuts: bool = False) -> Residual:
        rows, basis = self._rows(with_cuts), self._basis

        def make_lp() -> SideLp:
            size = 10 * len(rows) + 200
            if basis is None or self._point is None:
                return SideLp(self._record, rows, self.pool(size))
            columns = basis.columns[: basis.num_basic + size]
            return SideLp(self._record, rows, columns, basis if rows is self._point.rows else None)

        centre = self._record.tree.current.centre
        return ResidualMaster(self._record, self._scope, self._effort.copy(), rows, make_lp, centre)

    def solve_mip(
        self, columns: Sequence[Column], node_limit: int, covering: bool = False, with_cuts: bool = False
    ) -> Solution | None:
        if self.budget.expired:
            return None
        rows, ledger = self._rows(with_cuts), self._record.ledger
        if fault := fault_of_columns(self.model, ColumnBatch(columns)):
            raise PluginError(f"{self._running} gave a column that {fault}")
        relaxed = covering & (rows.lower == rows.upper) & (np.arange(len(rows)) < len(self.model.rows))
        upper = np.where(relaxed, math.inf, rows.upper)
        with FixedMaster(rows, list(dict.fromkeys(columns)), self._record.scale, upper) as master:
            found = master.solve(self.budget, ledger.limit, node_limit).solution
        return found if found is not None and costs_of(self.model, found).total <= ledger.limit else None

    def submit(self, solution: Solution) -> bool:
        if not isinstance(solution, Solution):
            raise PluginError(f"{self._running} gave {solution!r}, which is neither a Solution nor a Column")
        return self._record.submit(solution, self._running)
