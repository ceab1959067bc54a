"""Solves an instance: quick plans, a quick bound, a search for good plans, and then the tree."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from colgen import solving
from colgen.core.errors import InputError
from colgen.core.precision import ROUNDING, multiple
from colgen.core.results import Result
from colgen.core.solutions import Solution
from colgen.problems.carp.bounds.aggregated import Relaxed, least_deadheads, relax
from colgen.problems.carp.bounds.compact import CompactProgramme
from colgen.problems.carp.checker import check, served_ways
from colgen.problems.carp.data import as_trips, as_walk, tasks_of
from colgen.problems.carp.heuristics.methods import constructed, memetic
from colgen.problems.carp.heuristics.opening import Opening
from colgen.problems.carp.heuristics.split import score_of, split
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.model import Unpriced, master, partition_model, workload_of
from colgen.problems.carp.options import CONSTRUCTIONS, Options
from colgen.problems.carp.oracle import TripLabelling
from colgen.problems.carp.probing import Prober, least_overload
from colgen.problems.carp.solution import Plan, plan_of, trips_of
from colgen.problems.common.tracking import Tracker

RELAXATION_SHARE = 0.15
_MEMETIC_SHARE = 0.3
_PRICING_WORK_SHARE = 1 / 3  # branching on degrees gains more than rank-1 cuts that slow pricing down
_STEPS_ALWAYS_PRICED = 300_000
_SECONDS_FOR_A_STEP = 2e-4  # with less time than this for each step of a larger graph, no LP is finished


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
    is_probed = instance.objective in ("makespan", "max-overload")
    if tracker.export_master is not None and (options.method != "exact" or is_probed):
        raise InputError("only the exact method has a master to export, and not for makespan or max-overload")
    with tracker.running(initial_solution):
        _Solver(instance, options, tracker).run()
    return tracker.result()


def is_worth_pricing(tracker: Tracker, steps: int) -> bool:
    if steps <= _STEPS_ALWAYS_PRICED or steps * _SECONDS_FOR_A_STEP <= tracker.budget.time_limit:
        return True
    tracker.reason = f"pricing on {steps} steps needs a time limit of {steps * _SECONDS_FOR_A_STEP:.0f} s"
    return tracker.export_master is not None


def explain_gap(tracker: Tracker) -> None:
    """For an exact method that has run to its end."""
    if not (tracker.is_done or tracker.reason or tracker.stopped_by):
        tracker.reason = "the numbers are too far apart in size for floating point to close the gap"


class _Solver:
    def __init__(self, instance: Instance, options: Options, tracker: Tracker) -> None:
        self.instance, self.options, self.tracker = instance, options, tracker
        self.tasks = tasks_of(instance)
        self.rng = np.random.default_rng(tracker.settings.seed)
        self.relaxed: Relaxed | None = None

    def run(self) -> None:
        instance, tracker, method = self.instance, self.tracker, self.options.method
        if not instance.num_tasks:
            tracker.offer(plan_of(instance, []))
            tracker.prove(0.0, at_root=True)
        elif not instance.allows_overload and instance.least_trips > self.tasks.vehicles:
            tracker.prove(math.inf)
            tracker.reason = (
                f"the demand needs {instance.least_trips} vehicles, and there are {instance.fleet}"
            )
        elif method == "split" and tracker.plan is not None:
            walk = as_walk(self._trips())
            self._offer([split(self.tasks, walk[walk > 0], self.options.split)], method)
        elif method in CONSTRUCTIONS:
            self._construct([method])
        elif method == "aggregated":
            self._relax(1.0)
            tracker.reason = "this method gives a bound alone"
        elif method == "cutting-plane":
            self._cut_planes()
        else:
            self._search(method)

    def _search(self, method: str) -> None:
        instance, options, tracker = self.instance, self.options, self.tracker
        if method == "ruin-recreate" and instance.objective != "cost":
            raise InputError(
                f"ruin-recreate minimises total cost; for {instance.objective}, use memetic or exact"
            )
        searches = method != "exact" or tracker.settings.heuristics
        if searches:
            self._construct(["path-scanning", "merge", "ulusoy"])
        if options.aggregated:
            self._relax(RELAXATION_SHARE)
        prices = method == "exact" and is_worth_pricing(tracker, len(self.tasks.task) ** 2)
        if method == "memetic" or (searches and instance.objective != "cost"):
            self._evolve(prices)
        elif searches and (options.ruin_recreate or not prices):
            self._anneal(alone=not prices)
        prober = Prober(instance, tracker, functools.partial(solve, options=options))
        if prices and instance.objective == "makespan":
            prober.bisect_makespan()
        elif prices and instance.objective == "max-overload":
            prober.sweep_overload()
        elif prices and (not tracker.is_done or tracker.export_master is not None):
            self._branch_and_price()
        if prices:
            explain_gap(tracker)

    def _trips(self) -> list[list[int]]:
        return trips_of(self.instance, served_ways(self.instance, self.tracker.plan.routes))

    def _offer(self, walks: Iterable[np.ndarray], source: str) -> None:
        for walk in walks:
            if score_of(self.tasks, walk) < self.tasks.penalty:
                self.tracker.offer(plan_of(self.instance, as_trips(walk)), source)
            if self.tracker.is_done:
                return

    def _construct(self, methods: list[str]) -> None:
        for method in methods:
            with self.tracker.stage(method) as budget:
                walk = constructed(self.tasks, method, self.options, self.rng, budget)
                # A merge that is cut short leaves a trip for each task, and their paths take long to find.
                if self.tracker.plan is None or not budget.expired:
                    self._offer([walk], method)
            if self.tracker.is_done:
                return

    def _relax(self, share: float) -> None:
        instance, tracker = self.instance, self.tracker
        if tracker.is_done:
            return
        with tracker.stage("aggregated relaxation", share) as budget:
            for relaxed in relax(workload_of(instance), budget, self.rng):
                self.relaxed = relaxed
                tracker.prove(self._objective_bound(relaxed.bound), at_root=True)
                tracker.report()
                if tracker.is_done:
                    return

    def _objective_bound(self, total_cost: float) -> float:
        instance = self.instance
        if instance.objective == "makespan":
            return max(float(instance.lone_costs.max()), total_cost / self.tasks.vehicles)
        if instance.objective == "expected-cost" and (step := instance.cost_step):  # the plain cost has one
            return multiple(step, math.ceil(total_cost * (1 - ROUNDING) / step))
        return total_cost + (
            instance.overload_weight * least_overload(instance) if instance.allows_overload else 0
        )

    def _cut_planes(self) -> None:
        tracker, workload = self.tracker, workload_of(self.instance)
        if self.options.aggregated:
            self._relax(RELAXATION_SHARE)
        sets = np.zeros((0, workload.size), bool) if self.relaxed is None else self.relaxed.sets
        crossings = workload.services.across(sets) + np.maximum(*least_deadheads(workload, sets))
        with tracker.stage("cutting planes"):
            for bound, trips in CompactProgramme(self.instance, sets, crossings).solve(tracker.budget):
                if trips is not None:
                    tracker.offer(plan_of(self.instance, trips), "cutting planes")
                tracker.prove(bound, at_root=True)
                tracker.report()
                if tracker.is_done:
                    return
        if self.instance.objective == "expected-cost":
            tracker.reason = "the compact program bounds the expected cost by the plain one"
        explain_gap(tracker)

    def _evolve(self, briefly: bool) -> None:
        tracker, options = self.tracker, self.options
        if briefly and options.restarts is None:
            options = attrs.evolve(options, restarts=self.instance.num_tasks // 10)
        if not tracker.is_done:
            known = [] if tracker.plan is None else [as_walk(self._trips())]
            with tracker.stage("memetic", _MEMETIC_SHARE if briefly else 1.0) as budget:
                self._offer(memetic(self.tasks, options, self.rng, budget, known), "memetic")

    def _start(self, oracle: TripLabelling | Unpriced) -> Solution | None:
        columns = [] if self.tracker.plan is None else [oracle.column(trip) for trip in self._trips()]
        return Solution(c for c in columns if c is not None) if columns and None not in columns else None

    def _anneal(self, alone: bool) -> None:
        if not self.tracker.is_done:
            oracle = Unpriced(self.instance, self.options)
            model = partition_model(oracle)
            model.add_heuristic(Opening(oracle, alone=alone))
            search = functools.partial(solving.solve, model, initial_solution=self._start(oracle))
            self.tracker.delegate(search, node_limit=0, heuristics=True)

    def _branch_and_price(self) -> None:
        instance, tracker = self.instance, self.tracker
        oracle = TripLabelling(instance, self.options, tracker.objective / instance.overload_weight)
        model = master(oracle, self.options, self.relaxed, opened=True)
        work = _PRICING_WORK_SHARE * tracker.settings.pricing_work
        result = tracker.branch_and_price(
            model, self._start(oracle), cutoff=tracker.cutoff, pricing_work=work
        )
        tracker.statistics.lp_bound = result.statistics.lp_bound
