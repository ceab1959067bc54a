"""The restricted integer master: a MIP over the columns at hand."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal, get_args

import numpy as np

from colgen.core.branching import is_fractional
from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext, Moment
from colgen.core.solutions import Solution
from colgen.heuristics.guide import Guide
from colgen.heuristics.partial import TOLERANCE, PartialSolution
from colgen.heuristics.scheduling import ScheduledHeuristic, require_at_least, require_choice

ColumnSet = Literal["node", "support", "tree"]

_WORK_PER_ENTRY = 3e5  # a rough figure for one coefficient of a MIP that is solved to a hundred nodes


class RestrictedMaster(ScheduledHeuristic):
    """Solves the master as a MIP over at most `max_columns` columns, to `node_limit` nodes.

    `columns` are those that the `node` allows, the LP's `support`, those met at any node of the `tree`, or
    what a function of the context gives. It runs only where at most `max_fractional` columns are
    fractional. With `covering`, equations are first read as `>=` and the result is then repaired.
    """

    def __init__(
        self,
        *,
        columns: ColumnSet | Callable[[HeuristicContext], Iterable[Column]] = "node",
        max_columns: int = 1000,
        node_limit: int = 100,
        max_fractional: int | None = None,
        covering: bool = False,
        with_cuts: bool = False,
        guide: Guide | None = None,
        moments: tuple[Moment, ...] = ("node",),
        share: float = 0.15,
    ) -> None:
        super().__init__(guide, moments, share)
        if not callable(columns):
            require_choice("columns", columns, get_args(ColumnSet))
        require_at_least(1, max_columns=max_columns, node_limit=node_limit)
        require_at_least(0, max_fractional=max_fractional)
        self.columns = columns
        self.max_columns = max_columns
        self.node_limit = node_limit
        self.max_fractional = max_fractional
        self.covering = covering
        self.with_cuts = with_cuts

    def reset(self) -> None:
        super().reset()
        self._met: dict[Column, None] = {}  # the most recent last

    def is_due(self, context: HeuristicContext) -> bool:
        lp = context.solution
        if lp is not None and self.columns == "tree":
            for column in lp.columns:
                self._met[column] = self._met.pop(column, None)
        if lp is not None and self.max_fractional is not None:
            fractional = sum(is_fractional(value) for value in lp.values)
            return fractional <= self.max_fractional and super().is_due(context)
        return super().is_due(context)

    def search(self, context: HeuristicContext) -> float:
        columns = self._chosen(context)
        if not columns:
            return 0.0
        solution = context.solve_mip(columns, self.node_limit, self.covering, self.with_cuts)
        if solution is not None and self.covering:
            added = list(self.guide.repair(solution, context)) or self._trimmed(solution, context)
            columns = list(dict.fromkeys([*columns, *added]))
            solution = context.solve_mip(columns, self.node_limit, False, self.with_cuts)
        if solution is not None and self.guide.overrides("realise"):
            PartialSolution(context, self.guide).submit(solution)
        elif solution is not None:
            context.submit(solution)
        return _WORK_PER_ENTRY * sum(len(column.features.indices) for column in columns)

    def _chosen(self, context: HeuristicContext) -> list[Column]:
        support = [] if context.solution is None else list(context.solution.columns)
        if callable(self.columns):
            return list(dict.fromkeys(self.columns(context)))[: self.max_columns]
        if self.columns == "support":
            return support
        best = [] if context.incumbent is None else [column for column, _ in context.incumbent.columns]
        columns = [*support, *best, *reversed(self._met), *context.pool(self.max_columns)]
        return list(dict.fromkeys(columns))[: max(self.max_columns, len(support))]

    def _trimmed(self, solution: Solution, context: HeuristicContext) -> list[Column]:
        """Takes the columns in turn, and has the oracles replace each that no longer fits by a part of it."""
        partial = PartialSolution(context, self.guide)
        added: list[Column] = []
        for column, count in solution.columns:
            for _ in range(count - partial.take(column, count)):
                wanted = (partial.residual.coefficients([column])[0] > TOLERANCE) & (partial.demands() > 0)
                if not wanted.any() or context.budget.expired:
                    break
                reward = 10 * max(1.0, abs(column.cost))
                parts = self.guide.price(
                    np.where(wanted, reward, -reward * (partial.demands() > 0)), 1.0, partial
                )
                added += parts
                if parts:
                    partial.take(parts[0])
        return added
