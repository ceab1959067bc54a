"""A collection plan."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.records import as_tuple, rare_field
from colgen.files.values import Id
from colgen.problems.irp.costs import driven_cost, star_costs
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.sequencing import sequenced


class Trip(NamedTuple):
    """A route as solvers hold it, and the payload of its column. Bins are numbered from 0."""

    period: int
    start: int
    """From 1; 0 in the aggregate master, whose columns have no date."""
    stops: tuple[int, ...]
    """A star's centre and then its other bins, or a driven route's bins in order."""
    amounts: tuple[int, ...]


@attrs.frozen
class Route:
    """Runs in period `start`, and again every `period`. The fields after `centre` may be left out."""

    period: int
    start: int
    pickups: dict[Id, int]
    """For each bin, the periods of filling that are collected."""
    centre: Id | None = None
    stops: tuple[Id, ...] = attrs.field(default=(), converter=as_tuple)
    """The order in which the bins are driven to."""
    load: float | None = None
    star_cost: float | None = None
    driven_cost: float | None = None


@attrs.frozen
class Plan:
    """Routes that together empty all bins in time. The other fields may be left out."""

    routes: tuple[Route, ...] = attrs.field(converter=as_tuple)
    fleet: int | None = None
    """The most routes in one period."""
    star_cost: float | None = None
    """Of all routes in a mean period, before `alpha` applies."""
    driven_cost: float | None = None
    surcharge: float | None = rare_field()
    """What a changed oracle or master adds to the objective that `check` computes."""

    @property
    def cycle(self) -> int:
        """The number of periods after which the plan repeats."""
        return math.lcm(*(route.period for route in self.routes))

    def routes_in(self, period: int) -> list[Route]:
        return [route for route in self.routes if (period - route.start) % route.period == 0]


def peak_fleet(trips: Sequence[Trip]) -> int:
    used = np.zeros(math.lcm(*(trip.period for trip in trips)), int)
    for trip in trips:
        used[trip.start - 1 :: trip.period] += 1
    return int(used.max())


def _stated(cost: float) -> float | None:
    """The cost that is no part of the objective may need a missing road."""
    return cost if cost < math.inf else None


def plan_of(instance: Instance, trips: Iterable[Trip]) -> Plan:
    """The plan of some dated trips, with each star also put in driving order."""
    trips, stars = sorted(trips), instance.route_cost == "star"
    clusters = [trip.stops for trip in trips]
    routes, means = [], np.zeros(2)
    for trip, order in zip(trips, sequenced(instance, clusters) if stars else clusters, strict=True):
        opening, attaching = star_costs(instance, trip.stops)
        totals, amounts = opening + attaching.sum(axis=1), dict(zip(trip.stops, trip.amounts, strict=True))
        centre = 0 if stars else int(totals.argmin())
        costs = float(totals[centre]), driven_cost(instance, order)
        pickups = {instance.ids[stop]: amounts[stop] for stop in order}
        load = float(instance.fill_rates[list(trip.stops)] @ trip.amounts)
        centre_id = instance.ids[trip.stops[centre]]
        routes.append(
            Route(trip.period, trip.start, pickups, centre_id, tuple(pickups), load, *map(_stated, costs))
        )
        means += np.array(costs) / trip.period
    return Plan(routes, peak_fleet(trips), *map(_stated, means.tolist()))


def trips_of(instance: Instance, plan: Plan) -> list[Trip]:
    """Of a plan that has passed the check."""
    number = {str(own): index for index, own in enumerate(instance.ids)}
    trips = []
    for route in plan.routes:
        amounts = {number[str(own)]: int(amount) for own, amount in route.pickups.items()}
        if instance.route_cost == "star":
            centre = number[str(route.centre)]
            stops = [centre, *sorted(set(amounts) - {centre})]
        else:
            stops = [number[str(own)] for own in route.stops]
        trips.append(Trip(route.period, route.start, tuple(stops), tuple(amounts[stop] for stop in stops)))
    return trips
