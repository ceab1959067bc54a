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

from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.errors import InputError
from colgen.core.solutions import Solution
from colgen.engine.rows import RowSet
from colgen.engine.scip.common import finite, optimise, quiet_model


class MipOutcome(NamedTuple):
    solution: Solution | None
    bound: float
    """No solution on these columns is below it. Infinite if there is none up to the limit."""
    pivots: int


class FixedMaster:
    """Use it as a context manager, so that SCIP's memory is freed at once."""

    def __init__(
        self, rows: RowSet, columns: Sequence[Column], weight: float, upper: np.ndarray | None = None
    ) -> None:
        """The objective is `weight` times the cost. `upper` replaces the rows' upper sides."""
        self._columns = ColumnBatch(columns)
        self._weight = abs(weight)
        self._model = rows.model
        self.scip = scip = quiet_model()
        self.copies = [
            scip.addVar(f"column{index}", "I", obj=weight * column.cost)
            for index, column in enumerate(columns)
        ]
        self._variables = [
            scip.addVar(
                _plain(f"v{v.index}_{v.name}"),
                "CI"[v.integer],
                finite(v.lower),
                finite(v.upper),
                weight * v.cost,
            )
            for v in rows.model.variables
        ]
        tables = (rows.coefficients(self._columns).T.tocsr(), self.copies), (rows.variables, self._variables)
        for position, sides in enumerate(
            zip(rows.lower, rows.upper if upper is None else upper, strict=True)
        ):
            lower, most = (finite(side) for side in sides)
            if lower is None and most is None:
                continue
            name = _plain(f"r{position}_{getattr(rows.rows[position], 'name', '')}")
            constraint = scip.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), lower, most), name)
            for table, variables in tables:
                line = slice(table.indptr[position], table.indptr[position + 1])
                for index, value in zip(table.indices[line].tolist(), table.data[line].tolist(), strict=True):
                    scip.addCoefLinear(constraint, variables[index], value)

    def __enter__(self) -> "FixedMaster":
        return self

    def __exit__(self, *_: Any) -> None:
        self.scip.free()

    def solve(self, budget: Budget, limit: float = math.inf, node_limit: int = -1) -> MipOutcome:
        """Looks for the best solution whose value is at most `limit`."""
        scip = self.scip
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setParams({"limits/totalnodes": node_limit, "limits/time": min(budget.remaining, 1e9)})
        scip.setParams({"branching/relpscost/maxreliable": 1, "presolving/maxrestarts": 0, "lp/pricing": "s"})
        if math.isfinite(limit):
            scip.setObjlimit(limit * self._weight + 1e-5)
        optimise(scip, budget)
        status = scip.getStatus()
        solved = scip.getStage() in (pyscipopt.SCIP_STAGE.SOLVING, pyscipopt.SCIP_STAGE.SOLVED)
        pivots = scip.getNLPIterations() if solved else 0
        if status == "infeasible":
            return MipOutcome(None, math.inf, pivots)
        bound = scip.getDualbound() / self._weight if status == "optimal" else -math.inf
        if not scip.getNSols() or status in ("unbounded", "inforunbd"):
            return MipOutcome(None, -math.inf, pivots)
        best = scip.getBestSol()
        if scip.getSolObjVal(best) > limit * self._weight + 1e-5:
            return MipOutcome(None, bound, pivots)
        counts = [round(scip.getSolVal(best, copies)) for copies in self.copies]
        values = np.array([scip.getSolVal(best, variable) for variable in self._variables])
        values = np.where([variable.integer for variable in self._model.variables], values.round(), values)
        return MipOutcome(Solution(zip(self._columns, counts, strict=True), values), bound, pivots)


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "_", name)[:200]


def best_variables(rows: RowSet, solution: Solution, budget: Budget) -> Any:
    """The best values of the static variables beside a solution's columns; None if there are none."""
    with FixedMaster(rows, [column for column, _ in solution.columns], rows.model.sign) as master:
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
            FixedMaster(rows, columns, 1.0) as master,
        ):
            if rows.model.sense == "max":
                master.scip.setMaximize()
            master.scip.writeProblem(os.path.join(folder, "master.lp"), verbose=False)
            os.replace(os.path.join(folder, "master.lp"), path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the master: {error.strerror or error}") from None
