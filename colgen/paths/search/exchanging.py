"""Two routes exchange strings of stops. A string is a route, the position before it, and its length."""

import math

from colgen.core.compiling import apart, inlined
from colgen.core.intrinsics import NO, YES, int64
from colgen.paths.search.layout import Search
from colgen.paths.search.routes import (
    carry_over,
    claim_elements,
    has_room,
    install,
    install_draft,
    kind_of,
    position_of,
    size_of,
    spliced,
    vertex_at,
    write_draft,
)

String = tuple[int, int, int]


@inlined
def _repeats(search: Search, own: String, theirs: String) -> bool:
    """Whether the string that comes in has an element that stays in the route."""
    roads = kind_of(search, theirs[0]).roads
    for position in range(theirs[1] + 1, theirs[1] + theirs[2] + 1):
        element = roads.element[vertex_at(search, theirs[0], position)]
        if element >= 0 and search.elements[element]["visits"] > 1:
            place = position_of(search, own[0], element)
            if place > 0 and not own[1] < place <= own[1] + own[2]:
                return True
    return False


@apart
def _with_string(search: Search, own: String, theirs: String, writes: bool) -> float:
    """The cost of a route with the other's string in place of its own. It may become the draft."""
    (route, first, length), (other, before, count) = own, theirs
    size, kind = size_of(search, route) - length + count, search.routes[route]["kind"]
    if size == 0:
        search.tally[0]["draft_size"] = 0
        return 0.0
    if not has_room(search, size) or _repeats(search, own, theirs):
        return math.inf
    are_tails = first + length == size_of(search, route) and before + count == size_of(search, other)
    if are_tails and kind == search.routes[other]["kind"]:
        count, last = int64(0), before + 1
    elif carry_over(search, other, before + 1, before + count + 1, kind, int64(0)) == count:
        other, last = route, first + length + 1
    else:
        return math.inf
    cost = spliced(search, route, first, count, other, last, int64(0))[0]
    if writes:
        write_draft(search, route, first, count, other, last)
    return cost


@inlined
def exchanged_cost(search: Search, one: String, other: String, ceiling: float) -> float:
    """Of both routes after the exchange. Infinite if it is not feasible, and perhaps above the ceiling."""
    cost = _with_string(search, one, other, NO)
    return cost + _with_string(search, other, one, NO) if cost < ceiling else math.inf


@apart
def exchange(search: Search, one: String, other: String) -> None:
    """It must be feasible."""
    _with_string(search, other, one, YES)
    size = search.tally[0]["draft_size"]
    for index in range(size + 1):
        search.spare_draft[index] = search.draft[index]
    _with_string(search, one, other, YES)
    install_draft(search, one[0], search.routes[one[0]]["kind"])
    install(search, other[0], search.routes[other[0]]["kind"], search.spare_draft, size)
    for route in (one[0], other[0]):
        claim_elements(search, route)
