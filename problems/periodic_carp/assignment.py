"""The two programs that choose combinations for the least fleet, by the demands alone."""

import math

import numpy as np

from colgen.core.budget import Budget
from colgen.oracles.mip import Programme
from colgen.problems.carp.interface import as_walk
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.solution import Week

_LEAST_LOAD = 1e-5  # in vehicles; leaving out a load near SCIP's tolerance only relaxes the programs


def least_fleet(instance: Instance) -> int:
    """For all demand if it were spread evenly, and for what each day collects in any case."""
    demand = instance.table.demand
    even = instance.least_over_combinations(demand.sum(axis=2)).sum() / len(instance.open_days)
    load = max(even, instance.least_over_combinations(demand).sum(axis=0).max())
    return max(1, math.ceil(load / instance.base.capacity * (1 - 1e-9)))


def assign(
    instance: Instance, packed: int | None, budget: Budget, node_limit: int
) -> tuple[float, Week | None]:
    """A bound on the fleet, and the best week found, whose tasks stand in no useful order.

    The weak program only fits each day's demand into the fleet, and gives one trip a day. With `packed`, the
    exact one puts each service on one of so many vehicles, and gives their trips.
    """
    table, programme = instance.table, Programme()
    loads = table.demand / instance.base.capacity
    loads = np.where(loads < _LEAST_LOAD, 0.0, np.minimum(loads, 1.0))
    fleet = programme.add_variables([1.0], upper=packed or math.inf)
    programme.add_row((fleet, 1), lower=least_fleet(instance))
    choices = programme.add_variables(np.zeros(table.serves.shape[:2]), upper=1)
    for task, count in enumerate(table.counts):
        programme.add_row((choices[task, :count], 1), lower=1, upper=1)
        programme.add_row((choices[task, count:], 1), upper=0)
    carried: dict[int, list[tuple[int, np.ndarray]]] = {}
    for day in (day - 1 for day in instance.open_days):
        programme.add_row((choices, loads[:, :, day]), (fleet, -1), upper=0)
        if packed and not budget.expired:
            carried[day] = _pack(programme, choices, table.serves[:, :, day], loads[:, :, day], fleet, packed)
    values, bound, _ = programme.solve(budget, node_limit)
    bound = math.ceil(bound - 1e-6) if math.isfinite(bound) else bound
    if values is None:
        return bound, None
    chosen, walks = values[choices].argmax(axis=1), []
    for day, served in enumerate(table.serves[np.arange(len(chosen)), chosen].T):
        trips = [
            [t + 1 for t, own in carried.get(day, ()) if values[own[vehicle]] > 0.5]
            for vehicle in range(packed or 0)
        ]
        walks.append(as_walk(trips if packed else [(np.flatnonzero(served) + 1).tolist()]))
    return bound, Week(chosen, walks)


def _pack(
    programme: Programme,
    choices: np.ndarray,
    serves: np.ndarray,
    loads: np.ndarray,
    fleet: np.ndarray,
    vehicles: int,
) -> list[tuple[int, np.ndarray]]:
    """One day's bin packing. For each demand that a task may have: the task, and its variable by vehicle."""
    used = programme.add_variables(np.zeros(vehicles), upper=1)
    programme.add_row((used, 1), (fleet, -1), upper=0)
    items = [
        (task, load)
        for task in range(len(serves))
        for load in sorted(set(loads[task, serves[task]].tolist()))
    ]
    carried = programme.add_variables(np.zeros((len(items), vehicles)), upper=1)
    for (task, load), own in zip(items, carried, strict=True):
        programme.add_row(
            (own, 1), (choices[task, serves[task] & (loads[task] == load)], -1), lower=0, upper=0
        )
    for vehicle in range(vehicles):
        programme.add_row((carried[:, vehicle], [load for _, load in items]), (used[vehicle], -1), upper=0)
        programme.add_row((carried[:, vehicle], 1), (used[vehicle], -len(items)), upper=0)
        programme.add_row((used[vehicle], 1), (used[vehicle + 1 : vehicle + 2], -1), lower=0)
    return [(task, own) for (task, _), own in zip(items, carried, strict=True)]
