"""The heuristics as plug-ins of a model whose columns are trips."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext
from colgen.core.search import SearchContext
from colgen.core.solutions import Solution
from colgen.heuristics.searching import SearchHeuristic
from colgen.paths.annealing import Annealing, Run
from colgen.paths.route_heuristic import RouteHeuristic, Routes
from colgen.paths.route_pool import RoutePool
from colgen.problems.carp.data import Tasks, as_trips, tasks_of
from colgen.problems.carp.heuristics import annealing, rings
from colgen.problems.carp.heuristics.evolution import RESTART
from colgen.problems.carp.heuristics.local_search import descend
from colgen.problems.carp.heuristics.methods import in_file_order
from colgen.problems.carp.heuristics.searches import FIRST_PLANS, Construction, MemeticSearch
from colgen.problems.carp.heuristics.split import split
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.options import CONSTRUCTIONS
from colgen.problems.carp.oracle import TripLabelling


class _TripHeuristic(RouteHeuristic):
    oracle: TripLabelling
    tasks: Tasks

    def column_of(self, stops: Sequence[int]) -> Column | None:
        return self.oracle.column(stops)

    def stops_of(self, column: Column) -> list[int]:
        return self.oracle.vertices(column)

    def offered(self, walk: np.ndarray) -> list[Solution] | list[Column]:
        """A solution or, if the walk is none, its feasible trips."""
        return self.as_solution(as_trips(walk)) or self.columns_of(as_trips(walk))


class Constructions(SearchHeuristic, _TripHeuristic):
    """Path scanning, merging and Ulusoy's heuristic, or any other `methods`, each with a local search."""

    def __init__(self, oracle: TripLabelling, methods: Sequence[str] = FIRST_PLANS) -> None:
        for method in set(methods) - set(CONSTRUCTIONS):
            raise ModelError(f"Constructions knows {', '.join(CONSTRUCTIONS)}, but not {method!r}")
        self.oracle, self.tasks, self.methods = oracle, tasks_of(oracle.instance), methods
        search = Construction(oracle.instance, self.tasks, oracle.options, methods, improve=True)
        super().__init__(search, oracle.solution_of)
        self.name, self.priority = type(self).name, 100


class SplitRounding(_TripHeuristic):
    """Puts the LP's trips in a row by falling value, without repeated tasks; splits and improves that."""

    moments = ("root", "cuts", "node")
    priority = 60

    def __init__(self, oracle: TripLabelling) -> None:
        self.oracle, self.tasks = oracle, tasks_of(oracle.instance)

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


class Memetic(SearchHeuristic, _TripHeuristic):
    """One short phase of the memetic algorithm, with the incumbent among its members."""

    def __init__(self, oracle: TripLabelling) -> None:
        options = attrs.evolve(oracle.options, restarts=oracle.options.restarts or 0)
        self.oracle, self.tasks = oracle, tasks_of(oracle.instance)
        search = MemeticSearch(oracle.instance, self.tasks, options, RESTART)
        super().__init__(search, oracle.solution_of, moments=("root",))
        self.name, self.priority = type(self).name, 40


class TaskAnnealing(_TripHeuristic, Annealing):
    """Ruin-and-recreate on an instance's tasks. It needs an `oracle` only to run in a tree."""

    hot, warm, cold = 1.2, 0.45, 0.08

    def __init__(self, instance: Instance, tasks: Tasks, **keywords: Any) -> None:
        self.tasks = tasks
        fleet = instance.least_trips, tasks.vehicles
        super().__init__(tasks.task, fleet, 2000 + 22 * instance.num_tasks, **keywords)

    @functools.cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        return np.ascontiguousarray(self.tasks.distance.T), rings.neighbours_of(self.tasks)

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        return _Run(self, rings.search_from(self.tasks, *self._tables, routes, context.rng), context)


class RuinAndRecreate(TaskAnnealing):
    """Anneals at the start, then in bursts that take about `share` of the tree's counted work.

    `start_iterations` overrides the first run's length. With `alone`, it takes all the time there is.
    """

    def __init__(self, oracle: TripLabelling, **keywords: Any) -> None:
        super().__init__(oracle.instance, tasks_of(oracle.instance), **keywords)
        self.oracle = oracle


class _Run(Run):
    def __init__(self, owner: TaskAnnealing, search: rings.Search, context: SearchContext) -> None:
        self._tasks, self._search, self._flag = owner.tasks, search, context.budget.flag
        tasks = owner.tasks
        nearest = search.neighbours[:, 1:8]
        gaps = tasks.distance[np.arange(1, len(nearest) + 1)[:, None], nearest + 1]
        gaps = gaps[gaps <= tasks.max_cost]
        self.mean_step = float(gaps.mean() if gaps.any() else tasks.passing.mean()) or 1.0

    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        arrays, random = (self._tasks, self._search), self._search.random
        annealing.anneal(arrays, pool, random, iterations, temperature, cooling, self._flag)

    def best(self, polish: bool) -> tuple[float, Routes]:
        state = self._search.state[0]
        cost = float(state["best_cost"])
        return cost, [] if cost == math.inf else as_trips(self._search.best[: state["best_length"]])
