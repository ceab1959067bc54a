"""Random demands: what a plan costs once vehicles must unload early."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.problems.carp.checker import check, trips_in
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import allowance
from colgen.problems.carp.methods import solve
from colgen.problems.carp.options import Options
from colgen.problems.carp.solution import Plan


def _change(new: float, old: float) -> float:
    return (new - old) / old if old else 0.0


@attrs.frozen
class Robustness:
    """How a plan fares under random demands. Deviations are standard ones."""

    planned_cost: float
    mean_cost: float
    cost_deviation: float
    planned_trips: int
    mean_trips: float
    trips_deviation: float
    extra_trip: float
    """The probability of at least one trip more than planned."""

    @property
    def cost_excess(self) -> float:
        return self.mean_cost - self.planned_cost

    @property
    def trips_excess(self) -> float:
        return self.mean_trips - self.planned_trips

    @property
    def relative_cost_excess(self) -> float:
        return _change(self.mean_cost, self.planned_cost)

    @property
    def relative_trips_excess(self) -> float:
        return _change(self.mean_trips, self.planned_trips)


def _trips(instance: Instance, plan: Plan) -> list[list[int]]:
    if not (verdict := check(instance, plan)):
        raise InputError(f"the plan is not feasible: {verdict.violations[0]}")
    return trips_in(instance, plan)


def _planned(instance: Instance, trips: Sequence[Sequence[int]]) -> float:
    network = instance.network
    return math.fsum(network.distance[[0, *t], [*t, 0]].sum() + network.service[list(t)].sum() for t in trips)


def _detour(instance: Instance, before: int, after: int) -> float:
    distance = instance.network.distance
    return max(0.0, float(distance[before, 0] + distance[0, after] - distance[before, after]))


def recourse(instance: Instance, plan: Plan, demands: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The costs and the numbers of trips under real demands: a line for each case, with one for each street.

    A vehicle that a task would overflow first unloads, returns to the depot, and resumes at that task.
    """
    network, trips, real = instance.network, _trips(instance, plan), np.atleast_2d(np.asarray(demands, float))
    if real.ndim != 2 or real.shape[1] != len(instance.streets) or not (real >= 0).all():
        raise InputError(f"expected a demand from 0 up for each of the {len(instance.streets)} streets")
    costs, counts = np.full(len(real), _planned(instance, trips)), np.full(len(real), len(trips))
    for trip in trips:
        load = np.zeros(len(real))
        for before, vertex in zip([0, *trip], trip, strict=False):
            demand = real[:, network.task_streets[network.task[vertex]]]
            fails = (load + demand > allowance(instance.capacity)) & (before > 0)
            costs[fails] += _detour(instance, before, vertex)
            counts += fails
            load = np.where(fails, demand, load + demand)
    return costs, counts


def simulate(
    instance: Instance, plan: Plan, replications: int = 1000, seed: int = 0, decimals: int | None = None
) -> Robustness:
    """Draws normal demands, rounded to `decimals` if given. One above the capacity becomes that.

    A negative one becomes 1, or the mean if that is less.
    """
    if replications < 1:
        raise InputError(f"there must be at least one replication, not {replications}")
    means, rng = np.array([street.demand for street in instance.streets], float), np.random.default_rng(seed)
    at_once, outcomes = max(1, 5_000_000 // len(means)), []
    for done in range(0, replications, at_once):
        draws = rng.normal(means, instance.spread * means, (min(at_once, replications - done), len(means)))
        draws = draws if decimals is None else draws.round(decimals)
        outcomes.append(
            recourse(
                instance, plan, np.where(draws < 0, means.clip(max=1), draws).clip(max=instance.capacity)
            )
        )
    costs, counts = map(np.concatenate, zip(*outcomes, strict=True))
    planned, trips = _planned(instance, _trips(instance, plan)), len(plan.routes)
    spreads = [(float(values.mean()), float(values.std())) for values in (costs, counts)]
    return Robustness(planned, *spreads[0], trips, *spreads[1], float((counts > trips).mean()))


def closed_form(instance: Instance, plan: Plan) -> Robustness:
    """The measures if a trip fails at most once, just before its last task."""
    trips, risks, detours = _trips(instance, plan), [], []
    for trip in trips:
        demands = instance.network.demand[trip]
        if len(trip) > 1 and (deviation := instance.spread * math.sqrt(2 * demands @ demands)):
            risks.append(math.erfc((instance.capacity - demands.sum()) / deviation) / 2)
            detours.append(_detour(instance, *trip[-2:]))
    risk, detour, planned = np.array(risks), np.array(detours), _planned(instance, trips)
    variance = risk * (1 - risk)
    cost = planned + float(risk @ detour), math.sqrt(variance @ detour**2)
    count = len(trips) + float(risk.sum()), math.sqrt(variance.sum())
    return Robustness(planned, *cost, len(trips), *count, 1 - float(np.prod(1 - risk)))


@attrs.frozen(eq=False)
class PlanningComparison:
    """Planning with the whole capacity against planning with a share of it, under the same draws."""

    tight: Robustness
    relaxed: Robustness
    tight_result: Result
    relaxed_result: Result

    @property
    def changes(self) -> dict[str, float]:
        """The relative change of each measure, from tight to relaxed planning."""
        names = ("planned_cost", "mean_cost", "planned_trips", "mean_trips", "extra_trip")
        return {name: _change(getattr(self.relaxed, name), getattr(self.tight, name)) for name in names}


def compare_planning(
    instance: Instance,
    share: float = 0.9,
    options: Options | None = None,
    replications: int = 1000,
    **keywords: Any,
) -> PlanningComparison:
    """Solves for total cost twice, each time with the keywords of `solve`, and simulates both plans."""
    measures, results = [], []
    for planned in [attrs.evolve(instance, objective="cost", planning_share=part) for part in (1.0, share)]:
        results.append(result := solve(planned, options, **keywords))
        if result.solution is None:
            raise InputError(
                f"there is no plan for a share of {planned.planning_share:g}: the solve ends {result.status}"
            )
        measures.append(simulate(planned, result.solution, replications, keywords.get("seed") or 0))
    return PlanningComparison(measures[0], measures[1], results[0], results[1])
