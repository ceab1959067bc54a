"""The fixed data of a search, and the dates that they allow.

All is kept for two *ways*: 0 runs forward in time, and 1 backward, on negated dates. So each routine
that puts work as early as it can also puts it as late as it can.
"""

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64
from colgen.problems.earthworks.calendars import worked_by
from colgen.problems.earthworks.instance import Instance
from colgen.problems.linear_sites.precedences import topological_order

NEVER = 1e12
EPSILON = 1e-7  # minutes

EARLIER, LATER, CREWS, PERIODS = range(4)  # lists of a haul; the first two are what precedes it in each way
_END, _DONE, _START, _BEFORE = range(4)  # of a shift: dates, and the work done by them


class Calendars(NamedTuple):
    """By timetable: twice the calendar's number, plus the way."""

    shifts: np.ndarray
    buckets: np.ndarray  # for equal steps of dates, and of work, the first shift that can reach that far
    grids: np.ndarray  # the origin of those steps, and their number in a minute


class Site(NamedTuple):
    starts: np.ndarray  # of each kind of list, by haul
    members: np.ndarray
    periods: np.ndarray  # by way and position: opening and closing
    speeds: np.ndarray  # by haul and crew
    deadlines: np.ndarray  # by timetable and haul: the work done when its last period closes
    calendars: Calendars


def site_of(instance: Instance) -> tuple[Site, np.ndarray]:
    """Also gives each crew's forward timetable."""
    count = len(instance.hauls)
    earlier, later = ([list[int]() for _ in range(count)] for _ in range(2))
    for first, second in instance.arcs:
        earlier[second].append(first)
        later[first].append(second)
    lists = [*earlier, *later, *((count + np.flatnonzero(own)).tolist() for own in instance.capacities)]
    offsets = starts_of([len(own) for own in lists])
    starts = [offsets[kind * count : (kind + 1) * count + 1] for kind in (EARLIER, LATER, CREWS)]
    windows = usable_periods(instance)
    starts.append(starts_of([len(own) for own in windows]))
    periods = [np.concatenate(windows), np.concatenate([_mirrored(own) for own in windows])]
    distinct = {id(own): own for own in instance.working_times}
    timetables = np.array([2 * list(distinct).index(id(own)) for own in instance.working_times])
    shifts = [way for own in distinct.values() for way in (own, _mirrored(own))]
    closings = np.array(periods)[:, starts[PERIODS][1:] - 1, 1]
    deadlines = [worked_by(own, closings[index & 1]) for index, own in enumerate(shifts)]
    members = np.array([member for own in lists for member in own], np.int64)
    tables = np.array(starts), members, np.array(periods), instance.speeds, np.array(deadlines)
    return Site(*tables, _calendars(shifts)), timetables


def usable_periods(instance: Instance) -> list[np.ndarray]:
    """Without the dates that leave a haul's predecessors or successors no time, even with all their crews."""
    quickest = instance.volumes / instance.speeds.sum(axis=1)
    opening, closing = np.array([(own[0, 0], own[-1, 1]) for own in instance.windows]).T
    closing = closing.clip(max=max(own[-1, 1] for own in instance.working_times))
    rank = np.argsort(topological_order(len(quickest), instance.arcs)).tolist()
    arcs = sorted(instance.arcs, key=lambda arc: rank[arc[0]])
    for first, second in arcs:
        opening[second] = max(opening[second], opening[first] + quickest[first] - EPSILON)
    for first, second in reversed(arcs):
        closing[first] = min(closing[first], closing[second] - quickest[second] + EPSILON)
    if (closing < opening + quickest - EPSILON).any():  # there is no schedule, so assign what can be
        return list(instance.windows)
    cut = (own.clip(*limits) for own, *limits in zip(instance.windows, opening, closing, strict=True))
    return [own[own[:, 0] < own[:, 1]] if (own[:, 0] < own[:, 1]).any() else own[:1] for own in cut]


def _mirrored(intervals: np.ndarray) -> np.ndarray:
    return -intervals[::-1, ::-1]


def _calendars(timetables: list[np.ndarray]) -> Calendars:
    """A last shift begins never and has no end, so that every look-up finds one."""
    size = max(map(len, timetables)) + 1
    shifts = np.full((len(timetables), size, 4), np.inf)
    buckets, grids = np.zeros((len(timetables), 2, 2 * size), np.uint32), np.zeros((len(timetables), 2, 2))
    for index, intervals in enumerate(timetables):
        count, done = len(intervals), np.diff(intervals).cumsum()
        shifts[index, :count, _END], shifts[index, :count, _DONE] = intervals[:, 1], done
        shifts[index, : count + 1, _START] = [*intervals[:, 0], NEVER]
        shifts[index, : count + 1, _BEFORE] = [0, *done]
        for key, origin in ((_END, intervals[0, 0]), (_DONE, 0.0)):
            density = 2 * size / (shifts[index, count - 1, key] - origin)
            grids[index, key] = origin, density
            buckets[index, key] = shifts[index, :, key].searchsorted(origin + np.arange(2 * size) / density)
    return Calendars(shifts, buckets, grids)


@inlined
def _reaching(calendars: Calendars, timetable: int, key: int, value: float) -> int:
    """The first shift by whose end the date, or the work done, is `value`."""
    table = np.uint64(timetable)  # an unsigned index is spared the test for a negative one
    step = (value - calendars.grids[table, key, 0]) * calendars.grids[table, key, 1]
    bucket = np.uint64(int64(min(max(step, 0.0), calendars.buckets.shape[2] - 1.0)))
    shift = int64(calendars.buckets[table, key, bucket])
    shift += calendars.shifts[table, shift, key] < value  # nearly always enough, and no branch to mispredict
    while calendars.shifts[table, shift, key] < value:
        shift += 1
    return shift


@inlined
def worked(calendars: Calendars, timetable: int, date: float) -> float:
    shift, shifts = _reaching(calendars, timetable, int64(_END), date), calendars.shifts
    return float(shifts[timetable, shift, _BEFORE] + max(0.0, date - shifts[timetable, shift, _START]))


@inlined
def date_at(calendars: Calendars, timetable: int, work: float, nudge: float) -> float:
    """When that much work is done. At a break, a negative `nudge` gives its start and a positive its end."""
    shift, shifts = _reaching(calendars, timetable, int64(_DONE), work + nudge), calendars.shifts
    date = shifts[timetable, shift, _START] + max(0.0, work - shifts[timetable, shift, _BEFORE])
    return float(min(date, shifts[timetable, shift, _END]))


@inlined
def earliest(site: Site, haul: int, timetable: int, date: float, work: float) -> tuple[float, float]:
    """The first dates from `date` on that hold the work within one period; NEVER if there are none."""
    way = timetable & 1
    for period in range(site.starts[PERIODS, haul], site.starts[PERIODS, haul + 1]):
        if date < site.periods[way, period, 1]:
            before = worked(site.calendars, timetable, max(date, site.periods[way, period, 0]))
            begin = date_at(site.calendars, timetable, before, EPSILON)
            finish = max(begin, date_at(site.calendars, timetable, before + work, -EPSILON))
            if finish <= site.periods[way, period, 1] + EPSILON:
                return begin, finish
    return NEVER, NEVER
