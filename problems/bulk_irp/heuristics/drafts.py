"""Edits the drafts: copies of at most two shifts, on which a move works."""

from typing import Any

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.problems.bulk_irp.heuristics.tables import MAX_STOPS


@helper
def copy_row(shifts: Any, stops: Any, row: int, source: int) -> None:
    shifts[row] = shifts[source]
    for position in range(shifts[source].length):
        stops[row, position] = stops[source, position]


@helper
def open_draft(shifts: Any, stops: Any, row: int, source: int, backwards: bool) -> None:
    """A draft that replaces a shift, and keeps its start or, backwards, its end."""
    copy_row(shifts, stops, row, source)
    draft = shifts[row]
    draft.former, draft.pivot = source, (draft.start + draft.end) >> 1
    draft.anchor, draft.aim = (MAX_STOPS, draft.end) if backwards else (-1, draft.start)


@inlined
def aim_at(draft: Any, anchor: int, minute: int) -> None:
    draft.anchor, draft.aim, draft.pivot = anchor, minute, minute


@helper
def resize(shifts: Any, stops: Any, row: int, at: int, removed: int, added: int) -> bool:
    """Replaces some stops by room for others. False if the draft would be too long."""
    draft, growth = shifts[row], added - removed
    if draft.length + growth > MAX_STOPS:
        return False
    for offset in range(draft.length - at - removed):
        position = draft.length - 1 - offset if growth > 0 else at + removed + offset
        stops[row, position + growth] = stops[row, position]
    if at + removed <= draft.anchor < draft.length:
        draft.anchor += growth
    draft.length += growth
    return True


@helper
def splice(
    shifts: Any, stops: Any, place: tuple[int, int, int], block: tuple[int, int, int], mirrored: bool
) -> bool:
    """Replaces a block of a draft by one of another row. Both are a row, a position and a length."""
    (row, at, removed), (source, first, count) = place, block
    if not resize(shifts, stops, row, at, removed, count):
        return False
    for offset in range(count):
        stops[row, at + offset] = stops[source, first + (count - 1 - offset if mirrored else offset)]
    return True


@helper
def add_stop(shifts: Any, stops: Any, row: int, at: int, target: int) -> bool:
    if not resize(shifts, stops, row, at, int64(0), int64(1)):
        return False
    stop = stops[row, at]
    stop.operation, stop.target, stop.quantity = 0, target, 0.0
    return True


@helper
def remove_stops(shifts: Any, stops: Any, row: int, at: int, count: int) -> None:
    resize(shifts, stops, row, at, count, int64(0))


@helper
def drop_repeats(shifts: Any, stops: Any, row: int) -> None:
    """Of two successive stops for one target, one is enough."""
    for position in range(shifts[row].length - 1, 0, -1):
        if stops[row, position].target == stops[row, position - 1].target:
            remove_stops(shifts, stops, row, position, int64(1))
