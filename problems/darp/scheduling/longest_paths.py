"""The reference scheduler: Bellman-Ford on the difference constraints, in quadratic time."""

import numpy as np

from colgen.problems.darp.scheduling.timing import limits_of


def earliest_by_longest_paths(stops: np.ndarray, tolerance: float) -> np.ndarray | None:
    """None if there is no schedule."""
    times, gaps, limits = stops["opens"].tolist(), np.diff(stops["reach"]).tolist(), limits_of(stops)
    # A longest path takes each limit at most once, so one round more reveals a positive cycle.
    for _ in range(len(limits) + 1):
        for position, gap in enumerate(gaps):
            times[position + 1] = max(times[position + 1], times[position] + gap)
        broken = [(a, times[b] - limit) for a, b, limit in limits if times[b] - times[a] > limit + tolerance]
        if not broken:
            return np.array(times) if (times <= stops["closes"] + tolerance).all() else None
        for position, time in broken:
            times[position] = time
    return None
