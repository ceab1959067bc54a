"""The oracle of a subproblem that is kept only so that the others keep their numbers."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.core.pricing import Oracle, PricingRequest, PricingResult, Restriction, TighteningRequest
from colgen.core.separation import ExplicitCut


class _Nothing(Restriction):
    size = 0

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        return np.zeros(len(columns), bool)

    def columns(self) -> Sequence[Column]:
        return ()


class NoPaths(Oracle):
    """It has no column, and lists them all at once."""

    supports = (ExplicitCut, Decision)

    def price(self, request: PricingRequest) -> PricingResult:
        return PricingResult(bound=math.inf)

    def tighten(self, request: TighteningRequest) -> Restriction | None:
        return _Nothing() if request.pricing.restriction is None else None
