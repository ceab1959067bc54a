"""A plan: each vehicle's timetable, and each passenger's ride."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.core.records import as_tuple, from_plain, rare_field, to_plain
from colgen.files.values import Id
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.scheduling.routes import safest_schedule, schedule
from colgen.problems.darp.uncertainty import Uncertainty


@attrs.frozen
class Ride:
    """One passenger's trip."""

    request: Id
    pickup_time: float
    delivery_time: float
    ride_time: float
    """From the end of service at the pickup."""


@attrs.frozen
class Route:
    """Only `stops` is required. The checker verifies whatever else is stated."""

    stops: tuple[Id, ...] = attrs.field(converter=as_tuple)
    """Entries of the instance's `stop_ids`, in order, without the depot."""
    times: tuple[float, ...] | None = None
    """The start of service at each stop."""
    departure_time: float | None = None
    return_time: float | None = None
    loads: tuple[float, ...] | None = None
    """On leaving each stop."""
    distance: float | None = None
    rides: tuple[Ride, ...] | None = None


@attrs.frozen
class TradeOff:
    """The figures of one plan on a front."""

    cost: float
    rho: float
    robustness: float


@attrs.frozen
class Plan:
    """The routes of all vehicles, and the figures of the whole."""

    routes: tuple[Route, ...] = attrs.field(converter=as_tuple)
    cost: float | None = None
    uncertainty: Uncertainty | None = None
    """What the timetable was made for, and what the next two figures assume."""
    rho: float | None = None
    robustness: float | None = None
    """The estimated probability that no limit is broken."""
    front: tuple[TradeOff, ...] | None = None
    """The front that this plan belongs to, by rising cost."""
    deterministic_bound: float | None = None
    """No plan costs less, however fragile. It is given beside a robust plan."""
    surcharge: float | None = rare_field()
    """The part of `cost` that is not distance, where a subclass of the oracle has set other costs."""

    def to_dict(self) -> dict[str, Any]:
        return dict(to_plain(self))

    @classmethod
    def from_dict(cls, values: Any) -> Plan:
        return from_plain(values, cls, "solution")


def plan_of(
    instance: Instance,
    routes: Iterable[Iterable[int]],
    kind: str | Uncertainty = "compact",
    scheduler: str = "firat-woeginger",
) -> Plan:
    """The plan for routes given as nodes without the depots. One that has no schedule gets no times.

    `kind` is that of `schedule`, or else the uncertainty for which the safest timetable is wanted.
    """
    described = []
    for route in routes:
        nodes = [int(node) for node in route]
        if isinstance(kind, Uncertainty):
            times = safest_schedule(instance, nodes, kind)[0]
        else:
            times = schedule(instance, nodes, kind, scheduler)
        described += [_route(instance, nodes, times)] if nodes else []
    described.sort(key=lambda route: route.departure_time or 0.0)
    cost = math.fsum(route.distance or 0.0 for route in described)
    return Plan(described, cost, kind if isinstance(kind, Uncertainty) else None)


def nodes_of(instance: Instance, plan: Plan) -> list[list[int]]:
    """The inverse of `plan_of`."""
    node_of = {str(own): node for node, own in enumerate(instance.stop_ids[1:-1], 1)}
    try:
        return [[node_of[str(stop)] for stop in route.stops] for route in plan.routes]
    except KeyError as error:
        raise InputError(f"the instance has no stop {error}") from None


def stated_times(instance: Instance, route: Route, nodes: Sequence[int]) -> np.ndarray | None:
    """With both depots. Where their times are missing, the vehicle waits as little as it can."""
    if not route.times or len(route.times) != len(nodes):
        return None
    leaves = min(instance.due[0], route.times[0] - instance.gaps[0, nodes[0]])
    returns = max(instance.ready[-1], route.times[-1] + instance.gaps[nodes[-1], -1])
    start = leaves if route.departure_time is None else route.departure_time
    return np.array([start, *route.times, returns if route.return_time is None else route.return_time])


def _tidy(value: float, size: float) -> float:
    """Without the digits that rounding has left in a figure that comes from numbers of this size."""
    if not size:
        return value
    short = round(value, 13 - math.floor(math.log10(abs(size)))) + 0.0
    return short if abs(short - value) <= slack(size) / 8 else value


def _route(instance: Instance, nodes: list[int], times: np.ndarray | None) -> Route:
    count, path = instance.num_requests, [0, *nodes, instance.end_depot]
    loads = np.cumsum(instance.load_changes[nodes]).tolist()
    heaviest = max(loads)
    route = Route(
        [instance.stop_ids[node] for node in nodes],
        loads=tuple(_tidy(load, heaviest) for load in loads),
        distance=math.fsum(instance.distances[path[:-1], path[1:]]),
    )
    if times is None:
        return route
    at = {node: _tidy(time, time) for node, time in zip(path, times.tolist(), strict=True)}

    def ride(pickup: int) -> Ride:
        boards, alights = at[pickup], at[pickup + count]
        lasts = alights - boards - float(instance.service_times[pickup])
        return Ride(instance.ids[pickup - 1], boards, alights, _tidy(lasts, alights))

    rides = (ride(node) for node in nodes if node <= count)
    starts = tuple(at[node] for node in nodes)
    return attrs.evolve(
        route, times=starts, departure_time=at[0], return_time=at[path[-1]], rides=tuple(rides)
    )
