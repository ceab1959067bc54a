"""Estimates made before any LP: how central each bin is, its dual, and a first bound."""

import math

import numpy as np

from colgen.core.precision import ROUNDING
from colgen.problems.irp.costs import StarCosts, capped, star_costs
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE, Instance

ESTIMATED = 4
"""In an estimate, a missing road counts as this many long ones."""


def _bins_per_truck(instance: Instance) -> int:
    return math.ceil(min(instance.capacity / (instance.fill_rates * instance.max_gaps).mean(), 1e9))


def _nearest(table: np.ndarray, count: int) -> np.ndarray:
    """The least `count` entries of each line, the diagonal apart."""
    others = np.where(np.eye(len(table), dtype=bool), np.inf, table)
    count = min(count, len(table) - 1)
    return np.partition(others, count, axis=1)[:, :count]


def attractions(instance: Instance) -> np.ndarray:
    """For each bin, the mean leg of a typical star around it. Good centres have little. Always positive."""
    opening, attaching = (capped(instance, costs, ESTIMATED) for costs in star_costs(instance))
    near = _nearest(attaching, _bins_per_truck(instance))
    return np.maximum((opening - instance.service_times + near.sum(axis=1)) / (near.shape[1] + 2), 1e-12)


def starting_duals(instance: Instance) -> np.ndarray:
    """For each bin, its share of the trucks and of the routes in a period, by Michel's estimate."""
    stops, periods = _bins_per_truck(instance), np.array(instance.route_periods)
    times = capped(instance, instance.travel_times, ESTIMATED)
    own = periods[np.maximum(periods.searchsorted(instance.max_amounts, "right") - 1, 0)]
    own = np.minimum(own, instance.max_amounts)
    near = _nearest(times[FIRST_BIN:, FIRST_BIN:], 2 * stops)
    visit = instance.service_times + (times[GARAGE, FIRST_BIN:] + times[FIRST_BIN:, DUMP]) / stops
    visit = visit + near.sum(axis=1) / max(1, near.shape[1])
    fleet = sum(math.ceil((own == period).sum() // stops / period) for period in np.unique(own))
    return 1.2 * (fleet / instance.num_bins + instance.alpha * visit / own)


def _least_costs(instance: Instance, stars: StarCosts | None) -> tuple[np.ndarray, float]:
    """No route costs less than the first, summed over its bins, plus the second, which is not negative."""
    if instance.route_cost == "star":
        stars = stars or StarCosts(instance)
        opening, reaching = stars.opening, stars.attaching.copy()
        reaching[opening == math.inf] = math.inf
    else:
        times = instance.travel_times
        reaching = times[FIRST_BIN:, FIRST_BIN:] + instance.service_times
        opening = times[GARAGE, FIRST_BIN:] + instance.service_times + times[FIRST_BIN:, DUMP].min()
    np.fill_diagonal(reaching, opening)
    visits = reaching.min(axis=0)
    visits[visits == math.inf] = 0.0  # an oracle's subclass has left this bin without a route
    rest = float((opening - visits).min())
    return visits, rest if rest < math.inf else 0.0


def least_route_cost(instance: Instance, stars: StarCosts | None = None) -> float:
    """`stars` replace the costs of the instance's own stars, here and in `simple_bound`."""
    visits, rest = _least_costs(instance, stars)
    least = visits.min() if visits.min() >= 0 else visits[visits < 0].sum()
    return float(rest + least - ROUNDING * len(visits) * (rest + abs(least)))


def simple_bound(instance: Instance, stars: StarCosts | None = None) -> float:
    """Trucks and trips for the volume, and the fewest and cheapest visits to each bin."""
    visits, rest = _least_costs(instance, stars)
    gaps = np.where(visits < 0, 1, instance.max_amounts)
    routing = (visits / gaps).sum() + instance.volume / (1 + 1e-10) * rest
    return float(instance.min_fleet + instance.alpha * routing)
