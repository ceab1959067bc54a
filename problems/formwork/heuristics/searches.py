"""The greedy and the descent as searches, and the rounding of the master's LP."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.search import Search, SearchContext
from colgen.core.solutions import Solution
from colgen.problems.formwork.heuristics.descent import Descent
from colgen.problems.formwork.heuristics.greedy import greedy
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.solution import Plan, plan_of


class GreedySearch(Search):
    """Rents first the panels that will be busy on the most days."""

    def __init__(self, instance: Instance, lists: Sequence[np.ndarray], name: str = "greedy") -> None:
        self._instance, self._lists, self.name = instance, lists, name

    def search(self, context: SearchContext) -> Iterator[Plan]:
        if (covers := greedy(self._instance, self._lists, context.budget)) is not None:
            yield plan_of(self._instance, covers)


class DescentSearch(Search):
    """Descends from a line of counts for each wall. `events` then counts its moves."""

    name = "descent"

    def __init__(
        self, instance: Instance, lists: Sequence[np.ndarray], start: np.ndarray, debug: bool
    ) -> None:
        self._instance, self._lists, self._start, self._debug = instance, lists, start, debug
        self.events: dict[str, int] = {}

    def search(self, context: SearchContext) -> Iterator[Plan]:
        descent = Descent(self._instance, self._lists, self._start, context.rng, self._debug)
        covers = descent.descend(context.budget)
        self.events = dict(descent.events())
        if covers is not None:
            yield plan_of(self._instance, covers)


class RoundAndDescend(Heuristic):
    """Gives each wall its largest column of the LP, or its mean counts if they are whole, and descends."""

    moments = ("root", "node")

    def __init__(
        self,
        instance: Instance,
        lists: Sequence[np.ndarray],
        solution_of: Callable[[np.ndarray], Solution | None],
    ) -> None:
        self._instance, self._lists, self._solution_of = instance, lists, solution_of

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        lp, instance = context.solution, self._instance
        assert lp is not None
        covers = np.zeros((len(instance.walls), len(instance.panels)), np.int64)
        for position in np.argsort(lp.values, kind="stable").tolist():
            column = lp.columns[position]
            if column.subproblem < len(covers):
                covers[column.subproblem] = column.features.dense(covers.shape[1])
        for wall in range(len(covers)):
            if np.allclose(mean := lp.features(wall), mean.round()) and instance.rules[wall].allow(
                mean.round()
            ):
                covers[wall] = mean.round()
        found = Descent(instance, self._lists, covers, context.rng).descend(context.budget)
        if found is not None and (solution := self._solution_of(found)) is not None:
            yield solution
