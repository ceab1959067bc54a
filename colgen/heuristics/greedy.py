"""Greedy column construction: no LP is solved between one column and the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import InputError
from colgen.core.heuristic import HeuristicContext, Moment
from colgen.heuristics.guide import Guide
from colgen.heuristics.partial import TOLERANCE, PartialSolution
from colgen.heuristics.scheduling import ScheduledHeuristic, require_at_least, require_choice

Prices = Literal["duals", "estimate"]
Source = Literal["oracle", "pool"]

POOL_LIMIT = 2000


class Greedy(ScheduledHeuristic):
    """Takes the column of least reduced cost as often as it is needed, until all rows are met.

    `prices` are the LP's `duals` where there is an LP, or the guide's `estimate`. Columns come from the
    `oracle`, the `pool`, or a list given as `source`. After each column, the prices of its rows move by
    `blend` towards their share of its cost; each of the `passes` starts from the prices that the last left.
    """

    def __init__(
        self,
        *,
        prices: Prices = "duals",
        source: Source | Sequence[Column] = "oracle",
        blend: float = 0.0,
        passes: int = 1,
        guide: Guide | None = None,
        moments: tuple[Moment, ...] = ("root",),
        share: float = 0.05,
    ) -> None:
        super().__init__(guide, moments, share)
        require_choice("prices", prices, get_args(Prices))
        if isinstance(source, str):
            require_choice("source", source, get_args(Source))
        if not 0 <= blend <= 1:
            raise InputError(f"blend must be from 0 to 1, not {blend!r}")
        require_at_least(1, passes=passes)
        self.prices = prices
        self.source = source
        self.blend = blend
        self.passes = passes

    def search(self, context: HeuristicContext) -> float:
        partial = PartialSolution(context, self.guide)
        duals = self._first_prices(context)
        if isinstance(self.source, str):
            listed = context.pool(POOL_LIMIT) if self.source == "pool" else None
        else:
            listed = list(self.source)
        for _ in range(self.passes):
            if complete_greedily(partial, duals, listed, self.blend):
                partial.submit(partial.solution())
            partial.undo_to(0)
        return partial.work

    def _first_prices(self, context: HeuristicContext) -> np.ndarray:
        if self.prices == "duals" and context.solution is not None:
            return context.solution.duals.copy()
        estimate = self.guide.dual_estimate(context)
        if estimate is None:
            return np.zeros(len(context.model.rows))
        if np.shape(estimate) != (len(context.model.rows),):
            raise InputError(f"dual_estimate must give one price for each of {len(context.model.rows)} rows")
        return np.array(estimate, float)


def complete_greedily(
    partial: PartialSolution, duals: np.ndarray, listed: Sequence[Column] | None = None, blend: float = 0.0
) -> bool:
    """Takes columns from the oracles, or of those `listed`, and tells whether that met the rows.

    Each column meets some demand, so the loop ends. With `blend`, `duals` are updated in place.
    """
    covering = np.array([row.lower > 0 for row in partial.model.rows], bool)
    while not partial.context.budget.expired:
        demands = partial.demands()
        if not demands.any() and not partial.lacking_columns().any():
            break
        prices = np.where(covering & (demands == 0), 0.0, duals)
        column = _next_column(partial, prices, demands, listed)
        if column is None:
            break
        line = partial.residual.coefficients([column])[0]
        served = (line > TOLERANCE) & (demands > 0)
        copies = np.floor(demands[served] / line[served] + TOLERANCE).min() if served.any() else 1
        if not partial.take(column, max(1, int(copies))):
            break
        if blend and served.any():
            shares = np.maximum(duals[served], TOLERANCE)
            shares *= partial.model.sign * column.cost / (shares @ line[served])
            duals[served] += blend * (shares - duals[served])
    return partial.is_complete()


def _next_column(
    partial: PartialSolution, prices: np.ndarray, demands: np.ndarray, listed: Sequence[Column] | None
) -> Column | None:
    if listed is not None:
        useful = _useful(partial, listed)
        if not useful:
            return None
        lines = partial.residual.coefficients(useful)
        lines = np.where(demands > 0, np.minimum(lines, demands), lines)
        costs = partial.model.sign * np.array([column.cost for column in useful])
        return useful[np.lexsort((-partial.coverage(useful), (costs - lines @ prices).round(9)))[0]]

    # Prices too low to pay for any useful column give way to coverage alone.
    wanted = (demands > 0).astype(float)
    nudged = prices + 1e-6 * max(1.0, np.abs(prices).max(initial=0)) * wanted
    for duals, cost_weight in ((nudged, 1.0), (wanted, 0.0)):
        offered = partial.guide.price(duals, cost_weight, partial)
        repaired = [partial.guide.repair_column(column, partial) for column in offered]
        useful = _useful(partial, [column for column in repaired if column is not None])
        if useful:
            return useful[0]
    return None if demands.any() else _next_column(partial, prices, demands, partial.context.pool())


def _useful(partial: PartialSolution, columns: Sequence[Column]) -> list[Column]:
    if not columns:
        return []
    if partial.demands().any():
        needed = partial.coverage(columns) > TOLERANCE
    else:
        needed = partial.lacking_columns()[[column.subproblem for column in columns]] > 0
    return [columns[index] for index in np.flatnonzero(needed & partial.proper(columns)).tolist()]
