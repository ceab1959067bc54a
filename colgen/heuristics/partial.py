"""A partial solution: the residual problem and the problem's own view of it, kept in step."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column
from colgen.core.expressions import Row
from colgen.core.heuristic import HeuristicContext
from colgen.core.model import Variable
from colgen.core.solutions import FractionalSolution, Solution
from colgen.heuristics.guide import Guide, Placement

TOLERANCE = 1e-6

_WORK_PER_FIXING = 5e5


class Record(NamedTuple):
    """The best solution of one local search, which may be worse than the incumbent."""

    solution: Solution | None
    objective: float


class PartialSolution:
    """Columns taken so far. Each step can be undone, the latest first."""

    def __init__(self, context: HeuristicContext, guide: Guide, with_cuts: bool = False) -> None:
        self.context = context
        self.model = context.model
        self.guide = guide
        self.residual = context.residual(with_cuts)
        self.placed: list[tuple[Column, Placement]] = []
        """Each copy taken, with its placement. It is kept only for a guide that follows the copies."""
        self.num_fixings = 0
        self.record: Record | None = None
        """If set, it is the solution to beat, in place of the incumbent."""
        self._follows = any(guide.overrides(hook) for hook in ("fix", "unfix", "placements", "realise"))
        self._steps: list[bool] = []  # whether each step added to `placed`
        self._whole_lower = self.residual.sides()[0].copy()
        guide.start(context)

    @property
    def depth(self) -> int:
        """The number of steps, to be given to `undo_to`."""
        return len(self._steps)

    @property
    def work(self) -> float:
        return self.residual.work + _WORK_PER_FIXING * (self.num_fixings + 1)

    def take(self, column: Column, copies: int = 1, placement: Placement | None = None) -> int:
        """Takes as many of these copies as are proper, and tells how many. `placement` is the first's."""
        copies = int(min(copies, self.residual.copies_that_fit([column])[0]))
        if copies < 1:
            return 0
        self.num_fixings += 1
        if not self._follows:
            self.residual.fix(column, copies)
            self._steps.append(False)
            return copies
        for taken in range(copies):
            ways = self.guide.placements(column, self)
            if not ways:
                return taken
            if taken or placement not in ways:
                placement = min(ways, key=lambda way: way.extra_cost)
            assert placement is not None
            for index, lower in placement.lower_bounds:
                variable = self.model.variables[index]
                self.residual.fix_variable(variable, lower, variable.upper)
                self._steps.append(False)
            self.residual.fix(column)
            self.guide.fix(column, placement)
            self.placed.append((column, placement))
            self._steps.append(True)
        return copies

    def bound_variable(self, variable: Variable, lower: float, upper: float) -> None:
        self.residual.fix_variable(variable, lower, upper)
        self._steps.append(False)
        self.num_fixings += 1

    def restrict(self, constraint: Row | Decision) -> None:
        self.residual.restrict(constraint)
        self._steps.append(False)
        self.num_fixings += 1

    def undo_to(self, depth: int) -> None:
        while len(self._steps) > depth:
            self.residual.unfix()
            if self._steps.pop():
                self.guide.unfix(*self.placed.pop())

    def proper(self, columns: Sequence[Column]) -> np.ndarray:
        """For each column, whether one more copy fits the rows and has a placement."""
        if not len(columns):
            return np.zeros(0, bool)
        fits = np.asarray(self.residual.copies_that_fit(columns)) >= 1
        if self.guide.overrides("placements"):
            fitting = np.flatnonzero(fits)
            fits[fitting] = self.guide.have_placements([columns[index] for index in fitting.tolist()], self)
        return fits

    def solve(self, max_columns: int | None, exact: bool = False) -> FractionalSolution | None:
        """Solves the residual LP, without the columns that overshoot a demand if it can do without them."""
        if self._steps and self._covering_rows.any():
            most, overshot = np.where(self._covering_rows, np.maximum(self.demands(), 1.0), np.inf), False

            def admits(columns: Sequence[Column]) -> np.ndarray:
                nonlocal overshot
                modest = (self.residual.coefficients(columns) <= most + TOLERANCE).all(axis=1)
                overshot |= not modest.all()
                return modest & self.proper(columns)

            lp = self._solve(max_columns, exact, {"admits": admits})
            if not overshot or (lp is not None and self.can_improve(lp.objective)):
                return lp
        return self._solve(
            max_columns, exact, {"admits": self.proper} if self.guide.overrides("placements") else {}
        )

    def _solve(
        self, max_columns: int | None, exact: bool, hooks: dict[str, Any]
    ) -> FractionalSolution | None:
        if self.guide.overrides("price"):
            hooks["pricer"] = lambda duals, cost_weight: self.guide.price(duals, cost_weight, self)
        return self.residual.solve(max_columns, exact, **hooks)

    @functools.cached_property
    def _column_rows(self) -> np.ndarray:
        return np.array([not row.expression.variables for row in self.model.rows], bool)

    @functools.cached_property
    def _covering_rows(self) -> np.ndarray:
        covering = [row.lower > 0 and row.upper == np.inf for row in self.model.rows]
        return np.array(covering, bool) & self._column_rows

    def demands(self) -> np.ndarray:
        """For each row, what it still lacks to reach its lower side; 0 if it is met."""
        lower = self.residual.sides()[0]
        return np.where(lower > TOLERANCE, lower, 0.0)

    def coverage(self, columns: Sequence[Column], residual: bool = True) -> np.ndarray:
        """What each column contributes to the demands left, or to those of the whole problem."""
        demands = self.demands() if residual else np.maximum(self._whole_lower, 0.0)
        return np.clip(self.residual.coefficients(columns), 0.0, demands).sum(axis=1)

    def lacking_columns(self) -> np.ndarray:
        """For each subproblem, how many columns it is short of its least number."""
        lacking = np.array([subproblem.min_columns for subproblem in self.model.subproblems])
        if lacking.any():
            for column, copies in self.residual.fixed:
                lacking[column.subproblem] -= copies
        return np.maximum(lacking, 0)

    def is_complete(self) -> bool:
        """Whether the columns taken meet every row that static variables cannot help with."""
        lower, upper = self.residual.sides()
        met = (lower <= TOLERANCE) & (upper >= -TOLERANCE)
        return bool(met[self._column_rows].all()) and not self.lacking_columns().any()

    def solution(self, more: Iterable[tuple[Column, int]] = ()) -> Solution:
        return Solution([*self.residual.fixed, *more])

    def can_improve(self, objective: float) -> bool:
        if self.record is None:
            return self.context.can_improve(objective)
        margin = TOLERANCE * max(1.0, abs(objective))
        least_gain = max(margin, (self.model.objective_step or 0.0) - margin)
        return self.model.sign * (self.record.objective - objective) > least_gain

    def submit(self, solution: Solution | None, objective: float | None = None) -> None:
        """Submits what the guide makes of a solution of the master, whose `objective` may be known."""
        realised = None if solution is None else self.guide.realise(solution, self)
        if realised is None:
            return
        if self.context.submit(realised):
            assert self.context.incumbent is not None
            objective = self.context.incumbent.objective
        elif realised.objective is not None:
            objective = realised.objective
        elif objective is not None and self.context.can_improve(objective):
            return  # the checker refused it, or found it worse than the master did
        if self.record is not None and objective is not None and self.can_improve(objective):
            self.record = Record(realised, objective)
