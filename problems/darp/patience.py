"""Gives up on pricing where a first bound would take too much of the time limit."""

import math

import attrs

from colgen.core.model import Model
from colgen.core.pricing import Oracle, Pacer, PricingRequest, PricingResult

_WORK_PER_SECOND = 2.5e8
_WORK_OF_A_COLUMN = 4e4  # in the master
_LEAST_PATIENCE = 2e8
_CALLS_TO_CONVERGE = 8  # if one call takes more than this part of the patience, all of them cannot fit
_EXACT_TO_HEURISTIC = 20  # where pricing is slow, an exact call takes at least so many heuristic ones
_LEAST_HEURISTIC_WORK = 1e7


class Patience(Pacer):
    """Calls the oracle while a first bound may come within `share` of the time limit, and then no more."""

    def __init__(self, share: float) -> None:
        self.share = share
        self.reset()

    def reset(self) -> None:
        self.gave_up = self._has_converged = False
        self._spent = 0.0

    def price(self, oracle: Oracle, request: PricingRequest) -> PricingResult:
        if self.gave_up:
            return PricingResult()
        if self._has_converged or request.budget.time_limit == math.inf:
            return oracle.price(request)
        patience = max(_LEAST_PATIENCE, self.share * request.budget.time_limit * _WORK_PER_SECOND)
        most = patience / _CALLS_TO_CONVERGE
        result = oracle.price(attrs.evolve(request, work_limit=min(request.work_limit, most)))
        self._spent += result.work + _WORK_OF_A_COLUMN * len(result.columns)
        self._has_converged = result.bound is not None and result.bound >= -10 * request.tolerance
        if request.effort < oracle.levels - 1:
            most = max(most / _EXACT_TO_HEURISTIC, _LEAST_HEURISTIC_WORK)
        self.gave_up = not self._has_converged and (self._spent > patience or result.work > most)
        oracle.gave_up = self.gave_up  # type: ignore[attr-defined]
        return result


def has_given_up(model: Model) -> bool:
    """Whether the pricing of this model has stopped for lack of time."""
    return any(isinstance(own.pacer, Patience) and own.pacer.gave_up for own in model.subproblems)
