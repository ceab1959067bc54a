"""Heuristics that stand behind a search on routes, and run where it falls short."""

from collections.abc import Iterable

from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.heuristics.diving import Diving
from colgen.oracles.labelling import LabellingOracle
from colgen.paths.annealing import Annealing
from colgen.paths.search.heuristic import PathSearch

_WORK_BEFORE_DIVING = 1e9


class LateDiving(Diving):
    """Where a search has a solution, it finds the optimum of an easy instance sooner than a dive does."""

    name = "Diving"

    def is_due(self, context: HeuristicContext) -> bool:
        is_late = context.moment == "node" or context.work > _WORK_BEFORE_DIVING
        return (is_late or context.incumbent is None) and super().is_due(context)


class AssembledSearch(PathSearch):
    """It stands back if the assembled model gains a subproblem, where one that was asked for refuses."""

    name = PathSearch.name

    def check(self, model: Model) -> None:
        self._knows_all = not self.strangers_in(model)
        if self._knows_all:
            super().check(model)

    def is_due(self, context: HeuristicContext) -> bool:
        return self._knows_all and super().is_due(context)


class SearchInReserve(Heuristic):
    """Stands behind a search that knows only the rows which `model` has now.

    If the model gains rows, and that search leaves no solution at the start, `PathSearch` steps in. With
    `alone`, that search would leave no time, so this one goes first unless there is a solution already.
    """

    name = PathSearch.name

    def __init__(self, model: Model, *, alone: bool = False) -> None:
        self._known_rows, self._alone = len(model.rows), alone
        self.priority = Annealing.priority + (1 if alone else -1)
        self._search: PathSearch | None = None
        self._is_needed = False

    def check(self, model: Model) -> None:
        self._search = None
        has_only_paths = all(isinstance(own.oracle, LabellingOracle) for own in model.subproblems)
        if len(model.rows) > self._known_rows and has_only_paths:
            self._search = PathSearch(model.subproblems, alone=self._alone)
            self._search.check(model)

    def is_due(self, context: HeuristicContext) -> bool:
        if context.moment == "start":
            self._is_needed = context.incumbent is None
        return self._is_needed and self._search is not None and self._search.is_due(context)

    def run(self, context: HeuristicContext) -> Iterable[Solution | Column]:
        assert self._search is not None
        return self._search.run(context)
