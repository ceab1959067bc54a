"""The master over a fixed list of columns, as a plain MIP."""

import math
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyscipopt
from scipy import sparse

from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.errors import InputError
from colgen.core.precision import CostScale, mip_margin
from colgen.core.solutions import Solution
from colgen.engine.lp import ZERO
from colgen.engine.rows import RowSet
from colgen.engine.scaling import variable_costs
from colgen.engine.scip.common import finite, optimise, quiet_model

_BEYOND_LIMIT = 1e-5  # a share of the limit, ten times what SCIP forgives when it compares with one
_LEAST_SEEN_COST = 1e-5  # a hundred times SCIP's tolerance on reduced costs
_WIDEST_ROW = 1e5  # the ratio of a row's numbers up to which SCIP's tolerance of 1e-6 tells them apart


class MipOutcome(NamedTuple):
    solution: Solution | None
    bound: float
    """No solution on these columns is below it. Infinite if there is none up to the limit."""
    pivots: int


class FixedMaster:
    """Use it as a context manager, so that SCIP's memory is freed at once."""

    def __init__(
        self,
        rows: RowSet,
        columns: Sequence[Column],
        scale: CostScale | None,
        upper: np.ndarray | None = None,
    ) -> None:
        """Without a `scale`, all numbers are as the model states them. `upper` replaces the upper sides."""
        self._columns = ColumnBatch(columns)
        self._model = model = rows.model
        self._scale = scale or CostScale(1.0)
        self._true_costs = np.array([*(v.cost for v in model.variables), *self._columns.costs], float)
        self._costs = self._true_costs
        self._table = rows.scaled_table(self._columns)
        self._sides = np.array([rows.lower, rows.upper if upper is None else upper])
        if scale is None:
            self._table = sparse.csr_array(sparse.diags_array(1 / rows.scales) @ self._table)
        else:
            seen = scale.seen(model.sign * self._columns.costs)
            self._costs = np.concatenate((variable_costs(model, scale), seen))
            self._sides *= rows.scales
        self.scip = quiet_model()
        self._add_variables()
        self._add_rows(rows)

    def _add_variables(self) -> None:
        add, static, costs = self.scip.addVar, self._model.variables, self._costs.tolist()
        self.copies = [
            add(f"column{index}", "I", obj=cost) for index, cost in enumerate(costs[len(static) :])
        ]
        self._variables = [
            add(_plain(f"v{v.index}_{v.name}"), "CI"[v.integer], finite(v.lower), finite(v.upper), cost)
            for v, cost in zip(static, costs, strict=False)
        ]

    def _add_rows(self, rows: RowSet) -> None:
        scip, table, variables = self.scip, self._table, [*self._variables, *self.copies]
        for position, sides in enumerate(self._sides.T.tolist()):
            lower, upper = (finite(side) for side in sides)
            if lower is None and upper is None:
                continue
            name = _plain(f"r{position}_{getattr(rows.rows[position], 'name', '')}")
            constraint = scip.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), lower, upper), name)
            line = slice(table.indptr[position], table.indptr[position + 1])
            for index, value in zip(table.indices[line].tolist(), table.data[line].tolist(), strict=True):
                scip.addCoefLinear(constraint, variables[index], value)

    def __enter__(self) -> "FixedMaster":
        return self

    def __exit__(self, *_: Any) -> None:
        self.scip.free()

    def solve(self, budget: Budget, limit: float = math.inf, node_limit: int = -1) -> MipOutcome:
        """Looks for the best solution whose value is at most `limit`, or a little more."""
        scip = self.scip
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setParams({"limits/totalnodes": node_limit, "limits/time": min(budget.remaining, 1e9)})
        scip.setParams({"branching/relpscost/maxreliable": 1, "presolving/maxrestarts": 0, "lp/pricing": "s"})
        if math.isfinite(limit):
            scip.setObjlimit(self._widened(limit) / self._scale.unit)
        optimise(scip, budget)
        status = scip.getStatus()
        solved = scip.getStage() in (pyscipopt.SCIP_STAGE.SOLVING, pyscipopt.SCIP_STAGE.SOLVED)
        pivots = scip.getNLPIterations() if solved else 0
        is_sound = status in ("optimal", "infeasible") and self._is_within_tolerances()
        if status == "infeasible":
            return MipOutcome(None, math.inf if is_sound else -math.inf, pivots)
        if not scip.getNSols() or status in ("unbounded", "inforunbd"):
            return MipOutcome(None, -math.inf, pivots)
        best = scip.getBestSol()
        amounts = np.array([scip.getSolVal(best, copies) for copies in self.copies])
        counts = amounts.round().astype(int).tolist()
        values = np.array([scip.getSolVal(best, variable) for variable in self._variables])
        values = np.where([variable.integer for variable in self._model.variables], values.round(), values)
        margin = mip_margin(1.0, self._costs, np.concatenate((values, counts)))
        bound = (scip.getDualbound() - margin) * self._scale.unit if is_sound else -math.inf
        if scip.getSolObjVal(best) * self._scale.unit > self._widened(limit):
            return MipOutcome(None, bound, pivots)
        is_stale = len(values) and np.abs(amounts - counts).max(initial=0.0) > ZERO
        solution = Solution(zip(self._columns, counts, strict=True), None if is_stale else values)
        return MipOutcome(solution, bound, pivots)

    def _widened(self, limit: float) -> float:
        """SCIP may refuse a solution that is within its tolerance of the limit, so it gets a higher one."""
        beyond = _BEYOND_LIMIT * (abs(limit) + 256 * self._scale.unit)
        return limit + max(beyond, (self._model.objective_step or 0.0) / 2)

    def _is_within_tolerances(self) -> bool:
        """Whether SCIP can see every cost and every coefficient, so that its search proves something."""
        if not self._scale.underrates_none(self._model.sign * self._true_costs):
            return False
        if ((self._costs != 0) & (np.abs(self._costs) < _LEAST_SEEN_COST)).any():
            return False
        filled = np.diff(self._table.indptr) > 0
        sizes, starts = np.abs(self._table.data), self._table.indptr[:-1][filled]
        if not len(sizes):
            return True
        least, largest = np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts)
        # A side that must be reached counts like a coefficient. One that is far off does no harm.
        to_reach = np.maximum(self._sides[0], -self._sides[1])[filled]
        return bool((np.maximum(np.maximum(largest, to_reach), 1.0) <= _WIDEST_ROW * least).all())


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", name)[:200]


def best_variables(rows: RowSet, solution: Solution, scale: CostScale, budget: Budget) -> Any:
    """The best values of the static variables beside a solution's columns; None if there are none."""
    with FixedMaster(rows, [column for column, _ in solution.columns], scale) as master:
        for copies, (_, count) in zip(master.copies, solution.columns, strict=True):
            master.scip.fixVar(copies, count)
        # A heuristic's last solution, handed in at the deadline, still deserves a moment.
        found = master.solve(Budget(0.3) if budget.expired else budget, node_limit=1000).solution
    return None if found is None else found.variables


def write_master(rows: RowSet, columns: Sequence[Column], path: str | os.PathLike[str]) -> None:
    """Writes an LP file, atomically."""
    try:
        with (
            tempfile.TemporaryDirectory(dir=Path(path).parent) as folder,
            FixedMaster(rows, columns, None) as master,
        ):
            if rows.model.sense == "max":
                master.scip.setMaximize()
            master.scip.writeProblem(os.path.join(folder, "master.lp"), verbose=False)
            os.replace(os.path.join(folder, "master.lp"), path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the master: {error.strerror or error}") from None
