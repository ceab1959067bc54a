"""Recreating a plan: each element that is wanted goes where it costs least."""

import math

import numpy as np

from colgen.core.compiling import apart, inlined
from colgen.core.intrinsics import NO, YES, int64, is_set
from colgen.core.random_numbers import below, uniform
from colgen.paths.ruining import enqueue
from colgen.paths.search.layout import NONE, Kind, Search, view_kind
from colgen.paths.search.passages import drop_idle_passages, insert_with_passages
from colgen.paths.search.routes import (
    carry_over,
    copy_stops,
    has_room,
    idle_route,
    install_draft,
    kind_of,
    position_of,
    set_link,
    size_of,
    spliced,
    vertex_at,
    write_draft,
)
from colgen.paths.search.rows import cost_of_line, evaluate, violation

_BLINK_RATE = 0.01
_OPENING_RATE = 0.03  # of iterations: the first element gets a route of its own, whatever it costs
_GENEROUS_RATE = 0.3  # of iterations: optional elements may lose a little, since some pay only together
_RANDOM_ORDERS = 0.35
_NEAR = 25  # elements around the seed that are offered a place, besides those that were taken out
_KINDS_TRIED = 8


@inlined
def _try(search: Search, route: int, first: int, count: int, ceiling: float) -> float:
    """The cost of `middle` in place of the stops after `first`, of which it repeats all but one or two."""
    kind = kind_of(search, route)
    last = first + count - (kind.partner[search.middle[0]["vertex"]] >= 0)
    for variant in range(kind.roads.num_variants):
        cost, _ = spliced(search, route, first, count, route, last, variant)
        if cost < ceiling and uniform(search.random) >= _BLINK_RATE * (search.tally[0]["seed"] >= 0):
            write_draft(search, route, first, count, route, last)
            ceiling = cost
    return ceiling


@inlined
def _is_in_time(search: Search, kind: Kind, route: int, position: int, vertex: int) -> bool:
    """A quick test on the graph's own resource, of a visit after `position`."""
    roads, before, after = kind.roads, search.stops[route, position], search.stops[route, position + 1]
    inward, outward = roads.cheapest[before["vertex"], vertex], roads.cheapest[vertex, after["vertex"]]
    if inward < 0 or outward < 0 or roads.num_variants > 1:
        return True
    time = max(before["time"] + roads.duration[inward], roads.opens[vertex])
    return time <= roads.closes[vertex] and time + roads.duration[outward] <= after["latest"]


@apart
def _place_single(search: Search, route: int, vertex: int, ceiling: float) -> float:
    """The route's least cost with this vertex, which is then the draft; or else the ceiling."""
    kind, stops, cost = kind_of(search, route), search.stops[route], search.routes[route]["cost"]
    inward, outward, size = kind.roads.entering[vertex], kind.roads.leaving[vertex], size_of(search, route)
    base = (cost if size else kind.fixed_cost) if kind.only_adds else -math.inf
    search.tally[0]["work"] += 20 + 3 * size
    failed, least_failed = int64(NONE), math.inf
    for position in range(size + 1):
        after = stops[np.uint64(position + 1)]
        detour = inward[np.uint32(stops[np.uint64(position)]["vertex"])] + outward[np.uint32(after["vertex"])]
        detour -= after["step"]
        if detour == math.inf:
            failed = position if failed < 0 else failed
        elif base + detour < ceiling and _is_in_time(search, kind, route, position, vertex):
            set_link(search.middle[0], vertex, NONE)
            before, ceiling = ceiling, _try(search, route, position, int64(1), ceiling)
            if ceiling == before and detour < least_failed:
                failed, least_failed = position, detour
    is_worth_a_try = least_failed == math.inf or base + least_failed < ceiling
    if len(kind.passages) and failed >= 0 and is_worth_a_try:
        ceiling = min(ceiling, insert_with_passages(search, route, failed, vertex, ceiling))
    return ceiling


@apart
def _place_pair(search: Search, route: int, vertex: int, ceiling: float) -> float:
    """As `_place_single`, for a vertex and its partner after it."""
    kind, stops, size = kind_of(search, route), search.stops[route], size_of(search, route)
    roads, partner = kind.roads, int64(kind.partner[vertex])
    base = (search.routes[route]["cost"] if size else kind.fixed_cost) if kind.only_adds else -math.inf
    for first in range(size + 1):
        before = stops[first]
        inward = roads.cheapest[before["vertex"], vertex]
        if inward < 0 or (roads.num_variants == 1 and before["time"] > roads.closes[vertex]):
            continue
        opening = roads.entering[vertex, before["vertex"]] - stops[first + 1]["step"]
        for second in range(first, size + 1):
            search.tally[0]["work"] += 6
            tail, after = vertex_at(search, route, second) if second > first else vertex, stops[second + 1]
            if second == first + 1:
                opening += roads.leaving[vertex, tail]
                if not (base + opening < ceiling and _is_in_time(search, kind, route, first, vertex)):
                    break
            if stops[second]["time"] > roads.closes[partner]:
                break
            detour = opening + roads.entering[partner, tail] + roads.leaving[partner, after["vertex"]]
            detour -= after["step"] if second > first else 0.0
            if detour < math.inf and base + detour < ceiling and after["latest"] >= roads.opens[partner]:
                set_link(search.middle[0], vertex, NONE)
                count = copy_stops(search, route, first + 1, second + 1, search.middle, int64(1))
                set_link(search.middle[count], partner, NONE)
                ceiling = _try(search, route, first, count + 1, ceiling)
    return ceiling


@inlined
def _place(search: Search, route: int, element: int, ceiling: float) -> float:
    kind = kind_of(search, route)
    for index in range(kind.roads.vertex_starts[element], kind.roads.vertex_starts[element + 1]):
        vertex = int64(kind.roads.vertices[index])
        vertex = int64(kind.leader[vertex]) if kind.leader[vertex] >= 0 else vertex
        if kind.partner[vertex] >= 0:
            ceiling = _place_pair(search, route, vertex, ceiling)
        else:
            ceiling = _place_single(search, route, vertex, ceiling)
    return ceiling


@inlined
def _cost_in_rows(search: Search, kind: Kind, element: int) -> float:
    """Of a visit, with that of its partner. Infinite if the kind has no vertex for the element."""
    roads = kind.roads
    if roads.vertex_starts[element] == roads.vertex_starts[element + 1]:
        return math.inf
    vertex = roads.vertices[roads.vertex_starts[element]]
    other, cost = (
        max(kind.partner[vertex], kind.leader[vertex]),
        cost_of_line(search, kind.by_element, element),
    )
    if other >= 0 and roads.element[other] >= 0:
        cost += cost_of_line(search, kind.by_element, roads.element[other])
    return cost


@apart
def _insert(search: Search, element: int, allowance: float, must_open: bool) -> bool:
    """Adds a visit where the plan's value rises least, if that is by less than the allowance."""
    patterns, idle, visits = len(search.kinds), idle_route(search), search.elements[element]["visits"]
    least, chosen, chosen_kind = allowance, int64(NONE), int64(NONE)
    for index in range(patterns):
        kind = view_kind(search.kinds, index)
        in_rows = _cost_in_rows(search, kind, element)
        if in_rows == math.inf:
            continue
        for route in range(patterns, patterns if must_open else search.tally[0]["end"]):
            own = search.routes[route]
            if own["kind"] != index or own["size"] == 0 or not has_room(search, own["size"] + 2):
                continue
            ceiling = least - in_rows + own["cost"]
            if visits == 0 or position_of(search, route, element) < 0:
                cost = _place(search, route, element, ceiling)
                if cost < ceiling:
                    least, chosen, chosen_kind = cost - own["cost"] + in_rows, route, index
        if idle >= 0 and search.used[index] < kind.most_routes:
            in_rows += cost_of_line(search, kind.by_element, len(search.elements))
            in_rows -= 1e3 * search.tally[0]["mean_step"] * uniform(search.random) if must_open else 0.0
            cost = _place(search, index, element, least - in_rows) if in_rows < math.inf else math.inf
            if cost < least - in_rows:
                least, chosen, chosen_kind = cost + in_rows, idle, index
    if chosen >= 0:
        install_draft(search, chosen, chosen_kind)
    return search.elements[element]["visits"] > visits


@inlined
def _fill_queue(search: Search) -> int:
    """Lines up the elements that were taken out, that are near the seed, or that a row is in need of."""
    tally, elements, table = search.tally[0], search.elements, search.elements_of_rows
    now, count = tally["iteration"], int64(0)
    if tally["seed"] >= 0:
        for element in search.neighbours[tally["seed"], :_NEAR]:
            elements[element]["wanted_at"] = now
    for index, row in enumerate(search.rows):
        if row["activity"] != row["lower"] and violation(row, row["activity"]):
            for element in table.indices[table.starts[index] : table.starts[index + 1]]:
                elements[element]["wanted_at"] = now
    is_random = uniform(search.random) < _RANDOM_ORDERS and tally["seed"] >= 0
    keys = search.keys[below(search.random, len(search.keys)) if tally["seed"] >= 0 else 0]
    for element in range(len(elements)):
        own = elements[element]
        if own["visits"] < own["most"] and (own["wanted_at"] == now or tally["seed"] < 0):
            noise = uniform(search.random)
            enqueue(
                search.queue,
                search.ranks,
                count,
                element,
                noise if is_random else keys[element] + 0.1 * noise,
            )
            count += 1
    tally["work"] += 2 * len(elements) + len(search.rows)
    return count


@apart
def _take_cheapest_kind(search: Search, route: int) -> None:
    """Gives a route to another kind that has one to spare, if that saves on its cost."""
    patterns, own, chosen = len(search.kinds), search.routes[route], int64(NONE)
    least, offset = own["cost"], below(search.random, patterns)
    for turn in range(min(patterns, _KINDS_TRIED)):
        index = (offset + turn) % patterns
        if index != own["kind"] and search.used[index] < view_kind(search.kinds, index).most_routes:
            count = carry_over(search, route, int64(1), own["size"] + 1, index, int64(0))
            cost = spliced(search, index, int64(0), count, index, int64(1), int64(0))[0]
            if count == own["size"] and cost < least:
                write_draft(search, index, int64(0), count, index, int64(1))
                least, chosen = cost, index
    if chosen >= 0:
        install_draft(search, route, chosen)


@apart
def recreate(search: Search, ceiling: float) -> float:
    tally, random = search.tally[0], search.random
    is_first = tally["seed"] < 0
    must_open = not is_first and uniform(random) < _OPENING_RATE
    is_generous = not is_first and uniform(random) < _GENEROUS_RATE
    allowance = tally["mean_step"] * (2 * uniform(random) if is_generous else 1e-9)
    for element in search.queue[: _fill_queue(search)]:
        own = search.elements[element]
        if must_open and own["visits"] == 0:
            _insert(search, element, allowance, YES)
            must_open = False
        while own["visits"] < own["most"] and not is_set(search.stop):
            if not _insert(search, element, allowance if own["visits"] == 0 else 0.0, NO):
                break
    # A violated row may depend on the kinds, so they are not always chosen by cost.
    may_change_kinds = len(search.kinds) > 1 and uniform(random) < 0.9
    for route in search.touched[: tally["num_touched"]]:
        drop_idle_passages(search, route)
        if may_change_kinds and size_of(search, route):
            _take_cheapest_kind(search, route)
    return evaluate(search)
