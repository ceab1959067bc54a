"""The scheduler of Cordeau and Laporte, which also measures how far a route is from feasible."""

from typing import NamedTuple

import numpy as np

from colgen.problems.darp.scheduling.timing import limits_of


class Postponed(NamedTuple):
    times: np.ndarray
    lateness: float
    """Summed over the windows."""
    excess_duration: float
    excess_ride: float


def postponed(stops: np.ndarray) -> Postponed:
    """Returns as early as possible, leaves as late as possible, and then postpones each pickup in turn.

    A broken limit is counted, and widened to the value reached.
    """
    reach = stops["reach"]
    # In terms of the time waited so far, which never falls along a route, each pass is a running maximum.
    waited = np.maximum.accumulate(stops["opens"] - reach)
    most = stops["closes"] - reach
    lateness = float(np.maximum(waited - most, 0).sum())
    most = np.maximum(most, waited)
    most[-1] = waited[-1]
    excess = [0.0, 0.0]
    for first, second, limit in limits_of(stops):
        waited[first:] = np.maximum(waited[first:], most[first:].min())
        allowed = waited[first] + limit - (reach[second] - reach[first])
        excess[first > 0] += max(0.0, float(waited[second] - allowed))
        most[second] = min(most[second], max(allowed, waited[second]))
    return Postponed(waited + reach, lateness, *excess)
