"""Prices one crew of the relaxation that forgets precedences and dates."""

import numpy as np

from colgen.core.columns import Column
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.problems.earthworks.instance import Instance

_MOST_REACHES = 200


def least_presence(calendar: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners (work, elapsed time) of the greatest convex function below the shortest stay for some work.

    Only stays from the start of a shift to the end of one can be corners. Between two known corners, the
    stay farthest below their chord is the next.
    """
    done = np.diff(calendar).cumsum()
    before = done - np.diff(calendar).ravel()
    corners, pending = [(0.0, 0.0)], [(float(done[-1]), float(calendar[-1, 1] - calendar[0, 0]))]
    while pending:
        (work, stay), (more_work, longer_stay) = corners[-1], pending[-1]
        slope = (longer_stay - stay) / (more_work - work)
        openings = slope * before - calendar[:, 0]
        last = int(np.argmax(slope * done - calendar[:, 1] - np.minimum.accumulate(openings)))
        first = int(openings[: last + 1].argmin())
        found = float(done[last] - before[first]), float(calendar[last, 1] - calendar[first, 0])
        if work < found[0] < more_work and found[1] < stay + slope * (found[0] - work) - 1e-7:
            pending.append(found)
        else:
            corners.append(pending.pop())
    return np.array(corners)[:, 0], np.array(corners)[:, 1]


def simple_bound(instance: Instance) -> float:
    """One crew, the way to the farthest source, and each haul's working time at its cheapest crew."""
    able = instance.capacities > 0
    prices = np.divide(instance.minute_costs, instance.speeds, out=np.full(able.shape, np.inf), where=able)
    way = instance.distance_cost * np.abs(instance.sources).max()
    return float(instance.crew_cost + way + instance.volumes @ prices.min(axis=1))


class CrewOracle(Oracle):
    """Feature `m` is the share of haul `m` that the crew does, at most what fits in the haul's periods.

    A column pays for the crew, for the way to its farthest source, and for the least presence that its
    work needs. For each farthest source, that is a continuous knapsack with a convex cost of time.
    """

    def __init__(self, instance: Instance, crew: int) -> None:
        self._instance, self._minute_cost = instance, instance.minute_costs[crew]
        self.hauls = hauls = np.flatnonzero(instance.capacities[:, crew])
        self.whole = instance.volumes[hauls] / instance.speeds[hauls, crew]  # minutes
        self.most = self.whole * np.minimum(1, instance.capacities[hauls, crew] / instance.volumes[hauls])
        self.work, self.stay = least_presence(instance.working_times[crew])
        distances = np.abs(instance.sources[hauls])
        reaches = np.unique(distances) if len(hauls) else np.zeros(1)
        self._reaches = reaches[:: -(-len(reaches) // _MOST_REACHES)]
        self._levels = (
            self._reaches.searchsorted(distances, "right") - 1
        )  # rounded down, if there are too many

    def _cost(self, level: np.ndarray | int, work: np.ndarray | float) -> np.ndarray:
        presence = self._minute_cost * np.interp(work, self.work, self.stay)
        return self._instance.crew_cost + self._instance.distance_cost * self._reaches[level] + presence

    def column(self, shares: np.ndarray, subproblem: int = 0) -> Column:
        """From a share of each haul."""
        own = shares[self.hauls]
        cost = self._cost(int(self._levels[own > 0].max(initial=0)), float(own @ self.whole))
        return Column(float(cost), shares, subproblem=subproblem)

    def price(self, request: PricingRequest) -> PricingResult:
        profits = request.prices[self.hauls] / self.whole  # of a minute
        slopes = request.cost_weight * self._minute_cost * np.diff(self.stay) / np.diff(self.work)
        order = np.argsort(-profits, kind="stable")
        worthwhile = self.work[np.maximum.accumulate(slopes).searchsorted(profits[order])]
        order, worthwhile = order[worthwhile > 0], worthwhile[worthwhile > 0]
        levels = np.union1d(self._levels[order], [0])
        offered = self.most[order] * (self._levels[order] <= levels[:, None])
        minutes = (worthwhile - (offered.cumsum(axis=1) - offered)).clip(0, offered)
        reduced = request.cost_weight * self._cost(levels, minutes.sum(axis=1)) - minutes @ profits[order]
        shares = np.zeros(len(request.prices))
        shares[self.hauls[order]] = minutes[reduced.argmin()] / self.whole[order]
        bound = float(reduced.min()) - request.column_price
        return PricingResult([self.column(shares, request.subproblem)], bound, 5e4 + 10.0 * minutes.size)
