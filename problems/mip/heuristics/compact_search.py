"""Plans from SCIP's heuristics on the compact model."""

from collections.abc import Callable, Iterator

from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.solutions import Solution
from colgen.problems.mip.checker import check
from colgen.problems.mip.compact import solve_compact
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.solution import Assignment

_SHARE, _SECONDS = 0.1, 10.0


class CompactSearch(Heuristic):
    """Runs SCIP's root once: `at_once`, or else when the master's root has failed to prove a plan optimal."""

    name = "SCIP on the compact model"
    priority = -10

    def __init__(
        self, instance: Instance, solution_of: Callable[[Assignment], Solution], at_once: bool
    ) -> None:
        self._instance, self._solution_of = instance, solution_of
        self.moments = ("start",) if at_once else ("node",)
        self._has_run = False

    def reset(self) -> None:
        self._has_run = False

    def is_due(self, context: HeuristicContext) -> bool:
        return not self._has_run and context.moment in self.moments

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        self._has_run = True
        with context.budget.share(_SHARE, _SECONDS) as budget:
            assignment = solve_compact(self._instance, budget, node_limit=1).assignment
        if assignment is not None and check(self._instance, assignment):
            yield self._solution_of(assignment)
