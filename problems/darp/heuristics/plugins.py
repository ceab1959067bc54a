"""The searches as heuristics of the engine."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext
from colgen.core.model import Subproblem
from colgen.core.search import SearchContext
from colgen.core.solutions import Solution
from colgen.paths.annealing import Annealing, Run
from colgen.paths.route_heuristic import RouteContext, RouteHeuristic, Routes
from colgen.paths.route_pool import empty_pool, promising_routes
from colgen.paths.search.heuristic import PathSearch
from colgen.problems.darp.heuristics.construction import construct
from colgen.problems.darp.heuristics.evolution import BEST, evolution_from, evolve
from colgen.problems.darp.heuristics.plan import Network, Search, code_of, network_of, new_search, routes_in
from colgen.problems.darp.heuristics.ruin_recreate import Ruination, elements_of
from colgen.problems.darp.oracle import RideTimeLabelling

_CONSTRUCTIONS = 5
_REPAIR_ITERATIONS = 1000  # between two looks at whether a plan is complete
_GENERATIONS = 10  # between two looks at the best plan
_BRIEF = 2  # generations of a run beside the tree
_MIP_ROUTES, _MIP_NODES = 600, 50
_RUN_LENGTH = 40  # iterations of a long run, for each pair of requests
_LEAST_RUNS = 2.2
_WIDE_GAP = 0.01  # a tree is unlikely to close it


def first_plan(
    network: Network, search: Search, rng: np.random.Generator, rounds: float
) -> np.ndarray | None:
    """The code of the best of five constructions. If all fail, ruin and recreate looks for any plan."""
    for _, code in construct(network, search, rng, _CONSTRUCTIONS):
        return code
    run, pool = Ruination(network, search, []), empty_pool(elements_of(network), rng, lines=1)
    while run.best()[0] == math.inf and rounds > 0 and not search.stop[0]:
        run.advance(pool, _REPAIR_ITERATIONS, run.mean_step, 1.0)
        rounds -= 1
    return code_of(run.best()[1], search) if run.best()[0] < math.inf else None


class _DialARideHeuristic(RouteHeuristic):
    def __init__(self, oracle: RideTimeLabelling) -> None:
        self.oracle = oracle

    @functools.cached_property
    def _network(self) -> Network:
        return network_of(self.oracle.data, costs=self.oracle.changed_costs)

    def _search(self, context: HeuristicContext | SearchContext) -> Search:
        return new_search(self._network, self.oracle.instance.fleet, context.rng, context.budget.flag)

    def column_of(self, stops: Sequence[int]) -> Column | None:
        return self.oracle.column(stops)

    def columns_of(self, routes: Routes) -> list[Column]:
        return [column for column in self.oracle.columns(routes) if column is not None]

    def stops_of(self, column: Column) -> list[int]:
        return self.oracle.vertices(column)


class Construction(_DialARideHeuristic):
    """The best of five randomised constructions."""

    moments = ("start",)

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        for _, code in construct(self._network, self._search(context), context.rng, _CONSTRUCTIONS)[:1]:
            yield from self.as_solution(routes_in(code))


class EvolutionaryLocalSearch(_DialARideHeuristic):
    """A few generations from a construction at the start, and from the incumbent at the root.

    With `alone` it lasts until the time limit or, if there is none, for 20 generations a request. Its
    routes are then recombined by set partitioning, ever more rarely, and the winner becomes the parent.
    """

    moments = ("start", "root")
    priority = 60

    def __init__(self, oracle: RideTimeLabelling, *, alone: bool = False) -> None:
        super().__init__(oracle)
        self.alone = alone

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        network, search, budget = self._network, self._search(context), context.budget
        left = 20 * network.requests if budget.time_limit == math.inf else math.inf
        left = left if self.alone else _BRIEF
        code: np.ndarray | None = code_of(self.incumbent_routes(context), search)
        if context.incumbent is None:
            code = first_plan(network, search, context.rng, left if self.alone else 0)
        if code is None:
            return
        state, pool, recombine_at = evolution_from(code), empty_pool(elements_of(network), context.rng), 200.0
        while left > 0 and not budget.expired:
            evolve(network, search, state, pool, int(min(left, _GENERATIONS)))
            left -= _GENERATIONS
            if context.can_improve(state.values[BEST] * (1 - 1e-9)):
                yield from self.as_solution(routes_in(state.codes[BEST]))
            if self.alone and (left <= 0 or state.generations[0] >= recombine_at) and not budget.expired:
                recombine_at = 1.5 * recombine_at + 200
                columns = self.columns_of(
                    promising_routes(pool, (0, self.oracle.instance.fleet), _MIP_ROUTES)
                )
                if (solution := context.solve_mip(columns, _MIP_NODES)) is not None:
                    yield solution
                    state.codes[0] = code_of(self.incumbent_routes(context), search)


class _TakingOver(Annealing):
    """Its share grows while the gap is wide. Once `_takes_over()`, it takes all the time that is left."""

    _takes_over: Callable[[], bool]
    _usual_share: float

    def is_due(self, context: HeuristicContext) -> bool:
        best, bound = context.incumbent, context.bound
        wide = best is None or bound is None or bound < (1 - _WIDE_GAP) * (best.objective or 0.0)
        self.share = 3.0 if wide and context.budget.time_limit < math.inf else self._usual_share
        return self._takes_over() or super().is_due(context)

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        return self.solutions_of(self.search_routes, context) if self._takes_over() else super().run(context)


class VariantSearch(_TakingOver, PathSearch):
    """The search for any resources, at the times at which `RuinAndRecreate` would run."""

    name = PathSearch.name

    def __init__(
        self, subproblems: Sequence[Subproblem], *, alone: bool, takes_over: Callable[[], bool]
    ) -> None:
        PathSearch.__init__(self, subproblems, alone=alone)
        self._takes_over, self._usual_share = takes_over, self.share


class RuinAndRecreate(_DialARideHeuristic, _TakingOver):
    """Anneals at the start, then in bursts that take a share of the tree's work: more while the gap is wide.

    With `alone`, or once `takes_over()` is true, it takes all the time that is left.
    """

    hot, warm, cold = 1.2, 0.6, 0.12

    def __init__(
        self,
        oracle: RideTimeLabelling,
        *,
        alone: bool = False,
        takes_over: Callable[[], bool] = lambda: False,
    ) -> None:
        _DialARideHeuristic.__init__(self, oracle)
        self._takes_over = takes_over
        instance = oracle.instance
        size = instance.num_requests
        Annealing.__init__(
            self, elements_of(self._network), (0, instance.fleet), 8000 + 120 * size, alone=alone
        )
        self._usual_share = self.share

    def search_routes(self, context: RouteContext) -> Iterator[Routes]:
        """Routes are long and tightly knit, so few long runs beat many short ones."""
        budget, size = context.budget, self.num_elements
        left = 5000 * size if budget.time_limit == math.inf else math.inf
        seconds, runs = max(budget.remaining / _LEAST_RUNS, 0.05), 0
        while left > 0 and not budget.expired:
            last = budget.remaining < 1.5 * seconds
            fresh = runs % 2 == 0 and not last
            iterations, heat = int(min(left, 1000 + _RUN_LENGTH * size**2)), self.hot if fresh else self.warm
            routes = [] if fresh else context.plan or []
            yield from self.anneal(
                context, routes, iterations, heat, max(0.93 * budget.remaining, 0.05) if last else seconds
            )
            yield from self.recombine(context)
            runs, left = runs + 1, left - iterations

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        return Ruination(self._network, self._search(context), routes)

    def without(self, stops: Sequence[int], served: set[int]) -> list[int]:
        count = self._network.requests
        return [stop for stop in dict.fromkeys(stops) if (stop - 1) % count not in served]
