"""A plan: routes with their times and loading."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from colgen.core.records import as_tuple, from_plain, rare_field, to_plain
from colgen.files.values import Id
from colgen.problems.vrptw.instance import Instance


@attrs.frozen
class Pile:
    """Items of one customer that lie directly on each other."""

    customer: Id
    items: int
    light: bool | None = None


@attrs.frozen
class Stack:
    """Piles from the floor up. It stands for `copies` equal stacks, so that large loads stay short."""

    piles: tuple[Pile, ...]
    copies: int = 1


@attrs.frozen
class Route:
    """Only `stops` is required. The checker verifies whatever else is stated."""

    stops: tuple[Id, ...] = attrs.field(converter=as_tuple)
    """The customers' own ids, in order, without the depot."""
    times: tuple[float, ...] | None = None
    """The start of service at each stop."""
    return_time: float | None = None
    load: float | None = None
    distance: float | None = None
    stacks: tuple[Stack, ...] | None = None
    """The hold at its fullest: at the end of a collection, at the start of a delivery."""


@attrs.frozen
class Plan:
    """Routes that together serve all customers."""

    routes: tuple[Route, ...] = attrs.field(converter=as_tuple)
    cost: float | None = None
    surcharge: float | None = rare_field()
    """The part of `cost` that is not distance, where a subclass of the oracle has set other costs."""

    def to_dict(self) -> dict[str, Any]:
        return dict(to_plain(self))

    @classmethod
    def from_dict(cls, values: Any) -> Plan:
        return from_plain(values, cls, "solution")


def plan_of(instance: Instance, routes: Iterable[Iterable[int]]) -> Plan:
    """The plan for routes given as vertex indices without the depot. They need not be feasible."""
    described = [_route(instance, [int(vertex) for vertex in route]) for route in routes]
    return Plan(described, _total(instance, [route.distance or 0.0 for route in described]))


def vertices_of(instance: Instance, plan: Plan) -> list[list[int]]:
    """The inverse of `plan_of`, for a plan whose stops are all customers of the instance."""
    vertex_of = {str(own): vertex for vertex, own in enumerate(instance.ids)}
    return [[vertex_of[str(stop)] for stop in route.stops] for route in plan.routes]


def _total(instance: Instance, distances: Iterable[float]) -> float:
    total = math.fsum(distances)
    return total if instance.cost_step is None else round(total, round(-math.log10(instance.cost_step)))


def _route(instance: Instance, vertices: list[int]) -> Route:
    arcs = list(itertools.pairwise([0, *vertices, 0]))
    clock, times = float(instance.ready[0]), []
    for tail, head in arcs:
        arrival = clock + instance.service_times[tail] + instance.travel_times[tail, head]
        clock = float(max(arrival, instance.ready[head]))
        times.append(float(f"{clock:.14g}"))
    return Route(
        stops=[instance.ids[vertex] for vertex in vertices],
        times=tuple(times[:-1]),
        return_time=times[-1],
        load=math.fsum(instance.demands[vertices]),
        distance=_total(instance, [instance.distances[arc] for arc in arcs]),
        stacks=_loading(instance, vertices) if instance.stack_height > 1 else None,
    )


def _loading(instance: Instance, vertices: list[int]) -> tuple[Stack, ...] | None:
    """Keeps the two kinds apart if there is room. Otherwise the first heavy and last light items share."""
    height = instance.stack_height
    order = vertices[::-1] if instance.delivery else vertices
    piles = [Pile(instance.ids[v], int(instance.demands[v]), bool(instance.light[v])) for v in order]
    heavy = [pile for pile in piles if pile.items and not pile.light]
    light = [pile for pile in piles if pile.items and pile.light]
    if sum(-(-_items(kind) // height) for kind in (heavy, light)) <= instance.num_stacks:
        return (*_stacked(heavy, height), *_stacked(light, height))
    first_heavy, other_heavy = _split(heavy, _items(heavy) % height)
    other_light, last_light = _split(light, _items(light) // height * height)
    if _items(piles) > instance.capacity:
        return None
    position = {pile.customer: index for index, pile in enumerate(piles)}
    if position[first_heavy[-1].customer] > position[last_light[0].customer]:
        return None
    shared = Stack((*first_heavy, *last_light))
    return (*_stacked(other_heavy, height), shared, *_stacked(other_light, height))


def _items(piles: Sequence[Pile]) -> int:
    return sum(pile.items for pile in piles)


def _split(piles: Sequence[Pile], count: int) -> tuple[list[Pile], list[Pile]]:
    """The first `count` items, and the others."""
    first: list[Pile] = []
    for index, pile in enumerate(piles):
        if pile.items > count:
            part = [Pile(pile.customer, count, pile.light)] if count else []
            return first + part, [Pile(pile.customer, pile.items - count, pile.light), *piles[index + 1 :]]
        first.append(pile)
        count -= pile.items
    return first, []


def _stacked(piles: list[Pile], height: int) -> list[Stack]:
    stacks = []
    while piles:
        copies = max(1, piles[0].items // height)
        taken, piles = _split(piles, copies * height)
        stacks.append(Stack(tuple(Pile(p.customer, p.items // copies, p.light) for p in taken), copies))
    return stacks
