"""Prices the covers of one wall."""

import math

import numpy as np

from colgen.core.columns import Column
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.problems.formwork.branching import PanelCount
from colgen.problems.formwork.covers import CoverList
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.rules import cheapest_covers

_COLUMNS_OF_A_CALL = 3


class CoverOracle(Oracle):
    """Feature `b` counts the panels of type `b`. A cover's cost is minus the idle cost that it saves.

    It scans the wall's list if that is complete, and otherwise solves the bounded knapsack.
    """

    supports = (PanelCount,)

    def __init__(self, instance: Instance, wall: int, listed: CoverList | None = None) -> None:
        self._rules, self._costs = instance.rules[wall], -instance.prices.saving
        self._covers = listed.covers if listed is not None and listed.is_complete else None

    def column(self, cover: np.ndarray, subproblem: int = 0) -> Column:
        return Column(float(cover @ self._costs), cover, subproblem=subproblem)

    def price(self, request: PricingRequest) -> PricingResult:
        prices = request.cost_weight * self._costs - request.prices
        fewest, rules = np.zeros(len(prices), np.int64), self._rules._replace(most=self._rules.most.copy())
        for decision in request.decisions:
            assert isinstance(decision, PanelCount)
            fewest[decision.panel] = max(fewest[decision.panel], decision.least)
            rules.most[decision.panel] = min(rules.most[decision.panel], decision.most)
        if self._covers is not None:
            covers, work = self._covers, 2.0 * self._covers.size
            if request.decisions:
                covers = covers[((covers >= fewest) & (covers <= rules.most)).all(axis=1)]
        elif found := cheapest_covers(rules, prices, _COLUMNS_OF_A_CALL, request.budget, fewest):
            covers, work = found[0], 1e6 + 300.0 * found[1]
        else:
            return PricingResult()
        reduced = covers @ prices - request.column_price
        least = float(reduced.min(initial=math.inf))
        improving = np.flatnonzero(reduced < -request.tolerance) if least < 0 else np.zeros(0, int)
        best = improving[
            reduced[improving].argsort(kind="stable")[: min(_COLUMNS_OF_A_CALL, request.max_columns)]
        ]
        return PricingResult([self.column(covers[own], request.subproblem) for own in best], least, work)
