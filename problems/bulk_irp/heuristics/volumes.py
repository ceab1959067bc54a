"""The thesis' greedy volumes: a delivery gets what its tank needs, then as much as it has room for."""

from typing import Any

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.problems.bulk_irp.heuristics.tables import (
    LOAD,
    QUANTITY,
    TANK,
    Tables,
    touch,
    trailer_head,
    unsettle,
)
from colgen.problems.bulk_irp.heuristics.tanks import set_arc


@inlined
def add_flow(arcs: Any, arc: int, amount: float) -> None:
    arcs[arc].flow += amount
    touch(arcs, arc)


@helper
def _add_along(arcs: Any, node: int, stop: int, amount: float) -> None:
    while node != stop:
        add_flow(arcs, node, amount)
        node = arcs[node].next


@inlined
def _trip_demand(t: Tables, loading: int) -> float:
    """The deliveries up to the next loading, and what that one relies on because its plant is short."""
    arcs, demand, node = t.arcs, 0.0, t.arcs[loading].next
    while node and not t.targets[arcs[node].target].loads:
        demand += arcs[node + QUANTITY].flow
        node = arcs[node].next
    if node and -arcs[node + QUANTITY].flow >= -arcs[node + QUANTITY].low < arcs[node].high:
        demand += max(0.0, arcs[node].flow + arcs[node + QUANTITY].low)
    return demand


@inlined
def reload(t: Tables, trailer: int) -> bool:
    """Recomputes a trailer's loads. It loads what its deliveries take; those that lack product are cut."""
    rules, arcs, own = t.rules[0], t.arcs, t.resources[t.rules[0].first_trailer + trailer]
    head = trailer_head(trailer)
    node, load, plant, just_loaded = arcs[head].next, arcs[head].flow, own.last_plant, own.just_loaded != 0
    if node and load < own.min_load and not t.targets[arcs[node].target].loads:
        return False
    while node:
        target, quantity, following = t.targets[arcs[node].target], arcs[node + QUANTITY], arcs[node].next
        if target.loads:
            flow = max(min(load - _trip_demand(t, node), quantity.high), quantity.low, load - own.capacity)
            if flow > quantity.high:
                return False
            plant = target.site
        else:
            flow = min(quantity.flow, load)
            if flow < quantity.flow:
                _add_along(arcs, node + TANK, int64(0), flow - quantity.flow)
            if rules.annex:
                approved = plant < 0 or t.allowed[target.site, len(t.resources) + plant - rules.first_plant]
                if not approved or (target.after_loading and not just_loaded):
                    return False
        if flow != quantity.flow:
            add_flow(arcs, node + QUANTITY, flow - quantity.flow)
            unsettle(t.tanks, target.tank)
        load, just_loaded = load - flow, target.loads != 0
        delivers_next = own.min_load > 0 and following != 0 and not t.targets[arcs[following].target].loads
        set_arc(arcs, node, load, own.min_load if delivers_next else 0.0, own.capacity)
        node = following
    return True


@inlined
def need_and_room(arcs: Any, node: int) -> tuple[float, float]:
    """The extra volume at a tank's node that prevents every later stock-out, and that never overflows."""
    need, room = -1e18, 1e18
    while node:
        need, room = max(need, arcs[node].low - arcs[node].flow), min(room, arcs[node].high - arcs[node].flow)
        node = arcs[node].next
    return need, room


@helper
def pour(arcs: Any, tanks: Any, targets: Any, operation: int, fill: bool) -> None:
    """Raises a delivery with product that its trip has to spare, and that no other delivery relies on."""
    node, quantity = 4 * operation + LOAD, arcs[4 * operation + QUANTITY]
    need, room = need_and_room(arcs, node + TANK)
    wish = min(room, quantity.high - quantity.flow, room if fill else max(need, quantity.low - quantity.flow))
    if wish <= 0:
        return
    left_over, later = wish, node
    while later and not targets[arcs[later].target].loads:
        left_over, later = min(left_over, arcs[later].flow - arcs[later].low), arcs[later].next
    if later:
        left_over = min(left_over, arcs[later + QUANTITY].flow - arcs[later + QUANTITY].low)
    left_over = max(left_over, 0.0)
    extra, earlier = wish - left_over, int64(arcs[node].previous)
    while extra > 0:  # the head of the chain has no room, so this ends
        extra = min(extra, arcs[earlier].high - arcs[earlier].flow)
        if targets[arcs[earlier].target].loads:
            extra = min(extra, arcs[earlier + QUANTITY].flow - arcs[earlier + QUANTITY].low)
            break
        earlier = arcs[earlier].previous
    for loading, first, stop, change in ((later, node, later, -left_over), (earlier, earlier, node, extra)):
        if change != 0:
            _add_along(arcs, first, stop, change)
            if loading:
                add_flow(arcs, loading + QUANTITY, -abs(change))
                unsettle(tanks, targets[arcs[loading].target].tank)
    if left_over + extra > 0:
        add_flow(arcs, node + QUANTITY, left_over + extra)
        _add_along(arcs, node + TANK, int64(0), left_over + extra)
        unsettle(tanks, targets[quantity.target].tank)
