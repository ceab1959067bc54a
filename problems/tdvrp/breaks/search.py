"""The stages of a solve that find the front, and prove it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import PluginError
from colgen.core.results import Result
from colgen.problems.tdvrp.breaks.annealing import BreakAnnealing
from colgen.problems.tdvrp.breaks.archive import Archive, point_of
from colgen.problems.tdvrp.breaks.extension import name_master
from colgen.problems.tdvrp.breaks.front_split import Timings, split_with_breaks
from colgen.problems.tdvrp.breaks.listing import all_timings
from colgen.problems.tdvrp.breaks.master import ListedMaster
from colgen.problems.tdvrp.breaks.sweep import EXACT
from colgen.problems.tdvrp.breaks.timing import Timer, Timing, pareto
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.heuristics.tours import concatenated
from colgen.problems.tdvrp.solution import Plan, Point
from colgen.problems.tdvrp.steps import Steps
from colgen.stages import fronts

_LIMITS = (None, 0.1, 0.35, 0.02)  # on duration when routes are recombined, as shares of the front's range
_SETS_RECOMBINED = 2000  # of customers; the latest are kept
_WEIGHTS = (0.0, 0.03, 0.01, 0.1)  # of duration against driving, for the annealing
_MOVES = 250  # for each customer, in one annealing


def front_indicator(compared: Sequence[Sequence[Plan]]) -> list[float]:
    """For each front, the area that it leaves undominated, in millions of square minutes. Smaller is better.

    The box reaches from 0 to the largest driving and duration of all the fronts.
    """
    points = [
        np.array([(plan.driving, plan.duration) for plan in front], float).reshape(-1, 2)
        for front in compared
    ]
    driving, duration = np.concatenate([np.zeros((1, 2)), *points]).max(axis=0)
    return [fronts.undominated_area(front, (0, 0), (driving, duration)) / 1e6 for front in points]


class FrontSearch:
    """A context manager. At its end, also after Ctrl-C, it gives the front to the ledger."""

    def __init__(self, steps: Steps) -> None:
        self._steps, self._stages, self._options = steps, steps.stages, steps.options
        self._admits = name_master(steps.instance, steps.travel.legs.vehicles, steps.stages)
        self._fronts: dict[frozenset[int], list[Timing]] = {}
        self._stages.ledger.seeks_front = True

    def __enter__(self) -> FrontSearch:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None or issubclass(kind, KeyboardInterrupt):
            self._finish()

    @functools.cached_property
    def _archive(self) -> Archive:
        cap = EXACT if self._options.break_rule == "exact" else self._options.label_cap
        return Archive(
            Timer(self._steps.instance, self._steps.travel, cap), self._options.moves, self._admits
        )

    def _announce(self, source: str) -> None:
        # Road paths are found as the search goes, so that little is left to do once its time is up.
        for plan in [self._archive.as_plan(plan) for plan in self._archive.plans][:1]:
            self._stages.offer(plan, source)
        self._stages.report()

    def split(self, tour: np.ndarray, budget: Budget) -> None:
        self._archive.add(split_with_breaks(self._archive.timer, tour, budget))
        self._announce("split")

    def begin(self) -> None:
        """Splits the tours of the best plans without breaks."""
        with self._stages.stage("split with breaks", 0.3) as budget:
            for rank, (_, routes) in enumerate(self._steps.elite.plans):
                if self._stages.budget.expired or (rank and budget.expired):
                    break
                self._archive.add_routes(routes)
                self._archive.add_tour(concatenated(routes, self._stages.rng), budget)
            self._archive.polish(budget)
            self._announce("split with breaks")

    def relink(self) -> None:
        with self._stages.stage("path relinking") as budget:
            for _ in range(self._options.rounds if self._archive.plans else 0):
                for _ in self._archive.relink(self._options.stride, self._stages.rng, budget):
                    self._announce("path relinking")
            self._announce("path relinking")

    def improve(self) -> None:
        """Recombines and anneals in turn, until the time limit or, if there is none, once."""
        stages = self._stages
        self._recombine(0.3)
        while self._archive.plans and not stages.budget.expired:
            self._anneal(0.8)
            self._recombine(1.0)
            if stages.budget.time_limit == math.inf:
                return

    def _anneal(self, share: float) -> None:
        archive, steps = self._archive, self._steps
        search, moves = BreakAnnealing(archive.timer, self._stages.rng), _MOVES * steps.instance.num_customers
        with self._stages.stage("annealing with breaks", share) as budget:
            for weight in itertools.takewhile(lambda _: not budget.expired, _WEIGHTS):
                start = min(archive.plans, key=lambda plan: np.dot(point_of(plan), (1, weight)))
                best, met = search.run([route.stops for route in start], weight, moves, budget)
                steps.routes_met += met
                archive.add_routes(best)
                self._announce("annealing with breaks")

    def _recombine(self, share: float) -> None:
        """Set partitioning over the fronts of the good routes met so far, under a few limits on duration."""
        archive, met = self._archive, self._steps.routes_met
        with self._stages.stage("recombination", share) as budget:
            timings = list(dict.fromkeys(itertools.chain(*archive.plans)))
            while met and not budget.expired:
                timings += archive.timer.front(met.pop())
            for timing in timings:
                known = self._fronts.pop(served := frozenset(timing.stops), [])
                self._fronts[served] = pareto([*known, timing])
            self._fronts = dict(list(self._fronts.items())[-_SETS_RECOMBINED:])
            if budget.expired or not self._fronts:
                return
            master = ListedMaster(archive, itertools.chain(*self._fronts.values()), self._options)
            for done, position in enumerate(_LIMITS if archive.plans else _LIMITS[:1]):
                if budget.expired:
                    break
                durations = [point_of(plan)[1] for plan in archive.plans]
                limit = None if position is None else int(durations[-1] + position * np.ptp(durations))
                with budget.share(1 / (len(_LIMITS) - done)) as brief:
                    self._solve(master, limit, brief, node_limit=1)
                archive.polish(budget)
                self._announce("recombination")

    def _best_within(self, limit: int | None) -> Timings | None:
        return next(
            (plan for plan in self._archive.plans if limit is None or point_of(plan)[1] <= limit), None
        )

    def _solve(self, master: ListedMaster, limit: int | None, budget: Budget, **changes: Any) -> Result:
        known = self._best_within(limit)
        settings = attrs.evolve(self._stages.settings, gap_limit=0.0, **changes)
        start = None if known is None else master.solution(known)
        model = self._stages.extended(master.model(limit))
        result = solving.solve(model, settings=settings, budget=budget, initial_solution=start)
        self._stages.statistics.add(result.statistics)
        return result

    def prove(self) -> None:
        """Least driving, again and again, each time with a minute less of duration than the last plan has."""
        stages, archive, limit = self._stages, self._archive, None
        with stages.stage("labelling with breaks") as budget:
            timings = all_timings(archive.timer, budget)
        if timings is None:
            return
        master = ListedMaster(archive, timings, self._options)
        while not stages.budget.expired:
            with stages.stage(None) as budget:
                result = self._solve(master, limit, budget)
            self._announce("sweep of the duration")
            if limit is None:
                stages.prove(math.inf if result.status == "infeasible" else result.bound)
                stages.prove(result.root_bound, at_root=True)
            best = self._best_within(limit)
            if result.status != "optimal" or best is None:
                stages.ledger.front_is_exact = result.status == "infeasible"
                stages.ledger.stopped_by = result.stopped_by
                return
            limit = point_of(best)[1] - 1

    def _finish(self) -> None:
        """Every plan of the front has passed the checker."""
        steps, stages = self._steps, self._stages
        plans = [self._archive.as_plan(plan) for plan in self._archive.plans]
        if not plans and steps.elite.plans and not stages.is_changed:
            plans.append(steps.timed(steps.elite.plans[0][1]))
        plans += [plan for plan in (stages.plan, stages.initial) if plan is not None]
        verdicts = [check(steps.instance, plan) for plan in plans]
        for verdict in verdicts:
            if not verdict:
                raise PluginError(f"a plan of the front fails the check: {verdict.violations[0]}")
        points = [Point(int(v.objectives["driving"]), int(v.objectives["duration"])) for v in verdicts]
        kept = fronts.non_dominated([attrs.astuple(point) for point in points]).tolist()
        front = tuple(attrs.evolve(plans[i], **attrs.asdict(points[i]), front=()) for i in kept)
        stages.ledger.front = front
        if front:
            stages.offer(attrs.evolve(front[0], front=tuple(points[i] for i in kept)), replace=True)
        if stages.ledger.is_optimal:
            stages.explain("the least driving is proven, but the rest of the front is not")
