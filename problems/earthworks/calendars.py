"""Working time. Dates are minutes from the start of day 1, which is a Monday."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.files.entries import cell_field, flag_field, id_field, number_field
from colgen.files.values import Id

DAY = 1440
MAX_DAYS = 7_000
HORIZON = DAY * MAX_DAYS
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def weekdays_in(spelling: str) -> set[int]:
    """From 1 to 7, given as in `mon-fri`, `1-5` or `mon wed sat`. All seven if there is none."""

    def number(word: str) -> int:
        for own, name in enumerate(_WEEKDAYS, 1):
            if word == str(own) or (len(word) > 1 and name.startswith(word)):
                return own
        raise InputError(f"the weekdays must be spelt as in mon-fri or mon wed sat, not {spelling!r:.40}")

    days = set()
    for part in re.sub(r"[;,+|/]", " ", re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", spelling.lower())).split():
        first, is_range, last = part.partition("-")
        count = (number(last) - number(first)) % 7 + 1 if is_range else 1
        days |= {(number(first) - 1 + later) % 7 + 1 for later in range(count)}
    return days or set(range(1, 8))


def day_field(*names: str) -> Any:
    return number_field(*names, least=1, most=MAX_DAYS, cell="whole")


def minute_field(default: int, *names: str) -> Any:
    return number_field(*names, default=default, most=HORIZON, cell="minutes")


@attrs.frozen
class Shift:
    """From `start` to `end` on each of the `weekdays` from `first_day` to `last_day`.

    A `closed` one takes that time out of the calendar. One that names no `calendar` is part of all.
    """

    first_day: int = day_field("from day")
    last_day: int = day_field("to day")
    start: float = minute_field(0, "from", "start time")
    end: float = minute_field(DAY, "to", "end time")
    weekdays: str = cell_field("text", (), "", converter=str)
    calendar: Id | None = id_field("id", "name", default=None)  # noqa: RUF009
    closed: bool = flag_field("stop")

    def __attrs_post_init__(self) -> None:
        weekdays_in(self.weekdays)
        if self.last_day < self.first_day:
            raise InputError(f"the last_day is before the first_day, {self.first_day}")
        if self.end <= self.start:
            raise InputError("the end must be after the start: for 6:00 on the next day, write 30:00")

    @property
    def intervals(self) -> np.ndarray:
        days = np.arange(self.first_day - 1, self.last_day)
        days = days[np.isin(days % 7 + 1, list(weekdays_in(self.weekdays)))]
        return DAY * days[:, None] + np.array([self.start, self.end], float)


def combined(parts: Iterable[np.ndarray], count: int = 1, without: Sequence[np.ndarray] = ()) -> np.ndarray:
    """The times that lie in at least `count` intervals of `parts` and in none of `without`.

    Intervals are lines of a start and an end. Those that it gives rise, and do not touch.
    """
    given, taken = (np.concatenate([np.zeros((0, 2)), *own]) for own in (parts, without))
    dates = np.unique(np.concatenate((given, taken)))

    def depth(intervals: np.ndarray) -> np.ndarray:
        begun, ended = (np.searchsorted(np.sort(side), dates, "right") for side in intervals.T)
        return begun - ended

    inside = (depth(given) >= count) & (depth(taken) == 0)
    return dates[np.diff(inside, prepend=False)].reshape(-1, 2)


def worked_by(calendar: np.ndarray, dates: np.ndarray | float) -> np.ndarray:
    """The working minutes before each date."""
    done = np.concatenate(([0], np.diff(calendar).cumsum()))
    return np.interp(dates, calendar.ravel(), np.repeat(done, 2)[1:-1])


def date_of(calendar: np.ndarray, work: float, resuming: bool) -> float:
    """When that much is done, or with `resuming`, when more begins. Infinite beyond the calendar."""
    done = np.diff(calendar).cumsum()
    index = int(np.searchsorted(done, work, "right" if resuming else "left"))
    return float(calendar[index, 1] - (done[index] - work)) if index < len(done) else np.inf


def clock(minutes: float, is_end: bool = False) -> tuple[int, str]:
    """The day and its time, to the minute. An end at midnight is 24:00."""
    day, minute = divmod(max(round(minutes) - is_end, 0), DAY)
    return day + 1, "{:02}:{:02}".format(*divmod(minute + is_end, 60))
