"""One run of the compiled search, for a given fleet."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.random_numbers import random_state
from colgen.problems.irp.costs import StarCosts, capped
from colgen.problems.irp.duals import ESTIMATED
from colgen.problems.irp.heuristics.annealing import BEST, Cooling, Scratch, anneal
from colgen.problems.irp.heuristics.rota import Bins, Fleet, Rota, empty_rota
from colgen.problems.irp.instance import FIRST_BIN
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Trip, peak_fleet

_NEIGHBOURS = 64
_STRETCHES, _LONGEST_STRETCH = 40, 5000  # of constant temperature
_HOT, _COLD = 0.6, 0.03  # in the cost of a usual visit
_MOST_REMOVED = 10
_OVERLOADED = 0.15  # the share of routes that may be overloaded at first
_FORBIDDEN = 1e4  # times the dearest star of one bin


class Outcome(NamedTuple):
    objective: float  # infinite if every plan met had an overloaded route
    trips: list[Trip]


class Annealer:
    def __init__(self, oracle: RouteOracle) -> None:
        self._instance = instance = oracle.instance
        size, times, driven = instance.num_bins, instance.travel_times, instance.route_cost == "driven"
        stars = oracle.costs if isinstance(oracle.costs, StarCosts) else StarCosts(instance)
        # The kernel adds and subtracts costs, so a big M would wipe the others out.
        opening = capped(instance, stars.opening, _FORBIDDEN)
        attaching = capped(instance, stars.attaching, _FORBIDDEN)
        usual = capped(instance, opening, ESTIMATED)
        forbidden = _FORBIDDEN * (np.abs(usual).max(where=usual < math.inf, initial=0.0) or 1.0)
        opening = np.where(opening < math.inf, opening, forbidden)
        attaching = np.where(stars.attaching < math.inf, attaching, forbidden)
        legs = times if instance.is_timed else capped(instance, times, _FORBIDDEN)
        between = capped(instance, times[FIRST_BIN:, FIRST_BIN:], ESTIMATED)
        between = np.where(np.eye(size, dtype=bool), -1.0, between)
        near = np.argpartition(between, min(size, _NEIGHBOURS) - 1)[:, :_NEIGHBOURS]
        neighbours = np.take_along_axis(near, np.take_along_axis(between, near, 1).argsort(), 1)
        windows = np.column_stack((np.append(np.zeros(FIRST_BIN), instance.ready), instance.deadlines))
        service = np.append(np.zeros(FIRST_BIN), instance.service_times)
        known_start = instance.scenario == "known-start"
        self._bins = Bins(
            np.array(instance.fill_rates),
            instance.max_amounts,
            np.where(known_start, instance.initial_stocks, -1).astype(np.int64),
            neighbours,
            np.ascontiguousarray(np.column_stack((attaching.T, opening))),
            np.ascontiguousarray(legs + service[:, None]) if driven else np.zeros((0, 0)),
            windows,
            float(instance.max_load),
            float(instance.alpha or 1.0),  # without a price on routes, short ones are still preferred
            driven,
            instance.fixed_partition,
        )
        hop = np.maximum(np.take_along_axis(between, neighbours[:, :8], axis=1), 0).mean()
        visit = 2 * hop + instance.service_times.mean() / 2 or opening.mean() or 1.0
        self._visit_cost = self._bins.alpha * float(visit) / instance.route_periods[-1]
        self._width = min(
            size, int(np.sort(instance.fill_rates).cumsum().searchsorted(instance.max_load)) + 2
        )
        if oracle.limits is not None:
            self._width = max(1, min(self._width, oracle.limits.most_stops))

    def run(
        self,
        trucks: Mapping[int, int],
        iterations: int,
        seconds: float,
        budget: Budget,
        rng: np.random.Generator,
    ) -> Outcome:
        """`trucks` are by cycle length. It cools faster if `seconds` would not do for the iterations."""
        bins, fleet = self._bins, _fleet({length: count for length, count in trucks.items() if count})
        size, num_routes, longest = len(bins.rates), len(fleet.routes), int(fleet.lengths.max())
        current, trial, best = (empty_rota(num_routes, self._width, size, longest) for _ in range(3))
        scratch = self._scratch(num_routes, longest, rng)
        penalty = 5 * self._visit_cost / bins.rates.mean()
        figures = np.array([0.0, penalty, math.inf, penalty / 50, penalty * 1e4])
        began, done, progress = budget.seconds, 0, 0.0
        while progress < 1 and not budget.expired:
            steps = max(1, min(iterations // _STRETCHES, _LONGEST_STRETCH))
            pace = max(1 / iterations, progress / (done or 1))
            cooling = Cooling(
                steps,
                self._visit_cost * _HOT * (_COLD / _HOT) ** progress,
                int(_OVERLOADED * num_routes * max(0.0, 1 - progress / 0.8)),
                1 + min(0.02, max(1e-4, 100 * pace)),
                _MOST_REMOVED,
            )
            if not anneal(bins, fleet, (current, trial, best), scratch, figures, cooling, budget.flag):
                break
            done += steps
            progress = max(done / iterations, (budget.seconds - began) / seconds)
        if figures[BEST] == math.inf:
            return Outcome(math.inf, [])
        trips = self._trips(fleet, best)
        return Outcome(peak_fleet(trips) + figures[BEST] * (self._instance.alpha > 0), trips)

    def _scratch(self, num_routes: int, longest: int, rng: np.random.Generator) -> Scratch:
        table = (longest, int(self._bins.max_amounts.max()) + 1)
        return Scratch(
            np.argsort(-self._bins.rates, kind="stable"),
            np.zeros(num_routes, np.int64),
            np.zeros(num_routes, bool),
            np.zeros(table),
            np.zeros(table, np.int64),
            np.zeros(longest),
            np.zeros(longest, np.int64),
            np.zeros((longest, 2), np.int64),
            np.zeros(2, np.int64),
            random_state(rng),
        )

    def _trips(self, fleet: Fleet, rota: Rota) -> list[Trip]:
        """A route that recurs at even steps within its cycle becomes one of a shorter period."""
        dates: dict[Trip, set[int]] = defaultdict(set)
        for length, trucks, first in zip(*(field.tolist() for field in fleet[:3]), strict=True):
            for route in np.flatnonzero(rota.sizes[first : first + length * trucks]).tolist():
                size = rota.sizes[first + route]
                pickups = np.array([rota.stops[first + route, :size], rota.amounts[first + route, :size]])
                stops, amounts = (pickups if self._bins.driven else pickups[:, pickups[0].argsort()]).tolist()
                dates[Trip(length, 0, tuple(stops), tuple(amounts))].add(route // trucks + 1)
        trips = []
        for trip, left in dates.items():
            for period in self._instance.route_periods:
                for start in range(1, period + 1) if trip.period % period == 0 else ():
                    if (merged := set(range(start, trip.period + 1, period))) <= left:
                        trips.append(trip._replace(period=period, start=start))
                        left -= merged
        return trips


def _fleet(trucks: Mapping[int, int]) -> Fleet:
    lengths, counts = np.array(list(trucks), np.int64), np.array(list(trucks.values()), np.int64)
    sizes = lengths * counts
    return Fleet(lengths, counts, sizes.cumsum() - sizes, np.arange(sizes.sum()), np.repeat(lengths, sizes))
