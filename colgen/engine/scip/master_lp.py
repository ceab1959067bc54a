"""The LP of SCIP's tree, in the engine's terms.

Every row, be it of the model, a cut or a branching decision, is a modifiable LP row that SCIP owns. No
handle to one is kept, since SCIP frees rows as it pleases: they are found again by name in the LP.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_LPSOLSTAT
from scipy import sparse

from colgen.core.columns import Column, ColumnBatch
from colgen.core.separation import Cut
from colgen.engine.generation import NewColumns
from colgen.engine.lp import BASIC, FREE, LOWER, NOISE_IN_DUALS, UPPER, ZERO, Basis, LpPoint, pivot_work
from colgen.engine.record import Record
from colgen.engine.rows import RowSet
from colgen.engine.scaling import variable_costs
from colgen.engine.scip.common import finite, make_removable
from colgen.engine.side_lp import is_dense
from colgen.engine.tree import Scope
from colgen.engine.tree_lp import TreeLp

_STATES = {"lower": LOWER, "basic": BASIC, "upper": UPPER, "zero": FREE}


class MasterLp(TreeLp):
    def __init__(self, scip: Any, record: Record) -> None:
        self._scip = scip
        self._record = record
        self._scale = record.scale
        costs = variable_costs(record.model, self._scale).tolist()
        self._variables = [
            scip.addVar(f"y{v.index}", "CI"[v.integer], finite(v.lower), finite(v.upper), cost)
            for v, cost in zip(record.model.variables, costs, strict=True)
        ]
        self.position = {}
        self._copies: list[Any] = []  # SCIP's variable for each column
        self._batch = ColumnBatch(())
        self._by_name: dict[str, Cut] = {}
        self._columns_seen: dict[str, int] = {}  # by row, how many columns it has coefficients for
        self._names: list[str] = []
        self._rows = RowSet(record.model, ())
        self._num_entries = 0
        self._pivots = 0
        self.rounds_of_cuts = 0

    @property
    def num_in_lp(self) -> int:
        return self._scip.getNLPCols()

    @property
    def columns(self) -> ColumnBatch:
        if len(self._batch) != len(self):
            self._batch = ColumnBatch(self.position)
        return self._batch

    @property
    def rows(self) -> RowSet:
        return self._current()[1]

    def may_be_unbounded(self) -> bool:
        """Whether any column or variable earns something, and has no limit of its own."""
        model, rows = self._record.model, self._record.base
        is_unlimited = np.isinf(rows.most_copies(rows.coefficients(self.columns)))
        gains = [
            model.sign * v.cost * limit for v in model.variables if v.cost for limit in (v.lower, v.upper)
        ]
        return bool((is_unlimited & (model.sign * self.columns.costs < 0)).any()) or -np.inf in gains

    def suits(self, num_rows: int) -> bool:
        return not is_dense(self._record, num_rows)

    def _current(self) -> tuple[list[Any], RowSet]:
        handles = self._scip.getLPRowsData()
        names = [handle.name for handle in handles]
        if names != self._names:
            self._names, self._rows = names, RowSet(self._record.model, (self._by_name[n] for n in names))
        return handles, self._rows

    def enter(self, rows: Sequence[Cut], cuts: Sequence[Cut]) -> None:
        """Completes the LP that SCIP has loaded for a node, so that it holds these rows and cuts."""
        handles, present = self._current()
        seen = np.array([self._columns_seen[name] for name in self._names], np.int64)
        for first in np.unique(seen[seen < len(self)]).tolist():
            stale = np.flatnonzero(seen == first).tolist()
            table = RowSet(self._record.model, (present.rows[p] for p in stale))
            coefficients = table.scaled(table.coefficients(ColumnBatch(self.columns[first:])))
            self._fill([handles[p] for p in stale], coefficients.T.tocsr(), self._copies[first:])
        self._columns_seen.update(dict.fromkeys(self._names, len(self)))
        known = set(present.rows)
        self._add_rows([row for row in rows if row not in known], removable=False)
        self._add_rows([cut for cut in cuts if cut not in known], removable=True)

    def _fill(self, handles: Sequence[Any], table: sparse.csr_array, variables: Sequence[Any]) -> None:
        add = self._scip.addVarToRow
        starts, indices, values = table.indptr.tolist(), table.indices.tolist(), table.data.tolist()
        for handle, (first, last) in zip(handles, itertools.pairwise(starts), strict=True):
            for index, value in zip(indices[first:last], values[first:last], strict=True):
                add(handle, variables[index], value)
        self._num_entries += len(values)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._add_rows(cuts, removable=True)
        self.rounds_of_cuts += 1

    def _add_rows(self, rows: Sequence[Cut], removable: bool) -> None:
        if not rows:
            return
        scip, table, handles = self._scip, RowSet(self._record.model, rows), []
        removable = removable and self._record.settings.small_lp
        for row, lower, upper in zip(rows, *table.scaled_sides, strict=True):
            name = str(len(self._by_name))
            self._by_name[name], self._columns_seen[name] = row, len(self)
            sides = finite(lower), finite(upper)
            handles.append(
                scip.createEmptyRowUnspec(name, *sides, local=True, modifiable=True, removable=removable)
            )
            scip.cacheRowExtensions(handles[-1])
        variables = [scip.getTransformedVar(variable) for variable in self._variables]
        self._fill(handles, table.scaled_table(self.columns), [*variables, *self._copies])
        for handle in handles:
            scip.flushRowExtensions(handle)
            scip.addCut(handle, forcecut=True)
            scip.releaseRow(handle)
        scip.setCharParam("lp/pricing", "s")  # steepest edge pays in the dual simplex alone

    def add_columns(self, new: NewColumns) -> None:
        scip, first = self._scip, len(self)
        handles, rows = self._current()
        costs = self._scale.seen(self._record.model.sign * new.columns.costs).tolist()
        for column, cost in zip(new.columns, costs, strict=True):
            # No upper bound: its dual would make the oracle find the column again.
            copies = scip.addVar("c", "I", obj=cost, pricedVar=True)
            if self._record.settings.small_lp:
                make_removable(copies)
            self.position[column] = len(self._copies)
            self._copies.append(copies)
        self._fill(handles, rows.scaled(new.coefficients).T.tocsr(), self._copies[first:])
        self._columns_seen.update(dict.fromkeys(self._names, len(self)))
        was_feasible = scip.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL
        scip.setCharParam("lp/pricing", "l" if was_feasible else "s")

    def confine(self, scope: Scope) -> None:
        admitted = scope.admits(self.columns)
        for index in np.flatnonzero(~admitted).tolist():
            if self._copies[index].getUbLocal() > 0:
                self._scip.chgVarUb(self._copies[index], 0.0)
        self._scip.setCharParam("lp/pricing", "s")

    def point(self) -> LpPoint:
        handles, rows = self._current()
        if self._scip.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:
            return LpPoint.ray(rows, [handle.getDualfarkas() for handle in handles])
        scaled = np.array([handle.getDualsol() for handle in handles])
        duals = rows.duals_from(scaled * self._scale.unit, NOISE_IN_DUALS)
        values = np.array([copies.getLPSol() for copies in self._copies])
        used = np.flatnonzero(values > ZERO)
        known = list(self.position)
        columns = ColumnBatch(known[index] for index in used.tolist())
        variables = np.array([variable.getLPSol() for variable in self._variables])
        value = self._scip.getLPObjVal() * self._scale.unit
        return LpPoint(rows, duals, True, value, columns, values[used], variables)

    def basis(self) -> Basis:
        scip = self._scip
        basic: list[Column] = []
        others: list[tuple[float, int, Column]] = []
        for column, copies in zip(self.position, self._copies, strict=True):
            if not copies.isInLP():
                continue
            if copies.getCol().getBasisStatus() == "basic":
                basic.append(column)
            elif copies.getUbLocal() > 0:
                others.append((scip.getVarRedcost(copies), len(others), column))
        variables = [scip.getTransformedVar(variable) for variable in self._variables]
        return Basis(
            basic + [column for _, _, column in sorted(others)],
            len(basic),
            [_STATES[v.getCol().getBasisStatus()] if v.isInLP() else LOWER for v in variables],
            [_STATES[handle.getBasisStatus()] for handle in self._current()[0]],
        )

    def take_work(self) -> float:
        pivots, self._pivots = self._scip.getNLPIterations() - self._pivots, self._scip.getNLPIterations()
        self._record.statistics.pivots += pivots
        entries = self._num_entries * self._scip.getNLPCols() / max(1, len(self))
        return (10 + pivots) * pivot_work(len(self._rows), entries) + 5e5
