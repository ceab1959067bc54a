"""The heuristics as plug-ins of a model whose columns are trips."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import attrs
import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext
from colgen.core.search import SearchContext
from colgen.core.solutions import Solution
from colgen.paths.annealing import Annealing, Run
from colgen.paths.route_heuristic import RouteHeuristic, Routes
from colgen.paths.route_pool import RoutePool
from colgen.problems.carp.data import as_trips, as_walk, tasks_of
from colgen.problems.carp.heuristics import annealing, rings
from colgen.problems.carp.heuristics.evolution import RESTART
from colgen.problems.carp.heuristics.local_search import descend
from colgen.problems.carp.heuristics.methods import constructed, in_file_order, memetic
from colgen.problems.carp.heuristics.split import split
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.options import CONSTRUCTIONS, Options


class TripColumns(Protocol):
    """Turns trips into columns and back, as `TripLabelling` does."""

    instance: Instance
    options: Options

    def column(self, vertices: Sequence[int]) -> Column | None: ...

    def vertices(self, column: Column) -> list[int]: ...


class _TripHeuristic(RouteHeuristic):
    def __init__(self, oracle: TripColumns) -> None:
        self.oracle, self.tasks = oracle, tasks_of(oracle.instance)

    def column_of(self, stops: Sequence[int]) -> Column | None:
        try:
            return self.oracle.column(stops)
        except ValueError:  # a step that the graph lacks
            return None

    def stops_of(self, column: Column) -> list[int]:
        return self.oracle.vertices(column)

    def offered(self, walk: np.ndarray) -> list[Solution] | list[Column]:
        """A solution or, if the walk is none, its feasible trips."""
        return self.as_solution(as_trips(walk)) or self.columns_of(as_trips(walk))


class Constructions(_TripHeuristic):
    """Path scanning, merging and Ulusoy's heuristic, or any other `methods`, each with a local search."""

    moments = ("start",)
    priority = 100

    def __init__(
        self, oracle: TripColumns, methods: Sequence[str] = ("path-scanning", "merge", "ulusoy")
    ) -> None:
        super().__init__(oracle)
        for method in set(methods) - set(CONSTRUCTIONS):
            raise ModelError(f"{self.name} knows {', '.join(CONSTRUCTIONS)}, but not {method!r}")
        self.methods = methods

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        for method in self.methods:
            walk = constructed(self.tasks, method, self.oracle.options, context.rng, context.budget)
            yield from self.offered(descend(self.tasks, walk, context.budget.flag))
            if context.budget.expired:
                return


class SplitRounding(_TripHeuristic):
    """Puts the LP's trips in a row by falling value, without repeated tasks; splits and improves that."""

    moments = ("root", "cuts", "node")
    priority = 60

    def is_due(self, context: HeuristicContext) -> bool:
        return super().is_due(context) and (context.num_nodes < 20 or context.num_nodes % 5 == 0)

    def run(self, context: HeuristicContext) -> list[Solution] | list[Column]:
        solution, tasks = context.solution, self.tasks
        assert solution is not None
        trips = [
            self.stops_of(solution.columns[index]) for index in np.argsort(-solution.values, kind="stable")
        ]
        stops = np.concatenate([*trips, in_file_order(tasks)])
        tour = stops[np.sort(np.unique(tasks.task[stops], return_index=True)[1])]
        return self.offered(descend(tasks, split(tasks, tour), context.budget.flag))


class Memetic(_TripHeuristic):
    """One short phase of the memetic algorithm, with the incumbent among its members."""

    priority = 40

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        known = [as_walk(trips)] if (trips := self.incumbent_routes(context)) else []
        options = attrs.evolve(self.oracle.options, restarts=self.oracle.options.restarts or 0)
        for walk in memetic(self.tasks, options, context.rng, context.budget, known, RESTART):
            yield from self.offered(walk)


class RuinAndRecreate(_TripHeuristic, Annealing):
    """Anneals at the start, then in bursts that take about `share` of the tree's counted work.

    `start_iterations` overrides the first run's length. With `alone`, it takes all the time there is.
    """

    hot, warm, cold = 1.2, 0.45, 0.08

    def __init__(self, oracle: TripColumns, **keywords: Any) -> None:
        _TripHeuristic.__init__(self, oracle)
        size = oracle.instance.num_tasks
        fleet = oracle.instance.least_trips, self.tasks.vehicles
        Annealing.__init__(self, self.tasks.task, fleet, 2000 + 22 * size, **keywords)

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        return np.ascontiguousarray(self.tasks.distance.T), rings.neighbours_of(self.tasks)

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        return _Run(self, rings.search_from(self.tasks, *self._tables, routes, context.rng), context)


class _Run(Run):
    def __init__(self, owner: RuinAndRecreate, search: rings.Search, context: SearchContext) -> None:
        self._tasks, self._search, self._flag = owner.tasks, search, context.budget.flag
        tasks = owner.tasks
        nearest = search.neighbours[:, 1:8]
        gaps = tasks.distance[np.arange(1, len(nearest) + 1)[:, None], nearest + 1]
        gaps = gaps[gaps <= tasks.max_cost]
        self.mean_step = float(gaps.mean() if gaps.any() else tasks.passing.mean()) or 1.0

    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        annealing.anneal(self._tasks, self._search, pool, iterations, temperature, cooling, self._flag)

    def best(self, polish: bool) -> tuple[float, Routes]:
        state = self._search.state[0]
        cost = float(state["best_cost"])
        return cost, [] if cost == math.inf else as_trips(self._search.best[: state["best_length"]])
