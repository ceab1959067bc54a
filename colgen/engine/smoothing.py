"""Wentges' dual smoothing, with the self-adjusting factor of Pessoa, Sadykov, Uchoa and Vanderbeck."""

import math
from collections.abc import Mapping

import numpy as np

from colgen.core.separation import Cut
from colgen.engine.rows import RowSet

_MOST_SMOOTHING = 0.9


class Smoothing:
    """Prices at a point between the LP's duals and the centre: the best duals seen so far."""

    def __init__(self, centre: Mapping[Cut, float] | None = None) -> None:
        self.factor = 0.5
        self._rows: RowSet | None = None
        self._by_row = dict(centre or {})
        self._centre = np.zeros(0)
        self._centre_value = -math.inf

    @property
    def centre(self) -> Mapping[Cut, float]:
        if self._rows is not None and len(self._centre):
            return dict(zip(self._rows.rows, self._centre.tolist(), strict=True))
        return self._by_row

    def point(self, rows: RowSet, duals: np.ndarray, misprices: int) -> np.ndarray:
        """The duals to price. They are the LP's own, the same array, after at most two misprices."""
        if rows is not self._rows:
            self._by_row, self._rows = dict(self.centre), rows
            centre = [self._by_row.get(row, 0.0) for row in rows.rows] if self._by_row else []
            self._centre = rows.feasible_signs(np.array(centre)) if centre else np.zeros(0)
        factor = (self.factor, 2 * self.factor - 1, 0.0)[min(misprices, 2)]
        if factor < 0.05 or not len(self._centre):
            return duals
        return factor * self._centre + (1 - factor) * duals

    def adjust(self, duals: np.ndarray, subgradient: np.ndarray) -> None:
        """Smooths less if the bound rises towards the LP's duals, and more if it falls."""
        if len(self._centre):
            if subgradient @ (duals - self._centre) > 0:
                self.factor = max(0.0, self.factor - 0.1)
            else:
                self.factor = min(_MOST_SMOOTHING, self.factor + 0.1 * (1 - self.factor))

    def offer(self, priced: np.ndarray, value: float) -> None:
        """Moves the centre to the duals just priced, if their estimated bound is the best."""
        if value > self._centre_value or not len(self._centre):
            self._centre, self._centre_value = priced, value

    def distrust(self, value: float = -math.inf) -> None:
        """Lowers the centre's estimate, which came from pricing that saw less than the next will."""
        self._centre_value = min(self._centre_value, value)
