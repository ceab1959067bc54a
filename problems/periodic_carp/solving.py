"""Solves a periodic instance: the fleet first, and then the cost with that fleet."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.core.solutions import Solution
from colgen.problems.carp.bounds.aggregated import Relaxed, relax
from colgen.problems.carp.heuristics.evolution import MAIN, Phase, Population
from colgen.problems.carp.solving import RELAXATION_SHARE, explain_gap, is_worth_pricing
from colgen.problems.common.tracking import Tracker
from colgen.problems.periodic_carp.assignment import assign, least_fleet
from colgen.problems.periodic_carp.checker import check
from colgen.problems.periodic_carp.genetic import WeekBreeder, improve_days
from colgen.problems.periodic_carp.insertion import by_frequency, inserted
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.model import Master, extra_service, versions_on, workload_of
from colgen.problems.periodic_carp.options import ASSIGNMENTS, INSERTIONS, Options
from colgen.problems.periodic_carp.solution import Plan, Week, plan_of, week_of
from colgen.problems.periodic_carp.weeks import Weeks, num_trips

_ASSIGNMENT_NODES = 2_000
_BRIEF_ITERATIONS = 2  # for each pair of services, in the genetic algorithm before the exact method


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial_solution: Plan | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a `Plan`. Further keywords are those of `colgen.solve`."""
    options = options or Options()
    tracker = Tracker(functools.partial(check, instance), instance.objective_step, **keywords)
    if tracker.export_master is not None and options.method != "exact":
        raise InputError("only the exact method has a master to export")
    with tracker.running(initial_solution):
        if instance.base.num_tasks:
            _Solver(instance, options, tracker).run()
        else:
            tracker.offer(Plan((), 0.0, 0))
            tracker.prove(0.0, at_root=True)
    return tracker.result()


class _Solver:
    def __init__(self, instance: Instance, options: Options, tracker: Tracker) -> None:
        self.instance, self.options, self.tracker = instance, options, tracker
        self.weeks = Weeks(instance)
        self.rng = np.random.default_rng(tracker.settings.seed)
        self.restarts = 20 if options.restarts is None else options.restarts
        self.relaxed: Relaxed | None = None
        self.fleet = least_fleet(instance)
        self.settled = math.inf  # a bound on the plans with fewer vehicles than that
        self.least_cost = 0.0
        # With the best week, even if it has too many vehicles, so that the searches can go on from it.
        self.seeds = [] if tracker.plan is None else [week_of(instance, tracker.plan)]

    def run(self) -> None:
        method, tracker = self.options.method, self.tracker
        if self.fleet > self.instance.most_vehicles:
            self._prove()
        elif method in INSERTIONS:
            self._insert(method)
        elif method == "aggregated":
            self._bound(1.0)
            tracker.reason = "this method gives a bound alone"
        elif method in ASSIGNMENTS:
            self._two_phases_from_assignment(method)
        elif method == "exact":
            self._solve_exactly()
        else:
            for start in INSERTIONS[2:] if method == "insertion-memetic" else INSERTIONS[1:]:
                self._insert(start)
            self._bound(RELAXATION_SHARE)
            if method != "insertion-memetic":
                self._breed(1.0 if method == "genetic" else 0.5, self.restarts, MAIN)
            if method != "genetic":
                self._improve_days(self._best(), 1.0, self.restarts, MAIN)

    def _solve_exactly(self) -> None:
        tracker, searches = self.tracker, self.tracker.settings.heuristics
        for start in INSERTIONS[:0:-1] if searches else ():
            self._insert(start)
        self._bound(RELAXATION_SHARE)
        steps = sum((2 * len(versions_on(self.instance, day))) ** 2 for day in self.weeks.days)
        prices = is_worth_pricing(tracker, steps)
        if searches and prices:
            length = min(MAIN.iterations, _BRIEF_ITERATIONS * int(self.instance.frequencies.sum()) ** 2)
            self._breed(0.3, self.options.restarts or 0, Phase(0.3, length, length // 3 + 1))
            self._improve_days(self._best(), 0.1, 0, Phase(0.2, length // 10, length // 20 + 1))
        elif searches:
            self._breed(0.7, self.restarts, Phase(0.3, MAIN.iterations, MAIN.patience))
            self._improve_days(self._best(), 1.0, self.restarts, MAIN)
        if prices and (not tracker.is_done or tracker.export_master is not None):
            self._raise_fleet()
            explain_gap(tracker)

    def _raise_fleet(self) -> None:
        """A larger fleet pays if the smaller has no plan, or only one with a prohibitive cost."""
        while self._branch_and_price():
            self.fleet = max(self.fleet, self.instance.free_vehicles) + 1
            self._prove()
            if self.tracker.is_done or self.fleet > self.instance.most_vehicles:
                return

    def _best(self) -> Week | None:
        return min(self.seeds, key=self.weeks.score, default=None)

    def _offer(self, weeks: Iterable[Week | None], source: str) -> None:
        latest: list[Week] = []
        for week in weeks:
            if week is not None and (score := self.weeks.score(week)) < math.inf:
                latest = [self.weeks.tidied(week)]
                if score < self.tracker.objective:
                    self.tracker.offer(plan_of(self.instance, week), source)
            if self.tracker.is_done:
                break
        self.seeds += latest

    def _prove(self) -> None:
        instance = self.instance
        if self.fleet <= instance.most_vehicles:
            bound = min(self.settled, self.weeks.fleet_cost(self.fleet) + self.least_cost)
            self.tracker.prove(bound, at_root=not self.tracker.statistics.nodes)
        else:
            self.tracker.prove(self.settled)
            if self.settled == math.inf:
                self.tracker.reason = f"no plan does with {instance.most_vehicles} vehicles"
        self.tracker.report()

    def _insert(self, method: str) -> None:
        weeks = self.weeks
        order = (
            self.rng.permutation(len(weeks.table.counts)) if method == INSERTIONS[0] else by_frequency(weeks)
        )
        with self.tracker.stage(method) as budget:
            self._offer([inserted(weeks, order, method == "best-insertion", budget)], method)

    def _bound(self, share: float) -> None:
        self._prove()
        if not self.options.aggregated or self.tracker.is_done:
            return
        with self.tracker.stage("aggregated relaxation", share) as budget:
            for relaxed in relax(workload_of(self.instance), budget, self.rng):
                self.relaxed = relaxed
                self.least_cost = relaxed.bound + float(extra_service(self.instance).sum())
                self._prove()
        self._assign(None, share / 3, _ASSIGNMENT_NODES // 10)

    def _assign(self, packed: int | None, share: float, nodes: int) -> Week | None:
        with self.tracker.stage("assignment", share) as budget:
            bound, week = None, None
            with budget.watch():
                bound, week = assign(self.instance, packed, budget, nodes)
        if bound is not None and bound > self.fleet:
            self.fleet = int(min(bound, (packed or self.instance.base.num_tasks) + 1))
            self._prove()
        return week

    def _two_phases_from_assignment(self, method: str) -> None:
        packed = None
        if method == "exact-assignment":
            with self.tracker.stage("best-insertion") as budget:
                start = inserted(self.weeks, by_frequency(self.weeks), True, budget)
            packed = self.instance.base.num_tasks if start is None else max(map(num_trips, start.walks))
        self._bound(RELAXATION_SHARE)
        if (week := self._assign(packed, 0.4, _ASSIGNMENT_NODES)) is not None:
            week = WeekBreeder(self.weeks).member_of(week).genes[1]
            self._offer([week], method)
            self._improve_days(week, 1.0, self.restarts, MAIN)

    def _breed(self, share: float, restarts: int, main: Phase) -> None:
        if not self.tracker.is_done:
            breeder = WeekBreeder(self.weeks)
            with self.tracker.stage("genetic", share) as budget:
                members = Population(breeder, self.rng, budget).evolve(
                    map(breeder.member_of, self.seeds), restarts, main
                )
                self._offer((member.genes[1] for member in members), "genetic")

    def _improve_days(self, week: Week | None, share: float, restarts: int, main: Phase) -> None:
        if week is not None and not self.tracker.is_done:
            with self.tracker.stage("memetic", share) as budget, budget.watch():
                self._offer(improve_days(self.weeks, week, self.rng, budget, restarts, main), "memetic")

    def _branch_and_price(self) -> bool:
        """With the least fleet that is still open. Tells whether that is settled."""
        instance, tracker = self.instance, self.tracker
        vehicles, fixed = max(self.fleet, instance.free_vehicles), self.weeks.fleet_cost(self.fleet)
        master, start = Master(instance, self.options, vehicles, self.relaxed), None
        for week in sorted(self.seeds, key=self.weeks.score, reverse=True):
            *columns, solution = master.offered(week)
            master.model.add_columns(columns)  # type: ignore[arg-type]
            if (
                len(columns) == sum(map(num_trips, week.walks))
                and max(map(num_trips, week.walks)) <= vehicles
            ):
                start = solution if isinstance(solution, Solution) else None

        def bound_of(cost: float) -> float:
            """A plan either does with these vehicles, or pays for one more."""
            return min(self.settled, fixed + cost, fixed + instance.vehicle_weight + self.least_cost)

        result = tracker.branch_and_price(master.model, start, bound_of=bound_of)
        if result.status == "optimal" and result.bound is not None:
            self.settled = min(self.settled, fixed + result.bound)
        return result.status in ("optimal", "infeasible")
