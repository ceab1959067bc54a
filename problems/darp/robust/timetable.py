"""A planned route, and what a driver makes of it."""

import functools

import attrs
import numpy as np

from colgen.problems.darp.uncertainty import Uncertainty


@attrs.frozen(eq=False, slots=False)
class Timetable:
    stops: np.ndarray
    times: np.ndarray
    legs: np.ndarray
    """The mean travel times."""
    uncertainty: Uncertainty

    @functools.cached_property
    def waits(self) -> np.ndarray:
        """As planned, before each stop."""
        return np.append(0.0, np.diff(self.times - self.stops["reach"]))

    def start(self, position: int, previous: np.ndarray, delays: np.ndarray) -> np.ndarray:
        """When service starts, given its start at the previous stop and the leg's relative delay."""
        gap = self.stops["reach"][position] - self.stops["reach"][position - 1]
        arrival = previous + (gap + self.legs[position - 1] * delays)
        planned, policy = self.times[position], self.uncertainty.policy
        if policy == "H1":
            return np.maximum(arrival, planned)
        waited = arrival + self.waits[position]
        return waited if policy == "H2" else np.maximum(arrival, np.minimum(waited, planned))


def relative_delays(shares: np.ndarray, deviation: float) -> np.ndarray:
    """The quantiles of a normal delay, as a share of the leg, that leaves the travel time positive."""
    from scipy.special import ndtr, ndtri

    cut = ndtr(-1 / deviation) if deviation else 0.0
    return deviation * ndtri((cut + (1 - cut) * shares).clip(1e-300))


def normal_share(room: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The probability that a centred normal variable is at most `room`."""
    from scipy.special import ndtr

    with np.errstate(over="ignore"):
        return ndtr(room / np.maximum(deviation, 1e-300))
