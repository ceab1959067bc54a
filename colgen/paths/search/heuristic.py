"""The search as a plug-in."""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.heuristic import HeuristicContext
from colgen.core.implied import at_least_once, at_most_once
from colgen.core.model import Model, Subproblem
from colgen.core.path_decisions import arcs_of
from colgen.core.search import SearchContext
from colgen.core.solutions import Solution
from colgen.paths.annealing import Annealing, Run
from colgen.paths.premises import has_heavy_fees, least_paths, loads_of, oracle_of
from colgen.paths.route_heuristic import RouteContext, Routes
from colgen.paths.route_pool import RoutePool, best_routes
from colgen.paths.search.run import Fleet, PathRun

_PROBE = 60  # iterations that measure the work of one
_WORK_OF_ANY_ITERATION = 1500.0
_MOST_START_WORK = 3.0  # times that of a plain routing problem of the same size
_LEAST_START_WORK = 1e7
_WORK_OF_SAVING_A_ROUTE = 5e7  # the least that one try gets
_MOST_BARREN_RUNS = 3  # without ever meeting a feasible plan; its moves then do not suit the problem
_LEAST_WAIT = 3e8  # the credit at which it first interrupts the pricing of the first LP


class PathSearch(Annealing):
    """Ruin-and-recreate with a local search, on the subproblems of any labelling oracles.

    It judges moves by the resources' own functions, and by the model's rows. `subproblems` must be all
    those that can have a column. The other arguments are those of `Annealing`.
    """

    moments = (*Annealing.moments, "pricing")

    def __init__(
        self,
        subproblems: Iterable[Subproblem],
        *,
        share: float = 0.2,
        start_iterations: int | None = None,
        alone: bool = False,
    ) -> None:
        self._subproblems = list(subproblems)
        self._oracles = [oracle_of(subproblem) for subproblem in self._subproblems]
        graphs = [oracle.graph for oracle in self._oracles]
        if len({graph.num_elements for graph in graphs}) != 1:
            raise ModelError(f"{self.name} needs one or more graphs, each with the same number of elements")
        self._first_stops = np.cumsum([0, *(graph.num_arcs for graph in graphs)])
        self._kinds = {subproblem.index: kind for kind, subproblem in enumerate(self._subproblems)}
        self._has_own_length = start_iterations is not None
        count = graphs[0].num_elements
        least = sum(subproblem.min_columns for subproblem in self._subproblems)
        most = min(sum(subproblem.max_columns for subproblem in self._subproblems), max(count, least))
        elements = np.concatenate([[-1], *(graph.elements[graph.heads] for graph in graphs)])
        self._usual_work = 3000.0 + 35 * count
        super().__init__(
            np.roll(elements, -1),  # one spare stop keeps a model without arcs from being special
            (least, int(most)),
            self._usual_work,
            share=share,
            start_iterations=start_iterations,
            alone=alone,
        )
        self._usual_length = self.start_iterations
        self._model: Model | None = None

    def strangers_in(self, model: Model) -> list[Subproblem]:
        """The subproblems that can have a column, and that it was not given."""
        return [own for own in model.subproblems if own.max_columns and own.index not in self._kinds]

    def check(self, model: Model) -> None:
        if strangers := self.strangers_in(model):
            raise ModelError(f"{self.name} needs all subproblems, but was not given {strangers[0].name}")
        self._model, self.sign = model, model.sign
        indices, count = list(self._kinds), self._oracles[0].graph.num_elements
        required = at_least_once(model, indices, count)
        self._partitions = (
            bool((required & at_most_once(model, indices, count)).all()) and not model.variables
        )
        self._has_heavy_fees = has_heavy_fees(self._oracles, model.sign)
        self._fewest_routes = max(1, self.fleet[0], least_paths(loads_of(self._oracles), required))

    def reset(self) -> None:
        super().reset()
        self._fleet: Fleet | None = None
        self._most_routes = math.inf
        self._bound: float | None = None
        self._barren_runs = 0

    def _prepared(self, context: SearchContext) -> Fleet:
        """The first call also measures what an iteration costs, which the resources decide."""
        if self._fleet is None:
            assert self._model is not None
            self._fleet = Fleet(self._model, self._subproblems, context.rng)
            probe = PathRun(self._fleet, [], context.rng, context.budget, math.inf)
            first = probe.work_of_an_iteration
            probe.advance(self._pool_of(context.rng), _PROBE, self.warm * probe.mean_step, 1.0)
            work = (probe.work_of_an_iteration * (_PROBE + 2) - first) / _PROBE
            self.iteration_work = _WORK_OF_ANY_ITERATION + max(work, 0.0)
            affordable = min(1.0, _MOST_START_WORK * self._usual_work / self.iteration_work)
            if not self._has_own_length:
                least = _LEAST_START_WORK / self.iteration_work
                self.start_iterations = int(max(self._usual_length * affordable, least))
        return self._fleet

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        return PathRun(self._prepared(context), routes, context.rng, context.budget, self._most_routes)

    def _begin(self, context: RouteContext) -> Iterator[Routes]:
        self._prepared(context)
        return super()._begin(context)

    def anneal(
        self, context: RouteContext, routes: Routes, iterations: int, heat: float, seconds: float = math.inf
    ) -> Iterator[Routes]:
        """Where fixed costs are heavy, further runs try to do with ever fewer routes."""
        yield from super().anneal(context, routes, iterations, heat, seconds)
        self._barren_runs += not self._pool_of(context.rng).entries["size"].any()
        while self._may_save_a_route(context) and not context.budget.expired:
            before, self._most_routes = context.objective, len(context.plan) - 1
            length = max(iterations // 2, int(_WORK_OF_SAVING_A_ROUTE / self.iteration_work))
            try:
                yield from super().anneal(context, context.plan, length, self.hot, seconds)
            finally:
                self._most_routes = math.inf
            self._credit -= length * self.iteration_work
            if context.objective == before:
                return

    def _may_save_a_route(self, context: RouteContext) -> bool:
        plan, objective = context.plan, context.objective
        if not self._has_heavy_fees or not plan or objective is None or len(plan) <= self._fewest_routes:
            return False
        fee = min(self.sign * oracle.fixed_cost for oracle in self._oracles)
        return self._bound is None or self.sign * self._bound < self.sign * objective - fee / 2

    def is_due(self, context: HeuristicContext) -> bool:
        if self._barren_runs >= _MOST_BARREN_RUNS:
            return False
        if context.moment != "pricing":
            return super().is_due(context)
        wanted = self.start_iterations * self.iteration_work * (1 + self._fruitless / 2)
        return self.share > 0 and not self.alone and self._credit_at(context) > max(wanted, _LEAST_WAIT)

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        self._bound = context.bound
        if context.moment == "pricing":
            return self.solutions_of(functools.partial(self._meanwhile, context), context)
        return super().run(context)

    def _meanwhile(self, tree: HeuristicContext, context: RouteContext) -> Iterator[Routes]:
        """The first LP may take all the time there is, so the search does not wait for it."""
        self._credit, self._credited, before = self._credit_at(tree), tree.work, tree.incumbent
        iterations = int(self._credit / self.iteration_work)
        self._credit -= iterations * self.iteration_work
        heat = self.hot if self._fruitless % 2 else self.warm
        yield from self.anneal(context, context.plan or [], iterations, heat)
        self._fruitless = self._fruitless + 1 if tree.incumbent is before else 0

    def new_pool(self, rng: np.random.Generator) -> RoutePool:
        """Routes of different kinds through the same elements are not the same."""
        pool = super().new_pool(rng)
        for first, oracle in zip(self._first_stops.tolist(), self._oracles, strict=False):
            starting = first + np.flatnonzero(oracle.graph.tails == oracle.graph.source)
            pool.keys[starting] += rng.integers(0, 2**64, dtype=np.uint64)
        return pool

    def routes_met(self, limit: int) -> list[tuple[int, ...]]:
        if self._partitions or self._pool is None:
            return super().routes_met(limit)
        return best_routes(self._pool, limit)

    def _kind_of(self, stop: int) -> int:
        return int(self._first_stops.searchsorted(stop, "right")) - 1

    def stops_of(self, column: Column) -> list[int]:
        """The arcs of its path, numbered on from one subproblem to the next."""
        first = int(self._first_stops[self._kinds[column.subproblem]])
        return [first + arc for arc in arcs_of(column)]

    def column_of(self, stops: Sequence[int]) -> Column | None:
        return next(iter(self.columns_of([stops])), None)

    def columns_of(self, routes: Routes) -> list[Column]:
        by_kind = collections.defaultdict(list)
        for route in filter(len, routes):
            kind = self._kind_of(route[0])
            by_kind[kind].append(np.asarray(route) - self._first_stops[kind])
        made = [
            self._oracles[kind].columns_along(paths, self._subproblems[kind].index)
            for kind, paths in by_kind.items()
        ]
        columns = filter(None, itertools.chain(*made))
        return [column for column in columns if len(set(column.sequence.tolist())) == len(column.sequence)]

    def routes_of(self, solution: Solution) -> Routes:
        return [self.stops_of(column) for column, count in solution.columns for _ in range(count)]

    def as_solution(self, routes: Routes) -> list[Solution]:
        """Paths that visit nothing make up for those that a subproblem lacks."""
        columns = self.columns_of(routes)
        if len(columns) < len(routes):
            return []
        for subproblem, oracle in zip(self._subproblems, self._oracles, strict=True):
            lacking = subproblem.min_columns - sum(
                column.subproblem == subproblem.index for column in columns
            )
            if lacking > 0 and (empty := oracle.column([], subproblem.index)) is not None:
                columns += [empty] * lacking
        return [Solution(columns)]

    def without(self, stops: Sequence[int], served: set[int]) -> list[int]:
        """A vertex that goes takes its partner along."""
        if not stops:
            return []
        kind = self._kind_of(stops[0])
        graph, partners = self._oracles[kind].graph, self._oracles[kind].partners
        kept: list[int] = []
        seen, dropped = set(served) - {-1}, collections.Counter[int]()
        for stop, vertex in zip(
            stops, graph.heads[np.asarray(stops) - self._first_stops[kind]].tolist(), strict=True
        ):
            element = int(graph.elements[vertex])
            if dropped[vertex] > 0:
                dropped[vertex] -= 1
            elif element in seen:
                dropped[int(partners[vertex])] += 1
            else:
                kept.append(stop)
                seen |= {element} - {-1}
        return kept
