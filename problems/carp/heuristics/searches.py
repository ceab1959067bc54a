"""The constructions and the memetic algorithm as searches, which run as stages or in a tree."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from colgen.core.search import Search, SearchContext
from colgen.problems.carp.checker import trips_in
from colgen.problems.carp.data import Tasks, as_trips, as_walk
from colgen.problems.carp.heuristics.evolution import MAIN, Phase
from colgen.problems.carp.heuristics.local_search import descend
from colgen.problems.carp.heuristics.methods import constructed, memetic
from colgen.problems.carp.heuristics.split import score_of, split
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.options import Options
from colgen.problems.carp.solution import Plan, plan_of

FIRST_PLANS = ("path-scanning", "merge", "ulusoy")


class _WalkSearch(Search):
    def __init__(self, instance: Instance, tasks: Tasks, options: Options) -> None:
        self.instance, self.tasks, self.options = instance, tasks, options

    def feasible_plans(self, walks: Iterable[np.ndarray]) -> Iterator[Plan]:
        for walk in walks:
            if score_of(self.tasks, walk) < self.tasks.penalty:
                yield plan_of(self.instance, as_trips(walk))

    def best_walk(self, context: SearchContext) -> np.ndarray:
        return as_walk(trips_in(self.instance, context.plan))


class Construction(_WalkSearch):
    """Runs constructive methods in turn. With `improve`, a local search follows each."""

    def __init__(
        self,
        instance: Instance,
        tasks: Tasks,
        options: Options,
        methods: Sequence[str],
        improve: bool = False,
    ) -> None:
        super().__init__(instance, tasks, options)
        self.name, self.methods, self.improve = ", ".join(methods), methods, improve

    def search(self, context: SearchContext) -> Iterator[Plan]:
        budget = context.budget
        for method in self.methods:
            walk = self._walk(method, context)
            if self.improve:
                walk = descend(self.tasks, walk, budget.flag)
            # A merge that is cut short leaves a trip for each task, and their paths take long to find.
            if context.plan is None or not budget.expired:
                yield from self.feasible_plans([walk])
            if budget.expired:
                return

    def _walk(self, method: str, context: SearchContext) -> np.ndarray:
        if method == "split" and context.plan is not None:
            walk = self.best_walk(context)
            return split(self.tasks, walk[walk > 0], self.options.split)
        return constructed(self.tasks, method, self.options, context.rng, context.budget)


class MemeticSearch(_WalkSearch):
    """The memetic algorithm, with the best plan among its first members."""

    name = "memetic"

    def __init__(self, instance: Instance, tasks: Tasks, options: Options, main: Phase = MAIN) -> None:
        super().__init__(instance, tasks, options)
        self.main = main

    def search(self, context: SearchContext) -> Iterator[Plan]:
        known = [] if context.plan is None else [self.best_walk(context)]
        walks = memetic(self.tasks, self.options, context.rng, context.budget, known, self.main)
        return self.feasible_plans(walks)
