"""The families of moves. Each writes one or two drafts, or gives up."""

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, YES, int64
from colgen.problems.bulk_irp.heuristics.choices import (
    block_length,
    chance,
    choose_resources,
    demand,
    draw,
    jitter,
    near_customer,
    near_plant,
    position_for,
    shift_near,
    target_at,
)
from colgen.problems.bulk_irp.heuristics.drafts import add_stop, aim_at, open_draft, remove_stops, splice
from colgen.problems.bulk_irp.heuristics.tables import FIRST, SECOND, Tables

MOVES = (
    "delete operations",
    "insert operations",
    "eject",
    "move between shifts",
    "move within a shift",
    "swap between shifts",
    "swap within a shift",
    "mirror",
    "slide a shift",
    "change resources",
    "delete a shift",
    "move a shift",
    "swap shifts",
    "split a shift",
    "merge shifts",
    "insert a shift",
    "serve a demand",
    "given shift",
)
(
    _DELETE,
    _INSERT,
    _EJECT,
    _MOVE_BETWEEN,
    _MOVE_WITHIN,
    _SWAP_BETWEEN,
    _SWAP_WITHIN,
    _MIRROR,
    _SLIDE,
    _CHANGE_RESOURCES,
    _DELETE_SHIFT,
    _MOVE_SHIFT,
    _SWAP_SHIFTS,
    _SPLIT,
    _MERGE,
    _INSERT_SHIFT,
    SERVE,
    GIVEN,
) = range(len(MOVES))
_NONE, _ONE = int64(0), int64(1)
Block = tuple[int, int, int]  # a row, a position and a length


@inlined
def propose(t: Tables, move: int, random: np.ndarray) -> bool:
    shifts, stops, control = t.shifts, t.stops, t.control[0]
    control.drafts = 1
    if move == _INSERT_SHIFT:
        return _insert_shift(t, random)
    if control.shifts == 0:
        return False
    row, target, minute = t.rows[draw(random, control.shifts)], int64(-1), _NONE
    if (move in (_INSERT, _EJECT)) and chance(random, 0.5):
        target, minute = demand(t, random)
        row = shift_near(t, random, t.targets[target].site, minute, _NONE)
        if row == 0:
            return False
    open_draft(shifts, stops, FIRST, row, chance(random, 0.5))
    at = draw(random, shifts[row].length)
    block = (row, at, block_length(shifts[row], stops[row], t.targets, random, at))
    if move in (_INSERT, _EJECT):
        return _insert(t, random, block, target, move == _EJECT)
    if move in (_DELETE, _DELETE_SHIFT):
        first, count = (at, block[2]) if move == _DELETE else (_NONE, shifts[row].length)
        remove_stops(shifts, stops, FIRST, first, count)
        return True
    if move in (_MOVE_WITHIN, _SWAP_WITHIN, _MIRROR):
        return _reorder(t, move, random, block)
    if move in (_SLIDE, _CHANGE_RESOURCES, _MOVE_SHIFT):
        return _relocate(t, move, random, block)
    control.drafts = 2
    return _split(t, random, block) if move == _SPLIT else _exchange(t, move, random, block)


@inlined
def _site(t: Tables, row: int, position: int) -> int:
    return t.targets[t.stops[row, position].target].site


@helper
def _vary_loadings(t: Tables, random: np.ndarray, row: int, share: float) -> None:
    """Adds or removes a loading at either end, since the trailer may now come and go full or empty."""
    for at_end in (NO, YES):
        length = t.shifts[row].length
        if length and chance(random, share):
            position = length - 1 if at_end else _NONE
            target = t.targets[t.stops[row, position].target]
            if target.loads:
                remove_stops(t.shifts, t.stops, row, position, _ONE)
            else:
                add_stop(t.shifts, t.stops, row, position + at_end, near_plant(t.near, random, target.site))


@inlined
def _insert_shift(t: Tables, random: np.ndarray) -> bool:
    draft = t.shifts[FIRST]
    target, minute = demand(t, random)
    site, draft.former, draft.length = t.targets[target].site, 0, 0
    add_stop(t.shifts, t.stops, FIRST, _NONE, target)
    aim_at(draft, _NONE, minute)
    if chance(random, 0.3):
        add_stop(
            t.shifts,
            t.stops,
            FIRST,
            _ONE,
            target_at(t.targets, random, near_customer(t.near, random, site), minute),
        )
    _vary_loadings(t, random, FIRST, 0.6)
    return choose_resources(t, random, FIRST, site)


@inlined
def _insert(t: Tables, random: np.ndarray, block: Block, target: int, ejects: bool) -> bool:
    """Of the target, or else of a site near the block: a delivery, a loading, or both."""
    shifts, stops, (row, at, count) = t.shifts, t.stops, block
    if target < 0:
        site = _site(t, row, at)
        if chance(random, 0.6 if ejects and t.targets[site].loads else 0.2):
            target = near_plant(t.near, random, site)
        else:
            target = target_at(t.targets, random, near_customer(t.near, random, site), stops[row, at].arrival)
    site = t.targets[target].site
    if ejects:
        remove_stops(shifts, stops, FIRST, at, count)
    if not ejects or chance(random, 0.5):
        at = position_for(t, random, FIRST, site, site)
    if not add_stop(shifts, stops, FIRST, at, target):
        return False
    if chance(random, 0.6):
        return True
    if t.targets[target].loads or chance(random, 0.3):
        other = target_at(t.targets, random, near_customer(t.near, random, site), shifts[FIRST].pivot)
    else:
        other = near_plant(t.near, random, site)
    return add_stop(shifts, stops, FIRST, at + chance(random, 0.5), other)


@inlined
def _reorder(t: Tables, move: int, random: np.ndarray, block: Block) -> bool:
    shifts, stops, (row, at, count) = t.shifts, t.stops, block
    left = shifts[row].length - at - count
    if move == _MOVE_WITHIN:
        remove_stops(shifts, stops, FIRST, at, count)
        to = draw(random, shifts[FIRST].length + 1)
        return to != at and splice(shifts, stops, (FIRST, to, _NONE), block, chance(random, 0.3))
    if left == 0:
        return False
    other = at + count + draw(random, left)
    if move == _MIRROR:
        return splice(shifts, stops, (FIRST, at, other + 1 - at), (row, at, other + 1 - at), YES)
    length = block_length(shifts[row], stops[row], t.targets, random, other)
    fits = splice(shifts, stops, (FIRST, other, length), block, NO)
    return fits and splice(shifts, stops, (FIRST, at, count), (row, other, length), NO)


@inlined
def _relocate(t: Tables, move: int, random: np.ndarray, block: Block) -> bool:
    draft = t.shifts[FIRST]
    if move != _CHANGE_RESOURCES:
        delay = jitter(random)
        draft.aim, draft.pivot = draft.aim + delay, draft.pivot + delay
    if move == _SLIDE:
        return True
    _vary_loadings(t, random, FIRST, 0.25)
    return choose_resources(t, random, FIRST, _site(t, block[0], block[1]))


@inlined
def _split(t: Tables, random: np.ndarray, block: Block) -> bool:
    """The block becomes a shift of its own."""
    shifts, stops, (row, at, count) = t.shifts, t.stops, block
    remove_stops(shifts, stops, FIRST, at, count)
    shifts[SECOND].former = shifts[SECOND].length = 0
    splice(shifts, stops, (SECOND, _NONE, _NONE), block, chance(random, 0.2))
    aim_at(shifts[SECOND], _NONE, stops[row, at].arrival + jitter(random))
    _vary_loadings(t, random, SECOND, 0.4)
    _vary_loadings(t, random, FIRST, 0.1)
    return choose_resources(t, random, SECOND, _site(t, row, at))


@inlined
def _exchange(t: Tables, move: int, random: np.ndarray, block: Block) -> bool:
    shifts, stops, (row, at, count) = t.shifts, t.stops, block
    if move == _MERGE:
        at, count = _NONE, shifts[row].length
    site, minute = _site(t, row, at), stops[row, at].arrival + jitter(random)
    if chance(random, 0.15):  # the shift before or after on the trailer, which shares a load with this one
        node = t.arcs[4 * stops[row, 0].operation].previous
        if chance(random, 0.5):
            node = t.arcs[4 * stops[row, shifts[row].length - 1].operation].next
        other = t.visits[node >> 2].shift
    else:
        other = shift_near(t, random, site, minute, row)
    if other == 0:
        return False
    open_draft(shifts, stops, SECOND, other, chance(random, 0.5))
    if move == _SWAP_SHIFTS:
        first, second = shifts[FIRST], shifts[SECOND]
        first.driver, second.driver = second.driver, first.driver
        first.tractor, second.tractor = second.tractor, first.tractor
        first.trailer, second.trailer = second.trailer, first.trailer
        if chance(random, 0.6):
            delay = second.pivot - first.pivot
            first.aim, first.pivot, second.aim, second.pivot = (
                first.aim + delay,
                second.pivot,
                second.aim - delay,
                first.pivot,
            )
        _vary_loadings(t, random, FIRST, 0.15)
        _vary_loadings(t, random, SECOND, 0.15)
        return True
    to, length = position_for(t, random, SECOND, site, _site(t, row, at + count - 1)), _NONE
    if move == _SWAP_BETWEEN:
        to = max(0, min(to - chance(random, 0.5), shifts[other].length - 1))
        length = block_length(shifts[other], stops[other], t.targets, random, to)
    if not splice(shifts, stops, (FIRST, at, count), (other, to, length), chance(random, 0.2)):
        return False
    if not splice(shifts, stops, (SECOND, to, length), (row, at, count), chance(random, 0.2)):
        return False
    if move != _SWAP_BETWEEN and chance(random, 0.2):
        add_stop(shifts, stops, SECOND, to + count * chance(random, 0.5), near_plant(t.near, random, site))
    if shifts[FIRST].length == 1 and t.targets[stops[FIRST, 0].target].loads and chance(random, 0.8):
        shifts[FIRST].length = 0
    return True
