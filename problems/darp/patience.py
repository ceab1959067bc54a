"""Gives up on pricing where a first bound would take too much of the time limit."""

import copy
import math
from typing import Any

import attrs

from colgen.core.model import Model
from colgen.core.pricing import Oracle, PricingRequest, PricingResult, Restriction, TighteningRequest

_WORK_PER_SECOND = 2.5e8
_WORK_OF_A_COLUMN = 4e4  # in the master
_LEAST_PATIENCE = 2e8
_CALLS_TO_CONVERGE = 8  # if one call takes more than this part of the patience, all of them cannot fit
_EXACT_TO_HEURISTIC = 20  # where pricing is slow, an exact call takes at least so many heuristic ones
_LEAST_HEURISTIC_WORK = 1e7


class Patience(Oracle):
    """Stands in for an `oracle`, and calls it while a first bound may come within `share` of the time limit.

    After that it gives no columns and no bound. All other attributes are the oracle's.
    """

    def __init__(self, oracle: Oracle, share: float) -> None:
        self.oracle, self.share = oracle, share
        self.name, self.levels = oracle.name, oracle.levels
        self.supports, self.assumes = oracle.supports, oracle.assumes
        self.attach, self.feature_ranges = oracle.attach, oracle.feature_ranges  # type: ignore[method-assign]
        self.gave_up = False
        self._has_converged = False
        self._spent = 0.0

    def __getattr__(self, name: str) -> Any:
        if name == "oracle":  # a copy that is being made has none yet
            raise AttributeError(name)
        return getattr(self.oracle, name)

    def check(self, model: Model) -> None:
        """The oracle has to find itself in the model."""
        plain = copy.copy(model)
        plain.subproblems = [
            attrs.evolve(subproblem, oracle=self.oracle) if subproblem.oracle is self else subproblem
            for subproblem in model.subproblems
        ]
        self.oracle.check(plain)

    def reset(self) -> None:
        self.oracle.reset()
        self.gave_up = self._has_converged = False
        self._spent = 0.0

    def tighten(self, request: TighteningRequest) -> Restriction | None:
        return self.oracle.tighten(request)

    def price(self, request: PricingRequest) -> PricingResult:
        if self.gave_up:
            return PricingResult()
        if self._has_converged or request.budget.time_limit == math.inf:
            return self.oracle.price(request)
        patience = max(_LEAST_PATIENCE, self.share * request.budget.time_limit * _WORK_PER_SECOND)
        most = patience / _CALLS_TO_CONVERGE
        result = self.oracle.price(attrs.evolve(request, work_limit=min(request.work_limit, most)))
        self._spent += result.work + _WORK_OF_A_COLUMN * len(result.columns)
        self._has_converged = result.bound is not None and result.bound >= -10 * request.tolerance
        if request.effort < self.levels - 1:
            most = max(most / _EXACT_TO_HEURISTIC, _LEAST_HEURISTIC_WORK)
        self.gave_up = not self._has_converged and (self._spent > patience or result.work > most)
        return result


def has_given_up(model: Model) -> bool:
    """Whether the pricing of this model has stopped for lack of time."""
    return any(isinstance(own.oracle, Patience) and own.oracle.gave_up for own in model.subproblems)
