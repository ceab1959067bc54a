"""Rounding of one LP solution, with no further LP."""

from __future__ import annotations

from typing import get_args

from colgen.core.heuristic import HeuristicContext, Moment
from colgen.heuristics.fixing import fix_step, take_integer_parts
from colgen.heuristics.greedy import POOL_LIMIT, Source, complete_greedily
from colgen.heuristics.guide import Guide
from colgen.heuristics.partial import PartialSolution
from colgen.heuristics.scheduling import ScheduledHeuristic, require_choice
from colgen.heuristics.selection import Selection


class Rounding(ScheduledHeuristic):
    """Takes the integer parts, rounds up the columns that fit and are needed, and completes greedily.

    The columns that complete come from the `oracle` or the `pool`, as `source` says.
    """

    priority = 20

    def __init__(
        self,
        *,
        selection: Selection | None = None,
        round_up: bool = True,
        source: Source = "oracle",
        guide: Guide | None = None,
        moments: tuple[Moment, ...] = ("root", "node"),
        share: float = 0.05,
    ) -> None:
        super().__init__(guide, moments, share)
        require_choice("source", source, get_args(Source))
        self.selection = selection or Selection()
        self.round_up = round_up
        self.source = source

    def search(self, context: HeuristicContext) -> float:
        lp = context.solution
        if lp is None:
            return 0.0
        partial = PartialSolution(context, self.guide)
        if self.round_up:
            fix_step(partial, lp, "round_up", self.selection, 1.0, ())
        else:
            take_integer_parts(partial, self.selection.options(partial, lp))
        if complete_greedily(partial, lp.duals, context.pool(POOL_LIMIT) if self.source == "pool" else None):
            partial.submit(partial.solution())
        partial.undo_to(0)
        return partial.work
