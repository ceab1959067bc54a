"""Which routes the remove-and-rebuild search takes out."""

import math
from collections.abc import Mapping

import numpy as np

from colgen.problems.irp.instance import FIRST_BIN, Instance
from colgen.problems.irp.solution import Trip


def trips_to_remove(instance: Instance, removals: Mapping[Trip, int], rng: np.random.Generator) -> list[Trip]:
    """Nearly empty routes; a partner on each one's date; and one on each other date, to free a truck.

    `removals` has all routes of the plan, each with the number of times that it was removed before.
    """
    loads = {trip: float(instance.fill_rates[list(trip.stops)] @ trip.amounts) for trip in removals}
    removed = [trip for trip, load in loads.items() if load < instance.capacity / 3]
    removed = removed or [list(loads)[rng.integers(len(loads))]]

    def score(trip: Trip) -> float:
        others = [
            stop + FIRST_BIN for other in removed if other.period == trip.period for stop in other.stops
        ]
        distance = instance.travel_times[
            np.ix_([stop + FIRST_BIN for stop in trip.stops], others)
        ].sum() / len(trip.stops)
        spare = instance.capacity - loads[trip]
        return distance / spare * (1 + removals[trip] / 2) if spare > 0 else math.inf

    slots = dict.fromkeys(trip[:2] for trip in removed)
    slots |= dict.fromkeys((period, start) for period, _ in slots for start in range(1, period + 1))
    for slot in slots:
        if rivals := [trip for trip in loads if trip[:2] == slot and trip not in removed]:
            removed.append(min(rivals, key=score))
    return removed
