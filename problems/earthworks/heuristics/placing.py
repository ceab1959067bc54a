"""Puts volume on a crew: into its gaps, or at one place by pushing what is in the way."""

from typing import NamedTuple

from colgen.core.compiling import helper, inlined
from colgen.core.intrinsics import int64
from colgen.problems.earthworks.heuristics.plan import (
    CREW,
    HAUL,
    LEAST_WORK,
    NONE,
    SIBLING,
    TIMETABLE,
    VOLUME,
    Plan,
    add,
    begin,
    finish,
    node_before,
    release,
    set_dates,
    speed,
)
from colgen.problems.earthworks.heuristics.site import (
    EPSILON,
    NEVER,
    PERIODS,
    Site,
    date_at,
    earliest,
    worked,
)

_DOUBT = 1e-3  # minutes; far more than the rounding of a chain of dates


class Push(NamedTuple):
    """How a move makes room."""

    way: int
    spreads: bool  # along precedences, and not only along the crew
    most: int  # tasks that may be moved


@inlined
def dates_from(site: Site, plan: Plan, task: int, way: int, date: float) -> tuple[float, float]:
    haul, crew = plan.links[task, HAUL], plan.links[task, CREW]
    work = plan.numbers[task, VOLUME] / speed(site, haul, crew)
    return earliest(site, haul, plan.links[crew, TIMETABLE] + way, date, work)


@inlined
def _delay(site: Site, plan: Plan, task: int, date: float, push: Push, queued: int) -> int:
    """Gives the queue's new length; 0 if the task cannot wait. The first is met again only on a cycle."""
    if not queued or begin(plan, task, push.way) >= date - EPSILON:
        return queued
    if queued > push.most or task == plan.queue[0]:
        return 0
    dates = dates_from(site, plan, task, push.way, date)
    if dates[0] >= NEVER:
        return 0
    set_dates(plan, task, push.way, dates)
    plan.queue[queued] = task
    return queued + 1


@inlined
def is_jammed(site: Site, plan: Plan, origin: int, push: Push) -> bool:
    """Whether pushing is sure to fail along the crew alone. Telling that is far quicker than dating.

    `overlap` is in working minutes, and a gap absorbs no more of it than its length.
    """
    way, crew, task = push.way, plan.links[origin, CREW], plan.links[origin, push.way]
    if begin(plan, task, way) >= finish(plan, origin, way):
        return False
    timetable = plan.links[crew, TIMETABLE] + way
    done = worked(site.calendars, timetable, finish(plan, origin, way))
    overlap = done - worked(site.calendars, timetable, begin(plan, task, way))
    for _ in range(push.most + 1):
        if overlap < _DOUBT:
            return False
        haul, following = plan.links[task, HAUL], plan.links[task, way]
        done += plan.numbers[task, VOLUME] / speed(site, haul, crew)
        if done > site.deadlines[timetable, haul] + _DOUBT:
            return True
        overlap, task = overlap - (begin(plan, following, way) - finish(plan, task, way)), following
    return True


@inlined
def make_room(site: Site, plan: Plan, origin: int, push: Push) -> bool:
    """Delays all that must follow a task and now does not."""
    return not is_jammed(site, plan, origin, push) and push_followers(site, plan, origin, push)


@inlined
def push_followers(site: Site, plan: Plan, origin: int, push: Push) -> bool:
    way, done, queued = push.way, int64(0), int64(1)
    plan.queue[0] = origin
    while done < queued:
        task, done = plan.queue[done], done + 1
        haul, date = plan.links[task, HAUL], finish(plan, task, way)
        queued = _delay(site, plan, plan.links[task, way], date, push, queued)
        for arc in range(site.starts[1 - way, haul], site.starts[1 - way, haul + 1]):
            if begin(plan, site.members[arc], way) < date - EPSILON:
                if not push.spreads:
                    return False
                follower = plan.links[site.members[arc], SIBLING]
                while follower != NONE:
                    queued = _delay(site, plan, follower, date, push, queued)
                    follower = plan.links[follower, SIBLING]
    return queued > 0


@helper
def put_after(
    site: Site, plan: Plan, haul: int, volume: float, previous: int, date: float, push: Push
) -> int:
    """One task right after a node, from `date` on. Gives it, or NONE if the move has failed."""
    way, crew = push.way, plan.links[previous, CREW]
    date = max(date, finish(plan, previous, way), release(site, plan, haul, way))
    dates = earliest(site, haul, plan.links[crew, TIMETABLE] + way, date, volume / speed(site, haul, crew))
    if dates[0] >= NEVER:
        return NONE
    task = add(plan, haul, volume, previous, way, dates)
    return task if task != NONE and make_room(site, plan, task, push) else NONE


@inlined
def put_at(site: Site, plan: Plan, haul: int, volume: float, crew: int, date: float, push: Push) -> int:
    """As `put_after`, behind whatever the crew has begun by the first date that the haul allows."""
    date = max(
        date, release(site, plan, haul, push.way), site.periods[push.way, site.starts[PERIODS, haul], 0]
    )
    return put_after(site, plan, haul, volume, node_before(plan, crew, push.way, date - EPSILON), date, push)


@helper
def fill(site: Site, plan: Plan, haul: int, crew: int, way: int, date: float) -> None:
    """Puts as much of a haul's unassigned volume as fits into a crew's gaps, from `date` on."""
    timetable, rate = plan.links[crew, TIMETABLE] + way, speed(site, haul, crew)
    date, deadline = max(date, release(site, plan, haul, way)), -release(site, plan, haul, 1 - way)
    previous, period = node_before(plan, crew, way, date), site.starts[PERIODS, haul]
    while plan.numbers[haul, VOLUME] > 0 and period < site.starts[PERIODS, haul + 1] and date < deadline:
        date = max(date, site.periods[way, period, 0], finish(plan, previous, way))
        closing, following = min(deadline, site.periods[way, period, 1]), plan.links[previous, way]
        stop = min(closing, begin(plan, following, way))
        if stop > date + EPSILON:
            before, volume = worked(site.calendars, timetable, date), plan.numbers[haul, VOLUME]
            room = worked(site.calendars, timetable, stop) - before
            completes = room >= volume / rate - EPSILON / 2
            if room > 2 * EPSILON and (completes or room >= plan.numbers[crew, LEAST_WORK]):
                volume = volume if completes else room * rate
                first = date_at(site.calendars, timetable, before, EPSILON)
                last = min(stop, date_at(site.calendars, timetable, before + volume / rate, -EPSILON))
                previous = add(plan, haul, volume, previous, way, (first, max(first, last)))
                if previous == NONE:
                    return
        if begin(plan, following, way) < closing:
            previous = following
        else:
            period += 1


@helper
def close_up(site: Site, plan: Plan, node: int, push: Push) -> None:
    """Brings the tasks after a task forward, for as long as they can come."""
    way = push.way
    for _ in range(push.most if node > plan.pool else 0):
        task = plan.links[node, way]
        if task < plan.pool:
            return
        date = max(finish(plan, node, way), release(site, plan, plan.links[task, HAUL], way))
        if date >= begin(plan, task, way) - EPSILON:
            return
        dates = dates_from(site, plan, task, way, date)
        if dates[0] >= begin(plan, task, way) - EPSILON:
            return
        set_dates(plan, task, way, dates)
        node = task
