"""Rounding cuts on the cover rows."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.branching import is_fractional
from colgen.core.expressions import Row
from colgen.core.separation import Separator
from colgen.core.solutions import FractionalSolution
from colgen.problems.irp.layout import Layout

_VIOLATION = 2e-4
_CUTS_FOR_A_BIN = 2  # in one round


def rounding_weights(multiplier: ArrayLike, amount: ArrayLike, period: ArrayLike) -> np.ndarray:
    """The coefficient of a pickup of `amount` every `period`, in the cut `>= 1` of that multiplier."""
    remainder = np.multiply(multiplier, amount) % period
    return np.where(remainder == 0, np.divide(amount, period), 1 - remainder / period)


class RoundingCuts(Separator):
    """A bin's shares `amount / period` add up to exactly 1. Each cut rounds a multiple of that equation.

    They wait until the fleet is whole, since branching on it gains far more.
    """

    def __init__(self, layout: Layout) -> None:
        self._own = layout.pickups_by_bin()
        self._layout = layout
        pairs = np.column_stack((layout.amount_of, layout.periods[layout.slot_of]))
        kinds, self._kind_of = np.unique(pairs, axis=0, return_inverse=True)
        self._kind_of = self._kind_of.ravel()
        multipliers = np.arange(1, np.lcm.reduce(layout.periods) - 1)
        table = rounding_weights(multipliers[:, None], *kinds.T)
        self._weights = table[np.sort(np.unique(table.round(12), axis=0, return_index=True)[1])]

    def separate(self, solution: FractionalSolution) -> Iterator[Row]:
        fleet, layout = solution.model.variables[0], self._layout
        if not len(self._weights) or (fleet.integer and is_fractional(solution.variables[0])):
            return
        taken = np.zeros((layout.num_bins, self._weights.shape[1]))
        np.add.at(taken, (layout.bin_of, self._kind_of), solution.features()[: layout.num_pickups])
        features = solution.model.subproblems[0].features
        for own, activities in zip(self._own, taken @ self._weights.T, strict=True):
            # Multipliers that differ only on amounts that this bin lacks have equal activities.
            values, first = np.unique(activities.round(9), return_index=True)
            for cut in first[values < 1 - _VIOLATION][:_CUTS_FOR_A_BIN]:
                yield features.sum(own, self._weights[cut, self._kind_of[own]]) >= 1
