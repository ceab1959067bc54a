"""Local search on columns: remove a few, and dive from the rest."""

from __future__ import annotations

import math
from collections import Counter

import attrs

from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext, Moment
from colgen.heuristics.diving import Diving
from colgen.heuristics.guide import Guide
from colgen.heuristics.partial import PartialSolution, Record
from colgen.heuristics.scheduling import ScheduledHeuristic, require_at_least
from colgen.heuristics.selection import Selection


class RemoveAndRebuild(ScheduledHeuristic):
    """Removes `size` columns, forces in another, rebuilds with `diving`, and moves to the first improvement.

    It leaves a solution after `tries` failures, and ends after `max_fixings`. It starts from the
    incumbent, and then from the solutions of `restarts` dives that each begin with another column.
    """

    priority = -10

    def __init__(
        self,
        *,
        size: int = 6,
        tries: int = 10,
        max_fixings: int = 500,
        restarts: int = 0,
        diving: Diving | None = None,
        guide: Guide | None = None,
        moments: tuple[Moment, ...] = ("root", "node"),
        share: float = 0.1,
    ) -> None:
        super().__init__(guide or (diving.guide if diving else None), moments, share)
        require_at_least(1, size=size, tries=tries, max_fixings=max_fixings)
        require_at_least(0, restarts=restarts)
        self.size = size
        self.tries = tries
        self.max_fixings = max_fixings
        self.restarts = restarts
        self.diving = diving or Diving(retries=0)

    def search(self, context: HeuristicContext) -> float:
        partial = PartialSolution(context, self.guide)
        history: Counter[Column] = Counter()
        incumbent = context.incumbent
        if incumbent is not None and incumbent.objective is not None:
            partial.record = Record(incumbent, incumbent.objective)
            self._descend(partial, history)
        first_columns: set[Column] = set()
        for _ in range(self.restarts):
            partial.record = Record(None, context.model.sign * math.inf)
            if self._done(partial) or not self._force(partial, self.diving.selection, first_columns, set()):
                break
            self.diving.dive(partial, self.max_fixings)
            partial.undo_to(0)
            self._descend(partial, history)
        return partial.work

    def _done(self, partial: PartialSolution) -> bool:
        context = partial.context
        proven = context.bound is not None and not context.can_improve(context.bound)
        return proven or partial.num_fixings >= self.max_fixings or context.budget.expired

    def _descend(self, partial: PartialSolution, history: Counter[Column]) -> None:
        selection = attrs.evolve(self.diving.selection, stored=True)
        first_columns: set[Column] = set()
        failures = 0
        while failures < self.tries and not self._done(partial):
            record = partial.record
            if record is None or record.solution is None:
                return
            removed = Counter(self.guide.destroy(record.solution, history, self.size, partial))
            history.update(removed)
            fixings = partial.num_fixings
            self.guide.keep(record.solution, removed, partial)
            partial.num_fixings = fixings + 1  # what is kept costs no LP
            if self._force(partial, selection, first_columns, set(removed)):
                self.diving.dive(partial, self.max_fixings)
            partial.undo_to(0)
            failures += 1
            if partial.record is not record:
                failures = 0
                first_columns.clear()

    def _force(
        self, partial: PartialSolution, selection: Selection, earlier: set[Column], removed: set[Column]
    ) -> bool:
        """Fixes the best column that was neither removed nor an `earlier` pick, which it joins."""
        lp = partial.solve(self.diving.max_columns, self.diving.exact)
        if lp is None or not partial.can_improve(lp.objective):
            return False
        for column, placement, _ in selection.options(partial, lp, earlier | removed)[:1]:
            earlier.add(column)
            partial.take(column, 1, placement)
        return True
