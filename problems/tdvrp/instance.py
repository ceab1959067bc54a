"""Roads whose speeds change through the day, customers, and the rules of a shift."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from colgen.core.errors import InputError
from colgen.files.faulty_rows import RowError
from colgen.files.values import Id, as_id

DAY = 1440
BREAK_GRID = 15
"""A break ends at a multiple of this many minutes."""
MAX_CUSTOMERS, MAX_ROADS = 1000, 1_001_000
MAX_TIMED_CUSTOMERS, MAX_TIMED_ROADS = 300, 20_000  # where speeds vary
MAX_PERIODS, MAX_STARTS = 288, 24
MAX_VALUE = 1e9
LARGEST = 1e18
"""Of a length, a time or a load."""
SLOWEST = 1e-3  # km/h


def _ids(values: Any) -> tuple[Id, ...]:
    return tuple(map(as_id, values))


def _pairs(roads: Any) -> np.ndarray:
    is_numbered = isinstance(roads, np.ndarray) and roads.dtype.kind == "i"
    pairs = np.array(roads, np.int64 if is_numbered else object)
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError("each road must be a pair of nodes: from and to")
    return (pairs if is_numbered else np.array(_ids(pairs.ravel()), object)).reshape(-1, 2)


def _numbers(name: str, values: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    try:
        array = np.asarray(values, float)
        array = np.array(np.atleast_1d(array) if shape is None else np.broadcast_to(array, shape))
    except (TypeError, ValueError, OverflowError):
        count = "" if shape is None else f"one number or {' by '.join(map(str, shape))} "
        raise InputError(f"{name} must be {count}numbers") from None
    array.flags.writeable = False
    return array


def _lengths(values: Any, count: int) -> np.ndarray:
    """None becomes infinity. NaN stays, to be refused."""
    lengths = _numbers("lengths", values, (count,))
    if not np.isnan(lengths).any():
        return lengths
    return _numbers("lengths", np.where(np.array(values, object) == np.array(None), math.inf, lengths))


def _limit(name: str, value: Any, least: float, most: float, whole: bool) -> Any:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= most or (whole and value % 1):
        kind = "whole number" if whole else "number"
        raise InputError(f"{name} must be a {kind} from {least:g} to {most:g}, not {value!r:.40}")
    return int(value) if whole else float(value)


def _times(name: str, values: Any, count: int, latest: int) -> tuple[int, ...]:
    times = _numbers(name, values)
    if times.ndim != 1 or not 1 <= len(times) <= count:
        raise InputError(f"there must be from 1 to {count} {name}, not {times.size}")
    if (np.diff(times) <= 0).any():
        raise InputError(f"the {name} must rise, without repeats")
    return tuple(_limit(f"each of the {name}", time, 0, latest, True) for time in times.tolist())


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Instance:
    """Lengths are in km, speeds in km/h, and times in minutes from midnight."""

    roads: Any = attrs.field(converter=_pairs)
    """Pairs of nodes, from and to. A road is one-way."""
    lengths: Any
    """Infinity or None closes a road."""
    speeds: Any = 60.0
    """One number, or by road and period."""
    periods: Any = (0,)
    """When each period begins. The first also covers all earlier times, and the last all later ones."""
    depot: Id = attrs.field(converter=as_id)
    customers: tuple[Id, ...] = attrs.field(converter=_ids)
    demands: Any = 1.0
    service_times: Any = 0.0
    capacity: float
    vehicles: int | None = None
    starts: Any = (0,)
    """When a shift may start."""
    max_duration: float | None = None
    """Of a route, from the start of its shift. Where speeds vary, it is at most a day."""
    breaks: bool = True
    min_break: int = 15
    whole_minutes: bool = True
    """Whether the time on each road is rounded up. Only constant speeds can do without."""
    coordinates: Mapping[Id, Sequence[float]] = attrs.field(factory=dict)
    """By node, for the map alone."""
    name: str = "instance"

    def __attrs_post_init__(self) -> None:
        self._normalise()
        self._check_size()
        self._check_roads()
        self._check_customers()
        self._check_reach()

    def _normalise(self) -> None:
        put, size = functools.partial(object.__setattr__, self), len(self.customers)
        for name, kind in (("breaks", bool), ("whole_minutes", bool), ("name", str)):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be {'text' if kind is str else 'true or false'}")
        put("periods", _times("periods", self.periods, MAX_PERIODS, 2 * DAY))
        put("starts", _times("starts", self.starts, MAX_STARTS, DAY))
        put("lengths", _lengths(self.lengths, len(self.roads)))
        put("speeds", _numbers("speeds", self.speeds, (len(self.roads), len(self.periods))))
        put("demands", _numbers("demands", self.demands, (size,)))
        put("service_times", _numbers("service_times", self.service_times, (size,)))
        put("capacity", _limit("the capacity", self.capacity, 1 / LARGEST, LARGEST, False))
        put("min_break", _limit("min_break", self.min_break, 0, DAY, True))
        if self.vehicles is not None:
            put("vehicles", _limit("vehicles", self.vehicles, 1, MAX_VALUE, True))
        put("max_duration", self._longest_route())
        places = {as_id(node): _numbers("a position", at, (2,)) for node, at in self.coordinates.items()}
        for node, place in places.items():
            if not (np.abs(place) <= MAX_VALUE).all():
                raise InputError(f"the position of node {node} must be within {MAX_VALUE:g} of 0")
        put("coordinates", {node: tuple(place.tolist()) for node, place in places.items()})

    def _longest_route(self) -> float | None:
        given = None if self.max_duration == math.inf else self.max_duration
        if not self.varies:
            return None if given is None else _limit("max_duration", given, 0, LARGEST, False)
        # A number as large as 1e9 is written for "no limit".
        if given is None or (isinstance(given, numbers.Real) and MAX_VALUE <= float(given) <= LARGEST):
            return float(DAY)
        return _limit("max_duration", given, 0, DAY, False)

    def _check_size(self) -> None:
        limits = (MAX_TIMED_CUSTOMERS, MAX_TIMED_ROADS) if self.varies else (MAX_CUSTOMERS, MAX_ROADS)
        for what, most in zip(("customers", "roads"), limits, strict=True):
            if (count := len(getattr(self, what))) > most:
                where = " where speeds vary" if self.varies else ""
                raise InputError(f"there are {count} {what}, and the limit{where} is {most}")

    def _check_roads(self) -> None:
        def refuse(faulty: np.ndarray, cause: str) -> None:
            for road in np.flatnonzero(faulty)[:1].tolist():
                raise RowError(f"{self.road_name(road)} {cause}", road, "road")

        for road, period in np.argwhere(~((self.speeds >= SLOWEST) & (self.speeds <= MAX_VALUE)))[:1]:
            when = f" from minute {self.periods[period]}" if len(self.periods) > 1 else ""
            cause = speed_fault(self.speeds[road, period])
            raise RowError(f"the speed on {self.road_name(road)}{when} {cause}", road, "road")
        in_range = (self.lengths >= 0) & ((self.lengths <= LARGEST) | ~self.is_open)
        refuse(~in_range, f"needs a length from 0 to {LARGEST:g}")
        refuse((self.lengths == 0) & self.varies, "needs a positive length, since speeds vary")
        refuse(self.tails == self.heads, "ends where it begins")
        order, keys = self._sorted_roads
        repeated = np.zeros(len(order), bool)
        repeated[order[1:]] = np.diff(keys) == 0
        refuse(repeated, "is given twice")
        if self.varies and not self.whole_minutes:
            raise InputError("times can be left unrounded only where no speed changes through the day")

    def _check_customers(self) -> None:
        seen = set()
        for index, customer in enumerate(self.customers):
            demand, service = self.demands[index], self.service_times[index]
            faults = {
                "is given twice": customer in seen,
                "is at the depot": customer == self.depot,
                f"needs a demand from 0 to {LARGEST:g}, not {demand:g}": not 0 <= demand <= LARGEST,
                f"needs a service time from 0 to {LARGEST:g}, not {service:g}": not 0 <= service <= LARGEST,
            }
            if self.whole_minutes and math.isfinite(service):
                faults[f"needs a service time in whole minutes, not {service:g}"] = service % 1
            for cause in (cause for cause, holds in faults.items() if holds):
                raise RowError(f"customer {customer} {cause}", index, "customer")
            seen.add(customer)

    def _check_reach(self) -> None:
        from scipy.sparse.csgraph import breadth_first_order

        graph = self.graph()
        for roads, cause in ((graph, "cannot be reached from"), (graph.T, "has no road back to")):
            reached = np.isin(np.arange(1, self.num_customers + 1), breadth_first_order(roads, 0)[0])
            for index in np.flatnonzero(~reached)[:1].tolist():
                message = f"customer {self.customers[index]} {cause} the depot {self.depot}"
                raise RowError(message, index, "customer")

    def graph(self) -> sparse.csr_array:
        """The lengths of the open roads, by the indices of their nodes."""
        ends = self.tails[self.is_open].astype(np.int32), self.heads[self.is_open].astype(np.int32)
        return sparse.csr_array((self.lengths[self.is_open], ends), (len(self.nodes),) * 2)

    @functools.cached_property
    def is_open(self) -> np.ndarray:
        """By road."""
        return self.lengths != math.inf

    @property
    def num_customers(self) -> int:
        return len(self.customers)

    @functools.cached_property
    def varies(self) -> bool:
        """Whether any speed changes through the day."""
        return bool((self.speeds != self.speeds[:, :1])[self.is_open].any())

    @property
    def has_trade_off(self) -> bool:
        """Whether a break can save driving."""
        return self.breaks and self.varies

    @functools.cached_property
    def nodes(self) -> tuple[Id, ...]:
        """The depot, the customers, and then the junctions. So stop `i` of a route is node `i`."""
        return tuple(dict.fromkeys((self.depot, *self.customers, *self.roads.ravel().tolist())))

    @functools.cached_property
    def index_of(self) -> dict[Id, int]:
        return {node: index for index, node in enumerate(self.nodes)}

    @functools.cached_property
    def tails(self) -> np.ndarray:
        return np.fromiter(map(self.index_of.__getitem__, self.roads[:, 0].tolist()), np.int64)

    @functools.cached_property
    def heads(self) -> np.ndarray:
        return np.fromiter(map(self.index_of.__getitem__, self.roads[:, 1].tolist()), np.int64)

    @functools.cached_property
    def _sorted_roads(self) -> tuple[np.ndarray, np.ndarray]:
        keys = self.tails * len(self.nodes) + self.heads
        order = np.argsort(keys, kind="stable")
        return order, keys[order]

    def roads_along(self, path: Sequence[int]) -> list[int]:
        """The road of each step of a path of node indices, or -1 where no road is open."""
        (order, keys), nodes = self._sorted_roads, np.asarray(path, np.int64)
        wanted = nodes[:-1] * len(self.nodes) + nodes[1:]
        if not len(keys):
            return [-1] * len(wanted)
        found = keys.searchsorted(wanted).clip(max=len(keys) - 1)
        return np.where((keys[found] == wanted) & self.is_open[order[found]], order[found], -1).tolist()

    def road_name(self, road: int) -> str:
        return f"the road from {self.roads[road, 0]} to {self.roads[road, 1]}"

    @property
    def objective_step(self) -> float | None:
        return 1.0 if self.whole_minutes else None


def speed_fault(speed: float) -> str | None:
    if SLOWEST <= speed <= MAX_VALUE:
        return None
    return f"must be {f'from {SLOWEST:g} to {MAX_VALUE:g}' if speed > 0 else 'positive'}, not {speed:g}"
