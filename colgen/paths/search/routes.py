"""The two things that all moves are made of: costing a changed route, and putting one into the plan."""

import math
from typing import Any

import numpy as np

from colgen.core.compiling import apart, inlined
from colgen.core.intrinsics import int64
from colgen.paths.search.layout import NONE, Kind, Plan, Roads, Search, view_kind
from colgen.paths.search.rows import add_line
from colgen.paths.search.states import BACKWARD, CLOSE, FORWARD, JOIN, START, START_BACKWARD, ask

_WORK_OF_A_STEP = 12.0


@inlined
def kind_of(search: Search, route: int) -> Kind:
    return view_kind(search.kinds, search.routes[route]["kind"])


@inlined
def size_of(search: Search, route: int) -> int:
    return search.routes[route]["size"]


@inlined
def vertex_at(search: Search, route: int, position: int) -> int:
    return int64(search.stops[route, position]["vertex"])


@inlined
def set_link(link: Any, vertex: int, arc: int) -> None:
    link["vertex"], link["arc"] = vertex, arc


@inlined
def copy_stops(search: Search, route: int, first: int, end: int, links: np.ndarray, count: int) -> int:
    """Appends some stops of a route to the first `count` links, and gives their new number."""
    for position in range(first, end):
        stop = search.stops[route, position]
        set_link(links[count + position - first], stop["vertex"], stop["arc"])
    return count + max(0, end - first)


@inlined
def _arc_to(roads: Roads, tail: int, link: Any, turns: int) -> int:
    """The link's own arc if it comes from `tail`. Otherwise the cheapest, or one of its parallels."""
    arc = int64(link["arc"])
    if arc >= 0 and roads.tail[arc] == tail:
        return arc
    arc = int64(roads.cheapest[tail, link["vertex"]])
    for _ in range(turns if arc >= 0 else 0):
        arc = int64(roads.next_parallel[arc])
    return arc


@apart
def spliced(
    search: Search, route: int, first: int, count: int, other: int, last: int, variant: int
) -> tuple[float, int]:
    """The cost of `route` up to `first`, then `count` links of `middle`, then `other` from `last` on.

    Both routes are of one kind. If that is not feasible, the cost is infinite, and the number of links
    that could be passed comes with it. The arcs taken go to `numbers`; `variant` picks among parallel ones.
    """
    kind, start, end = kind_of(search, route), search.stops[route, first], size_of(search, other) + 1
    roads, judge = kind.roads, kind.judge
    tail, time, cost, state = int64(start["vertex"]), start["time"], start["cost"], search.ahead[route, first]
    set_link(search.middle[count], vertex_at(search, other, last), NONE)
    for index in range(count + 1 + end - last):
        search.tally[0]["work"] += _WORK_OF_A_STEP
        position = last + index - count
        if index <= count:
            arc = _arc_to(roads, tail, search.middle[index], variant % 3 if index == 0 else variant // 3)
            search.numbers[index] = arc
        else:
            arc = int64(search.stops[other, position]["arc"])
        if arc < 0:
            return math.inf, index
        head = int64(roads.head[arc])
        time = max(time + roads.duration[arc], roads.opens[head])
        if time > (roads.closes[head] if index < count else search.stops[other, position]["latest"]):
            return math.inf, min(index, count)
        is_closing = index >= count and position == end
        if index == count and judge.can_join and not is_closing:
            cost += ask(judge, JOIN, state, search.behind[other, last], tail, head, arc)
            return cost + roads.cost[arc] + search.stops[other, last]["rest"], count
        question = CLOSE if is_closing else FORWARD
        cost += roads.cost[arc] + ask(judge, question, state, search.states[index & 1], tail, head, arc)
        if not cost < math.inf:
            return math.inf, min(index, count)
        tail, state = head, search.states[index & 1]
    return cost, count


@apart
def write_draft(search: Search, route: int, first: int, count: int, other: int, last: int) -> None:
    """Makes the draft of what `spliced` has just costed."""
    size = copy_stops(search, route, int64(1), first + 1, search.draft, int64(0))
    for index in range(count + 1):
        set_link(search.draft[size + index], search.middle[index]["vertex"], search.numbers[index])
    size = copy_stops(search, other, last + 1, size_of(search, other) + 2, search.draft, size + count + 1)
    search.tally[0]["draft_size"] = size - 1


@inlined
def save(search: Search, plan: Plan, route: int) -> None:
    plan.routes[route] = search.routes[route]
    if size_of(search, route):
        copy_stops(search, route, int64(1), size_of(search, route) + 2, plan.links[route], int64(0))


@inlined
def _count(search: Search, route: int, sign: int) -> None:
    """Adds a route to the rows and the tallies, or takes it off them."""
    kind, tally, size = kind_of(search, route), search.tally[0], size_of(search, route)
    search.used[search.routes[route]["kind"]] += sign
    tally["open"] += sign
    add_line(search, kind.by_element, len(search.elements), float(sign))
    for position in range(1, size + 2):
        stop = search.stops[route, position]
        served = kind.roads.element[stop["vertex"]]
        if served >= 0:
            element = search.elements[served]
            element["visits"] += sign
            element["route"], element["wanted_at"] = route if sign > 0 else NONE, tally["iteration"]
            add_line(search, kind.by_element, served, float(sign))
        if len(kind.by_arc.starts):
            add_line(search, kind.by_arc, int64(stop["arc"]), float(sign))


@inlined
def _step_to(search: Search, kind: Kind, route: int, position: int, link: Any, is_closing: bool) -> bool:
    """Fills in a stop from the one before it, by the first of the parallel arcs that is feasible."""
    roads, before, stop = kind.roads, search.stops[route, position - 1], search.stops[route, position]
    tail, head = int64(before["vertex"]), int64(link["vertex"])
    first = arc = _arc_to(roads, tail, link, int64(0))
    while arc >= 0:
        time = max(before["time"] + roads.duration[arc], roads.opens[head])
        if time <= roads.closes[head]:
            old, new = search.ahead[route, position - 1], search.ahead[route, position]
            extra = ask(kind.judge, CLOSE if is_closing else FORWARD, old, new, tail, head, arc)
            if extra < math.inf:
                stop["vertex"], stop["arc"], stop["step"], stop["time"] = head, arc, roads.cost[arc], time
                stop["cost"] = before["cost"] + roads.cost[arc] + extra
                return True
        arc = int64(roads.next_parallel[arc])
        arc = int64(NONE) if arc == first else arc
    return False


@inlined
def drop(kind: Kind, links: np.ndarray, size: int, index: int) -> tuple[int, int]:
    """Takes a link and its partner out of `size` links and the sink. Gives the size, and the first gap."""
    vertex = links[index]["vertex"]
    other, kept, gap = max(kind.partner[vertex], kind.leader[vertex]), int64(0), index
    for position in range(size + 1):
        if position == index or (position < size and links[position]["vertex"] == other):
            gap = min(gap, position)
        else:
            links[kept] = links[position]
            kept += 1
    return kept - 1, gap


@inlined
def _start(search: Search, kind: Kind, route: int) -> None:
    stop = search.stops[route, 0]
    stop["vertex"], stop["time"], stop["cost"] = kind.roads.source, kind.roads.start_time, kind.fixed_cost
    source, state = kind.roads.source, search.ahead[route, 0]
    ask(kind.judge, START, state, state, source, source, int64(NONE))


@inlined
def _go_forward(search: Search, kind: Kind, route: int, links: np.ndarray, size: int) -> int:
    """Fills in the stops, and leaves out those at which the route fails. Gives how many are left."""
    _start(search, kind, route)
    index, serves = int64(0), False
    while size > 0 and index <= size:
        search.tally[0]["work"] += 3 * _WORK_OF_A_STEP
        if _step_to(search, kind, route, index + 1, links[index], index == size):
            index += 1
        else:
            size, index = drop(kind, links, size, min(index, size - 1))
    for index in range(size):
        serves |= kind.roads.element[links[index]["vertex"]] >= 0
    return size if serves else int64(0)


@inlined
def _go_backward(search: Search, kind: Kind, route: int, size: int) -> None:
    roads, judge, behind = kind.roads, kind.judge, search.behind[route]
    after = search.stops[route, size + 1]
    after["latest"], after["rest"] = roads.closes[roads.sink], 0.0
    if judge.can_join:
        ask(judge, START_BACKWARD, behind[size + 1], behind[size + 1], roads.sink, roads.sink, int64(NONE))
    for position in range(size, 0, -1):
        stop, arc = search.stops[route, position], int64(after["arc"])
        stop["latest"] = min(roads.closes[stop["vertex"]], after["latest"] - roads.duration[arc])
        stop["rest"] = after["rest"] + after["step"]
        if judge.can_join:
            head, tail = int64(after["vertex"]), int64(stop["vertex"])
            stop["rest"] += ask(judge, BACKWARD, behind[position + 1], behind[position], head, tail, arc)
        after = stop


@inlined
def lay_out_pattern(search: Search, kind: int) -> None:
    search.routes[kind]["kind"] = kind
    own = kind_of(search, kind)
    _start(search, own, kind)
    sink = search.stops[kind, 1]
    sink["vertex"], sink["latest"] = own.roads.sink, own.roads.closes[own.roads.sink]


@apart
def install(search: Search, route: int, new_kind: int, links: np.ndarray, size: int) -> None:
    """Gives a route these links, which end with the sink, as far as they are feasible. It spoils them."""
    own, tally = search.routes[route], search.tally[0]
    if not own["touched"]:
        save(search, search.saved, route)
        own["touched"], search.touched[tally["num_touched"]] = 1, route
        tally["num_touched"] += 1
    if own["size"]:
        _count(search, route, int64(-1))
    own["kind"], tally["end"] = new_kind, max(tally["end"], route + 1)
    kind = kind_of(search, route)
    own["size"] = size = _go_forward(search, kind, route, links, size)
    own["cost"] = own["true_cost"] = search.stops[route, size + 1]["cost"] if size else 0.0
    if size:
        _go_backward(search, kind, route, size)
        _count(search, route, int64(1))
    for position in range(1, size + 2 if size and kind.roads.tie_break else 0):
        own["true_cost"] -= kind.roads.tie_break * kind.roads.duration[search.stops[route, position]["arc"]]


@inlined
def install_draft(search: Search, route: int, kind: int) -> None:
    install(search, route, kind, search.draft, search.tally[0]["draft_size"])


@inlined
def idle_route(search: Search) -> int:
    """None if the plan may have no further one."""
    if search.tally[0]["open"] < search.tally[0]["most_open"]:
        for route in range(len(search.kinds), len(search.routes)):
            if size_of(search, route) == 0:
                return route
    return int64(NONE)


@inlined
def has_room(search: Search, count: int) -> bool:
    """Whether a route can have so many stops."""
    return count + 2 <= search.stops.shape[1]


@inlined
def position_of(search: Search, route: int, element: int) -> int:
    """None if the route does not visit it."""
    roads = kind_of(search, route).roads
    for position in range(1, size_of(search, route) + 1):
        if roads.element[vertex_at(search, route, position)] == element:
            return position
    return int64(NONE)


@apart
def carry_over(search: Search, route: int, first: int, end: int, kind: int, count: int) -> int:
    """Appends some stops of a route to `count` links of `middle`, as the vertices of another kind."""
    if search.routes[route]["kind"] == kind:
        return copy_stops(search, route, first, end, search.middle, count)
    old, new = kind_of(search, route).roads, view_kind(search.kinds, kind).roads
    for position in range(first, end):
        vertex = vertex_at(search, route, position)
        element = old.element[vertex]
        if vertex >= len(new.element) or new.element[vertex] != element or vertex in (new.source, new.sink):
            has_one = element >= 0 and new.vertex_starts[element] < new.vertex_starts[element + 1]
            vertex = int64(new.vertices[new.vertex_starts[element]] if has_one else NONE)
        if vertex >= 0:
            set_link(search.middle[count], vertex, NONE)
            count += 1
    return count


@inlined
def claim_elements(search: Search, route: int) -> None:
    """Of several changed routes, one that was installed later may have given up this one's elements."""
    roads = kind_of(search, route).roads
    for position in range(1, size_of(search, route) + 1):
        element = roads.element[vertex_at(search, route, position)]
        if element >= 0:
            search.elements[element]["route"] = route


@apart
def keep(search: Search) -> None:
    tally = search.tally[0]
    for route in search.touched[: tally["num_touched"]]:
        search.routes[route]["touched"] = 0
    tally["num_touched"], tally["value"] = 0, tally["trial_value"]


@apart
def undo(search: Search) -> None:
    tally, saved = search.tally[0], search.saved
    for route in search.touched[: tally["num_touched"]]:
        install(search, route, saved.routes[route]["kind"], saved.links[route], saved.routes[route]["size"])
    for route in search.touched[: tally["num_touched"]]:
        claim_elements(search, route)
    tally["trial_value"] = tally["value"]
    keep(search)
