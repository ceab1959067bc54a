"""Labels on the road graph for all sets of customers, under the exact rule.

That rule compares only labels with the same customers and the same time, which no dual can tell apart. So
one labelling serves for all rounds of pricing, which then inspect its list.
"""

from __future__ import annotations

import collections
import math

import numpy as np

from colgen.core.budget import Budget
from colgen.core.precision import slack
from colgen.problems.tdvrp.breaks.sweep import EXACT, VISIT, Goal, Shift, close, harvest, sweep
from colgen.problems.tdvrp.breaks.timing import Timer, Timing, pareto, timings_in
from colgen.problems.tdvrp.instance import Instance

MOST_CUSTOMERS = 16
_MOST_VISITS = 6e7  # of 16 bytes
_SECONDS_FOR_A_STEP = 6e-9


def _sets_that_fit(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """By the bits of a set: whether load and service allow it, and its size."""
    members = np.arange(1 << instance.num_customers)[:, None] >> np.arange(instance.num_customers) & 1
    fits = members @ instance.demands <= instance.capacity + slack(instance.capacity)
    return fits & (members @ instance.service_times <= instance.max_duration), members.sum(axis=1)


def _most_visits(instance: Instance) -> int:
    fits, sizes = _sets_that_fit(instance)
    return 1 + int(sizes[fits].sum()) * (int(instance.max_duration or 0) + 1)


def listing_seconds(instance: Instance) -> float:
    """A guess from the size alone. Infinite if the labels might not fit in memory."""
    if instance.num_customers > MOST_CUSTOMERS or _most_visits(instance) > _MOST_VISITS:
        return math.inf
    sweeps = _sets_that_fit(instance)[0].sum() * len(instance.starts)
    return float(sweeps * len(instance.roads) * (instance.max_duration or 0) * _SECONDS_FOR_A_STEP)


def all_timings(timer: Timer, budget: Budget) -> list[Timing] | None:
    """The exact front of each set of customers that a route can serve. None if the budget ends first."""
    fits, visits = _sets_that_fit(timer.instance)[0], np.zeros(_most_visits(timer.instance), VISIT)
    visits[0]["parent"] = -1
    fronts: dict[int, list[Timing]] = collections.defaultdict(list)
    for shift in timer.shifts:
        _label_sets(timer, shift._replace(cap=EXACT), fits, visits, fronts, budget)
    return None if budget.expired else [timing for front in fronts.values() for timing in front]


def _label_sets(
    timer: Timer,
    shift: Shift,
    fits: np.ndarray,
    visits: np.ndarray,
    fronts: dict[int, list[Timing]],
    budget: Budget,
) -> None:
    travel, size, limit, end = timer.travel, timer.instance.num_customers, shift.limit, 1
    goal, rows = Goal(-1, travel.least_to[0], limit), np.empty((limit + 1, 3 + 2 * size), np.int32)
    seeds = collections.defaultdict(list, {0: [range(1)]})
    for served in range(len(fits)):
        if served not in seeds or budget.expired:
            continue
        numbers = np.concatenate([np.arange(run.start, run.stop) for run in seeds.pop(served)])
        sweep(travel.roads, timer.room, shift, goal, visits, numbers)
        if served:
            found = timings_in(rows[: close(timer.room, limit, visits, rows, 0)], shift.start)
            fronts[served] = pareto([*fronts[served], *found])
        for stop in range(1, size + 1):
            larger = served | 1 << (stop - 1)
            if larger != served and fits[larger]:
                first, end = (
                    end,
                    harvest(timer.room, limit, stop, int(travel.legs.service[stop]), visits, end),
                )
                if end > first:
                    seeds[larger].append(range(first, end))
