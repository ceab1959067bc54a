"""Repairs and raises the volumes by augmenting paths near the arcs that a move has touched.

No path takes an arc below its `low`, so none creates a stock-out. With a reach that covers the network, a
flow that was the largest before the move is the largest again.
"""

from typing import Any, NamedTuple

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, YES, int64
from colgen.problems.bulk_irp.heuristics.tables import QUANTITY, TANK, unsettle
from colgen.problems.bulk_irp.heuristics.volumes import add_flow

BACKWARD, FORWARD = int64(0), int64(1)
# Columns of `marks`, each for both directions. A node is `_SPENT` once a search from it has found nothing.
_SEEN, _PARENT, _STEP, _SPENT, _QUEUE = 0, 2, 4, 6, 8
_PATHS = 6  # the most for one arc


class Flow(NamedTuple):
    arcs: Any
    tanks: Any
    targets: Any
    marks: np.ndarray
    control: Any


@inlined
def _residual(arcs: Any, step: int, ruthless: bool) -> float:
    """A step is an arc that gains flow, or minus one that loses it. `ruthless` ones ignore safety levels."""
    if step > 0:
        return arcs[step].high - arcs[step].flow
    return arcs[-step].flow - (0.0 if ruthless and -step & 3 == TANK else arcs[-step].low)


@helper
def _search(f: Flow, start: int, side: int, banned: int, ruthless: bool) -> tuple[int, int]:
    """Breadth first. It ends at a node that the other side has seen, or at 0, the outside; else at -1.

    Backwards it looks for spare product, and forwards for a tank with room. With a `banned` arc to mend,
    it settles for another way out: a smaller last delivery, or product that stays in a trailer or a plant.
    Also gives the number of nodes that it queued.
    """
    arcs, marks, clock, sign = f.arcs, f.marks, f.control.clock, 2 * side - 1
    marks[start, _SEEN + side], marks[0, _QUEUE] = clock, start
    done, queued, end = 0, 1, -1
    while done < queued and done < f.control.reach:
        node = marks[done, _QUEUE]
        at_tank, loads = node & 3 == TANK, f.targets[arcs[node].target].loads != 0
        done += 1
        for way in range(3):
            if way == 0:
                other, step = 0 if loads else node ^ 1, (node & ~3 | QUANTITY) * (-sign if at_tank else sign)
            elif way == 1:
                other, step = arcs[node].next, node * sign
            else:
                other, step = arcs[node].previous, arcs[node].previous * -sign
            if abs(step) == banned or _residual(arcs, step, ruthless) <= 0:
                continue
            if other == 0:
                wanted = at_tank == (side == FORWARD)
                if wanted or (banned and end < 0):
                    marks[0, _PARENT + side], marks[0, _STEP + side], end = node, step, 0
                if wanted:
                    return end, queued
                if loads and node != start:  # the plant can supply all that lies beyond
                    break
            elif marks[other, _SEEN + side] != clock:
                marks[other, _SEEN + side], marks[queued, _QUEUE] = clock, other
                marks[other, _PARENT + side], marks[other, _STEP + side] = node, step
                queued += 1
                if banned and marks[other, _SEEN + 1 - side] == clock:
                    return other, queued
    return end, done


@helper
def _augment(f: Flow, starts: tuple[int, int], ends: tuple[int, int], most: float, ruthless: bool) -> float:
    """Sends what fits along the backward and the forward path together."""
    for side in range(2):
        node = ends[side]
        while node != starts[side]:
            most = min(most, _residual(f.arcs, f.marks[node, _STEP + side], ruthless))
            node = f.marks[node, _PARENT + side]
    for side in range(2):
        node = ends[side]
        while node != starts[side]:
            step = f.marks[node, _STEP + side]
            add_flow(f.arcs, abs(step), most if step > 0 else -most)
            if abs(step) & 3 == QUANTITY:
                unsettle(f.tanks, f.targets[f.arcs[abs(step)].target].tank)
            node = f.marks[node, _PARENT + side]
    return most


@helper
def _mend(f: Flow, arc: int, ruthless: bool) -> None:
    """Raises an arc towards its `low`, by cycles through it."""
    own = f.arcs[arc]
    tail, head = (arc - 2, arc - 1) if arc & 3 == QUANTITY else (arc, int64(own.next))
    for _ in range(_PATHS):
        lack = min(own.low, own.high) - own.flow
        if lack <= 0:
            return
        f.control.clock += 1
        f.marks[head, _SEEN + FORWARD] = f.control.clock
        source = sink = _search(f, tail, BACKWARD, arc, ruthless)[0]
        if source == 0 and head:
            sink = _search(f, head, FORWARD, arc, ruthless)[0]
            source = max(sink, 0)
        if sink < 0:
            return
        add_flow(f.arcs, arc, _augment(f, (tail, head), (source, sink), lack, ruthless))
        unsettle(f.tanks, f.targets[own.target].tank)


@helper
def mend_touched(f: Flow) -> None:
    """First the least quantities and loads and the orders, then the safety levels."""
    for tanks_now in (False, True):
        arc = f.arcs[0].touched
        while arc > 0:
            own = f.arcs[arc]
            if own.flow < own.low and own.alive and (arc & 3 == TANK) == tanks_now:
                _mend(f, arc, NO)
                if arc & 3 == QUANTITY and own.low > f.targets[own.target].least:
                    _mend(f, arc, YES)
            arc = own.touched


@helper
def raise_touched(f: Flow) -> None:
    """Augments through each arc that has changed, until no product reaches it, or it reaches no room."""
    marks, arc, half = f.marks, f.arcs[0].touched, len(f.arcs) >> 1
    f.control.clock += 1
    began = f.control.clock
    while arc > 0:
        node = arc - 2 if arc & 3 == QUANTITY else arc
        new, old = f.arcs[arc], f.arcs[half + arc]
        loosened = new.flow != old.flow or new.high > old.high or new.low < old.low or new.next != old.next
        usable = (loosened or not f.arcs[half + node].alive) and f.arcs[node].alive
        usable = usable and not (node & 3 == TANK and f.targets[f.arcs[node].target].loads)
        for _ in range(_PATHS if usable else 0):
            if marks[node, _SPENT + BACKWARD] == began or marks[node, _SPENT + FORWARD] == began:
                break
            f.control.clock += 1
            side = BACKWARD
            end, searched = _search(f, node, side, int64(0), NO)
            source = marks[0, _PARENT + BACKWARD]
            if end == 0:
                side, end, searched = FORWARD, -1, 0
                if marks[source, _SPENT + FORWARD] != began:
                    end, searched = _search(f, source, side, int64(0), NO)
            if end == 0:
                _augment(f, (source, source), (end, end), 1e18, NO)
                continue
            for index in range(searched):
                spent = marks[index, _QUEUE]
                if side == BACKWARD or index == 0 or not f.targets[f.arcs[spent].target].loads:
                    marks[spent, _SPENT + side] = began
            break
        arc = f.arcs[arc].touched
