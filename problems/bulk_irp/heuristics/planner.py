"""The greedy, the searches, the shift pool and the rolling horizon, as stages of a solve."""

import math
from collections.abc import Iterator
from typing import TypeVar

from colgen.core.budget import Budget
from colgen.heuristics.move_search import Phase
from colgen.problems.bulk_irp.heuristics.driver import ShiftSearch
from colgen.problems.bulk_irp.heuristics.strategies import Annealing, ThreePhases
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.options import Options
from colgen.problems.bulk_irp.ranking import Ranking
from colgen.problems.bulk_irp.rolling import roll
from colgen.problems.bulk_irp.shift_master import best_volumes, recombine
from colgen.problems.bulk_irp.solution import Plan

_MOVES_FOR_A_CUSTOMER, _MOST_MOVES = 20_000, 10_000_000  # without a time limit
_POOLED_SHIFTS = 150  # beyond these, the default method leaves the pool out

Strategy = TypeVar("Strategy", bound=ShiftSearch)


class Planner:
    """`moves` is infinite if the time limit ends a search."""

    def __init__(self, options: Options, ranking: Ranking) -> None:
        self.options, self.ranking = options, ranking
        self.instance, self.stages = ranking.instance, ranking.stages
        usual = min(_MOVES_FOR_A_CUSTOMER * len(self.instance.customers), _MOST_MOVES)
        is_timed = self.stages.budget.time_limit < math.inf
        self.moves = (math.inf if is_timed else usual) if options.moves is None else options.moves

    def start(self, kind: type[Strategy], instance: Instance, plan: Plan | None) -> Strategy:
        """A search that stands at the greedy's completion of the plan."""
        with self.stages.stage("greedy") as budget:
            search = kind(instance, self.stages.rng, self.ranking.credits, self.options.debug)
            search.load(plan or Plan())
            search.build_greedily(budget)
        return search

    def descend(self, search: ThreePhases) -> None:
        with self.stages.stage("search") as budget:
            self._follow(search, search.improve(budget, self.moves))

    def anneal(self, search: Annealing) -> None:
        """Then recombines the shifts that it met, descends, and polishes the volumes."""
        stages, method = self.stages, self.options.method
        is_small = search.control["shifts"] <= _POOLED_SHIFTS
        pooled = method == "shift-pool" or (method == "auto" and is_small and self.moves == math.inf)
        search.pool = [] if pooled else None
        with stages.stage("search", 0.5 if method == "shift-pool" else 0.92) as budget:
            self._follow(search, search.improve(budget, 0.95 * self.moves))
        if search.pool and not stages.is_done:
            with stages.stage("shift pool", 0.9 if method == "shift-pool" else 0.5) as budget:
                self._recombine(search, budget)
        if not stages.is_done:
            with stages.stage("search", 0.8) as budget:
                self._follow(search, search.descend(budget, 0.05 * self.moves))
        if self.options.polish and stages.plan is not None and not stages.is_done:
            with stages.stage("volume LP") as budget:
                polished = best_volumes(self.instance, stages.plan, self.ranking.credits, budget)
                self.ranking.offer(polished, "volume LP")

    def roll(self) -> None:
        stages, plan = self.stages, Plan()

        def replan(coming: Instance, known: Plan, days: int) -> Plan:
            search = self.start(Annealing, coming, known)
            with stages.stage("search", 1 / days) as budget:
                for _ in search.improve(budget, self.moves, heat=0.3 if known.shifts else 1):
                    pass
            stages.count(search.events())
            return search.best_plan()

        for plan in roll(self.instance, self.options.lookahead, replan):  # noqa: B007
            stages.report()
            if stages.budget.expired:
                break
        self.ranking.offer(plan, "rolling horizon")

    def _follow(self, search: ShiftSearch, improvements: Iterator[Phase]) -> None:
        """Offers the search's best plan now and then, since a check takes as long as thousands of moves."""
        stages, due = self.stages, 0.0
        if stages.is_done:
            return
        for _ in improvements:
            if (began := stages.budget.seconds) >= due:
                self.ranking.offer(search.best_plan(), "search")
                due = began + max(0.5, 50 * (stages.budget.seconds - began))
                if stages.is_done:
                    break
        self.ranking.offer(search.best_plan(), "search")

    def _recombine(self, search: Annealing, budget: Budget) -> None:
        """Dinkelbach's method: again at each new ratio, until it stops falling."""
        credits = self.ranking.credits
        while not budget.expired:
            best = search.walk.best.tolist()
            # The search takes the shifts back, and mends what the MIP's tolerances leave in the quantities.
            search.load(recombine(self.instance, search.best_plan(), search.pool or (), credits, budget))
            if search.walk.best.tolist() == best:
                break
            self.ranking.offer(search.best_plan(), "shift pool")
