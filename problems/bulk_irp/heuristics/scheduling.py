"""Finds the minute at which a draft starts, between the other shifts of its resources."""

from typing import Any

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.problems.bulk_irp.heuristics.dating import date, latest_start, least_span, price, window_from
from colgen.problems.bulk_irp.heuristics.tables import FIRST, NEVER, SECOND, Tables

EXACTLY = -2  # an anchor: the draft starts at `aim` or not at all


@inlined
def resource_of(shift: Any, kind: int) -> int:
    return shift.driver if kind == 0 else shift.tractor if kind == 1 else shift.trailer


@helper
def free_period(t: Tables, row: int) -> tuple[int, int]:
    """Around the draft's `pivot`. The shifts that the move replaces are gone; the first draft is there."""
    draft, opens, closes = t.shifts[row], 0, NEVER
    replaced = t.shifts[SECOND].former if t.control[0].drafts > 1 else 0
    for kind in range(3):
        own = resource_of(draft, kind)
        resource, count = t.resources[own], t.agenda[own, 0]
        window = window_from(t.windows, resource.first_window, resource.last_window, draft.pivot)
        if resource.first_window == resource.last_window or count + 3 > t.agenda.shape[1]:
            return NEVER, int64(0)
        window = min(window, resource.last_window - 1)
        opens, closes = max(opens, t.windows[window, 0]), min(closes, t.windows[window, 1])
        shared = row == SECOND and t.shifts[FIRST].length > 0 and resource_of(t.shifts[FIRST], kind) == own
        for index in range(0 if shared else 1, count + 1):
            number = t.agenda[own, index] if index else FIRST
            if index and (number == t.shifts[FIRST].former or number == replaced):
                continue
            other = t.shifts[number]
            if other.start + other.end <= 2 * draft.pivot:
                opens = max(opens, other.end + resource.min_rest)
            else:
                closes = min(closes, other.start - resource.min_rest)
    return opens, closes


@helper
def schedule(t: Tables, row: int) -> bool:
    """Dates a draft as near to its aim as fits, and starts it later where that saves waiting."""
    draft = t.shifts[row]
    if draft.length == 0:
        draft.cost = 0.0
        return True
    span = least_span(t, row)
    if span == NEVER:
        return False
    opens, closes = free_period(t, row)
    if span > closes - opens:  # most drafts fail, and this is far quicker to tell than their dates
        return False
    exact, driver = draft.anchor == EXACTLY, t.resources[draft.driver]
    start = draft.aim if draft.anchor < 0 else latest_start(t, row)
    may_postpone, may_advance = not exact, draft.anchor >= 0
    for _ in range(4):
        start = max(start, opens)
        window = window_from(t.windows, driver.first_start, driver.last_start, start)
        if window == driver.last_start or opens >= closes:
            return False
        draft.start = start = max(start, t.windows[window, 0])
        feasible = date(t, row)
        if may_postpone and draft.postpone > 0:
            start, may_postpone, may_advance = start + draft.postpone, False, False
        elif not feasible or (exact and start != draft.aim):
            return False
        elif draft.end > closes:
            start, may_postpone, may_advance = start - (draft.end - closes), False, False
            if start < opens:
                return False
        elif may_advance and draft.rests > 0:
            reached = draft.end if draft.anchor >= draft.length else t.stops[row, draft.anchor].arrival
            start, may_advance = start - max(0, reached - draft.aim), False
        else:
            price(t, row)
            return True
    return False
