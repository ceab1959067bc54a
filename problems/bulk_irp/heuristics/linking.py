"""Puts the drafts into the flow network, and then into the plan or back out of it."""

from typing import Any

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, YES
from colgen.problems.bulk_irp.heuristics.drafts import copy_row
from colgen.problems.bulk_irp.heuristics.scheduling import resource_of
from colgen.problems.bulk_irp.heuristics.tables import (
    CURRENT,
    NEVER,
    QUANTITY,
    TANK,
    TENTATIVE,
    UNLIMITED,
    Tables,
    tank_head,
    touch,
    trailer_head,
    unsettle,
)
from colgen.problems.bulk_irp.heuristics.tanks import defer, rounded_down


@helper
def _unlink(arcs: Any, node: int) -> None:
    before, after = arcs[node].previous, arcs[node].next
    arcs[before].next = after
    touch(arcs, before)
    touch(arcs, node)
    if after:
        arcs[after].previous = before
        touch(arcs, after)


@helper
def _link(arcs: Any, node: int, before: int, minute: int) -> None:
    """After `before`, and after all that follow it up to that minute."""
    while arcs[before].next and arcs[arcs[before].next].time <= minute:
        before = arcs[before].next
    after = arcs[before].next
    arcs[node].previous, arcs[node].next, arcs[before].next = before, after, node
    touch(arcs, before)
    touch(arcs, node)
    if after:
        arcs[after].previous = node
        touch(arcs, after)


@inlined
def install(t: Tables) -> None:
    """Operations that are new or in another shift become `fresh`, and lose their volume."""
    arcs, control = t.arcs, t.control[0]
    for row in range(control.drafts):
        former = t.shifts[row].former
        for position in range(t.shifts[former].length if former else 0):
            node = 4 * t.stops[former, position].operation
            _unlink(arcs, node)
            arcs[node].alive = 0
            defer(control, t.pending, arcs[node].owner)
    for row in range(control.drafts):
        trailer = t.shifts[row].trailer - t.rules[0].first_trailer
        before, minute = trailer_head(trailer), t.shifts[row].start
        for position in range(t.shifts[row].length):
            node = _place(t, t.stops[row, position], t.shifts[row].former)
            _link(arcs, node, before, minute)
            arcs[node].owner, before, minute = trailer, node, -1
            defer(control, t.pending, trailer)
    for row in range(control.drafts):
        former = t.shifts[row].former
        for position in range(t.shifts[former].length if former else 0):
            node, tank = (
                4 * t.stops[former, position].operation,
                t.targets[t.stops[former, position].target].tank,
            )
            if not arcs[node].alive and t.tanks[tank].kind != UNLIMITED:
                _unlink(arcs, node + TANK)
                arcs[node + TANK].alive = 0
                unsettle(t.tanks, tank)


@inlined
def _place(t: Tables, stop: Any, former: int) -> int:
    """Dates a stop's operation, in its tank's chain too. Gives its load arc."""
    arcs, control, target, is_new = t.arcs, t.control[0], t.targets[stop.target], stop.operation == 0
    if is_new:
        control.taken += 1
        stop.operation = t.spares[control.spares - control.taken]
    node, tank = 4 * stop.operation, t.tanks[target.tank]
    redated, quantity = is_new or arcs[node].time != stop.arrival, arcs[node + QUANTITY]
    stop.fresh = is_new or t.visits[stop.operation].shift != former or (redated and control.reach == 0)
    arcs[node].alive = 1
    touch(arcs, node)
    for arc in range(node, node + (3 if stop.fresh else 2 if redated else 0)):
        arcs[arc].target, arcs[arc].time, arcs[arc].alive = stop.target, stop.arrival, 1
        touch(arcs, arc)
    if is_new:
        arcs[node + TANK].flow = arcs[node + TANK].low = arcs[node + TANK].high = 0.0
        quantity.low, quantity.high = (
            (-target.most, -target.least) if target.loads else (target.wanted, target.most)
        )
    if stop.fresh:
        given = min(rounded_down(stop.quantity, t.rules[0].grain), target.most) if is_new else 0.0
        quantity.flow = -given if target.loads else given
    # Within a step, a tank's order of operations is of no account. Orders alone look at the minute.
    stepped = is_new or arcs[node + TANK].step != stop.arrival // t.rules[0].step
    if stepped and tank.kind != UNLIMITED:
        before = tank_head(target.tank)
        if not is_new:
            before = arcs[node + TANK].previous
            _unlink(arcs, node + TANK)
        while arcs[before].time > stop.arrival:
            before = arcs[before].previous
        _link(arcs, node + TANK, before, stop.arrival)
        arcs[node + TANK].step = stop.arrival // t.rules[0].step
    if stepped or stop.fresh or tank.due < NEVER or (redated and target.last_order):
        unsettle(t.tanks, target.tank)
    return node


@inlined
def _close(records: Any, keep: bool) -> None:
    half, index = len(records) >> 1, records[0].touched
    while index > 0:
        following, records[index].touched = records[index].touched, 0
        if keep:
            records[half + index] = records[index]
        else:
            records[index] = records[half + index]
        index = following
    records[0].touched = -1


@inlined
def roll_back(t: Tables) -> None:
    _close(t.arcs, NO)
    _close(t.tanks, NO)
    t.control[0].taken = t.control[0].pending = 0


@inlined
def _drop(entries: Any, first: int, last: int, entry: int) -> None:
    """Swaps an entry with the last of a set."""
    while entries[first] != entry:
        first += 1
    entries[first], entries[last] = entries[last], entry


@helper
def commit(t: Tables) -> None:
    """The indexes are refreshed here alone."""
    control, half, tank = t.control[0], len(t.tanks) >> 1, t.tanks[0].touched
    while tank > 0:
        if t.tanks[tank].due < NEVER <= t.tanks[half + tank].due:
            t.faulty[control.faulty] = tank
            control.faulty += 1
        elif t.tanks[half + tank].due < NEVER <= t.tanks[tank].due:
            control.faulty -= 1
            _drop(t.faulty, 0, control.faulty, tank)
        tank = t.tanks[tank].touched
    control.spares -= control.taken
    control.taken = 0
    for row in range(control.drafts):
        if t.shifts[row].former:
            _withdraw(t, t.shifts[row].former)
    for row in range(control.drafts):
        if t.shifts[row].length:
            _enter(t, row)
    _close(t.arcs, YES)
    _close(t.tanks, YES)
    t.totals[CURRENT] = t.totals[TENTATIVE]


@inlined
def _withdraw(t: Tables, row: int) -> None:
    control = t.control[0]
    for position in range(t.shifts[row].length):
        if not t.arcs[4 * t.stops[row, position].operation].alive:
            t.spares[control.spares] = t.stops[row, position].operation
            control.spares += 1
    for kind in range(3):
        agenda = t.agenda[resource_of(t.shifts[row], kind)]
        _drop(agenda, 1, agenda[0], row)
        agenda[0] -= 1
    control.shifts -= 1
    _drop(t.rows, 0, control.shifts, row)


@inlined
def _enter(t: Tables, draft: int) -> None:
    row = t.rows[t.control[0].shifts]
    t.control[0].shifts += 1
    copy_row(t.shifts, t.stops, row, draft)
    for position in range(t.shifts[row].length):
        visit = t.visits[t.stops[row, position].operation]
        visit.shift, visit.position = row, position
    for kind in range(3):
        agenda = t.agenda[resource_of(t.shifts[row], kind)]
        agenda[0] += 1
        agenda[agenda[0]] = row


@helper
def keep_best(t: Tables) -> None:
    kept = 0
    t.control[0].best_shifts = t.control[0].shifts
    for index in range(t.control[0].shifts):
        row = t.rows[index]
        t.best_shifts[index] = t.shifts[row]
        for position in range(t.shifts[row].length):
            t.best_stops[kept] = t.stops[row, position]
            t.best_stops[kept].quantity = abs(t.arcs[4 * t.stops[row, position].operation + QUANTITY].flow)
            kept += 1
