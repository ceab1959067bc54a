"""Descent by relocation, swaps, or-opt, 2-opt and 2-opt*."""

import math

from colgen.core.compiling import apart, inlined
from colgen.core.intrinsics import int64, is_set
from colgen.paths.reordering import is_lower, reordered
from colgen.paths.search.exchanging import exchange, exchanged_cost
from colgen.paths.search.layout import NONE, Search
from colgen.paths.search.routes import (
    install_draft,
    keep,
    kind_of,
    position_of,
    set_link,
    size_of,
    spliced,
    undo,
    vertex_at,
    write_draft,
)
from colgen.paths.search.rows import evaluate

_NEIGHBOURS = 20
_MAX_STRING = 3  # stops that move together
_MAX_STRETCH = 25  # stops of one route that a move reorders
MAX_PASSES = 20


@inlined
def _settle(search: Search) -> bool:
    """Keeps a move if the rows agree that it is a gain."""
    if is_lower(evaluate(search), search.tally[0]["value"]) and search.tally[0]["trial_cost"] < math.inf:
        keep(search)
        return True
    undo(search)
    return False


@apart
def _reorder_after(search: Search, route: int, first: int) -> bool:
    """2-opt, swap, relocation and or-opt on the stretches that follow a position."""
    for count in range(2, min(_MAX_STRETCH, size_of(search, route) - first) + 1):
        for move in range(2 + 2 * min(_MAX_STRING, count - 1)):
            for index in range(count):
                vertex = vertex_at(search, route, first + 1 + reordered(move, index, count))
                set_link(search.middle[index], vertex, NONE)
            cost = spliced(search, route, first, count, route, first + count + 1, int64(0))[0]
            if is_lower(cost, search.routes[route]["cost"]):
                write_draft(search, route, first, count, route, first + count + 1)
                install_draft(search, route, search.routes[route]["kind"])
                return _settle(search)
    return False


@apart
def _exchange_after(search: Search, route: int, first: int, other: int, second: int) -> bool:
    """Exchanges short strings after two positions, of which the first may be empty; or else the tails."""
    old = search.routes[route]["cost"] + search.routes[other]["cost"]
    tails = size_of(search, route) - first, size_of(search, other) - second
    for move in range(_MAX_STRING * (_MAX_STRING + 1) + 1):
        given, taken = divmod(move, _MAX_STRING)
        given, taken = tails if given > _MAX_STRING else (given, taken + 1)
        if given <= tails[0] and taken <= tails[1]:
            own, theirs = (route, first, given), (other, second, taken)
            if is_lower(exchanged_cost(search, own, theirs, math.inf), old):
                exchange(search, own, theirs)
                return _settle(search)
    return False


@inlined
def _exchange_near(search: Search, route: int, position: int) -> bool:
    """Each move puts an element of another route behind a near one."""
    element = kind_of(search, route).roads.element[vertex_at(search, route, position)]
    for near in search.neighbours[max(element, 0), 1 : _NEIGHBOURS if element >= 0 else 0]:
        other = search.elements[near]["route"]
        place = position_of(search, other, near) if other >= 0 and other != route else int64(NONE)
        if place > 0 and (
            _exchange_after(search, route, position, other, place - 1)
            or _exchange_after(search, route, position - 1, other, place - 1)
        ):
            return True
    return False


@apart
def improve(search: Search) -> bool:
    """One pass over all stops of a feasible plan. Tells whether it has made a move."""
    improved = False
    for route in range(len(search.kinds), search.tally[0]["end"]):
        position = int64(1)
        while position <= size_of(search, route) and not is_set(search.stop):
            improved |= _reorder_after(search, route, position - 1)
            if position <= size_of(search, route):
                improved |= _exchange_near(search, route, position)
            position += 1
    return improved
