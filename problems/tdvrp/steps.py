"""The steps of a solve that know nothing of breaks, and the bounds that hold with or without them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from colgen.core.model import Model
from colgen.core.precision import ROUNDING
from colgen.core.solutions import Solution
from colgen.paths.route_heuristic import RouteContext, Routes
from colgen.paths.route_search import RouteSearch
from colgen.problems.tdvrp.breaks.waiting import WaitingLabelling, ways_of
from colgen.problems.tdvrp.heuristics.grasp import Elite, grasp_els, split_and_improved
from colgen.problems.tdvrp.heuristics.plugins import RuinAndRecreate
from colgen.problems.tdvrp.heuristics.tours import distances_of, nearest_neighbour, split
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.legs import Legs
from colgen.problems.tdvrp.model import bare_master, master, static_relaxation
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.oracle import TimedLabelling
from colgen.problems.tdvrp.solution import Plan
from colgen.problems.tdvrp.travel import Travel, route_of, stops_of, totalled
from colgen.stages import Stages

if TYPE_CHECKING:
    from colgen.problems.tdvrp.breaks.search import FrontSearch

_ROUTES_KEPT = 600  # of each annealing
_QUICK_ORACLE_CUSTOMERS = 200  # with more, building an oracle for the result's columns takes real time


def _quick_bound(legs: Legs) -> float:
    """Every customer is entered. And a route is as long as the round trip to any of its customers."""
    entries = np.where(np.eye(len(legs.least), dtype=bool), np.inf, legs.least).min(axis=0)
    round_trips = legs.demand @ (legs.least[0] + legs.least[:, 0]) / legs.capacity
    return float(max(entries.sum(), round_trips)) * (1 - ROUNDING * len(entries))


def _solution_of(oracle: TimedLabelling, routes: Routes) -> Solution | None:
    columns = oracle.columns(routes) if routes else []
    return None if None in columns else Solution(filter(None, columns))


class Steps:
    """What the recipes are made of. Each step takes a share of the time that is left."""

    def __init__(self, instance: Instance, travel: Travel, options: Options, stages: Stages) -> None:
        self.instance, self.travel, self.options, self.stages = instance, travel, options, stages
        self.elite = Elite(options.elite)
        self.routes_met: list[Sequence[int]] = []
        """Good ones, for the search with breaks to recombine."""
        if stages.initial is not None:
            self._note(self._routes_of(stages.initial))

    @functools.cached_property
    def _distances(self) -> np.ndarray:
        return distances_of(self.instance, self.travel.legs)

    @functools.cached_property
    def _oracle(self) -> TimedLabelling:
        return (self.stages.oracle or TimedLabelling)(self.instance, self.options)

    @functools.cached_property
    def _master(self) -> Model:
        return self._use_master()

    def _use_master(self, alone: bool = False) -> Model:
        oracle = self._oracle
        costs_no_less = oracle.costs_no_less_than(self.travel.legs.least)
        model = master(oracle, self.options, alone)
        return self.stages.use(model, self._columns_of, costs_no_less=costs_no_less)

    def name_master(self) -> Model | None:
        """Tells the stages how to get a plan's columns. The master is built now only to judge changes."""
        if self.instance.num_customers <= _QUICK_ORACLE_CUSTOMERS:
            self.stages.solution_of = self._columns_of
        return self._master if self.stages.is_changed else None

    def _columns_of(self, plan: Plan) -> Solution | None:
        return _solution_of(self._oracle, self._routes_of(plan))

    def _routes_of(self, plan: Plan) -> list[list[int]]:
        return stops_of(self.instance, [route.stops for route in plan.routes])

    def _driving(self, route: Sequence[int]) -> float:
        return self.travel.cost(route)[0]

    def _note(self, routes: Routes, driving: float | None = None) -> bool:
        """Shows the routes to the elite, and tells whether they are worth offering."""
        driving = sum(map(self._driving, routes)) if driving is None else driving
        if not 0 < len(routes) <= self.travel.legs.vehicles or driving == math.inf:
            return False
        return self.elite.add(driving, routes) or self.stages.is_changed

    def timed(self, routes: Routes) -> Plan:
        return totalled(route_of(self.instance, self.travel.walk(route)) for route in routes)

    def _offer(self, routes: Routes, source: str) -> None:
        if self._note(routes):
            self.stages.offer(self.timed(routes), source)

    def _search(self, name: str, run: Callable[[RouteContext], Iterator[Routes]]) -> RouteSearch:
        return RouteSearch(
            run=run,
            name=name,
            plan_of=self.timed,
            routes_of=self._routes_of,
            cost_of=self._driving,
            elements=np.arange(-1, self.instance.num_customers),
            fleet=(0, self.travel.legs.vehicles),
            step=self.instance.objective_step,
        )

    def _start(self, oracle: TimedLabelling) -> Solution | None:
        return _solution_of(oracle, self.elite.plans[0][1]) if self.elite.plans else None

    def construct(self) -> None:
        with self.stages.stage("nearest neighbour") as budget:
            tour = nearest_neighbour(self._distances)
            _, routes = split_and_improved(self.travel, tour, budget, self.options.moves)
            self._offer(routes, "nearest neighbour")

    def split(self, search: FrontSearch | None) -> None:
        """The initial solution's routes one after another, or else the customers in their order."""
        given = [] if self.stages.initial is None else self._routes_of(self.stages.initial)
        tour = np.concatenate(given) if given else np.arange(1, self.instance.num_customers + 1)
        with self.stages.stage("split") as budget:
            self._offer(split(self.travel.legs, tour), "split")
            if search is not None:
                search.split(tour, budget)

    def grasp(self, share: float, starts: int | None = None) -> None:
        options = attrs.evolve(self.options, grasp_starts=starts or self.options.grasp_starts)

        def run(context: RouteContext) -> Iterator[Routes]:
            optima = grasp_els(self.travel, self._distances, options, context.rng, context.budget)
            return (routes for driving, routes in optima if self._note(routes, driving))

        self.stages.search(self._search("GRASP x ELS", run), share)

    @property
    def _needs_the_masters_search(self) -> bool:
        """Whether the user's changes are unknown to the problem's own search, or have refused all plans."""
        stages = self.stages
        if not stages.is_changed or self.instance.has_trade_off:
            return False
        return self._oracle.has_unknown_rules or (stages.extend is not None and stages.plan is None)

    def anneal(self, share: float) -> None:
        if self._needs_the_masters_search:
            if not self.stages.is_done:
                self.stages.tree(self._use_master(alone=True), share, node_limit=0, heuristics=True)
            return
        annealing = RuinAndRecreate(self.travel, lambda _: None, alone=True, elite=self.elite)

        def run(context: RouteContext) -> Iterator[Routes]:
            for routes in annealing.search_routes(context):
                self._note(routes)
                yield routes

        rng = np.random.default_rng(self.stages.settings.seed)
        self.stages.search(self._search(annealing.name, run), share, rng)
        if self.instance.has_trade_off and not self.stages.budget.expired:
            self.routes_met += annealing.routes_met(_ROUTES_KEPT)

    def branch_and_price(self) -> None:
        stages = self.stages
        if not stages.is_done or stages.export_master is not None:
            stages.tree(self._master, start=None if stages.is_changed else self._start(self._oracle))

    def relax_breaks(self, share: float) -> None:
        """Bounds by the problem in which a driver may wait for any time; with no time limit, by its root."""
        stages = self.stages
        with stages.stage("times with waits", share) as budget:
            ways = ways_of(self.instance, self.travel, budget)
        if ways is None or stages.is_done:
            return
        oracle = WaitingLabelling(self.instance, self.options, self.travel, ways)
        model = bare_master(oracle, self.options)

        def noted(solution: Solution) -> Solution:
            self.routes_met += [(column.sequence + 1).tolist() for column, _ in solution.columns]
            return solution

        model.checker = noted
        model.add_columns(filter(None, oracle.columns(self.routes_met[:_ROUTES_KEPT])))
        nodes = 1 if stages.budget.time_limit == math.inf else None
        stages.relaxation(model, share, start=self._start(oracle), node_limit=nodes)

    def relax(self, share: float) -> None:
        """Bounds by the root of the problem in which every leg always takes its least time."""
        if self.stages.is_done:
            return
        oracle = TimedLabelling(static_relaxation(self.instance, self.travel), self.options)
        model = master(oracle, self.options)
        self.stages.prove(_quick_bound(oracle.travel.legs), at_root=True)

        def retime(plan: Plan) -> None:
            routes = stops_of(oracle.instance, [route.stops for route in plan.routes])
            self.routes_met += routes
            self._offer(routes, "static relaxation")

        self.stages.relaxation(model, share, start=self._start(oracle), plan_of=retime, node_limit=1)
        for search in model.heuristics:
            if isinstance(search, RuinAndRecreate) and self.instance.has_trade_off:
                self.routes_met += search.routes_met(_ROUTES_KEPT)
