"""A periodic plan: routes, each on a day."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.records import as_tuple, rare_field
from colgen.problems.carp.interface import Route as Trip
from colgen.problems.carp.interface import as_trips, as_walk, routes_of, served_ways, total, trips_of
from colgen.problems.periodic_carp.instance import Instance


@attrs.frozen
class Route(Trip):
    """A trip of `carp`, with its day."""

    day: int = attrs.field(kw_only=True)
    """From 1."""


@attrs.frozen
class Plan:
    """The trips of all days."""

    routes: tuple[Route, ...] = attrs.field(converter=as_tuple)
    cost: float | None = None
    """The total, without the weight of the vehicles."""
    vehicles: int | None = None
    """The most routes on one day."""
    surcharge: float | None = rare_field()
    """The part of `cost` that comes from a subclass of the oracle or from variables added to the master."""

    def on(self, day: int) -> list[Route]:
        """The routes of one day."""
        return [route for route in self.routes if route.day == day]


class Week(NamedTuple):
    """A plan as the heuristics see it, whatever the horizon's length."""

    chosen: np.ndarray
    """Each task's combination."""
    walks: Sequence[np.ndarray]
    """By day from 0."""


def day_values(instance: Instance, chosen: np.ndarray, day: int) -> tuple[np.ndarray, np.ndarray]:
    """By vertex, the demand and the service cost on a day."""
    table, network = instance.table, instance.base.network
    cells = network.task, chosen[network.task], day
    demand = table.demand[cells]
    demand[0] = 0.0
    return demand, table.factor[cells] * network.service


def plan_of(instance: Instance, week: Week) -> Plan:
    routes, vehicles = [], 0
    for day, walk in enumerate(week.walks):
        if trips := sorted(as_trips(walk)):
            found = routes_of(instance.base, trips, *day_values(instance, week.chosen, day))
            routes += [Route(**attrs.asdict(route, recurse=False), day=day + 1) for route in found]
            vehicles = max(vehicles, len(trips))
    return Plan(routes, total(route.cost or 0.0 for route in routes), vehicles)


def week_from(instance: Instance, walks: Sequence[np.ndarray]) -> Week:
    """For walks that serve each task on the days of one of its combinations."""
    served = np.zeros((instance.base.num_tasks, len(walks)), bool)
    for day, walk in enumerate(walks):
        served[instance.base.network.task[walk[walk > 0]], day] = True
    return Week((instance.table.serves == served[:, None]).all(axis=2).argmax(axis=1), walks)


def week_of(instance: Instance, plan: Plan) -> Week:
    """For a plan that passes the check."""
    ways = [served_ways(instance.base, plan.on(day + 1)) for day in range(int(instance.days))]
    return week_from(instance, [as_walk(trips_of(instance.base, own)) for own in ways])
