"""The search on single bins: which fleets it tries, and for how long."""

import itertools
import math
from collections.abc import Iterator

from colgen.core.branching import is_fractional
from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.solutions import Solution
from colgen.problems.irp.heuristics.annealer import Annealer
from colgen.problems.irp.heuristics.plans import columns_of, solution_of
from colgen.problems.irp.pricing import RouteOracle

Mix = tuple[int, ...]
"""The number of trucks of each cycle length."""

_GROWTH = 4  # of the iterations, from one round to the next
_RIVALS = (6, 4, 3, 2)  # fleets in each round after the first
_LONGEST = 30_000  # iterations for each bin
_ROUNDS_WITHOUT_A_LIMIT = 3
# With more rows or bins than this the LP may never end, so the search comes first and takes most of the time.
_SLOW_LP = {"star": 600, "driven": 25}


class BinSearch(Heuristic):
    """Anneals plans for rival fleets, in ever longer runs for ever fewer of them. Its routes join the pool.

    It runs briefly at the start, and again once the aggregate master's bound can rise no further. With
    `to_the_end` it then uses up a time limit. With `alone` it does all that at the start.
    """

    moments = ("start", "node")
    priority = 50

    def __init__(self, oracle: RouteOracle, *, alone: bool = False, to_the_end: bool = True) -> None:
        self._oracle, self.alone, self.to_the_end = oracle, alone, to_the_end
        instance, periods = oracle.instance, oracle.instance.route_periods
        # A cycle can hold the routes of any period that divides it, unless bins may not be shared.
        self._lengths = [
            p for p in periods if instance.fixed_partition or not any(q > p and q % p == 0 for q in periods)
        ]
        size = instance.num_bins
        self._shortest = min(size * min(10 + size, 100), max(30_000, 20 * size))
        self._annealer: Annealer | None = None
        self.reset()

    def reset(self) -> None:
        self._scores: dict[Mix, tuple[int, float]] = {}  # the latest round of each, and its objective there
        self._best: tuple[float, Mix] = (math.inf, ())
        self._round, self._finished = 0, False
        self._deadline, self._seconds_for_an_iteration = math.inf, 0.0

    def is_due(self, context: HeuristicContext) -> bool:
        if context.moment not in self.moments or self._finished:
            return False
        lp, bound = context.solution, context.bound
        if lp is None:
            return True
        variables = zip(context.model.variables, lp.variables, strict=True)
        branches = any(variable.integer and is_fractional(value) for variable, value in variables)
        reached = bound is not None and bound >= lp.objective - max(1e-5, 1e-7 * abs(lp.objective))
        return context.model.relaxation and not branches and reached

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        budget, instance, dated = context.budget, self._oracle.instance, self._oracle.layout.dated
        large = instance.num_bins * (instance.cycle if dated else 1) > _SLOW_LP["star"]
        large |= instance.num_bins > _SLOW_LP[instance.route_cost]
        self._annealer = self._annealer or Annealer(self._oracle)
        self._finished = self.alone or context.moment != "start"
        share = 0.97 if self._finished else 0.75 if large else 0.25
        self._deadline = budget.seconds + share * budget.remaining
        rounds: float = _ROUNDS_WITHOUT_A_LIMIT if self._finished or large or dated else 1
        if budget.time_limit < math.inf and (self.to_the_end if self._finished else large):
            rounds = math.inf
        if not self._scores:
            yield from self._find_a_fleet(context)
        while self._round < rounds and self._best[1] and not self._is_over(context):
            self._round += 1
            yield from self._race(context, stretch=rounds == math.inf)

    def _is_over(self, context: HeuristicContext) -> bool:
        proven = context.bound is not None and not context.can_improve(context.bound)
        return proven or context.budget.expired or context.budget.seconds >= self._deadline

    def _find_a_fleet(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        instance = self._oracle.instance
        size, step = instance.min_fleet, max(1, instance.min_fleet // 50)
        yield from self._try(context, self._plain(size + 2 * step), instance.num_bins, 0)
        self._scores.clear()
        while size <= instance.num_bins * len(self._lengths) and not context.budget.expired:
            yield from self._try(context, self._plain(size), self._shortest, 0)
            if self._scores[self._plain(size)][1] < math.inf:
                break
            size, step = size + step, step * (1 + (size > instance.min_fleet + step))
        yield from self._climb(context)

    def _plain(self, size: int) -> Mix:
        """Trucks of the longest cycle, or for a fixed partition, of those that the bins' volumes ask for."""
        instance, loads = self._oracle.instance, dict.fromkeys(self._lengths, 0.0)
        if not instance.fixed_partition:
            return (*[0] * (len(loads) - 1), size)
        for rate, most in zip(instance.fill_rates.tolist(), instance.max_amounts.tolist(), strict=True):
            loads[max(length for length in loads if length <= most)] += rate / instance.capacity
        trucks = dict.fromkeys(loads, 0)
        for _ in range(size):
            # Shorter cycles can serve the bins of longer ones, but not the other way round.
            lacking = list(itertools.accumulate(loads[length] - trucks[length] for length in loads))
            urgent = [length for length, lack in zip(loads, lacking, strict=True) if lack > 1e-9]
            trucks[urgent[0] if urgent else max(loads, key=lambda p: loads[p] / (trucks[p] + 1))] += 1
        return tuple(trucks.values())

    def _neighbours(self, mix: Mix, step: int) -> Iterator[Mix]:
        """With `step` trucks moved to another cycle length, or with one truck less or more."""
        places = range(len(mix))
        changes = [{old: -step, new: step} for old, new in itertools.permutations(places, 2)]
        if sum(mix) > self._oracle.instance.min_fleet:
            changes = [{old: -1} for old in places] + changes
        if self._best[0] > sum(mix) * 2:  # routes cost so much that a further truck may pay
            changes += [{new: 1} for new in places]
        for change in changes:
            if min(other := tuple(count + change.get(place, 0) for place, count in enumerate(mix))) >= 0:
                yield other

    def _climb(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        """Tries the fleets near the best in short runs, within a quarter of the time left."""
        budget, step = context.budget, max(1, sum(self._best[1]) // 6)
        one_run = self._shortest * self._seconds_for_an_iteration
        end = budget.seconds + (self._deadline - budget.seconds) / 4 - one_run
        while self._best[1] and budget.seconds < end and not self._is_over(context):
            untried = (mix for mix in self._neighbours(self._best[1], step) if mix not in self._scores)
            if (mix := next(untried, None)) is not None:
                yield from self._try(context, mix, self._shortest, 0)
            elif step <= max(1, sum(self._best[1]) // 16):
                return
            else:
                step //= 2

    def _race(self, context: HeuristicContext, stretch: bool) -> Iterator[Solution | Column]:
        """One round. If time will not do for it and a longer one, the best fleet gets what is left."""
        instance, best, scores = self._oracle.instance, self._best[1], self._scores
        longest = _LONGEST * instance.num_bins
        iterations = min(self._shortest * _GROWTH ** min(self._round, 20), longest)
        ranked = sorted(scores, key=lambda mix: (-scores[mix][0], scores[mix][1]))
        rivals = [best, *(mix for mix in ranked if scores[mix][1] < self._best[0] + 0.5 and mix != best)]
        rivals = rivals[: _RIVALS[min(self._round, len(_RIVALS)) - 1]]
        # A fleet that is too tight for a short run may do for a long one, and saves a whole truck.
        tighter = [self._plain(sum(best) - 1)] if sum(best) > instance.min_fleet else []
        affordable = (self._deadline - context.budget.seconds) / self._seconds_for_an_iteration
        if stretch and affordable < iterations * (len(rivals) + len(tighter) + _GROWTH):
            rivals, iterations = [best], int(min(affordable / (1 + len(tighter)), longest)) + 1
        for mix in [*tighter, *rivals]:
            yield from self._try(context, mix, iterations, self._round)
            if sum(self._best[1]) < sum(best):
                yield from self._climb(context)
                return

    def _try(
        self, context: HeuristicContext, mix: Mix, iterations: int, stage: int
    ) -> Iterator[Solution | Column]:
        assert self._annealer is not None
        budget, began = context.budget, context.budget.seconds
        if self._best[1] and self._is_over(context):
            self._scores.setdefault(mix, (stage, math.inf))
            return
        seconds = self._deadline - began if self._deadline > began else max(budget.remaining / 3, 1e-3)
        trucks = dict(zip(self._lengths, mix, strict=True))
        objective, trips = self._annealer.run(trucks, iterations, seconds, budget, context.rng)
        self._scores[mix] = stage, objective
        if objective == math.inf:
            return
        self._seconds_for_an_iteration = max((budget.seconds - began) / iterations, 1e-9)
        self._best = min(self._best, (objective, mix))
        if context.can_improve(objective) and (solution := solution_of(self._oracle, trips)):
            yield solution
        elif context.moment == "start" and not self.alone and len(trips) < 200:
            yield from columns_of(self._oracle, trips)
