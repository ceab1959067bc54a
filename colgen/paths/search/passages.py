"""Vertices that serve nothing, such as stations: adding them where a route fails, and dropping idle ones."""

import math

import numpy as np

from colgen.core.compiling import apart, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import uniform
from colgen.paths.search.layout import NONE, Kind, Search
from colgen.paths.search.routes import (
    copy_stops,
    has_room,
    install_draft,
    kind_of,
    set_link,
    size_of,
    spliced,
    vertex_at,
    write_draft,
)

_MOST_ADDED = 3  # for one insertion
_PATIENT_RATE = 0.15
_TRIED = 3  # in each gap, those of the least detour


@inlined
def is_passage(kind: Kind, vertex: int) -> bool:
    return kind.roads.element[vertex] < 0 and kind.partner[vertex] < 0 and kind.leader[vertex] < 0


@inlined
def _put(links: np.ndarray, count: int, gap: int, vertex: int) -> None:
    for index in range(count, gap, -1):
        links[index] = links[index - 1]
    set_link(links[gap], vertex, NONE)


@inlined
def _take(links: np.ndarray, count: int, gap: int) -> None:
    for index in range(gap, count - 1):
        links[index] = links[index + 1]


@inlined
def _next_passage(kind: Kind, tail: int, head: int, former: tuple[float, int]) -> tuple[float, int]:
    """The length of the way through a passage, and that passage: the next after the `former` such pair."""
    best = math.inf, int64(NONE)
    for passage in kind.passages:
        way = kind.roads.leaving[tail, passage] + kind.roads.entering[head, passage], int64(passage)
        if former < way < best:
            best = way
    return best


@inlined
def _arc_costs(search: Search, kind: Kind, route: int, first: int, count: int) -> float:
    """Of the route with `middle` after `first`. A missing arc is free, since a passage may bridge it."""
    tail, cost = vertex_at(search, route, first), search.stops[route, first]["cost"]
    for index in range(count + 1):
        head = int64(search.middle[index]["vertex"]) if index < count else kind.roads.sink
        step = kind.roads.leaving[tail, head]
        tail, cost = head, cost + (step if step < math.inf else 0.0)
    return cost


@apart
def _best_passage(
    search: Search, route: int, first: int, count: int, failure: int, ceiling: float
) -> tuple[int, int]:
    """The gap in `middle` and the passage that make the route feasible at least cost, or get it furthest."""
    kind, middle, sink = kind_of(search, route), search.middle, size_of(search, route) + 1
    room = ceiling - _arc_costs(search, kind, route, first, count) if kind.only_adds else math.inf
    # Two passages may help where neither gets any further alone, but looking for that is dear.
    is_patient = sink == 1 or uniform(search.random) < _PATIENT_RATE
    best, chosen = (-int64(failure + 1), math.inf if is_patient else -math.inf), (int64(NONE), int64(NONE))
    for gap in range(failure, -1, -1):
        tail = int64(middle[gap - 1]["vertex"]) if gap else vertex_at(search, route, first)
        head = int64(middle[gap]["vertex"]) if gap < count else kind.roads.sink
        direct, way = kind.roads.leaving[tail, head], (-math.inf, int64(NONE))
        for _ in range(_TRIED):
            way = _next_passage(kind, tail, head, way)
            detour = way[0] - (direct if direct < math.inf else 0.0)
            search.tally[0]["work"] += 2 * len(kind.passages)
            if not detour < room:
                break
            _put(middle, count, gap, way[1])
            cost, passed = spliced(search, route, first, count + 1, route, sink, int64(0))
            _take(middle, count + 1, gap)
            outcome = (-int64(count + 2), cost) if cost < math.inf else (-int64(passed), detour)
            if outcome < best:
                best, chosen = outcome, (gap, way[1])
            if cost < math.inf and kind.only_adds:
                room = detour
        if gap and is_passage(kind, tail):
            break
    return chosen


@apart
def insert_with_passages(search: Search, route: int, after: int, vertex: int, ceiling: float) -> float:
    """The cost of the route with a further vertex and the passages that it needs, if below the ceiling.

    It is then the draft.
    """
    kind, first, sink = kind_of(search, route), after, size_of(search, route) + 1
    while first > 0 and not is_passage(kind, vertex_at(search, route, first)):
        first -= 1
    count = copy_stops(search, route, first + 1, sink, search.middle, int64(0)) + 1
    _put(search.middle, count - 1, after - first, vertex)
    for added in range(_MOST_ADDED + 1):
        cost, failure = spliced(search, route, first, count, route, sink, int64(0))
        if cost < ceiling:
            write_draft(search, route, first, count, route, sink)
            return cost
        if cost < math.inf or added == _MOST_ADDED or not has_room(search, first + count + 1):
            break
        gap, passage = _best_passage(search, route, first, count, failure, ceiling)
        if gap < 0:
            break
        _put(search.middle, count, gap, passage)
        count += 1
    return math.inf


@apart
def drop_idle_passages(search: Search, route: int) -> None:
    kind, position = kind_of(search, route), int64(1)
    while len(kind.passages) and position <= size_of(search, route):
        if is_passage(kind, vertex_at(search, route, position)):
            cost, _ = spliced(search, route, position - 1, int64(0), route, position + 1, int64(0))
            if cost <= search.routes[route]["cost"]:
                write_draft(search, route, position - 1, int64(0), route, position + 1)
                install_draft(search, route, search.routes[route]["kind"])
                continue
        position += 1
