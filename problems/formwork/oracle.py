"""Prices the covers of one wall."""

import math

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import InputError
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.problems.formwork.branching import PanelCount
from colgen.problems.formwork.covers import CoverList
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.rules import cheapest_covers

_COLUMNS_OF_A_CALL = 3


class CoverOracle(Oracle):
    """Prices the covers of the wall at position `wall`. Feature `b` counts the panels of type `b`.

    It scans the wall's list if that is complete, and otherwise solves the bounded knapsack. To price a
    variant, subclass it and extend `build_costs`, `build_limits` or `allows`.
    """

    supports = (PanelCount,)

    def __init__(self, instance: Instance, wall: int, listed: CoverList | None = None) -> None:
        self.instance, self.wall = instance, wall
        self.costs = np.asarray(self.build_costs(), float)
        rules = instance.rules[wall]
        self._rules = rules._replace(most=np.minimum(rules.most, self.build_limits()).astype(np.int64))
        self._covers = None
        if listed is not None and listed.is_complete:
            self._covers = self.allowed(listed.covers)
        elif type(self).allows is not CoverOracle.allows:
            raise InputError(
                f"wall {instance.walls[wall].id} is priced as a knapsack, which cannot honour `allows`: "
                "use `build_limits`, or lists of covers"
            )

    def build_costs(self) -> np.ndarray:
        """By type, what one panel on this wall costs. That is minus the idle cost that its use saves."""
        return -self.instance.prices.saving

    def build_limits(self) -> np.ndarray:
        """By type, the most panels on this wall. A subclass can only lower them."""
        return self.instance.rules[self.wall].most.copy()

    def allows(self, covers: np.ndarray) -> np.ndarray:
        """For lines of counts that keep the limits, whether each may be used. A subclass may refuse any."""
        return np.ones(len(covers), bool)

    def allowed(self, covers: np.ndarray) -> np.ndarray:
        """Those of the wall's covers that keep the limits and that it `allows`."""
        if type(self) is CoverOracle:  # walls share their lists, which a copy would undo
            return covers
        covers = covers[(covers <= self._rules.most).all(axis=1)]
        return covers[np.asarray(self.allows(covers), bool)]

    def column(self, cover: np.ndarray, subproblem: int = 0) -> Column:
        """Of a cover that is `allowed`."""
        return Column(float(cover @ self.costs), cover, subproblem=subproblem)

    def price(self, request: PricingRequest) -> PricingResult:
        """Gives the few cheapest covers, and an exact bound."""
        prices = request.cost_weight * self.costs - request.prices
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
