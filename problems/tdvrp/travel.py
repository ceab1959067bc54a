"""An instance's tables of times, and the way from sequences of stops to timed routes."""

from __future__ import annotations

import functools
import math
import weakref
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.files.values import as_id, shortened
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.legs import Legs, least_driving, legs_of
from colgen.problems.tdvrp.roads import Roads, at_their_quickest, earliest, roads_of, search_on
from colgen.problems.tdvrp.solution import Break, Plan, Route


class Walk(NamedTuple):
    """A route by node indices. The lists are those of `Route`."""

    start: float
    path: list[int]
    serves_at: list[int]
    departures: list[float]
    arrivals: list[float]
    minutes: list[float] | None = None
    """By leg, where differences of the times above would lose digits."""


class Travel:
    def __init__(self, roads: Roads, legs: Legs) -> None:
        self.roads, self.legs, self.search = roads, legs, search_on(roads)

    @functools.cached_property
    def least_to(self) -> np.ndarray:
        """By stop and node, a bound on the driving from the node to the stop, with or without breaks."""
        backward, lines = at_their_quickest(self.roads, backward=True)._replace(dawn=0), []
        for stop in range(len(self.legs.demand)):
            earliest(backward, self.search, stop, 0.0, -1)
            lines.append(self.search.arrival.copy())
        return np.array(lines)

    def cost(self, stops: Sequence[int]) -> tuple[float, float]:
        """The least driving without breaks, infinite if the route is not feasible, and its start."""
        sequence = np.array(stops, np.int64)
        driving, start = least_driving(self.legs, sequence, math.inf)
        return driving if self.legs.demand[sequence].sum() <= self.legs.capacity else math.inf, start

    def walk(self, stops: Sequence[int], start: float | None = None) -> Walk:
        """On the quickest paths, without breaks. `start` is one of the legs' `starts`."""
        now = (self.cost(stops)[1] if start is None else start) + self.roads.dawn - self.legs.dawn
        minutes: list[float] = []
        walk, is_constant = Walk(now, [0], [], [], [], minutes), self.roads.delay.shape[1] == 1
        for stop in (*stops, 0):
            leaves = 0.0 if is_constant else float(now)
            minutes.append(earliest(self.roads, self.search, walk.path[-1], leaves, stop) - leaves)
            nodes = [stop]
            while (node := int(self.search.previous[nodes[0]])) != walk.path[-1]:
                nodes.insert(0, node)
            times = (self.search.arrival[nodes] + (now - leaves)).tolist()
            walk.path.extend(nodes)
            walk.departures.extend([now, *times[:-1]])
            walk.arrivals.extend(times)
            walk.serves_at.extend([len(walk.path) - 1] if stop else [])
            now = times[-1] + float(self.legs.service[stop])
        return walk


_KNOWN: weakref.WeakKeyDictionary[Instance, Travel] = weakref.WeakKeyDictionary()


def tabulated(instance: Instance, budget: Budget) -> Travel | None:
    """None if the budget ends first. The tables last as long as the instance."""
    if instance not in _KNOWN:
        roads = roads_of(instance)
        if (legs := legs_of(instance, roads, budget)) is None:
            return None
        _KNOWN[instance] = Travel(roads, legs)
    return Travel(_KNOWN[instance].roads, _KNOWN[instance].legs)  # with room of its own, for each thread


def travel_of(instance: Instance) -> Travel:
    travel = tabulated(instance, Budget())
    assert travel is not None
    return travel


def ready_times(instance: Instance, walk: Walk) -> list[float]:
    """By place in the path."""
    ready = [walk.start, *walk.arrivals]
    for place in walk.serves_at:
        ready[place] += float(instance.service_times[walk.path[place] - 1])
    return ready


def route_of(instance: Instance, walk: Walk) -> Route:
    stops, ready = [walk.path[place] for place in walk.serves_at], ready_times(instance, walk)
    breaks = tuple(
        Break(instance.nodes[node], shortened(begin), shortened(end))
        for node, begin, end in zip(walk.path, ready, walk.departures, strict=False)
        if end > begin
    )
    driving = math.fsum(walk.minutes or np.subtract(walk.arrivals, walk.departures))
    service = math.fsum(instance.service_times[stop - 1] for stop in stops)
    waiting = sum(pause.end - pause.begin for pause in breaks)
    return Route(
        start=shortened(walk.start),
        stops=[instance.nodes[stop] for stop in stops],
        path=[instance.nodes[node] for node in walk.path],
        serves_at=walk.serves_at,
        departures=map(shortened, walk.departures),
        arrivals=tuple(map(shortened, walk.arrivals)),
        breaks=breaks,
        driving=shortened(driving),
        duration=shortened(driving + service + waiting),
        waiting=waiting,
        load=shortened(math.fsum(instance.demands[stop - 1] for stop in stops)),
    )


def totalled(routes: Iterable[Route]) -> Plan:
    ordered = sorted(routes, key=lambda route: (route.start, str(route.stops)))
    names = ("driving", "duration", "waiting")
    return Plan(ordered, **{name: shortened(math.fsum(getattr(r, name) for r in ordered)) for name in names})


def stops_of(instance: Instance, routes: Iterable[Sequence[object]]) -> list[list[int]]:
    """Customers' ids as stops. Empty routes are left out."""
    sequences = []
    for route in routes:
        sequences.append([instance.index_of.get(as_id(stop), 0) for stop in route])
        for stop, index in zip(route, sequences[-1], strict=True):
            if not 1 <= index <= instance.num_customers:
                raise InputError(f"{stop} is no customer")
            if sequences[-1].count(index) > 1:
                raise InputError(f"customer {stop} is twice on one route")
    return [stops for stops in sequences if stops]


def plan_of(instance: Instance, routes: Iterable[Sequence[object]]) -> Plan:
    """Times lists of customers without breaks, each from its best start. The plan need not be feasible."""
    travel = travel_of(instance)
    return totalled(route_of(instance, travel.walk(stops)) for stops in stops_of(instance, routes))
