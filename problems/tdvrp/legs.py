"""The time from stop to stop at each minute, and what a sequence of stops costs without breaks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import inlined, lean_kernel
from colgen.core.intrinsics import int64
from colgen.core.precision import slack
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.roads import (
    ENDLESS,
    Roads,
    at_their_quickest,
    earliest,
    quickest_all_day,
    search_on,
)


class Legs(NamedTuple):
    """Stop 0 is the depot. The limits include a tolerance, so kernels compare with a plain `<=`.

    At constant speeds the clock starts at 0, since a late start would swallow the digits of short legs.
    """

    least: np.ndarray  # by (from, to), the least time of the day
    delay: (
        np.ndarray
    )  # by (from, to, minute since `dawn`), what it takes more; the last minute lasts for ever
    dawn: int
    demand: np.ndarray
    service: np.ndarray
    starts: np.ndarray
    max_duration: float
    capacity: float
    vehicles: int  # at most the number of customers
    max_stops: int  # that fit on one route


def _longest_route(instance: Instance, least: np.ndarray) -> float:
    """Infinite if no route can reach the limit, which spares pricing its clock."""
    limit, longest = instance.max_duration, least.max(axis=1).sum() + instance.service_times.sum()
    if limit is None or (not instance.varies and limit > 2 * longest):
        return np.inf
    return float(limit + slack(limit))


def legs_of(instance: Instance, roads: Roads, budget: Budget) -> Legs | None:
    """None if the budget ends first."""
    size, quickest, search = instance.num_customers + 1, at_their_quickest(roads), search_on(roads)
    least, delay = np.zeros((size, size)), np.zeros((size, size, roads.delay.shape[1]), np.uint16)
    still = quickest._replace(dawn=0)
    for origin in range(size):
        if budget.expired:
            return None
        earliest(still, search, origin, 0.0, -1)
        least[origin] = search.arrival[:size]
        if instance.varies:
            spent = np.full((len(instance.nodes), delay.shape[2]), ENDLESS, np.uint16)
            spent[origin] = 0
            quickest_all_day(roads, np.argsort(search.arrival), spent, np.arange(len(spent)) == origin)
            least[origin] = spent[:size].min(axis=1)
            delay[origin] = spent[:size] - least[origin, :, None].astype(np.uint16)
    if not instance.varies and (np.abs(least - least.T) <= slack(least, 1e-12)).all():
        least = np.minimum(least, least.T)  # sums in the other order differ by rounding
    capacity = float(instance.capacity + slack(instance.capacity))
    return Legs(
        least,
        delay,
        roads.dawn if instance.varies else 0,
        np.append(0.0, instance.demands),
        np.append(0.0, instance.service_times),
        np.array(instance.starts if instance.varies else (0,), float),
        _longest_route(instance, least),
        capacity,
        min(instance.vehicles or size, size - 1),
        max(1, int(np.count_nonzero(np.sort(instance.demands).cumsum() <= capacity))),
    )


@inlined
def leg_time(legs: Legs, origin: int, stop: int, departure: float) -> float:
    tail, head, last = np.uint64(origin), np.uint64(stop), legs.delay.shape[2] - 1
    if last == 0:
        return legs.least[tail, head]
    return legs.least[tail, head] + legs.delay[tail, head, np.uint64(min(int64(departure) - legs.dawn, last))]


@lean_kernel
def driving_from(legs: Legs, stops: np.ndarray, start: float, ceiling: float) -> float:
    """Infinite if the route lasts too long, or drives no less than `ceiling`. Loads are not looked at."""
    now, driving, at = start, 0.0, int64(0)
    for index in range(len(stops) + 1):
        stop = stops[index] if index < len(stops) else 0
        minutes = leg_time(legs, at, stop, now)
        now, driving, at = now + minutes + legs.service[stop], driving + minutes, stop
        if driving >= ceiling:
            return np.inf
    return driving if now - start <= legs.max_duration else np.inf


@lean_kernel
def least_driving(legs: Legs, stops: np.ndarray, ceiling: float) -> tuple[float, float]:
    """As `driving_from`, over all starts. Also gives the best start."""
    least, best = np.inf, legs.starts[0]
    for start in legs.starts:
        driving = driving_from(legs, stops, start, min(least, ceiling))
        if driving < least:
            least, best = driving, start
    return least, best
