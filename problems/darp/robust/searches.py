"""Searches for robust plans."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.paths.route_heuristic import Routes
from colgen.paths.route_pool import empty_pool
from colgen.problems.darp.heuristics.evolution import BEST, evolution_from, evolve
from colgen.problems.darp.heuristics.plan import code_of, network_of, new_search, routes_in
from colgen.problems.darp.heuristics.plugins import RuinAndRecreate, first_plan
from colgen.problems.darp.heuristics.ruin_recreate import Ruination, elements_of
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.preprocessing import Preprocessed
from colgen.problems.darp.robust.estimators import rho, robustness
from colgen.problems.darp.robust.nsga2 import Population
from colgen.problems.darp.scheduling.sweep import SAFEST
from colgen.problems.darp.solution import Plan, plan_of
from colgen.problems.darp.uncertainty import Uncertainty

_ROBUSTNESS_FIRST = 1e5  # the weight of risk, in penalties
_FIRST_MARGIN, _FIRST_STEP, _LEAST_STEP = 2.0, 0.6, 0.08  # in standard deviations
_PROBES, _LONG_RUNS = 5, 8
_PROBE_SHARE = 0.25  # of a long run's length
_LOOKS = 20  # at the best plan, in a run
_CONFIDENCE = 2.0  # standard errors by which an independent simulation must clear the target
_SEED_MARGINS = (3.3, 2.5, 1.8, 1.2, 0.7, 0.3)
_GRACE_SECONDS = 0.4
_SEED_SHARE = 0.4  # of the time for a front


class RobustSearch:
    """Without a time limit, each method counts its effort in iterations."""

    def __init__(
        self, instance: Instance, uncertainty: Uncertainty, budget: Budget, rng: np.random.Generator
    ) -> None:
        self.instance, self.uncertainty, self.budget = instance, uncertainty, budget
        self._rng = rng
        self._network = network_of(Preprocessed(instance, budget), uncertainty)
        self._search = new_search(self._network, instance.fleet, self._rng, budget.flag)
        self._pool = empty_pool(elements_of(self._network), self._rng, lines=1)
        self._endless = budget.time_limit == math.inf
        self._reached = False  # whether the best plan meets the target
        self.plans: list[Plan] = []
        """The best plan so far, or the front: what stands if a method is interrupted."""

    def rated(self, routes: Routes) -> Plan:
        """With its safest timetable, and both figures."""
        instance, uncertainty = self.instance, self.uncertainty
        plan = plan_of(instance, routes, uncertainty)
        return attrs.evolve(
            plan, rho=rho(instance, plan, uncertainty), robustness=robustness(instance, plan, uncertainty)
        )

    def safest(self, start: Routes) -> None:
        """The evolutionary local search, on rho first and cost second."""
        network = self._network._replace(weight=_ROBUSTNESS_FIRST * self._network.penalty)
        left = 20 * network.requests if self._endless else math.inf
        code = first_plan(self._network, self._search, self._rng, 0 if start else left)
        if code is None and not start:
            return
        state = evolution_from(code_of(start, self._search) if code is None else code)
        try:
            while True:
                evolve(network, self._search, state, self._pool, 5)
                if (left := left - 5) <= 0 or self.budget.expired:
                    break
        finally:
            self.plans = [self.rated(routes_in(state.codes[BEST]))]

    def cheapest(self, target: float, starts: Sequence[Routes]) -> Iterator[Plan]:
        """Ruin and recreate under a safety margin, which rises while plans miss the target and else falls.

        It yields ever cheaper plans that meet the target. If none does, the most robust one is left.
        """
        best, routes = None, starts[0] if starts else []
        for start in starts:
            if self._keeps(start, target) and self._reached:
                best = start
                yield self.plans[0]
        margin, step, rising = _FIRST_MARGIN, _FIRST_STEP, None
        shares = [_PROBE_SHARE] * _PROBES + [1.0] * _LONG_RUNS
        for index, share in enumerate(shares):
            if self.budget.expired:
                break
            seconds = self.budget.remaining * share / sum(shares[index:])
            found: Routes = []
            for found in self._annealed(routes, margin, share, seconds, index % 2 == 0):
                if self._keeps(found, target) and self._reached:
                    best = found
                    yield self.plans[0]
            # A margin that leaves no plan is too wide, whatever the target.
            rise = bool(found) and not self._meets(self.rated(found), target)
            step = max(_LEAST_STEP, step / 2) if rising not in (None, rise) else step
            margin, rising = float(np.clip(margin + (step if rise else -step), 0, 2 * SAFEST)), rise
            routes = best or found or routes

    def _keeps(self, routes: Routes, target: float) -> bool:
        """Takes a plan if it is the cheapest to meet the target or, until one does, the most robust."""
        if self._reached and (plan_of(self.instance, routes).cost or 0) >= (self.plans[0].cost or 0):
            return False
        plan = self.rated(routes)
        meets = self._meets(plan, target)
        safer = not self.plans or (plan.robustness or 0) > (self.plans[0].robustness or 0)
        if kept := meets or (safer and not self._reached):
            self.plans, self._reached = [plan], meets
        return kept

    def _meets(self, plan: Plan, target: float) -> bool:
        """The search picks among many plans, so one lucky simulation is not enough."""
        if (plan.robustness or 0) < target or self.uncertainty.estimator != "simulation":
            return (plan.robustness or 0) >= target
        second = robustness(self.instance, plan, self.uncertainty, seed=1)
        return (
            second - _CONFIDENCE * math.sqrt(second * (1 - second) / self.uncertainty.replications) >= target
        )

    def _annealed(
        self, routes: Routes, margin: float, share: float, seconds: float, hot: bool
    ) -> Iterator[Routes]:
        """The ever cheaper plans of one run, from its second half. `share` is its length without a limit."""
        budget, began = self.budget, self.budget.seconds
        if budget.expired:
            return
        run = Ruination(self._network._replace(margin=margin), self._search, routes)
        heat = RuinAndRecreate.hot if hot else RuinAndRecreate.warm
        iterations, done, progress, cost, look = share * 500 * self._network.requests, 0, 0.0, math.inf, 0.5
        while progress < 1:
            run.advance(
                self._pool, 200, run.mean_step * heat * (RuinAndRecreate.cold / heat) ** progress, 1.0
            )
            done += 200
            progress = done / iterations if self._endless else (budget.seconds - began) / max(seconds, 1e-3)
            progress = max(progress, budget.expired)
            if progress >= min(look, 1):
                look = progress + 1 / _LOOKS
                found, best = run.best(polish=progress >= 1)
                if found < cost:
                    cost = found
                    yield best

    def front(self, starts: Sequence[Routes]) -> None:
        """NSGA-II, from its constructions, from `starts`, and from one annealed plan for each margin."""
        budget, seeds = self.budget, list(starts)
        seconds = _SEED_SHARE * budget.remaining / len(_SEED_MARGINS)
        for margin in _SEED_MARGINS:
            seeds += list(self._annealed(seeds[-1] if seeds else [], margin, _PROBE_SHARE, seconds, True))[
                -1:
            ]
        population = Population(
            self._network, self._search, self._rng, [code_of(seed, self._search) for seed in seeds]
        )
        if not len(population.codes):
            return
        began = budget.seconds
        self.plans = [self.rated(routes_in(population.codes[0]))]
        rating = budget.seconds - began  # the front must be simulated within the time limit

        def is_over() -> bool:
            return budget.expired or budget.remaining < min(
                rating * len(population.front()), 0.3 * budget.time_limit
            )

        left = 10 * self._network.requests if self._endless else math.inf
        try:
            while left > 0 and not is_over():
                population.breed(lambda: budget.expired)
                left -= 1
        finally:
            self._rate_front(population.front())

    def _rate_front(self, codes: np.ndarray) -> None:
        """The two ends come first, in case the time is too short for all."""
        deadline, self.plans = self.budget.seconds + self.budget.remaining + _GRACE_SECONDS, []
        for index in dict.fromkeys([0, len(codes) - 1, *self._rng.permutation(len(codes)).tolist()]):
            self.plans.append(self.rated(routes_in(codes[index])))
            if self.budget.seconds > deadline:
                return
