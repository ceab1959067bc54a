"""Diving: fix part of the LP solution, price the residual problem, and repeat."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal, get_args

import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE
from colgen.core.errors import InputError
from colgen.core.heuristic import HeuristicContext, Moment
from colgen.core.solutions import FractionalSolution
from colgen.heuristics.fixing import FixingRule, fix_step
from colgen.heuristics.greedy import complete_greedily
from colgen.heuristics.guide import Guide
from colgen.heuristics.partial import TOLERANCE, PartialSolution
from colgen.heuristics.scheduling import ScheduledHeuristic, require_at_least, require_choice
from colgen.heuristics.selection import Selection

Pricing = Literal["always", "when_worse", "never"]
Completion = Literal["guide", "greedy", "mip"]

_MIP_COLUMNS = 2000
_MIP_NODES = 200


class Diving(ScheduledHeuristic):
    """Dives from the node's LP solution. docs/interfaces/heuristic.md describes the options."""

    priority = 10

    def __init__(
        self,
        *,
        fixing: FixingRule = "integer_parts",
        selection: Selection | None = None,
        threshold: float | None = None,
        pricing: Pricing = "always",
        max_columns: int | None = 300,
        exact: bool = False,
        passes: int = 1,
        discrepancies: int = 0,
        discrepancy_depth: int = 3,
        retries: int = 3,
        completion: Completion = "guide",
        completion_depth: int | None = None,
        backtracks: int = 0,
        max_fixings: int | None = None,
        with_cuts: bool = False,
        guide: Guide | None = None,
        moments: tuple[Moment, ...] = ("root", "node"),
        share: float = 0.25,
    ) -> None:
        super().__init__(guide, moments, share)
        require_choice("fixing", fixing, get_args(FixingRule))
        require_choice("pricing", pricing, get_args(Pricing))
        require_choice("completion", completion, get_args(Completion))
        require_at_least(1, passes=passes, max_fixings=max_fixings)
        require_at_least(0, max_columns=max_columns, retries=retries, backtracks=backtracks)
        require_at_least(0, discrepancies=discrepancies, discrepancy_depth=discrepancy_depth)
        require_at_least(0, completion_depth=completion_depth)
        if threshold is not None and not 0 < threshold <= 1:
            raise InputError(f"threshold must be above 0 and at most 1, not {threshold!r}")
        self.fixing = fixing
        self.selection = selection or Selection()
        self.threshold = threshold or (0.95 if fixing == "variables" else 0.6)
        self.pricing = pricing
        self.max_columns = max_columns
        self.exact = exact
        self.passes = passes
        self.discrepancies = discrepancies
        self.discrepancy_depth = discrepancy_depth
        self.retries = retries
        self.completion = completion
        self.completion_depth = completion_depth
        self.backtracks = backtracks
        self.max_fixings = max_fixings
        self.with_cuts = with_cuts

    def search(self, context: HeuristicContext) -> float:
        partial = PartialSolution(context, self.guide, self.with_cuts)
        self.dive(partial, self.max_fixings)
        return partial.work

    def dive(self, partial: PartialSolution, max_fixings: int | None = None) -> None:
        """Dives from a partial solution, submits what it finds, and leaves the partial solution as it was."""
        depth = partial.depth
        _Dive(self, partial, max_fixings).run()
        partial.undo_to(depth)


class _Dive:
    def __init__(self, options: Diving, partial: PartialSolution, max_fixings: int | None) -> None:
        self.options = options
        self.partial = partial
        self.context = partial.context
        self.max_fixings = max_fixings

    def run(self) -> None:
        lp = self._reoptimised(None)
        if lp is not None:
            self._explore(lp, frozenset(), self.options.discrepancies, 0)

    def _stopped(self) -> bool:
        spent = self.max_fixings is not None and self.partial.num_fixings >= self.max_fixings
        return spent or self.context.budget.expired

    def _explore(self, lp: FractionalSolution, tabu: frozenset[Hashable], allowed: int, level: int) -> None:
        """Tries the preferred step, then others with it made tabu, while discrepancies are `allowed`."""
        options, partial = self.options, self.partial
        free = options.passes - 1 if level == 0 else 0
        allowed = allowed if level < options.discrepancy_depth else 0
        if not free + allowed or level == options.completion_depth:
            self._plunge(lp, tabu, level)
            return
        depth = partial.depth
        for attempt in range(free + allowed + 1):
            if self._stopped() or not self.partial.can_improve(lp.objective) or self._settled(lp):
                return
            lead = self._step(lp, tabu)
            if lead is None:
                return
            child = self._reoptimised(lp)
            if child is not None:
                self._explore(child, tabu, allowed - max(0, attempt - free), level + 1)
            partial.undo_to(depth)
            tabu |= {lead}

    def _plunge(self, lp: FractionalSolution, tabu: frozenset[Hashable], level: int) -> None:
        options, partial = self.options, self.partial
        depths, retries = [partial.depth], options.retries
        while level != options.completion_depth:
            if self._settled(lp) or self._stopped():
                return
            lead = self._step(lp, tabu)
            if lead is None and tabu and retries == options.retries:
                lead = self._step(lp, frozenset())  # only columns refused higher up are left
            if lead is None:
                break
            child = self._reoptimised(lp)
            if child is not None:
                lp, level = child, level + 1
                depths.append(partial.depth)
                continue
            partial.undo_to(depths[-1])
            if not retries:
                break
            retries, tabu = retries - 1, tabu | {lead}
        for depth in depths[::-1][: options.backtracks + 1]:
            if not self.context.budget.expired:
                partial.undo_to(depth)
                self._complete(lp)

    def _step(self, lp: FractionalSolution, tabu: frozenset[Hashable]) -> Hashable:
        options = self.options
        return fix_step(self.partial, lp, options.fixing, options.selection, options.threshold, tabu)

    def _reoptimised(self, parent: FractionalSolution | None) -> FractionalSolution | None:
        """The residual LP's solution, if it leaves room for an improvement."""
        options, partial = self.options, self.partial
        lp = None if options.pricing == "always" else partial.solve(max_columns=0)
        if options.pricing != "never":
            sign = partial.model.sign
            if lp is None or parent is None or sign * (lp.objective - parent.objective) > TOLERANCE:
                lp = partial.solve(options.max_columns, options.exact)
        return lp if lp is not None and self.partial.can_improve(lp.objective) else None

    def _settled(self, lp: FractionalSolution) -> bool:
        """Submits an LP solution whose columns are whole, and tells whether nothing is left to gain."""
        counts = lp.values.round()
        if np.abs(lp.values - counts).max(initial=0) > INTEGRALITY_TOLERANCE:
            return False
        solution = self.partial.solution(zip(lp.columns, map(int, counts), strict=True))
        self.partial.submit(solution, lp.objective)
        return not counts.any() or not self.partial.can_improve(lp.objective)

    def _complete(self, lp: FractionalSolution) -> None:
        partial, context = self.partial, self.context
        if self.options.completion == "greedy":
            if complete_greedily(partial, lp.duals):
                partial.submit(partial.solution())
        elif self.options.completion == "mip":
            pool = [*lp.columns, *context.pool(_MIP_COLUMNS)]
            columns = [column for column, _ in partial.residual.fixed]
            columns += [pool[index] for index in np.flatnonzero(partial.proper(pool))]
            partial.submit(context.solve_mip(list(dict.fromkeys(columns)), _MIP_NODES))
        elif (solution := partial.guide.complete(partial)) is not None:
            context.submit(solution)
