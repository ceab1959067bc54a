"""Ranks plans by the three objectives in their order. The ledger sees only the last, which is the ratio."""

import math

import numpy as np

from colgen.problems.bulk_irp.checker import check, deliveries
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.solution import Plan
from colgen.stages import Stages

_WORST = (math.inf, math.inf, math.inf)


class Ranking:
    """All plans and bounds of a solve go through it. With `credits`, the surrogate replaces the ratio."""

    def __init__(self, instance: Instance, credits: np.ndarray | None, stages: Stages) -> None:
        self.instance, self.credits, self.stages = instance, credits, stages
        self._best = _WORST if stages.plan is None else self._rank(stages.plan)
        self._ratio_bound = -math.inf

    def _rank(self, plan: Plan) -> tuple[float, float, float]:
        verdict = check(self.instance, plan)
        if not verdict.feasible:
            return _WORST
        missed, stockouts, ratio = verdict.objectives.values()
        if self.credits is not None and (delivered := np.array(deliveries(self.instance, plan))).any():
            ratio -= self.credits @ delivered / delivered.sum()
        return missed, stockouts, ratio

    def offer(self, plan: Plan, source: str) -> None:
        rank = self._rank(plan)
        if rank < self._best and self.stages.offer(plan, source, replace=True):
            self._best = rank
            self.hold(self._ratio_bound)

    def hold(self, bound: float) -> None:
        """Takes a bound on plans that miss no order and have no stock-out.

        It counts only once the best plan is known to be one, since any other may have a lower ratio.
        """
        self._ratio_bound = max(self._ratio_bound, bound)
        if self.instance.is_challenge or self._best[:2] == (0, 0):
            self.stages.prove(self._ratio_bound, at_root=True)
