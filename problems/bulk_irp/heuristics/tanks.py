"""Follows a tank along its operations: the bounds on what it takes, and its faults. No step is visited."""

from typing import Any

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.problems.bulk_irp.heuristics.tables import (
    CUSTOMER,
    NEVER,
    ORDER,
    SLACK,
    Tables,
    tank_head,
    touch,
)


@inlined
def rounded_down(quantity: float, grain: float) -> float:
    return max(0.0, np.floor((quantity + SLACK) / grain) * grain)


@inlined
def set_arc(arcs: Any, index: int, flow: float, low: float, high: float) -> None:
    arc = arcs[index]
    if arc.flow != flow or arc.low != low or arc.high != high or flow < low:
        arc.flow, arc.low, arc.high = flow, low, high
        touch(arcs, index)


@helper
def defer(control: Any, pending: np.ndarray, trailer: int) -> None:
    """Notes that a trailer's loads are out of date."""
    for index in range(control.pending):
        if pending[index] == trailer:
            return
    pending[control.pending] = trailer
    control.pending += 1


@inlined
def _first_step_beyond(cumulated: np.ndarray, first: int, end: int, covered: float) -> int:
    while first < end:
        middle = (first + end) >> 1
        if cumulated[middle + 1] > covered + SLACK:
            end = middle
        else:
            first = middle + 1
    return first


@inlined
def settle(t: Tables, index: int) -> None:
    """Sets the bounds of a tank's arcs, and cuts the quantities that break one."""
    tank = t.tanks[index]
    tank.stale = tank.short = tank.hopeless = tank.unmet = 0
    tank.missed = tank.unvisited = 0.0
    tank.due = tank.runs_out = NEVER
    tank.due_target = index
    if tank.kind == CUSTOMER:
        _settle_customer(t, index)
        _count_orders(t, index)
    elif tank.kind == ORDER:
        _settle_order(t, index)
    else:
        _settle_plant(t, index)


@inlined
def _received(t: Tables, node: int, total: float, most: float) -> float:
    """The total after an operation, whose quantity is cut if that would be above `most`."""
    quantity = t.arcs[node + 1]
    if total + quantity.flow > most:
        quantity.flow = most - total
        touch(t.arcs, node + 1)
        defer(t.control[0], t.pending, t.arcs[node - 1].owner)
    return total + quantity.flow


@inlined
def _settle_customer(t: Tables, index: int) -> None:
    rules, tank, arcs = t.rules[0], t.tanks[index], t.arcs
    used, node = t.cumulated[tank.site], tank_head(index)
    given, total, high, step = tank.initial, 0.0, 0.0, -1  # `given` grows by the use that a dry tank lost
    while node:
        following = arcs[node].next
        next_step = arcs[following].step if following else rules.steps
        first, end, low = max(step, 0), min(next_step, rules.counted_steps), 0.0
        if first < end:
            low = max(0.0, np.ceil((tank.safety + used[end] - given - SLACK) / rules.grain) * rules.grain)
        if low > total:
            onset = _first_step_beyond(used, first, end, given + total - tank.safety)
            tank.short += end - onset
            tank.due = min(tank.due, (onset + 1) * rules.step - 1)
            tank.runs_out = NEVER if following else (onset + 1) * rules.step - 1
            if low > high:
                tank.hopeless += end - _first_step_beyond(used, onset, end, given + high - tank.safety)
        if step >= 0:
            set_arc(arcs, node, total, low, high)
        if not following:
            break
        if next_step > step and not rules.challenge:
            given = max(given, used[next_step] - total)
        node, step = following, next_step
        high = max(total, rounded_down(tank.capacity + used[step + 1] - given, rules.grain))
        total = _received(t, node, total, high)
    tank.delivered = total


@inlined
def _count_orders(t: Tables, index: int) -> None:
    tank = t.tanks[index]
    for own in range(t.targets[index].first_order, t.targets[index].last_order):
        order, best, node = t.targets[own], -1.0, t.arcs[tank_head(index)].next
        while node:
            if order.earliest <= t.arcs[node].time <= order.latest:
                best = max(best, t.arcs[node + 1].flow)
            node = t.arcs[node].next
        if best < order.wanted:
            tank.unmet, tank.missed = tank.unmet + 1, tank.missed + order.order_cost
            tank.unvisited += order.order_cost if best < 0 else 0.0
            if order.latest < tank.due or tank.due_target == index:
                tank.due, tank.due_target = order.latest, own


@inlined
def _settle_order(t: Tables, index: int) -> None:
    """Of the challenge: the deliveries in an order's window add up, as in a tank."""
    tank, total, node = t.tanks[index], 0.0, t.arcs[tank_head(index)].next
    while node:
        total = _received(t, node, total, tank.capacity)
        set_arc(t.arcs, node, total, 0.0 if t.arcs[node].next else tank.safety, tank.capacity)
        node = t.arcs[node].next
    tank.delivered = total
    if total < tank.safety:
        tank.unmet, tank.missed, tank.due = 1, 1.0, t.targets[index].latest
        tank.unvisited = 4 * (1 - total / tank.safety)


@inlined
def _settle_plant(t: Tables, index: int) -> None:
    """Each loading may take what the earlier ones leave."""
    rules, tank, arcs = t.rules[0], t.tanks[index], t.arcs
    made, node, stock, step = t.cumulated[tank.site], arcs[tank_head(index)].next, tank.initial, -1
    most = t.targets[index].most
    while node:
        now, quantity = arcs[node].step, arcs[node + 1]
        if now > step:
            stock = min(tank.capacity, stock + made[now] - made[step + 1]) + made[now + 1] - made[now]
        limit = most if stock >= most else rounded_down(stock, rules.grain)
        if quantity.flow < -limit:
            defer(t.control[0], t.pending, arcs[node - 1].owner)
        set_arc(arcs, node + 1, max(quantity.flow, -limit), -limit, quantity.high)
        node, stock, step = arcs[node].next, stock + quantity.flow, now
