"""The best plan of a solve, by the three objectives in their order."""

import math
from typing import Any

import numpy as np

from colgen.problems.bulk_irp.checker import check, deliveries
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.solution import Plan
from colgen.problems.common.tracking import Tracker


class PlanTracker(Tracker):
    """The objective that it reports is the ratio. With `credits`, plans are ranked by the surrogate."""

    def __init__(self, instance: Instance, credits: np.ndarray | None, **keywords: Any) -> None:
        super().__init__(
            lambda plan: self._verdict if plan is self._judged else check(instance, plan), None, **keywords
        )
        self.instance, self.credits = instance, credits
        self.rank = (math.inf, math.inf, math.inf)
        self._judged: Plan | None = None
        self._ratio_bound = -math.inf

    def offer(self, plan: Plan, source: str | None = None) -> bool:
        self._judged, self._verdict = plan, check(self.instance, plan)
        if not self._verdict.feasible:
            return False
        missed, stockouts, ratio = self._verdict.objectives.values()
        if self.credits is not None and (delivered := np.array(deliveries(self.instance, plan))).any():
            ratio -= self.credits @ delivered / delivered.sum()
        if (missed, stockouts, ratio) >= self.rank:
            return False
        self.rank, self.objective = (missed, stockouts, ratio), math.inf
        super().offer(plan, source)
        self.hold(None)
        return True

    def hold(self, bound: float | None) -> None:
        """Takes a bound on plans that miss no order and have no stock-out.

        It counts only once the best plan is known to be one, since any other may have a lower ratio.
        """
        self._ratio_bound = max(self._ratio_bound, -math.inf if bound is None else bound)
        if self._ratio_bound > -math.inf and (self.instance.is_challenge or self.rank[:2] == (0, 0)):
            self.prove(self._ratio_bound, at_root=True)

    def count(self, events: dict[str, int]) -> None:
        own = self.statistics.events
        own.update({name: own.get(name, 0) + count for name, count in events.items()})
