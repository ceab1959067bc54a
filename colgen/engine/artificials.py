"""Artificial columns for the root. They only steady the duals: no bound or verdict rests on them.

Farkas pricing ignores costs, and with long columns takes very many rounds to reach a feasible LP. An
artificial column caps its row's dual instead. While any is in use at convergence their costs rise, and at
last Farkas pricing decides.
"""

import numpy as np

from colgen.core.columns import ColumnBatch
from colgen.core.separation import Cut
from colgen.engine.record import Record

_FARKAS_ROUNDS = 3  # tried first where no dual is estimated; their columns show what a row may be worth
_RISES = 6
_MARGIN, _GROWTH = 1.2, 1.8


class Artificials:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._rounds = 0
        self._rises = 0

    def costs(self) -> dict[Cut, float]:
        """By row, for an LP that is infeasible. Empty if it is the turn of Farkas pricing."""
        record, estimates = self._record, self._record.model.dual_estimates
        self._rounds += 1
        if self._rises > _RISES or (self._rounds <= _FARKAS_ROUNDS and not estimates):
            return {}
        needy = (record.base.lower > 0) | (record.base.upper < 0)
        columns = ColumnBatch(record.pool.latest(200))
        cover = abs(record.base.coefficients(columns)) @ needy.astype(float)
        worth = np.abs(columns.costs[cover > 0]) / cover[cover > 0]
        typical = float(np.median(worth[worth > 0])) if worth.any() else record.incumbent.unit
        factor = _MARGIN * _GROWTH**self._rises
        self._rises += 1
        return {
            record.base_rows[row]: factor * (abs(estimates.get(row, 0.0)) or typical)
            for row in np.flatnonzero(needy).tolist()
        }
