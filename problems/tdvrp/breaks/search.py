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
from colgen.problems.tdvrp.breaks.front_split import Timings, split_with_breaks
from colgen.problems.tdvrp.breaks.listing import all_timings
from colgen.problems.tdvrp.breaks.master import ListedMaster
from colgen.problems.tdvrp.breaks.sweep import EXACT
from colgen.problems.tdvrp.breaks.timing import Timer, Timing, pareto
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.heuristics.tours import concatenated
from colgen.problems.tdvrp.solution import Plan, Point
from colgen.problems.tdvrp.stages import Stages
from colgen.stages import fronts

_LIMITS = (None, 0.1, 0.35, 0.02)  # on duration when routes are recombined, as shares of the front's range
_SETS_RECOMBINED = 2000  # of customers; the latest are kept
_WEIGHTS = (0.0, 0.03, 0.01, 0.1)  # of duration against driving, for the annealing
_MOVES = 250  # for each customer, in one annealing


@attrs.frozen(eq=False)
class TradeOff(fronts.FrontResult):
    front_is_exact: bool = False
    """Whether it is proven that the front lacks no point, and that none of its points is dominated."""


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
    def __init__(self, stages: Stages) -> None:
        self._stages, self._tracker, self._options = stages, stages.tracker, stages.options
        self._is_exact = False
        self._fronts: dict[frozenset[int], list[Timing]] = {}

    @functools.cached_property
    def _archive(self) -> Archive:
        cap = EXACT if self._options.break_rule == "exact" else self._options.label_cap
        return Archive(Timer(self._stages.instance, self._stages.travel, cap), self._options.moves)

    def _announce(self, source: str) -> None:
        # Road paths are found as the search goes, so that little is left to do once its time is up.
        for plan in [self._archive.as_plan(plan) for plan in self._archive.plans][:1]:
            self._tracker.offer(plan, source)
        self._tracker.report()

    def split(self, tour: np.ndarray, budget: Budget) -> None:
        self._archive.add(split_with_breaks(self._archive.timer, tour, budget))
        self._announce("split")

    def begin(self) -> None:
        """Splits the tours of the best plans without breaks."""
        with self._tracker.stage("split with breaks", 0.3) as budget:
            for rank, (_, routes) in enumerate(self._stages.elite.plans):
                if self._tracker.budget.expired or (rank and budget.expired):
                    break
                self._archive.add_routes(routes)
                self._archive.add_tour(concatenated(routes, self._stages.rng), budget)
            self._archive.polish(budget)
            self._announce("split with breaks")

    def relink(self) -> None:
        with self._tracker.stage("path relinking") as budget:
            for _ in range(self._options.rounds if self._archive.plans else 0):
                for _ in self._archive.relink(self._options.stride, self._stages.rng, budget):
                    self._announce("path relinking")
            self._announce("path relinking")

    def improve(self) -> None:
        """Recombines and anneals in turn, until the time limit or, if there is none, once."""
        tracker = self._tracker
        self._recombine(0.3)
        while self._archive.plans and not tracker.budget.expired:
            self._anneal(0.8)
            self._recombine(1.0)
            if tracker.budget.time_limit == math.inf:
                return

    def _anneal(self, share: float) -> None:
        archive, stages = self._archive, self._stages
        search, moves = BreakAnnealing(archive.timer, stages.rng), _MOVES * stages.instance.num_customers
        with self._tracker.stage("annealing with breaks", share) as budget:
            for weight in itertools.takewhile(lambda _: not budget.expired, _WEIGHTS):
                start = min(archive.plans, key=lambda plan: np.dot(point_of(plan), (1, weight)))
                best, met = search.run([route.stops for route in start], weight, moves, budget)
                stages.routes_met += met
                archive.add_routes(best)
                self._announce("annealing with breaks")

    def _recombine(self, share: float) -> None:
        """Set partitioning over the fronts of the good routes met so far, under a few limits on duration."""
        archive, met = self._archive, self._stages.routes_met
        with self._tracker.stage("recombination", share) as budget:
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
                brief = Budget(budget.remaining / (len(_LIMITS) - done), budget.memory_limit)
                with budget.stopping(functools.partial(brief.stop, "time_limit")):
                    self._solve(master, limit, brief, node_limit=1)
                archive.polish(budget)
                self._announce("recombination")

    def _best_within(self, limit: int | None) -> Timings | None:
        return next(
            (plan for plan in self._archive.plans if limit is None or point_of(plan)[1] <= limit), None
        )

    def _solve(self, master: ListedMaster, limit: int | None, budget: Budget, **changes: Any) -> Result:
        known = self._best_within(limit)
        settings = attrs.evolve(self._tracker.settings, gap_limit=0.0, **changes)
        start = None if known is None else master.solution(known)
        result = solving.solve(master.model(limit), settings=settings, budget=budget, initial_solution=start)
        if budget.stopped_by in ("interrupt", "memory_limit"):
            self._tracker.budget.stop(budget.stopped_by)
        self._tracker.statistics.add(result.statistics)
        return result

    def prove(self) -> None:
        """Least driving, again and again, each time with a minute less of duration than the last plan has."""
        tracker, archive, limit = self._tracker, self._archive, None
        with tracker.stage("labelling with breaks") as budget:
            timings = all_timings(archive.timer, budget)
        if timings is None:
            return
        master = ListedMaster(archive, timings, self._options)
        while not tracker.budget.expired:
            with tracker.stage(None) as budget:
                result = self._solve(master, limit, budget)
            self._announce("sweep of the duration")
            if limit is None:
                tracker.prove(math.inf if result.status == "infeasible" else result.bound)
                tracker.prove(result.root_bound, at_root=True)
            best = self._best_within(limit)
            if result.status != "optimal" or best is None:
                self._is_exact, tracker.stopped_by = result.status == "infeasible", result.stopped_by
                return
            limit = point_of(best)[1] - 1

    def result(self) -> Result:
        """Every plan of the front has passed the checker."""
        stages, tracker = self._stages, self._tracker
        plans = [self._archive.as_plan(plan) for plan in self._archive.plans]
        if not plans and stages.elite.plans:
            plans.append(stages.timed(stages.elite.plans[0][1]))
        plans += [plan for plan in (tracker.plan, stages.given) if plan is not None]
        verdicts = [check(stages.instance, plan) for plan in plans]
        for verdict in verdicts:
            if not verdict:
                raise PluginError(f"a plan of the front fails the check: {verdict.violations[0]}")
        points = [(verdict.objectives["driving"], verdict.objectives["duration"]) for verdict in verdicts]
        kept = fronts.non_dominated(points).tolist()
        front = [
            attrs.evolve(plans[i], driving=int(points[i][0]), duration=int(points[i][1]), front=())
            for i in kept
        ]
        if front:
            tracker.offer(front[0])
            tracker.plan = attrs.evolve(front[0], front=tuple(Point(*map(int, points[i])) for i in kept))
        fields = attrs.asdict(tracker.result(), recurse=False)
        if fields["status"] == "optimal" and not self._is_exact:
            fields["reason"] = "the least driving is proven, but the rest of the front is not"
        return TradeOff(**fields, front=tuple(front), front_is_exact=self._is_exact)
