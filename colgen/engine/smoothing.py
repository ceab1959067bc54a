"""Wentges' dual smoothing, with the self-adjusting factor of Pessoa, Sadykov, Uchoa and Vanderbeck."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from colgen.core.separation import Cut
from colgen.engine.lp import LpPoint
from colgen.engine.rows import RowSet

_MOST_SMOOTHING = 0.999
_WIDENING = 3  # after a misprice, the step away from the centre grows by this factor
_STEPS_ALONG_A_RAY = 4


class Smoothing:
    """Prices at a point between the LP's duals and the centre: the best duals seen so far."""

    def __init__(self, centre: Mapping[Cut, float] | None = None, value: float = -math.inf) -> None:
        """`value` is the bound that the centre gives, if it is known."""
        self.factor = 0.5
        self._rows: RowSet | None = None
        self._by_row = dict(centre or {})
        self._centre: np.ndarray | None = None
        self._value = self._proven = value
        self._is_a_guess = bool(centre) and value == -math.inf

    @property
    def centre(self) -> Mapping[Cut, float]:
        if self._rows is None or self._centre is None:
            return self._by_row
        return dict(zip(self._rows.rows, self._centre.tolist(), strict=True))

    def _aligned(self, rows: RowSet) -> np.ndarray | None:
        if rows is not self._rows:
            self._by_row = dict(self.centre)
            centre = np.array([self._by_row.get(row, 0.0) for row in rows.rows], float)
            self._rows, self._centre = rows, rows.feasible_signs(centre) if self._by_row else None
        return self._centre

    def duals_to_price(self, point: LpPoint, typical_cost: float) -> Iterator[np.ndarray]:
        """Points ever closer to the LP's duals, to try until one gives a useful column.

        For an infeasible LP they lie along its ray. Unlike pure Farkas pricing, they keep costs in view.
        """
        centre = self._aligned(point.rows)
        if self._is_a_guess and centre is not None:
            self._is_a_guess = False
            yield centre
        if not point.feasible:
            step = 0.05 * (np.abs(centre).mean() if centre is not None and centre.any() else typical_cost)
            for attempt in range(_STEPS_ALONG_A_RAY):
                yield (0.0 if self._centre is None else self._centre) + step * 4**attempt * point.duals
            return
        share = 1 - self.factor
        while share < 0.95 and self._centre is not None:
            yield self._centre + share * (point.duals - self._centre)
            share *= _WIDENING

    def adjust(self, duals: np.ndarray, subgradient: np.ndarray) -> None:
        """Smooths less if the bound rises towards the LP's duals, and more if it falls."""
        if self._centre is not None:
            if subgradient @ (duals - self._centre) > 0:
                self.factor = max(0.0, self.factor - min(0.1, 1 - self.factor))
            else:
                self.factor = min(_MOST_SMOOTHING, self.factor + 0.1 * (1 - self.factor))

    def offer(self, rows: RowSet, priced: np.ndarray, value: float) -> None:
        """Moves the centre to the duals just priced, if their estimated bound is the best."""
        if self._aligned(rows) is None or value > self._value:
            self._centre, self._value = priced, value

    def distrust(self, proven: float) -> None:
        """Lowers the centre's estimate, which came from pricing that saw less than the next will."""
        self._value = min(self._value, max(proven, self._proven))
