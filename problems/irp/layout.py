"""The features of a route."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.columns import Features
from colgen.core.errors import InputError
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.solution import Trip

_MOST_FEATURES = 20_000_000


class Slot(NamedTuple):
    """When a route runs. Without dates, `start` is 0."""

    period: int
    start: int


class Layout:
    """Features are 0 or 1. First come the *pickups*: a slot, a bin and an amount. Then comes each slot.

    With dates there are *links* too: a slot and two bins. They tell apart the routes of one slot.
    """

    def __init__(self, instance: Instance, dated: bool, priced: bool = True) -> None:
        """Links take no memory unless they are `priced`."""
        self.dated, self.num_bins = dated, instance.num_bins
        self.slots = [Slot(p, s) for p in instance.route_periods for s in (range(1, p + 1) if dated else [0])]
        self.number = {slot: index for index, slot in enumerate(self.slots)}
        self.periods, self.starts = np.array(self.slots).T
        self.widest, num_links = int(instance.max_amounts.max()), dated * len(self.slots) * self.num_bins**2
        if len(self.slots) * self.num_bins * self.widest + priced * num_links > _MOST_FEATURES:
            raise InputError(
                f"{self.num_bins} bins on {len(self.slots)} dates are too many for a master with dates: "
                "use the method search, or the scenario periodic with the method aggregate"
            )
        exists = self._possible_pickups(instance, np.arange(1, self.widest + 1))
        self.slot_of, self.bin_of, amounts = np.nonzero(exists)
        self.amount_of, self.num_pickups = amounts + 1, len(amounts)
        self.pickups = np.full(exists.shape, -1, np.int64)
        """By slot, bin and amount less 1, the feature; -1 if there is none."""
        self.pickups[exists] = np.arange(self.num_pickups)
        self.trips = self.num_pickups + np.arange(len(self.slots))
        """By slot, the feature that counts its routes."""
        self.first_link = self.num_pickups + len(self.slots)
        self.size = self.first_link + num_links

    def _possible_pickups(self, instance: Instance, amounts: np.ndarray) -> np.ndarray:
        periods, starts = self.periods[:, None, None], self.starts[:, None, None]
        fits = amounts <= instance.max_amounts[:, None]
        if instance.scenario == "known-start":
            return fits & ((amounts < starts) | (amounts == starts + instance.initial_stocks[:, None]))
        return fits & (amounts == periods if instance.fixed_partition else amounts <= periods)

    def pickups_by_bin(self) -> list[np.ndarray]:
        return [own[own >= 0] for own in self.pickups.swapaxes(0, 1)]

    def features(self, trip: Trip, links: Sequence[tuple[int, int]]) -> Features | None:
        """None if one of its pickups does not exist."""
        slot = self.number[Slot(trip.period, trip.start)]
        if max(trip.amounts) > self.widest:
            return None
        indices = [*self.pickups[slot][trip.stops, np.subtract(trip.amounts, 1)].tolist(), self.trips[slot]]
        indices += [
            self.first_link + (slot * self.num_bins + one) * self.num_bins + other for one, other in links
        ]
        indices.sort()
        return None if indices[0] < 0 else Features(np.array(indices), np.ones(len(indices)), self.size)

    def rewards(self, prices: np.ndarray, slot: int) -> np.ndarray:
        """By bin and amount less 1, the price of the pickup; minus infinity if there is none."""
        return np.where(self.pickups[slot] >= 0, prices[self.pickups[slot]], -np.inf)

    def links(self, values: np.ndarray, slot: int) -> np.ndarray:
        """The slot's part of a vector over all features, as a square matrix. Empty if it is all 0."""
        first = self.first_link + slot * self.num_bins**2
        part = values[first : first + self.num_bins**2]
        return part.reshape(self.num_bins, -1).copy() if self.dated and part.any() else np.zeros((0, 0))
