"""Requests, a fleet, and the travel between their stops."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.distances import euclidean, shortest_from
from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.files.faulty_rows import RowError
from colgen.files.values import Id
from colgen.problems.darp.scheduling.longest_paths import earliest_by_longest_paths
from colgen.problems.darp.scheduling.timing import timing, widened
from colgen.problems.darp.uncertainty import Uncertainty

MAX_REQUESTS = 1000
_LARGEST = 1e18
_IDLE = 8  # longest drives; a depot that is open for longer than that without need stands for no limit
_SPARE = 1 + 1e-9  # keeps rounding out of a bound on the length of a route


class Instance:
    """With `n` requests, node 0 is the start depot, `i` a pickup, `n + i` its delivery, and `2n + 1` the end.

    `loads` and `max_ride` are by request, and all other arrays by node. They may leave out the end depot,
    which is then the start again. Windows are on the start of service. A ride lasts from the end of service
    at the pickup to its start at the delivery. Without `travel_times`, they are the distances over `speed`.
    Infinity or None in either matrix says that there is no arc.

    A request that no route can serve is refused.
    """

    def __init__(
        self,
        *,
        loads: ArrayLike,
        capacity: float,
        coordinates: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        travel_times: ArrayLike | None = None,
        speed: float = 1.0,
        ready: ArrayLike = 0.0,
        due: ArrayLike = math.inf,
        service_times: ArrayLike | None = None,
        max_ride: ArrayLike = math.inf,
        max_duration: float = math.inf,
        vehicles: int | None = None,
        ids: Sequence[Id] | None = None,
        name: str = "darp",
        clock: bool = False,
        uncertainty: Uncertainty | None = None,
    ) -> None:
        self.num_requests = count = int(_floats("loads", loads).size)
        if count > MAX_REQUESTS:
            raise InputError(f"{count} requests are more than the limit of {MAX_REQUESTS}")
        self.end_depot = 2 * count + 1
        self.name, self.uncertainty = str(name), uncertainty
        self.clock = bool(clock)  # whether times are minutes after midnight, and shown as hours and minutes
        self.ids = _ids(ids, count)
        self.capacity, self.speed = _positive("capacity", capacity), _positive("speed", speed)
        self.max_duration = _positive("max_duration", max_duration, infinite=True)
        if vehicles is not None and (not isinstance(vehicles, numbers.Integral) or vehicles < 0):
            raise InputError(f"the number of vehicles must be a whole number, not {vehicles!r}")
        self.vehicles = None if vehicles is None else int(vehicles)
        self.loads, self.max_ride = self._by_request("load", loads), self._by_request("max_ride", max_ride)
        self.ready, self.due = self._by_node("ready time", ready), self._by_node("due time", due)
        service = _floats("service_times", 0.0 if service_times is None else service_times)
        service = service if service.ndim else np.append(0.0, np.full(2 * count, service))
        self.service_times = self._by_node("service time", service)
        self.coordinates = None if coordinates is None else self._by_node("position", coordinates, (2,))
        self.given_distances = self._matrix("distances", distances)
        self.given_travel_times = self._matrix("travel_times", travel_times)
        if self.given_distances is not None:
            self.distances = self.given_distances
        elif self.coordinates is not None:
            self.distances = euclidean(self.coordinates)
        else:
            raise InputError("an instance needs coordinates or distances")
        given = self.given_travel_times
        self.travel_times = self.distances / self.speed if given is None else given
        if given is not None:
            missing = np.isinf(self.distances) | np.isinf(given)
            self.distances = np.where(missing, math.inf, self.distances)
            self.travel_times = np.where(missing, math.inf, given)
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                array.setflags(write=False)
        self._require_sense()
        for request in range(1, count + 1):
            self._require_servable(request)

    @functools.cached_property
    def stop_ids(self) -> tuple[Id, ...]:
        """By node. Requests numbered from 1 keep the nodes' numbers; other ids get `+` and `-`."""
        if self.ids == tuple(range(1, self.num_requests + 1)):
            return tuple(range(self.end_depot + 1))
        return ("start", *(f"{own}{sign}" for sign in "+-" for own in self.ids), "end")

    @property
    def fleet(self) -> int:
        """The most routes that a plan can have."""
        return self.num_requests if self.vehicles is None else min(self.vehicles, self.num_requests)

    @functools.cached_property
    def gaps(self) -> np.ndarray:
        """The least time between the service starts of two consecutive nodes."""
        return self.travel_times + self.service_times[:, None]

    @functools.cached_property
    def longest_drive(self) -> float:
        """No feasible route travels and serves for longer. An arc too slow for any route does not count."""
        gaps, leaves = self.gaps[:-1, 1:], np.maximum(self.ready[:-1], self.ready[0])
        in_time = leaves[:, None] + gaps <= widened(np.minimum(self.due[1:], self.due[-1]))
        possible = in_time & (gaps <= widened(self.max_duration)) & np.isfinite(gaps)
        np.fill_diagonal(possible[1:], False)
        total = float(gaps.max(axis=1, where=possible, initial=0.0).sum())
        return _SPARE * min(total, self.max_duration)

    @functools.cached_property
    def horizon(self) -> float:
        """A finite time by which every feasible route can be back."""
        enough = widened(self.ready.max() + self.longest_drive)
        return float(self.due[-1] if self.due[-1] - enough <= _IDLE * self.longest_drive else enough)

    @functools.cached_property
    def dawn(self) -> float:
        """A time before which no feasible route needs to leave."""
        # A route's latest schedule begins at most one drive before the first deadline.
        enough = min(self.due.min(), self.ready.max()) - self.longest_drive
        return float(self.ready[0] if enough - self.ready[0] <= _IDLE * self.longest_drive else enough)

    @functools.cached_property
    def tolerance(self) -> float:
        """By how much a time may pass the horizon. Every other limit has a slack of its own."""
        return float(slack(self.horizon))

    @functools.cached_property
    def limits(self) -> np.ndarray:
        """By node, the most time between its start and its partner's. The two depots are partners."""
        rides = self.max_ride + self.service_times[1 : self.num_requests + 1]
        return np.r_[self.max_duration, rides, rides, self.max_duration]

    @functools.cached_property
    def load_changes(self) -> np.ndarray:
        return np.r_[0.0, self.loads, -self.loads, 0.0]

    @property
    def most_load(self) -> float:
        """The capacity, with room for rounding."""
        return float(widened(self.capacity))

    def label(self, node: int) -> str:
        if node in (0, self.end_depot):
            return "the end depot" if node else "the depot"
        kind, request = divmod(node - 1, self.num_requests)
        return f"the {'delivery' if kind else 'pickup'} of request {self.ids[request]}"

    def _by_request(self, what: str, values: ArrayLike) -> np.ndarray:
        array = _floats(what, values)
        if array.shape not in ((), (self.num_requests,)):
            raise InputError(f"the {what} needs one number, or one for each of {self.num_requests} requests")
        array = np.broadcast_to(array, (self.num_requests,)).copy()
        for index in np.flatnonzero(~(array >= 0)).tolist():
            raise RowError(f"the {what} of request {self.ids[index]} cannot be {array[index]:g}", index + 1)
        return array

    def _by_node(self, what: str, values: ArrayLike, shape: tuple[int, ...] = ()) -> np.ndarray:
        array, size = _floats(what, values), self.end_depot + 1
        if array.shape == (size - 1, *shape):
            array = np.concatenate((array, array[:1]))
        if array.shape != (size, *shape) and (shape or array.ndim):
            raise InputError(f"the {what} is needed for {size - 1} or {size} nodes, not as {array.shape}")
        array = np.broadcast_to(array, (size, *shape)).copy()
        valid = (array >= (-_LARGEST if shape else 0)) & ((array <= _LARGEST) | (what == "due time"))
        for node, *_ in np.argwhere(~valid).tolist():
            raise RowError(f"the {what} of {self.label(node)} cannot be {array[node]}", node)
        return array

    def _matrix(self, what: str, values: ArrayLike | None) -> np.ndarray | None:
        if values is None:
            return None
        array, size = _floats(what, values), self.end_depot + 1
        if np.isnan(array).any():
            array[np.array(values, object) == np.array(None)] = math.inf
        if array.shape == (size - 1, size - 1):
            nodes = np.arange(size) % (size - 1)
            array = array[np.ix_(nodes, nodes)]
        if array.shape != (size, size):
            raise InputError(f"{what} must be a square of {size - 1} or {size} nodes, not {array.shape}")
        for tail, head in np.argwhere(~((array >= 0) & ((array <= _LARGEST) | np.isinf(array)))).tolist():
            raise InputError(
                f"{what} from {self.label(tail)} to {self.label(head)} cannot be {array[tail, head]}"
            )
        return array

    def _require_sense(self) -> None:
        for node in np.flatnonzero(self.ready > self.due).tolist():
            window = f"{self.ready[node]:.16g} to {self.due[node]:.16g}"
            raise RowError(f"the window of {self.label(node)} closes before it opens: {window}", node)
        for node in (0, self.end_depot):
            if self.service_times[node]:
                raise RowError(f"{self.label(node)} cannot have a service time", node)

    def _require_servable(self, request: int) -> None:
        nodes = np.array([0, request, request + self.num_requests, self.end_depot])
        gaps = self.gaps[nodes[:-1], nodes[1:]]
        if self.loads[request - 1] > self.most_load:
            cause = f"it needs {self.loads[request - 1]:g} places, and a vehicle has {self.capacity:g}"
        elif self._obstacle(nodes, gaps) is None:
            return
        else:
            # A detour may be quicker than the direct leg, so only shortest paths prove anything.
            onward = self.gaps.copy()
            onward[:, 0] = onward[-1] = math.inf
            gaps = np.array([shortest_from(onward, nodes[leg])[nodes[leg + 1]] for leg in range(3)])
            if (obstacle := self._obstacle(nodes, gaps)) is None:
                return
            cause = obstacle
        raise RowError(f"no route can serve request {self.ids[request - 1]}: {cause}", request)

    def _obstacle(self, nodes: np.ndarray, gaps: np.ndarray) -> str | None:
        """Why one request cannot be served alone."""
        for leg in np.flatnonzero(np.isinf(gaps)).tolist():
            return f"no arcs lead from {self.label(nodes[leg])} to {self.label(nodes[leg + 1])}"
        ride, duration = (1, 2, self.limits[nodes[1]]), (0, 3, self.limits[0])

        def fits(*limits: tuple[int, int, float]) -> bool:
            stops = timing(self.ready[nodes], widened(self.due[nodes]), gaps, limits)
            return earliest_by_longest_paths(stops) is not None

        if fits(ride, duration):
            return None
        if not fits():
            return "no vehicle can keep both its windows and the depot's"
        if not fits(ride):
            return f"its ride cannot be kept within {self.max_ride[nodes[1] - 1]:g}"
        return f"the route would last longer than {self.max_duration:g}"


def _floats(what: str, values: Any) -> np.ndarray:
    try:
        return np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, in rows of equal length") from None


def _positive(what: str, value: Any, infinite: bool = False) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and (1 / _LARGEST <= value <= _LARGEST or (infinite and value == math.inf))):
        raise InputError(f"{what} must be a positive number, not {value!r:.40}")
    return float(value)


def _ids(ids: Sequence[Id] | None, count: int) -> tuple[Id, ...]:
    if ids is None:
        return tuple(range(1, count + 1))
    if len(ids) != count:
        raise InputError(f"there are {len(ids)} ids for {count} requests")
    seen = set()
    for request, own in enumerate(ids, 1):
        if not str(own).strip() or str(own) in seen:
            raise RowError(f"each request needs an id of its own, unlike {own!r}", request)
        seen.add(str(own))
    return tuple(int(own) if isinstance(own, numbers.Integral) else str(own) for own in ids)
