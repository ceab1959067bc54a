"""Evaluates a move: dates first, then volumes, each only on what has changed.

The costs are the missed orders, the stock-outs and the ratio. The energy for annealing is the cost of the
shifts, less `price` for each kilogram delivered, plus the weighted faults of the tanks.
"""

import math
from typing import Any

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import NO, YES
from colgen.heuristics.move_search import compile_loop
from colgen.problems.bulk_irp.heuristics.drafts import drop_repeats
from colgen.problems.bulk_irp.heuristics.linking import commit, install, keep_best, roll_back
from colgen.problems.bulk_irp.heuristics.moves import GIVEN, SERVE, propose
from colgen.problems.bulk_irp.heuristics.paths import Flow, mend_touched, raise_touched
from colgen.problems.bulk_irp.heuristics.scheduling import schedule
from colgen.problems.bulk_irp.heuristics.tables import (
    CURRENT,
    LOAD,
    MAX_STOPS,
    PLANT,
    QUANTITY,
    TENTATIVE,
    Tables,
)
from colgen.problems.bulk_irp.heuristics.tanks import settle
from colgen.problems.bulk_irp.heuristics.urgency import serve
from colgen.problems.bulk_irp.heuristics.volumes import pour, reload

USELESS = 1e9  # the ratio of shifts that deliver nothing
_ROUNDS = 4


@inlined
def attempt(t: Tables, move: int, random: np.ndarray, allowance: float, costs: np.ndarray) -> float:
    control, growth = t.control[0], 0.0
    if move != GIVEN and not (serve(t, random) if move == SERVE else propose(t, move, random)):
        return math.inf
    if control.spares < 2 * MAX_STOPS or control.shifts + 2 > len(t.rows):
        return math.inf
    for row in range(control.drafts):
        if move < SERVE:
            drop_repeats(t.shifts, t.stops, row)
        if not schedule(t, row):
            return math.inf
        growth += t.shifts[row].cost - (t.shifts[t.shifts[row].former].cost if t.shifts[row].former else 0.0)
    hope = growth - _likely_gain(t) if allowance < math.inf else -math.inf
    if hope > allowance:
        return hope
    install(t)
    for turn in range(_ROUNDS):
        for plants in (NO, YES):  # their chains are long, and many a move is lost before they are needed
            _settle_stale(t, plants)
            hope += _certain_loss(t) if turn == 0 and not plants else 0.0
            if hope > allowance:
                return hope
        if turn and control.pending == 0:
            return _account(t, growth, costs) if _meets_least(t) else math.inf
        if not _assign_volumes(t, turn == 0):
            break
    return math.inf


@inlined
def _penalty(weights: np.ndarray, tank: Any, index: int) -> float:
    return weights[index, 0] * tank.stockout_cost * tank.short + weights[index, 1] * (
        tank.missed + tank.unvisited
    )


@inlined
def _likely_gain(t: Tables) -> float:
    """If each trip of the drafts were full and cured its customers. It foresees no gain in other shifts."""
    control, gain = t.control[0], 0.0
    for row in range(control.drafts):
        draft = t.shifts[row]
        capacity = room = t.resources[draft.trailer].capacity
        for position in range(draft.length):
            target = t.targets[t.stops[row, position].target]
            drop, tank = 0.0 if target.loads else min(room, target.most), t.tanks[target.tank]
            room = capacity if target.loads else room - drop
            gain += (control.price + tank.credit) * drop + _penalty(t.weights, tank, target.tank)
            if target.loads and position == draft.length - 1 and t.stops[row, position].operation == 0:
                gain += control.price * capacity * (2 if control.faulty else 0.5)  # for the next shift
        for position in range(t.shifts[draft.former].length if draft.former else 0):
            stop = t.stops[draft.former, position]
            delivered = max(0.0, t.arcs[4 * stop.operation + QUANTITY].flow)
            kept = draft.length > 0 and delivered > 0
            gain -= (control.price + t.tanks[t.targets[stop.target].tank].credit) * delivered if kept else 0.0
    return max(gain, 0.0)


@inlined
def _certain_loss(t: Tables) -> float:
    """The weight of the stock-outs that no volumes can prevent at the new dates."""
    loss, index, half = 0.0, t.tanks[0].touched, len(t.tanks) >> 1
    while index > 0:
        tank = t.tanks[index]
        loss += t.weights[index, 0] * tank.stockout_cost * max(0, tank.hopeless - t.tanks[half + index].short)
        index = tank.touched
    return loss


@inlined
def _settle_stale(t: Tables, plants: bool) -> None:
    index = t.tanks[0].touched
    while index > 0:
        if t.tanks[index].stale and (t.tanks[index].kind == PLANT) == plants:
            settle(t, index)
        index = t.tanks[index].touched


@inlined
def _assign_volumes(t: Tables, first_turn: bool) -> bool:
    """Later turns mend what a plant's stock or a dry tank has cut, since both depend on earlier volumes."""
    control, flow = t.control[0], Flow(t.arcs, t.tanks, t.targets, t.marks, t.control[0])
    while control.pending:
        control.pending -= 1
        if not reload(t, t.pending[control.pending]):
            return False
    for fill in (NO, YES):
        for row in range(control.drafts if first_turn else 0):
            for position in range(t.shifts[row].length):
                stop = t.stops[row, position]
                if (stop.fresh or not control.reach) and not t.targets[stop.target].loads:
                    pour(t.arcs, t.tanks, t.targets, stop.operation, fill)
    if control.reach:
        mend_touched(flow)
        raise_touched(flow)
    return True


@inlined
def _meets_least(t: Tables) -> bool:
    index = t.arcs[0].touched
    while index > 0:
        arc = t.arcs[index]
        is_hard = index & 3 == LOAD or (index & 3 == QUANTITY and arc.flow < t.targets[arc.target].least)
        if arc.flow < arc.low and is_hard and t.arcs[index & ~3].alive:
            return False
        index = arc.touched
    return True


@inlined
def _account(t: Tables, growth: float, costs: np.ndarray) -> float:
    control, half, index, penalty = t.control[0], len(t.tanks) >> 1, t.tanks[0].touched, 0.0
    t.totals[TENTATIVE] = t.totals[CURRENT]
    totals, before = t.totals[TENTATIVE], t.totals[CURRENT]
    totals.cost += growth
    while index > 0:
        new, old = t.tanks[index], t.tanks[half + index]
        totals.unmet += new.unmet - old.unmet
        totals.missed += new.missed - old.missed
        totals.short += (new.short - old.short) * (new.stockout_cost > 0)
        totals.stockouts += new.stockout_cost * (new.short - old.short)
        totals.delivered += new.delivered - old.delivered
        totals.cost -= new.credit * (new.delivered - old.delivered)
        penalty += _penalty(t.weights, new, index) - _penalty(t.weights, old, index)
        index = new.touched
    # The counts keep rounding errors from hiding a zero.
    totals.missed, totals.stockouts = (
        totals.missed * (totals.unmet > 0),
        totals.stockouts * (totals.short > 0),
    )
    costs[0], costs[1] = totals.missed, totals.stockouts
    costs[2] = totals.cost / totals.delivered if totals.delivered > 0 else USELESS * (totals.cost > 1e-6)
    change = totals.cost - before.cost - control.price * (totals.delivered - before.delivered)
    return control.cost_weight * change + penalty


LOOP = compile_loop(__name__, attempt=attempt, commit=commit, roll_back=roll_back, keep_best=keep_best)
