"""A schedule: what each crew does, and when."""

import attrs
import numpy as np

from colgen.core.records import as_tuple
from colgen.files.values import Id
from colgen.problems.earthworks.calendars import clock, worked_by
from colgen.problems.earthworks.instance import Instance

HAUL, CREW, START, END, VOLUME = range(5)
"""The columns of a schedule as solvers hold it: a line for each task, by crew and then by date."""


@attrs.frozen
class Task:
    """Dates are minutes from the start of day 1. The crew rests whenever its calendar says so."""

    haul: Id
    crew: Id
    start: float
    end: float
    volume: float | None = None


@attrs.frozen
class Schedule:
    """The fields after `tasks` may be left out."""

    tasks: tuple[Task, ...] = attrs.field(converter=as_tuple)
    crews: int | None = None
    distance: float | None = None
    presence: float | None = None
    """The minutes from each crew's first start to its last end, summed."""


def schedule_of(instance: Instance, lines: np.ndarray) -> Schedule:
    is_first = np.diff(lines[:, CREW], prepend=-1) != 0
    sources = instance.sources[lines[:, HAUL].astype(int)]
    distance = np.abs(sources - np.roll(sources, 1) * ~is_first).sum()
    presence = (lines[np.roll(is_first, -1), END] - lines[is_first, START]).sum()
    tasks = (
        Task(instance.hauls[int(h)].id, instance.crews[int(c)].id, *rest) for h, c, *rest in lines.tolist()
    )
    return Schedule(tasks, int(is_first.sum()), float(distance), float(presence))


def joined(instance: Instance, lines: np.ndarray) -> np.ndarray:
    """Makes one of tasks that a crew does on one haul without a pause, within one period."""
    lines, kept = lines.copy(), np.ones(len(lines), bool)
    for second in np.flatnonzero((lines[1:, :START] == lines[:-1, :START]).all(axis=1))[::-1] + 1:
        (haul, crew, start, pause, _), (_, _, resumed, end, volume) = lines[second - 1 : second + 1]
        before, after = worked_by(instance.working_times[int(crew)], np.array([pause, resumed]))
        periods = instance.windows[int(haul)]
        if abs(after - before) < 1e-8 and ((periods[:, 0] <= start) & (end <= periods[:, 1])).any():
            lines[second - 1, END], kept[second] = end, False
            lines[second - 1, VOLUME] += volume
    return lines[kept]


def lines_of(instance: Instance, schedule: Schedule) -> np.ndarray:
    """Of a schedule that the checker can price."""
    hauls = {str(haul.id): index for index, haul in enumerate(instance.hauls)}
    crews = {str(crew.id): index for index, crew in enumerate(instance.crews)}
    lines = np.array(
        [(hauls[str(t.haul)], crews[str(t.crew)], t.start, t.end, 0) for t in schedule.tasks], float
    )
    lines = lines.reshape(-1, 5)
    for crew, calendar in enumerate(instance.working_times):
        own = lines[:, CREW] == crew
        work = np.diff(worked_by(calendar, lines[own, START : END + 1])).ravel()
        lines[own, VOLUME] = work * instance.speeds[lines[own, HAUL].astype(int), crew]
    return lines[np.lexsort((lines[:, END], lines[:, START], lines[:, CREW]))]


def moment(minutes: float, is_end: bool = False) -> str:
    return "day {} {}".format(*clock(minutes, is_end))
