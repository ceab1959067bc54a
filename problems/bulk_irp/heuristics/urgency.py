"""The step of the urgency greedy: the cheapest way to serve one demand by its deadline."""

import numpy as np

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import NO, int64
from colgen.problems.bulk_irp.heuristics.choices import choose_resources, near_plant
from colgen.problems.bulk_irp.heuristics.drafts import add_stop, aim_at, copy_row, open_draft
from colgen.problems.bulk_irp.heuristics.scheduling import EXACTLY, schedule
from colgen.problems.bulk_irp.heuristics.tables import FIRST, ORDER, QUANTITY, SCRATCH, Tables

_NEW_SHIFTS = 24  # tried for each demand, ever earlier
_LOOK_BACK = 2 * 1440


@helper
def serve(t: Tables, random: np.ndarray) -> bool:
    """Appends `control.target` to a shift or opens one for it, whichever costs less for each kilogram."""
    shifts, stops, control, draft = t.shifts, t.stops, t.control[0], t.shifts[FIRST]
    target, tank, least = t.targets[control.target], t.tanks[t.targets[control.target].tank], np.inf
    is_order, control.drafts = control.target >= t.rules[0].places, 1
    ordered = tank.capacity if tank.kind == ORDER else target.wanted
    size = min(target.most, ordered if is_order else tank.capacity - tank.safety)
    lead = target.latest - target.earliest if is_order else tank.autonomy
    for option in range(control.shifts + _NEW_SHIFTS):
        if option < control.shifts:
            row = t.rows[option]
            if (
                not control.deadline - min(_LOOK_BACK, lead + 240)
                <= shifts[row].end
                <= control.deadline + 240
            ):
                continue
            open_draft(shifts, stops, FIRST, row, NO)
            draft.anchor, before, spare = EXACTLY, draft.cost, _spare(t, row)
        else:
            earlier = ((option - control.shifts) / _NEW_SHIFTS) ** 2 * min(lead, 2 * _LOOK_BACK)
            draft.former, draft.length, before, spare = 0, 0, 0.0, 0.0
            aim_at(draft, int64(-1), control.deadline - int(earlier))
            if not choose_resources(t, random, FIRST, target.site):
                continue
        must_load = target.after_loading or spare < max(target.wanted, size if is_order else 0.5 * size, 1.0)
        if must_load and not add_stop(
            shifts, stops, FIRST, draft.length, near_plant(t.near, random, target.site)
        ):
            continue
        if not add_stop(shifts, stops, FIRST, draft.length, control.target):
            continue
        if draft.former == 0:
            draft.anchor = draft.length - 1
        if not schedule(t, FIRST) or stops[FIRST, draft.length - 1].arrival > control.deadline:
            continue
        early = control.deadline - stops[FIRST, draft.length - 1].arrival
        drop = (
            max(size, 1.0)
            if is_order
            else min(target.most, (tank.capacity - tank.safety) * (1 - early / lead))
        )
        drop = min(drop, t.resources[draft.trailer].capacity if must_load else spare)
        if drop > 0 and drop >= min(target.wanted, size) and (draft.cost - before) / drop < least:
            least = (draft.cost - before) / drop
            copy_row(shifts, stops, SCRATCH, FIRST)
    copy_row(shifts, stops, FIRST, SCRATCH)
    draft.anchor, draft.aim = EXACTLY, draft.start
    return least < np.inf


@inlined
def _spare(t: Tables, row: int) -> float:
    """What the trailer could still hold at the end of a shift, had its last loading filled it."""
    spare = t.resources[t.shifts[row].trailer].capacity
    for position in range(t.shifts[row].length - 1, -1, -1):
        if t.targets[t.stops[row, position].target].loads:
            return spare
        spare -= t.arcs[4 * t.stops[row, position].operation + QUANTITY].flow
    return 0.0
