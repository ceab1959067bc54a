"""Makespan and maximum overload: each is found by solves for total cost under other limits."""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs

from colgen.core.precision import ROUNDING
from colgen.core.results import OPTIMALITY, Result
from colgen.problems.carp.checker import check
from colgen.problems.carp.instance import Instance
from colgen.stages import Stages

_PROBE_SHARE = 0.3
_TOO_CLOSE = "floating point cannot tell the best plan's {} from a lower one"


def least_overload(instance: Instance) -> float:
    """That the demands force on any plan."""
    capacity, step, vehicles = instance.capacity, instance.load_step, instance.most_trips
    extras = instance.network.demand[1 : instance.num_tasks + 1] - capacity
    extras = extras[extras > ROUNDING * capacity]
    shared = max(0.0, instance.total_demand * (1 - 2 * ROUNDING) - vehicles * capacity)
    if instance.objective == "total-overload":
        alone = math.fsum(extras)
    else:
        alone, shared = float(extras.max(initial=0.0)), shared / vehicles
    return step * max(round(alone / step), math.ceil(shared / step)) if step else max(alone, shared)


@attrs.frozen
class Prober:
    instance: Instance
    stages: Stages
    solve: Callable[..., Result]
    """Takes an instance for total cost, and the keywords of `solve`."""

    def _probe(self, share: float, bound_of: Any, until_a_plan: bool, **limits: Any) -> Result:
        probed = attrs.evolve(self.instance, objective="cost", vehicles=self.instance.most_trips, **limits)
        best = self.stages.plan
        start = best if best is not None and check(probed, best) else None
        search = functools.partial(self.solve, probed, initial_solution=start)
        return self.stages.delegate(search, share, bound_of=bound_of, until_a_plan=until_a_plan)

    def _any_plan(self, share: float, max_cost: float | None) -> Result:
        return self._probe(share, lambda _: None, until_a_plan=True, max_cost=max_cost)

    def bisect_makespan(self) -> None:
        """Each probe asks for any plan within a range. One that decides nothing moves the next one up."""
        instance, stages = self.instance, self.stages
        low = least = float(instance.lone_costs.max())
        stages.prove(low, at_root=True)
        if stages.plan is None and not stages.is_done:
            result = self._any_plan(1.0, instance.max_cost)
            if result.status == "infeasible":
                stages.prove(math.inf)
        while stages.plan is not None and not stages.is_done:
            best = stages.objective
            step = instance.cost_step or OPTIMALITY * best / 2
            low, high = max(low, stages.bound), max(least, best - step)
            level = high if low >= high else low + step * ((high - low) / step // 2)
            result = self._any_plan(1.0 if level >= high else _PROBE_SHARE, level)
            if result.status == "infeasible":
                stages.prove(level + (instance.cost_step or 0.0), at_root=result.statistics.nodes <= 1)
            if result.solution is None:
                if level >= high:
                    return
                low = level + step
            elif stages.objective == best:
                stages.explain(_TOO_CLOSE.format("makespan"))
                return

    def sweep_overload(self) -> None:
        """Each probe finds the least cost with an overload up to a level, starting at the least one.

        That settles the overloads from `low` to the level, unless the plan found leaves a lower one open.
        """
        instance, stages = self.instance, self.stages
        weight, step = instance.overload_weight, instance.load_step or 0.0
        most = instance.total_demand - instance.capacity
        low = level = least_overload(instance)
        settled, descents = math.inf, 0  # a bound on the plans of an overload below `low`
        while not stages.is_done:
            above = weight * (level + step) if level < most else math.inf
            bound_of = functools.partial(_weighted_bound, weight * low, min(settled, above))
            result = self._probe(1.0, bound_of, until_a_plan=False, capacity=instance.capacity + level)
            if result.status not in ("optimal", "infeasible"):
                return
            lower = self._overload_below(result)
            if lower >= level:
                stages.explain(_TOO_CLOSE.format("overload"))
                return
            if lower > low - step / 2:
                level = max(low, self._on_grid((low + lower) / 2) if descents else lower)
                descents += 1
                continue
            if result.bound is not None and result.solution is not None:
                settled = min(settled, weight * low + result.bound)
            low, descents = level + step, 0
            if level >= most or low >= stages.objective / weight:
                return
            level = max(low, self._on_grid(min(most + step, stages.objective / weight)))

    def _overload_below(self, result: Result) -> float:
        """The largest overload that is worth trying below that of a probe's plan."""
        if result.solution is None:
            return -math.inf
        instance = self.instance
        overload = check(instance, result.solution).objectives["max overload"]
        unnoticed = OPTIMALITY / 4 * self.stages.objective / instance.overload_weight
        return overload - (instance.load_step or unnoticed)

    def _on_grid(self, overload: float) -> float:
        step = self.instance.load_step
        return step * math.floor(overload / step + 0.25) if step else overload


def _weighted_bound(fixed: float, elsewhere: float, cost: float) -> float:
    return min(fixed + cost, elsewhere)
