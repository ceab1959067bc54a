"""An instance of tactical inventory routing."""

from __future__ import annotations

import functools
import math
import numbers
from collections import Counter
from typing import Any

import attrs
import numpy as np

from colgen.core.distances import euclidean, shortest_from
from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.files.faulty_rows import RowError
from colgen.files.values import Id

GARAGE, DUMP, FIRST_BIN = 0, 1, 2
"""Their places in `coordinates` and `travel_times`."""
SCENARIOS = ("periodic", "cyclic", "known-start")
ROUTE_COSTS = ("star", "driven")
MAX_BINS, MAX_PERIOD, MAX_CYCLE = 6000, 120, 5040
_LARGEST = 2.0**53
_NO_DEADLINE = 1e9


def as_periods(value: Any) -> tuple[int, ...]:
    """From whole numbers, or from text such as `1,2,3`."""
    words = value.replace(",", " ").replace(";", " ").split() if isinstance(value, str) else value
    try:
        periods = [float(word) for word in words if not isinstance(word, bool)]
        usable = len(periods) == len(words) > 0 and all(p in range(1, MAX_PERIOD + 1) for p in periods)
    except (TypeError, ValueError, OverflowError):
        usable = False
    if not usable:
        raise InputError(
            f"periods must be whole numbers from 1 to {MAX_PERIOD}, as in 1,2,3, not {value!r:.60}"
        )
    return tuple(sorted(set(map(int, periods))))


def _array(value: Any) -> Any:
    if value is None:
        return None
    try:
        array = np.array(value, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"expected numbers in rows of equal length, not {value!r:.60}") from None
    array.flags.writeable = False
    return array


def _roads(value: Any) -> Any:
    """None stands for infinity: there is no such road."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        value = [_without_none(row) for row in value]
    return _array(value)


def _without_none(row: Any) -> Any:
    if isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.dtype == object):
        return [math.inf if time is None else time for time in row]
    return row


def _ids(value: Any) -> tuple[Id, ...]:
    return tuple(own.item() if isinstance(own, np.generic) else own for own in value)


@attrs.frozen(kw_only=True, eq=False, slots=False, repr=False)
class Instance:
    """Bins that fill at constant rates, and are emptied by trips from the garage to the dump.

    `coordinates` and `travel_times` list the garage, the dump, and then the bins. All other arrays list
    the bins alone, and may be given as one number. A travel time that is infinite, or None, means that
    there is no such road. docs/irp.md describes the model.
    """

    fill_rates: np.ndarray = attrs.field(converter=_array)
    max_gaps: np.ndarray = attrs.field(converter=_array)
    """The most periods between two visits."""
    capacity: float
    coordinates: np.ndarray | None = attrs.field(converter=_array, default=None)
    given_travel_times: np.ndarray | None = attrs.field(converter=_roads, default=None, alias="travel_times")
    service_times: np.ndarray = attrs.field(converter=_array, default=0.0)
    alpha: float = 1.0
    """The cost of one unit of route time in each period, where a truck costs 1."""
    periods: tuple[int, ...] = attrs.field(default=(1, 2, 3, 4, 5, 6), converter=as_periods)
    fixed_partition: bool = False
    """Each bin lies on one route."""
    scenario: str = "periodic"
    horizon: int | None = None
    """Of the scenarios `cyclic` and `known-start`. By default, the largest of `periods`."""
    initial_stocks: np.ndarray = attrs.field(converter=_array, default=0.0)
    """In periods of filling, for the scenario `known-start`."""
    route_cost: str = "star"
    max_duration: float = math.inf
    ready: np.ndarray = attrs.field(converter=_array, default=0.0)
    due: np.ndarray = attrs.field(converter=_array, default=math.inf)
    ids: tuple[Id, ...] = attrs.field(default=(), converter=_ids)
    name: str = "irp"

    def __attrs_post_init__(self) -> None:
        count = self.fill_rates.size
        if self.fill_rates.ndim != 1 or not 1 <= count <= MAX_BINS:
            raise InputError(f"an instance has a list of 1 to {MAX_BINS} bins, not {count}")
        object.__setattr__(self, "ids", self.ids or tuple(range(1, count + 1)))
        for name in ("max_gaps", "service_times", "initial_stocks", "ready", "due"):
            values = getattr(self, name)
            if values is None or values.shape not in ((), (count,)):
                raise InputError(f"{name} must be one number, or one for each of the {count} bins")
            object.__setattr__(self, name, np.broadcast_to(values, count))
        self._check_settings()
        self._check_bins()
        self._check_places()
        self._check_trips()

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.num_bins} bins, {self.scenario})"

    @property
    def num_bins(self) -> int:
        return len(self.fill_rates)

    @functools.cached_property
    def travel_times(self) -> np.ndarray:
        if self.given_travel_times is not None:
            return self.given_travel_times
        assert self.coordinates is not None
        return euclidean(self.coordinates)

    @property
    def route_periods(self) -> tuple[int, ...]:
        """The periods that routes may have. Over a horizon, each route runs once."""
        return self.periods if self.scenario == "periodic" else (self.horizon or self.periods[-1],)

    @property
    def cycle(self) -> int:
        """The number of periods after which every plan repeats or ends."""
        return math.lcm(*self.route_periods)

    @functools.cached_property
    def max_load(self) -> float:
        return float(self.capacity + slack(self.capacity))

    @functools.cached_property
    def deadlines(self) -> np.ndarray:
        """By place, the last arrival that counts as in time. It forgives all that the labelling does."""
        limits = np.concatenate(([self.max_duration] * FIRST_BIN, self.due))
        return np.asarray(limits + 2 * slack(limits))

    @functools.cached_property
    def max_amounts(self) -> np.ndarray:
        """The most periods of filling that one visit can collect from each bin."""
        longest = self.route_periods[-1] + (self.initial_stocks if self.scenario == "known-start" else 0)
        fits = np.floor(self.max_load / self.fill_rates)
        return np.minimum(np.minimum(self.max_gaps, longest), fits).astype(np.int64)

    @property
    def volume(self) -> float:
        """The truckloads that the bins gather in one period."""
        return float(self.fill_rates.sum() / self.capacity)

    @property
    def min_fleet(self) -> int:
        return math.ceil(self.volume / (1 + 1e-10))

    @functools.cached_property
    def is_timed(self) -> bool:
        """A huge limit that no trip can reach stands for none."""
        limit = min(self.max_duration, self.due.min())
        if self.ready.any() or limit < _NO_DEADLINE:
            return True
        if limit == math.inf:
            return False
        longest = self.travel_times.max(where=self.travel_times < math.inf, initial=0.0)
        return bool(limit < (self.num_bins + 1) * longest + self.service_times.sum())

    def _check_settings(self) -> None:
        def is_number(value: Any) -> bool:
            return isinstance(value, numbers.Real) and not isinstance(value, bool)

        if not is_number(self.capacity) or not 0 < self.capacity <= _LARGEST:
            raise InputError(f"the capacity must be a positive number, not {self.capacity!r:.40}")
        if not is_number(self.alpha) or not 0 <= self.alpha <= _LARGEST:
            raise InputError(f"alpha must be a number of at least 0, not {self.alpha!r:.40}")
        if not is_number(self.max_duration) or not self.max_duration > 0:
            raise InputError(f"max_duration must be a positive number, not {self.max_duration!r:.40}")
        if self.horizon is not None:
            if not is_number(self.horizon) or self.horizon not in range(1, MAX_PERIOD + 1):
                raise InputError(
                    f"the horizon must be from 1 to {MAX_PERIOD} periods, not {self.horizon!r:.40}"
                )
            object.__setattr__(self, "horizon", int(self.horizon))
        for name, choices in (("scenario", SCENARIOS), ("route_cost", ROUTE_COSTS)):
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r:.40}"
                )
        if not isinstance(self.fixed_partition, bool):
            raise InputError(f"fixed_partition must be true or false, not {self.fixed_partition!r:.40}")
        if self.fixed_partition and self.scenario != "periodic":
            raise InputError("a fixed partition needs the scenario periodic")
        if self.cycle > MAX_CYCLE:
            raise InputError(f"the periods repeat together after {self.cycle}, and the limit is {MAX_CYCLE}")

    def _require(self, holds: np.ndarray, cause: str, *values: np.ndarray) -> None:
        for index in np.flatnonzero(~holds)[:1].tolist():
            fault = cause.format(*(f"{v[index]:.12g}" for v in values))
            raise RowError(f"bin {self.ids[index]!r} {fault}", index)

    def _check_bins(self) -> None:
        if len(self.ids) != self.num_bins:
            raise InputError(f"there are {len(self.ids)} ids for {self.num_bins} bins")
        uses = Counter(map(str, self.ids))
        named = [isinstance(own, Id) and not isinstance(own, bool) and own != "" for own in self.ids]
        self._require(np.array(named), "needs a whole number or a name as its id")
        self._require(np.array([uses[str(own)] == 1 for own in self.ids]), "is listed twice")
        rates, gaps, stocks, service = self.fill_rates, self.max_gaps, self.initial_stocks, self.service_times
        self._require((rates > 0) & (rates <= _LARGEST), "needs a positive fill rate, not {}", rates)
        self._require(
            ~(gaps < 1), "overflows within one period (max_gap {}): no truck can empty it in time", gaps
        )
        self._require((gaps == gaps.round()) & (gaps <= _LARGEST), "needs a whole max_gap, not {}", gaps)
        self._require((service >= 0) & (service <= _LARGEST), "cannot have a service time of {}", service)
        whole = (stocks == stocks.round()) & (stocks >= 0) & (stocks < np.minimum(gaps, MAX_PERIOD))
        self._require(whole, "needs an initial stock of whole periods below its max_gap, not {}", stocks)
        ordered = (self.ready >= 0) & (self.ready <= np.minimum(self.due, _LARGEST))
        self._require(ordered, "cannot have a window from {} to {}", self.ready, self.due)

    def _check_places(self) -> None:
        size, points, times = self.num_bins + FIRST_BIN, self.coordinates, self.given_travel_times
        if points is None and times is None:
            raise InputError("an instance needs coordinates or travel times")
        if points is not None and (points.shape != (size, 2) or not (np.abs(points) <= _LARGEST).all()):
            raise InputError(
                f"coordinates must be {size} pairs of numbers: the garage, the dump, and each bin"
            )
        if times is not None:
            if times.shape != (size, size):
                raise InputError(f"travel_times must be {size} by {size}: the garage, the dump, and each bin")
            for tail, head in np.argwhere(~((times >= 0) & ((times <= _LARGEST) | (times == math.inf))))[:1]:
                raise InputError(f"travel_times[{tail}][{head}] cannot be {times[tail, head]}")

    def _check_trips(self) -> None:
        least = np.full(self.num_bins, self.periods[0] if self.fixed_partition else 1)
        least = least + (self.initial_stocks if self.scenario == "known-start" else 0)
        loads, late = least * self.fill_rates, "no truck can empty it in time"
        self._require(
            least <= self.max_gaps, f"overflows before the shortest period, {{}}, ends: {late}", least
        )
        self._require(
            loads <= self.max_load, f"holds {{}} when visited, above {self.capacity:.12g}: {late}", loads
        )
        if self.is_timed and self.route_cost != "driven":
            raise InputError("time windows and a max_duration need the route cost driven")
        if self.route_cost == "star":
            self._check_stars()
        elif self.is_timed or self.given_travel_times is not None:
            arrival, end = self._quickest_trips()
            self._require(end < math.inf, "lies on no way from the garage to the dump")
            in_window = arrival <= self.deadlines[FIRST_BIN:]
            self._require(in_window, f"is reached at {{}}, after its window: {late}", arrival)
            self._require(
                end <= self.deadlines[DUMP], f"needs a trip of {{}}, which is too long: {late}", end
            )

    def _check_stars(self) -> None:
        if self.given_travel_times is None:
            return
        two_way = np.isfinite(self.given_travel_times) & np.isfinite(self.given_travel_times.T)
        to_ends = two_way[:FIRST_BIN, FIRST_BIN:]
        is_centre = to_ends.all(axis=0)
        can_join = to_ends.any(axis=0) & two_way[FIRST_BIN:, FIRST_BIN:][is_centre].any(axis=0)
        cause = "fits in no star, whose roads must exist in both directions: use the route cost driven"
        self._require(is_centre | can_join, cause)

    def _quickest_trips(self) -> tuple[np.ndarray, np.ndarray]:
        """For each bin, no trip serves it or then ends sooner. The way may lead through other bins."""
        legs = self.travel_times + np.append(np.zeros(FIRST_BIN), self.service_times)[:, None]
        legs[DUMP] = legs[:, GARAGE] = math.inf
        arrival = np.maximum(shortest_from(legs, GARAGE)[FIRST_BIN:], self.ready)
        return arrival, arrival + shortest_from(legs.T, DUMP)[FIRST_BIN:]
