"""Local search on a working pool of columns, by simulated annealing."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext, Moment
from colgen.heuristics.fixing import take_integer_parts
from colgen.heuristics.greedy import POOL_LIMIT, complete_greedily
from colgen.heuristics.guide import Guide
from colgen.heuristics.partial import PartialSolution
from colgen.heuristics.scheduling import ScheduledHeuristic, require_at_least
from colgen.heuristics.selection import Selection


class PoolSwap(ScheduledHeuristic):
    """Replaces a random column of a working pool by a stored one, `swaps` times.

    The working pool starts as the columns of the incumbent and of the LP solution. It is worth what its LP
    gives when rounded down and completed greedily. A swap that makes this worse by a fraction `temperature`
    is kept with probability 1/e at first, and ever less often.
    """

    priority = -20

    def __init__(
        self,
        *,
        swaps: int = 100,
        temperature: float = 0.01,
        guide: Guide | None = None,
        moments: tuple[Moment, ...] = ("root",),
        share: float = 0.1,
    ) -> None:
        super().__init__(guide, moments, share)
        require_at_least(0, swaps=swaps, temperature=temperature)
        self.swaps = swaps
        self.temperature = temperature

    def search(self, context: HeuristicContext) -> float:
        stored, rng = context.pool(POOL_LIMIT), context.rng
        best = [] if context.incumbent is None else [column for column, _ in context.incumbent.columns]
        working = list(
            dict.fromkeys([*best, *(() if context.solution is None else context.solution.columns)])
        )
        if not working or not stored:
            return 0.0
        partial = PartialSolution(context, self.guide)
        value = self._value(partial, working, stored)
        for swap in range(self.swaps):
            if context.budget.expired or (
                context.bound is not None and not context.can_improve(context.bound)
            ):
                break
            entering = stored[rng.integers(len(stored))]
            if entering in working:
                continue
            neighbour = working.copy()
            neighbour[rng.integers(len(working))] = entering
            new_value = self._value(partial, neighbour, stored)
            heat = self.temperature * (1 - swap / self.swaps)
            if value == math.inf or new_value <= value + heat * abs(value) * rng.exponential():
                working, value = neighbour, new_value
        return partial.work

    def _value(self, partial: PartialSolution, working: list[Column], stored: list[Column]) -> float:
        """Submits the solution that a working pool leads to, and gives the cost of its columns."""
        members = set(working)

        def admits(columns: Sequence[Column]) -> np.ndarray:
            return np.array([column in members for column in columns], bool)

        lp = partial.residual.solve(pricer=lambda duals, cost_weight: working, admits=admits)
        if lp is None:
            return math.inf
        take_integer_parts(partial, Selection().options(partial, lp))
        value = math.inf
        if any(complete_greedily(partial, lp.duals, listed) for listed in (working, stored, None)):
            solution = partial.solution()
            partial.submit(solution)
            value = partial.model.sign * sum(column.cost * count for column, count in solution.columns)
        partial.undo_to(0)
        return value
