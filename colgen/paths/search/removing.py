"""Ruining a plan: strings of stops near one element go, after routes have perhaps swapped tails or kinds."""

import math

from colgen.core.compiling import apart, inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, uniform
from colgen.paths.ruining import count_strings, draw_string
from colgen.paths.search.exchanging import exchange, exchanged_cost
from colgen.paths.search.layout import NONE, Search, view_kind
from colgen.paths.search.passages import drop_idle_passages, is_passage
from colgen.paths.search.routes import (
    carry_over,
    copy_stops,
    install,
    kind_of,
    position_of,
    set_link,
    size_of,
    vertex_at,
)

_MEAN_REMOVED = 10.0
_MAX_STRING = 10.0
_TAIL_RATE = 0.5
_KIND_RATE = 0.15
_CLEARING_RATE = 0.01  # a whole route goes
_PASSAGE_RATE = 0.3  # of strings, which take their passages with them


@inlined
def _route_of(search: Search, element: int) -> int:
    return search.elements[element]["route"]


@inlined
def _any_route(search: Search) -> int:
    """One that is in use, or none."""
    patterns = len(search.kinds)
    count = search.tally[0]["end"] - patterns
    offset = below(search.random, count)
    for turn in range(count):
        if size_of(search, patterns + (offset + turn) % count):
            return patterns + (offset + turn) % count
    return int64(NONE)


@apart
def _remove(search: Search, route: int, string: tuple[int, int, int, int]) -> None:
    """Takes out a string as `draw_string` gives it, and the partners of its stops."""
    kind, size, gone = kind_of(search, route), size_of(search, route), search.numbers
    first, spared, resumed, end = string
    keeps_passages, removed, count = uniform(search.random) >= _PASSAGE_RATE, int64(0), int64(0)
    for index in range(first, end):
        vertex = vertex_at(search, route, index + 1)
        if (index < spared or index >= resumed) and not (keeps_passages and is_passage(kind, vertex)):
            gone[removed] = vertex
            removed += 1
    for index in range(size + 1):
        vertex, stays = vertex_at(search, route, index + 1), True
        other = max(kind.partner[vertex], kind.leader[vertex])
        if index < size and (other >= 0 or first <= index < end):
            for taken in gone[:removed]:
                stays &= taken != vertex and taken != other
        if stays:
            count = copy_stops(search, route, index + 1, index + 2, search.draft, count)
    install(search, route, search.routes[route]["kind"], search.draft, count - 1)
    drop_idle_passages(search, route)


@inlined
def _cross_tails(search: Search, seed: int) -> None:
    """Lets a near element of another route and the rest of that route follow the seed."""
    route = _route_of(search, seed)
    position = position_of(search, route, seed)
    for near in search.neighbours[seed, 1 + below(search.random, int64(5)) : 25]:
        other = _route_of(search, near)
        if other >= 0 and other != route and position > 0:
            cut = position_of(search, other, near) - 1
            own = route, position, size_of(search, route) - position
            theirs = other, cut, size_of(search, other) - cut
            if cut >= 0 and exchanged_cost(search, own, theirs, math.inf) < math.inf:
                exchange(search, own, theirs)
                return


@apart
def _give_to(search: Search, route: int, kind: int) -> None:
    count = carry_over(search, route, int64(1), size_of(search, route) + 1, kind, int64(0))
    set_link(search.middle[count], view_kind(search.kinds, kind).roads.sink, NONE)
    install(search, route, kind, search.middle, count)


@inlined
def _change_kind(search: Search, route: int) -> None:
    """To a kind that has a route to spare, or else in exchange for one of its routes."""
    old, new = search.routes[route]["kind"], below(search.random, len(search.kinds))
    if search.used[new] >= view_kind(search.kinds, new).most_routes or uniform(search.random) < 0.3:
        other = _any_route(search)
        new = search.routes[other]["kind"]
        if new != old:
            _give_to(search, other, old)
    if new != old:
        _give_to(search, route, new)


@inlined
def _remove_strings(search: Search, seed: int) -> None:
    tally, stops = search.tally[0], 0
    for route in range(len(search.kinds), tally["end"]):
        stops += size_of(search, route)
    longest = max(1.0, min(_MAX_STRING, stops / max(1, tally["open"])))
    strings, ruined = count_strings(search.random, _MEAN_REMOVED, longest), int64(0)
    if uniform(search.random) < search.small_share:
        strings, longest = 1 + below(search.random, int64(3)), 1.5
    for element in search.neighbours[seed]:
        route = _route_of(search, element)
        skipped = route < 0
        for index in range(ruined):
            # With few routes, one may have to give several strings.
            skipped |= search.queue[index] == route and ruined < tally["open"]
        position = int64(NONE) if skipped else position_of(search, route, element)
        if position > 0:
            _remove(search, route, draw_string(search.random, size_of(search, route), position - 1, longest))
            search.queue[ruined] = route
            ruined += 1
            if ruined == strings:
                return


@apart
def ruin(search: Search) -> bool:
    random, tally = search.random, search.tally[0]
    tally["seed"] = seed = below(random, len(search.elements))
    if _route_of(search, seed) >= 0 and uniform(random) < _TAIL_RATE:
        _cross_tails(search, seed)
    route = _route_of(search, seed)
    if route < 0 or search.elements[seed]["visits"] > 1:  # only one of the routes that visit it is known
        route = _any_route(search)
        if route >= 0 and uniform(random) < 0.5 and search.elements[seed]["visits"] > 0:
            size = size_of(search, route)
            _remove(search, route, draw_string(random, size, below(random, size), _MAX_STRING))
    if route >= 0 and size_of(search, route) and uniform(random) < _CLEARING_RATE:
        install(search, route, search.routes[route]["kind"], search.draft, int64(0))
    _remove_strings(search, seed)
    if route >= 0 and size_of(search, route) and len(search.kinds) > 1 and uniform(random) < _KIND_RATE:
        _change_kind(search, route)
    return True
