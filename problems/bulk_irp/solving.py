"""Solves an instance."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.results import Result
from colgen.problems.bulk_irp.bounds import ratio_bound, unavoidable_stockouts, unit_costs
from colgen.problems.bulk_irp.checker import check
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.model import build_model
from colgen.problems.bulk_irp.options import Options
from colgen.problems.bulk_irp.rolling import roll
from colgen.problems.bulk_irp.search.driver import ShiftSearch
from colgen.problems.bulk_irp.search.strategies import Annealing, ThreePhases
from colgen.problems.bulk_irp.shift_master import best_volumes, recombine
from colgen.problems.bulk_irp.solution import Plan
from colgen.problems.bulk_irp.stocks import hours_of
from colgen.problems.bulk_irp.tracking import PlanTracker

_MOVES_FOR_A_CUSTOMER, _MOST_MOVES = 20_000, 10_000_000  # without a time limit
_BOUNDED_CUSTOMERS, _POOLED_SHIFTS = 300, 150  # beyond these, the default method leaves the stage out
_NAMED = 5


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial_solution: Plan | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a `Plan`, and its objective the logistic ratio.

    Further keywords are those of `colgen.solve`. A search takes the whole time limit, or its `moves`.
    """
    options = options or Options()
    tracker = PlanTracker(instance, unit_costs(instance) if options.surrogate else None, **keywords)
    with tracker.running(initial_solution):
        _Solve(instance, options, tracker).run()
    return tracker.result()


class _Solve:
    def __init__(self, instance: Instance, options: Options, tracker: PlanTracker) -> None:
        self.instance, self.options, self.tracker = instance, options, tracker
        self.rng = np.random.default_rng(tracker.settings.seed)
        usual = min(_MOVES_FOR_A_CUSTOMER * len(instance.customers), _MOST_MOVES)
        timed = tracker.budget.time_limit < math.inf
        self.moves = (math.inf if timed else usual) if options.moves is None else options.moves

    def run(self) -> None:
        instance, tracker, method = self.instance, self.tracker, self.options.method
        if instance.is_challenge and (forced := unavoidable_stockouts(instance)):
            named = [f"customer {own.id} in {hours_of(instance, steps)}" for own, steps in forced.items()]
            tracker.reason = f"no plan avoids a stock-out of {_listed(named)}"
            tracker.prove(math.inf)
            return
        given = tracker.plan
        tracker.hold(ratio_bound(instance))
        if check(instance, Plan()).objectives == {"missed_orders": 0, "stockouts": 0, "logistic_ratio": 0}:
            tracker.offer(Plan(), "empty plan")
        if tracker.is_done:
            return
        if method == "rolling":
            self._roll()
            return
        search = self._start(instance, given, ThreePhases if method == "local-search" else Annealing)
        tracker.offer(search.best_plan(), "greedy")
        if method == "trip-bound" or (method == "auto" and len(instance.customers) <= _BOUNDED_CUSTOMERS):
            self._bound(1.0 if method == "trip-bound" else 0.08)
        if isinstance(search, ThreePhases):
            with tracker.stage("search") as budget:
                self._follow(search, search.improve(budget, self.moves))
        elif method in ("auto", "annealing", "shift-pool"):
            self._anneal(search)
        tracker.count(search.events())
        if self.moves == math.inf and method not in ("greedy", "trip-bound"):
            tracker.stopped_by = "time_limit"
        if tracker.plan is None:
            faults = check(instance, search.best_plan()).violations
            tracker.reason = f"in the best plan found, {_listed(list(faults))}"

    def _start(self, instance: Instance, plan: Plan | None, kind: Any) -> Any:
        with self.tracker.stage("greedy") as budget:
            credits = self.tracker.credits
            search = kind(instance, self.rng, credits, self.options.debug)
            search.load(plan or Plan())
            search.build_greedily(budget)
        return search

    def _bound(self, share: float) -> None:
        def solve_lp(budget: Budget, **keywords: Any) -> Result:
            with budget.watch():
                model = build_model(self.instance, self.options, budget)
                return solving.solve(
                    model, budget=budget, export_master=self.tracker.export_master, **keywords
                )
            return Result("unknown")

        if not self.tracker.is_done:
            result = self.tracker.delegate(solve_lp, share, bound_of=self.tracker.hold, node_limit=1)
            self.tracker.statistics.lp_bound = result.statistics.lp_bound

    def _follow(self, search: ShiftSearch, improvements: Iterator[Any]) -> None:
        """Offers the search's best plan now and then, since a check takes as long as thousands of moves."""
        tracker, due = self.tracker, 0.0
        for _ in () if tracker.is_done else improvements:
            if (began := tracker.budget.seconds) >= due:
                tracker.offer(search.best_plan(), "search")
                due = began + max(0.5, 50 * (tracker.budget.seconds - began))
                if tracker.is_done:
                    break
        tracker.offer(search.best_plan(), "search")

    def _anneal(self, search: Annealing) -> None:
        tracker, method = self.tracker, self.options.method
        is_small = search.control["shifts"] <= _POOLED_SHIFTS
        pooled = method == "shift-pool" or (method == "auto" and is_small and self.moves == math.inf)
        search.pool = [] if pooled else None
        with tracker.stage("search", 0.5 if method == "shift-pool" else 0.92) as budget:
            self._follow(search, search.improve(budget, 0.95 * self.moves))
        if search.pool and not tracker.is_done:
            with tracker.stage("shift pool", 0.9 if method == "shift-pool" else 0.5) as budget:
                self._recombine(search, budget)
        if not tracker.is_done:
            with tracker.stage("search", 0.8) as budget:
                self._follow(search, search.descend(budget, 0.05 * self.moves))
        if self.options.polish and tracker.plan is not None and not tracker.is_done:
            with tracker.stage("volume LP") as budget:
                tracker.offer(best_volumes(self.instance, tracker.plan, tracker.credits, budget), "volume LP")

    def _recombine(self, search: Annealing, budget: Budget) -> None:
        """Dinkelbach's method: again at each new ratio, until it stops falling."""
        while not budget.expired:
            best = search.walk.best.tolist()
            # The search takes the shifts back, and mends what the MIP's tolerances leave in the quantities.
            search.load(
                recombine(self.instance, search.best_plan(), search.pool or (), self.tracker.credits, budget)
            )
            if search.walk.best.tolist() == best:
                break
            self.tracker.offer(search.best_plan(), "shift pool")

    def _roll(self) -> None:
        tracker, plan = self.tracker, Plan()

        def replan(coming: Instance, known: Plan, days: int) -> Plan:
            search = self._start(coming, known, Annealing)
            with tracker.stage("search", 1 / days) as budget:
                for _ in search.improve(budget, self.moves, heat=0.3 if known.shifts else 1):
                    pass
            tracker.count(search.events())
            return search.best_plan()

        for plan in roll(self.instance, self.options.lookahead, replan):  # noqa: B007
            tracker.report()
            if tracker.budget.expired:
                break
        tracker.offer(plan, "rolling horizon")
        tracker.stopped_by = "time_limit" if self.moves == math.inf else None


def _listed(faults: list[str]) -> str:
    return "; ".join(faults[:_NAMED]) + (f"; and {len(faults) - _NAMED} more" if len(faults) > _NAMED else "")
