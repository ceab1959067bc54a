"""The stages of a solve that know nothing of breaks, and the bound that holds with or without them."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from colgen import solving
from colgen.core.precision import ROUNDING
from colgen.core.solutions import Solution
from colgen.paths.route_heuristic import Routes
from colgen.problems.common.tracking import Tracker
from colgen.problems.tdvrp.breaks.waiting import WaitingLabelling, ways_of
from colgen.problems.tdvrp.heuristics.grasp import Elite, grasp_els, split_and_improved
from colgen.problems.tdvrp.heuristics.plugins import RuinAndRecreate
from colgen.problems.tdvrp.heuristics.tours import distances_of, nearest_neighbour, split
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.legs import Legs
from colgen.problems.tdvrp.model import Unpriced, bare_master, master, partition_model, static_relaxation
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.oracle import TimedLabelling
from colgen.problems.tdvrp.solution import Plan
from colgen.problems.tdvrp.travel import Travel, route_of, stops_of, totalled

if TYPE_CHECKING:
    from colgen.problems.tdvrp.breaks.search import FrontSearch

_ROUTES_KEPT = 600  # of each annealing
_NO_PLAN = Plan(())  # what a relaxation offers the tracker, which refuses it


def _quick_bound(legs: Legs) -> float:
    """Every customer is entered. And a route is as long as the round trip to any of its customers."""
    entries = np.where(np.eye(len(legs.least), dtype=bool), np.inf, legs.least).min(axis=0)
    round_trips = legs.demand @ (legs.least[0] + legs.least[:, 0]) / legs.capacity
    return float(max(entries.sum(), round_trips)) * (1 - ROUNDING * len(entries))


class Stages:
    """Each takes a share of the time that is left."""

    def __init__(self, instance: Instance, travel: Travel, options: Options, tracker: Tracker) -> None:
        self.instance, self.travel, self.options, self.tracker = instance, travel, options, tracker
        self.rng = np.random.default_rng(tracker.settings.seed)
        self.elite = Elite(options.elite)
        self.routes_met: list[Sequence[int]] = []
        """Good ones, for the search with breaks to recombine."""
        self.given = tracker.plan
        if self.given is not None:
            self._note(self.given)

    @functools.cached_property
    def _distances(self) -> np.ndarray:
        return distances_of(self.instance, self.travel.legs)

    def _routes_of(self, plan: Plan) -> list[list[int]]:
        return stops_of(self.instance, [route.stops for route in plan.routes])

    def _note(self, plan: Plan) -> Plan:
        routes = self._routes_of(plan)
        self.elite.add(sum(self.travel.cost(route)[0] for route in routes), routes)
        return plan

    def timed(self, routes: Routes) -> Plan:
        return totalled(route_of(self.instance, self.travel.walk(route)) for route in routes)

    def _offer(self, routes: Routes, source: str, driving: float | None = None) -> None:
        driving = sum(self.travel.cost(route)[0] for route in routes) if driving is None else driving
        if (
            0 < len(routes) <= self.travel.legs.vehicles
            and driving < math.inf
            and self.elite.add(driving, routes)
        ):
            self.tracker.offer(self.timed(routes), source)

    def construct(self) -> None:
        with self.tracker.stage("nearest neighbour") as budget:
            tour = nearest_neighbour(self._distances)
            self._offer(
                split_and_improved(self.travel, tour, budget, self.options.moves)[1], "nearest neighbour"
            )

    def split(self, search: FrontSearch | None) -> None:
        """The initial solution's routes one after another, or else the customers in their order."""
        given = [] if self.given is None else self._routes_of(self.given)
        tour = np.concatenate(given) if given else np.arange(1, self.instance.num_customers + 1)
        with self.tracker.stage("split") as budget:
            self._offer(split(self.travel.legs, tour), "split")
            if search is not None:
                search.split(tour, budget)

    def grasp(self, share: float, starts: int | None = None) -> None:
        options = attrs.evolve(self.options, grasp_starts=starts or self.options.grasp_starts)
        with self.tracker.stage("GRASP x ELS", share) as budget:
            for driving, routes in grasp_els(self.travel, self._distances, options, self.rng, budget):
                self._offer(routes, "GRASP x ELS", driving)
                self.tracker.report()

    def _start(self, oracle: TimedLabelling | Unpriced) -> Solution | None:
        columns = [oracle.column(route) for _, routes in self.elite.plans[:1] for route in routes]
        return Solution(c for c in columns if c is not None) if columns and None not in columns else None

    def anneal(self, share: float) -> None:
        if self.tracker.is_done:
            return
        oracle = Unpriced(self.instance, self.travel)
        model = partition_model(oracle, self.instance.num_customers)
        model.add_heuristic(
            search := RuinAndRecreate(self.travel, oracle.column, alone=True, elite=self.elite)
        )
        run = functools.partial(solving.solve, model, initial_solution=self._start(oracle))
        self.tracker.delegate(run, share, lambda _: None, self._note, node_limit=0, heuristics=True)
        if self.instance.has_trade_off and not self.tracker.budget.expired:
            self.routes_met += search.routes_met(_ROUTES_KEPT)

    def branch_and_price(self) -> None:
        tracker = self.tracker
        if not tracker.is_done or tracker.export_master is not None:
            oracle = TimedLabelling(self.instance, self.options)
            model = master(oracle, self.options)
            result = tracker.branch_and_price(model, self._start(oracle), cutoff=tracker.cutoff)
            tracker.statistics.lp_bound = result.statistics.lp_bound

    def relax_breaks(self, share: float) -> None:
        """Bounds by the problem in which a driver may wait for any time; with no time limit, by its root."""
        tracker = self.tracker
        with tracker.stage("times with waits", share) as budget:
            ways = ways_of(self.instance, self.travel, budget)
        if ways is None or tracker.is_done:
            return
        oracle = WaitingLabelling(self.instance, self.options, self.travel, ways)
        model = bare_master(oracle, self.options)

        def noted(solution: Solution) -> Solution:
            self.routes_met += [(column.sequence + 1).tolist() for column, _ in solution.columns]
            return attrs.evolve(solution, payload=_NO_PLAN)

        model.checker = noted
        model.add_columns(filter(None, oracle.columns(self.routes_met[:_ROUTES_KEPT])))
        run = functools.partial(solving.solve, model, initial_solution=self._start(oracle))
        tracker.delegate(run, share, node_limit=1 if tracker.budget.time_limit == math.inf else None)

    def relax(self, share: float) -> None:
        """Bounds by the root of the problem in which every leg always takes its least time."""
        if self.tracker.is_done:
            return
        oracle = TimedLabelling(static_relaxation(self.instance, self.travel), self.options)
        model = master(oracle, self.options)
        self.tracker.prove(_quick_bound(oracle.travel.legs), at_root=True)

        def retimed(plan: Plan) -> Plan:
            routes = stops_of(oracle.instance, [route.stops for route in plan.routes])
            self.routes_met += routes
            self._offer(routes, "static relaxation")
            return _NO_PLAN

        run = functools.partial(solving.solve, model, initial_solution=self._start(oracle))
        self.tracker.delegate(run, share, plan_of=retimed, node_limit=1)
        for search in model.heuristics:
            if isinstance(search, RuinAndRecreate) and self.instance.has_trade_off:
                self.routes_met += search.routes_met(_ROUTES_KEPT)
