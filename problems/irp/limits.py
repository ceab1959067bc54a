"""Limits on a trip beside the truck's capacity, and the knapsack that keeps to them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.budget import Budget
from colgen.core.errors import ModelError
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.solution import Trip

_ROUNDING = 1e-14  # the share by which a sum may exceed its limit, so that 0.1 + 0.2 fits in 0.3
_QUANTILES = (0.0, 0.25, 0.5, 0.7, 0.85, 0.95, 1.0)  # of profit over use: the prices tried for a resource
_WORK_FOR_A_STATE, _WORK_FOR_A_BIN = 200, 50_000


@attrs.frozen(eq=False)
class Limit:
    """What the visits of one trip use must add up to at most `most`.

    A visit uses `per_visit`, plus `per_period` for each period of filling that it collects. Each is one
    number for all bins or one for each, and is not negative.
    """

    most: float
    per_visit: ArrayLike = attrs.field(default=0.0, kw_only=True)
    per_period: ArrayLike = attrs.field(default=0.0, kw_only=True)


class Packing(NamedTuple):
    amounts: np.ndarray | None  # by bin; None if no packing was found above the floor
    profit: float
    bound: float  # on the profit of all packings
    work: float


class Limits:
    """The load and some `Limit`s as resources. The load comes first."""

    def __init__(self, instance: Instance, limits: Sequence[Limit]) -> None:
        amounts = np.arange(1, int(instance.max_amounts.max()) + 1)
        uses = [np.outer(instance.fill_rates, amounts)]
        for limit in limits:
            if not isinstance(limit, Limit) or not limit.most >= 0:
                raise ModelError(f"a limit must be a Limit whose most is at least 0, not {limit!r}")
            visit, period = (_by_bin(instance, use) for use in (limit.per_visit, limit.per_period))
            uses.append(visit[:, None] + np.outer(period, amounts))
        self.uses = np.stack(uses, axis=2)
        """By bin, amount less 1 and resource."""
        most = np.array([instance.max_load, *(limit.most * (1 + _ROUNDING) for limit in limits)])
        self.most = np.minimum(most, 2 * self.uses[:, -1].sum(axis=0))

    def allow(self, trip: Trip) -> bool:
        """The load is left to the checker."""
        used = self.uses[trip.stops, np.subtract(trip.amounts, 1)].sum(axis=0)
        return bool((used <= self.most)[1:].all())

    @property
    def most_stops(self) -> int:
        lightest = np.sort(self.uses[:, 0], axis=0).cumsum(axis=0)
        return int((lightest <= self.most).all(axis=1).sum())

    def pack(self, profits: np.ndarray, centre: int, floor: float, width: int, budget: Budget) -> Packing:
        """The best choice of amounts that includes the centre. `profits` are by bin and amount less 1.

        It adds bin after bin to a list of states. Beyond `width` states it drops the least promising ones,
        and the bound then covers what they might have earned.
        """
        best = profits.max(axis=1)
        order = [centre, *(own for own in np.argsort(-best).tolist() if own != centre and best[own] > 0)]
        prices = self._prices(profits[order], self.uses[order])
        gains = (profits[order][:, :, None] - self.uses[order] @ prices).max(axis=1).clip(min=0)
        still_to_gain = np.vstack((gains[::-1].cumsum(axis=0)[::-1], np.zeros(prices.shape[1])))[1:]
        used, earned = np.zeros((1, len(self.most))), np.zeros(1)
        steps, dropped, work = [], -math.inf, 0.0
        for member, to_gain in zip(order, still_to_gain, strict=True):
            if budget.expired:
                return Packing(None, floor, math.inf, work)
            # Amount 0 leaves the bin out.
            own_profits = np.append(-math.inf if member == centre else 0.0, profits[member])
            own_uses = np.vstack((np.zeros(len(self.most)), self.uses[member]))
            choices = np.flatnonzero(own_profits > -math.inf)
            parents, amounts = np.repeat(np.arange(len(earned)), len(choices)), np.tile(choices, len(earned))
            used, earned = used[parents] + own_uses[amounts], earned[parents] + own_profits[amounts]
            hopes = earned + ((self.most - used) @ prices + to_gain).min(axis=1)
            fits = (used <= self.most).all(axis=1)
            reached = earned[fits].max(initial=floor)
            is_alive = fits & (hopes > floor) & (hopes >= reached)
            kept = _undominated(used, earned, np.flatnonzero(is_alive))
            if len(kept) > width:
                kept = kept[np.argsort(-hopes[kept], kind="stable")]
                kept, dropped = kept[:width], max(dropped, hopes[kept[width]])
            work += _WORK_FOR_A_BIN + _WORK_FOR_A_STATE * len(earned)
            used, earned = used[kept], earned[kept]
            steps.append((member, parents[kept], amounts[kept]))
            if not len(kept):
                break
        profit = float(earned.max(initial=floor))
        chosen = _traced(steps, int(earned.argmax()), len(profits)) if profit > floor else None
        return Packing(chosen, profit, max(profit, dropped), work)

    def _prices(self, profits: np.ndarray, uses: np.ndarray) -> np.ndarray:
        """Columns of prices for the resources. Any that are not negative give a Lagrangian bound."""
        prices = np.zeros((len(self.most), len(self.most), len(_QUANTILES)))
        for resource in range(len(self.most)):
            pays = (profits > 0) & (uses[:, :, resource] > 0)
            if pays.any():
                ratios = profits[pays] / uses[:, :, resource][pays]
                prices[resource, resource] = np.quantile(ratios, _QUANTILES)
        alone = prices.reshape(len(self.most), -1)
        return np.column_stack((np.zeros(len(self.most)), alone, prices.mean(axis=1)))


def _by_bin(instance: Instance, use: ArrayLike) -> np.ndarray:
    uses = np.asarray(use, float)
    if uses.shape not in ((), (instance.num_bins,)) or not ((uses >= 0) & (uses < math.inf)).all():
        raise ModelError("a limit's uses must be finite and not negative: one number, or one for each bin")
    return np.broadcast_to(uses, instance.num_bins)


def _undominated(used: np.ndarray, earned: np.ndarray, states: np.ndarray) -> np.ndarray:
    """A state is useless if another has no more load, the same other uses, and no less profit."""
    if not len(states):
        return states
    states = states[np.lexsort((-earned[states], *used[states].T))]
    groups = np.append(0, np.diff(used[states, 1:], axis=0).any(axis=1).cumsum())
    # Ranks keep the comparison exact, and let one running maximum serve all groups.
    keys = groups * len(states) + np.unique(earned[states], return_inverse=True)[1]
    return states[np.append(True, keys[1:] > np.maximum.accumulate(keys)[:-1])]


def _traced(steps: Sequence[tuple[int, np.ndarray, np.ndarray]], state: int, num_bins: int) -> np.ndarray:
    chosen = np.zeros(num_bins, np.int64)
    for member, parents, amounts in reversed(steps):
        chosen[member], state = amounts[state], parents[state]
    return chosen
