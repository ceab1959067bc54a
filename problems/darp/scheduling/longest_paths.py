"""The reference scheduler: Bellman-Ford on the difference constraints, in quadratic time."""

import numpy as np

from colgen.core.precision import slack
from colgen.problems.darp.scheduling.timing import limits_of


def earliest_by_longest_paths(stops: np.ndarray, tolerance: float = 0.0) -> np.ndarray | None:
    """None if there is no schedule that is late by at most `tolerance`."""
    times, reach = stops["opens"].copy(), stops["reach"]
    limits = [limit for limit in limits_of(stops) if limit[2] < np.inf]
    # A longest path takes each limit at most once, so one round more reveals a positive cycle.
    for _ in range(len(limits) + 1):
        times = np.maximum(times, reach + np.maximum.accumulate(times - reach))
        rounding = slack(times)
        broken = [
            (first, times[second] - limit)
            for first, second, limit in limits
            if times[second] - times[first] > limit + max(rounding[first], rounding[second])
        ]
        if not broken:
            return times if (times <= stops["closes"] + tolerance).all() else None
        for position, time in broken:
            times[position] = time
    return None
