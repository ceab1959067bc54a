"""The dates that a partial plan has used up."""

import functools

import numpy as np

from colgen.problems.irp.instance import Instance
from colgen.problems.irp.layout import Slot
from colgen.problems.irp.solution import Trip


class Calendar:
    """The trucks in use and the fillings taken, on each date of the cycle."""

    def __init__(self, instance: Instance, periods: tuple[int, ...] | None = None) -> None:
        """`periods` are those that routes may still get."""
        self._instance = instance
        self.slots = [Slot(p, s) for p in instance.periods for s in range(1, p + 1)]
        self.number = {slot: index for index, slot in enumerate(self.slots)}
        self._periods = periods or instance.periods
        self.trucks = np.zeros(instance.cycle, np.int64)
        self.taken = np.zeros((instance.num_bins, instance.cycle), bool)
        self.trips: list[Trip] = []
        self._caps_for = functools.cache(self._caps_of)
        self.caps = np.array([self._caps_for(self.taken[0].tobytes(), most) for most in instance.max_amounts])
        """By bin and slot, the largest amount that meets no filling already taken."""

    def _caps_of(self, taken: bytes, most: int) -> np.ndarray:
        caps = []
        for period in self._instance.periods:
            blocked = [any(taken[date::period]) for date in range(period)]
            for start in range(period):
                cap = 0
                while period in self._periods and cap < min(most, period) and not blocked[start - cap]:
                    cap += 1
                caps.append(0 if self._instance.fixed_partition and cap < period else cap)
        return np.array(caps)

    def mark(self, member: int, amount: int, slot: Slot, taken: bool = True) -> None:
        for back in range(amount):
            self.taken[member, (slot.start - 1 - back) % slot.period :: slot.period] = taken
        self.caps[member] = self._caps_for(self.taken[member].tobytes(), self._instance.max_amounts[member])

    def add(self, trip: Trip) -> None:
        self.trips.append(trip)
        self._count(trip, 1)

    def pop(self) -> None:
        self._count(self.trips.pop(), -1)

    def _count(self, trip: Trip, change: int) -> None:
        self.trucks[trip.start - 1 :: trip.period] += change
        for member, amount in zip(trip.stops, trip.amounts, strict=True):
            self.mark(member, amount, Slot(trip.period, trip.start), change > 0)

    def starts(self, trip: Trip) -> list[int]:
        """The dates that suit all bins of a route."""
        first = self.number[Slot(trip.period, 1)]
        caps = self.caps[trip.stops, first : first + trip.period]
        return (np.flatnonzero((trip.amounts <= caps.T).all(axis=1)) + 1).tolist()

    def fleet_with(self, period: int, start: int) -> int:
        return int(max(self.trucks.max(), self.trucks[start - 1 :: period].max() + 1))
