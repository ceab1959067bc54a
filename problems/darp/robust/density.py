"""Robustness by carrying the distribution of the service start along a route."""

from typing import NamedTuple

import numpy as np

from colgen.problems.darp.robust.timetable import Timetable, normal_share, relative_delays

_CELLS = 120
_RIDE_STARTS = 8
_EDGES = np.linspace(-5, 5, 102)  # of the cells of a leg's delay, in standard deviations


class _Density(NamedTuple):
    times: np.ndarray
    masses: np.ndarray  # they sum to 1


def by_density(timetable: Timetable) -> float:
    """Windows and duration are integrated together. Each ride adds a factor, given that they hold."""
    stops, start = timetable.stops, timetable.times[0]
    closes = stops["closes"].copy()
    closes[-1] = min(closes[-1], start + stops["limit"][0])
    shares = normal_share(_EDGES, np.ones(1))
    delays = relative_delays((shares[1:] + shares[:-1]) / 2, timetable.uncertainty.deviation)
    leg = _Density(delays, np.diff(shares) / np.ptp(shares))

    def step(density: _Density, position: int) -> tuple[_Density, float]:
        """The next stop's density if its window is kept, and the probability of that."""
        times = timetable.start(position, density.times[:, None], leg.times).ravel()
        masses = np.outer(density.masses, leg.masses).ravel()
        kept = (times >= stops["opens"][position]) & (times <= closes[position])
        return _merged(times[kept], masses[kept], timetable.times[position], _CELLS), masses[kept].sum()

    def ride_holds(density: _Density, pickup: int) -> float:
        holds = total = 0.0
        for time, mass in zip(*_merged(*density, timetable.times[pickup], _RIDE_STARTS), strict=True):
            onward = _Density(np.array([time]), np.ones(1))
            for position in range(pickup + 1, stops["partner"][pickup] + 1):
                onward, share = step(onward, position)
                mass *= share
            total += mass
            holds += mass * onward.masses[onward.times - time <= stops["limit"][pickup]].sum()
        return holds / total if total else 0.0

    density, probability = _Density(np.array([start]), np.ones(1)), 1.0
    for position in range(1, len(stops)):
        density, share = step(density, position)
        probability *= share * (ride_holds(density, position) if stops["partner"][position] > position else 1)
    return min(1.0, float(probability))


def _merged(times: np.ndarray, masses: np.ndarray, planned: float, cells: int) -> _Density:
    """One point for each cell, at its centre of mass. The point mass at the planned time stays apart."""
    if not len(times):
        return _Density(times, masses)
    cell = ((times - times.min()) / (np.ptp(times) or 1.0) * cells).astype(int)
    cell[times == planned] = cells + 1
    mass, moment = np.bincount(cell, masses), np.bincount(cell, masses * (times - planned))
    return _Density(planned + moment[mass > 0] / mass[mass > 0], mass[mass > 0] / mass.sum())
