"""A plan: trips with their tasks and their full paths."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from colgen.core.records import as_tuple, rare_field
from colgen.files.values import Id
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import total

Trips = Sequence[Sequence[int]]
"""Each trip's vertices in the instance's network, without the depot."""


def _pairs(tasks: Iterable[Iterable[Id]]) -> tuple[tuple[Id, ...], ...]:
    return tuple(tuple(task) for task in tasks)


@attrs.frozen
class Route:
    """Only `tasks` is required. The checker verifies whatever else is stated."""

    tasks: tuple[tuple[Id, ...], ...] = attrs.field(converter=_pairs)
    """The two ends of each street served, in the order and direction of service."""
    streets: tuple[int, ...] | None = None
    """Their numbers from 1, which tell parallel streets apart."""
    path: tuple[Id, ...] | None = None
    """Every node passed, from the depot to the depot. It comes with the next three."""
    path_streets: tuple[int, ...] | None = None
    serves_at: tuple[int, ...] | None = None
    """For each task, its position in `path_streets`."""
    unloads_at: int | None = None
    """The position of the dump in `path`."""
    load: float | None = None
    cost: float | None = None


@attrs.frozen
class Plan:
    """The trips of all vehicles."""

    routes: tuple[Route, ...] = attrs.field(converter=as_tuple)
    cost: float | None = None
    """The total, whatever the objective."""
    surcharge: float | None = rare_field()
    """The part of `cost` that comes from a subclass of the oracle or from variables added to the master."""


def routes_of(instance: Instance, trips: Trips, demand: np.ndarray, service: np.ndarray) -> list[Route]:
    """`demand` and `service` are by vertex."""
    network, routes = instance.network, []
    for trip in trips:
        drives = network.drives(trip)
        stops, arcs, serves_at = list(trip), [], []
        for vertex, drive in zip(stops, drives, strict=False):
            arcs += [*drive, int(network.arc[vertex])]
            serves_at.append(len(arcs) - 1)
        unloads_at = len(arcs) + len(drives[-2])
        arcs += drives[-2] + drives[-1]
        route = Route(
            tasks=[(network.nodes[network.begin[v]], network.nodes[network.end[v]]) for v in stops],
            streets=tuple((network.street[network.arc[stops]] + 1).tolist()),
            path=(instance.depot, *(network.nodes[node] for node in network.head[arcs])),
            path_streets=tuple((network.street[arcs] + 1).tolist()),
            serves_at=tuple(serves_at),
            unloads_at=unloads_at,
            load=total(demand[stops]),
            cost=total([*network.distance[[0, *stops], [*stops, 0]], *service[stops]]),
        )
        routes.append(route)
    return routes


def plan_of(instance: Instance, trips: Trips) -> Plan:
    network = instance.network
    routes = routes_of(
        instance, sorted(list(trip) for trip in trips if len(trip)), network.demand, network.service
    )
    return Plan(routes, total(route.cost or 0.0 for route in routes))


def trips_of(instance: Instance, matched: Iterable[Iterable[tuple[int, bool]]]) -> list[list[int]]:
    """From each route's streets, by position and with whether they are served in reverse."""
    network = instance.network
    vertex_of = {street: task + 1 for task, street in enumerate(network.task_streets.tolist())}
    return [
        [
            int(network.inverse[vertex_of[street]]) if reverse else vertex_of[street]
            for street, reverse in route
        ]
        for route in matched
    ]
