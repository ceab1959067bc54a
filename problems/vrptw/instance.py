"""An instance of the VRPTW, with or without fragility."""

from __future__ import annotations

import functools
import math
import numbers
from collections import Counter
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.distances import euclidean, rounded, rounding_step, shortest_from
from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.files.faulty_rows import RowError
from colgen.files.values import Id

MAX_CUSTOMERS = 5000
MAX_VALUE = 1e15  # whole numbers up to here are exact in floating point
SLACK = 1e-8
"""A time or a load may exceed a small limit by this share of it. `precision.slack` caps that."""


@attrs.frozen(eq=False, repr=False, init=False, slots=False)
class Instance:
    """Every array has one entry for the depot, which comes first, and one for each customer.

    Give `coordinates`, `distances` or both; a matrix takes precedence, and infinity in it means that
    there is no arc. `travel_times` default to the distances. Both are rounded as `rounding` says. One
    number for `service_times` applies to every customer; one for `ready` or `due` to the depot too.
    `light` is a list of ids, or an array of booleans. `attrs.evolve` makes a changed copy.
    """

    name: str
    ids: tuple[Id, ...]
    coordinates: np.ndarray | None
    given_distances: np.ndarray | None = attrs.field(alias="distances")
    """As they were given, before rounding; None if they follow from the coordinates."""
    given_travel_times: np.ndarray | None = attrs.field(alias="travel_times")
    demands: np.ndarray
    service_times: np.ndarray
    """The depot's is spent before departure."""
    ready: np.ndarray
    due: np.ndarray
    """The latest start of service, or return to the depot."""
    capacity: float
    max_vehicles: int | None
    min_vehicles: int
    stack_height: int
    light: np.ndarray
    delivery: bool
    rounding: str
    distances: np.ndarray = attrs.field(init=False, alias="rounded_distances")
    travel_times: np.ndarray = attrs.field(init=False, alias="rounded_travel_times")

    def __init__(
        self,
        *,
        demands: ArrayLike,
        capacity: float,
        coordinates: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        travel_times: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        due: ArrayLike | None = None,
        max_vehicles: int | None = None,
        min_vehicles: int = 0,
        stack_height: int = 1,
        light: Iterable[Id] | np.ndarray | None = None,
        delivery: bool = False,
        rounding: str = "none",
        ids: Iterable[Id] | None = None,
        name: str = "instance",
    ) -> None:
        demands = _array("demands", demands)
        if demands.ndim != 1 or not len(demands):
            raise InputError("demands must be a list with the depot's 0 first, then one for each customer")
        size = len(demands)
        if size - 1 > MAX_CUSTOMERS:
            raise InputError(f"{size - 1} customers are more than the limit of {MAX_CUSTOMERS}")
        if coordinates is None and distances is None:
            raise InputError("an instance needs coordinates or a matrix of distances")
        if not isinstance(delivery, bool | np.bool_):
            raise InputError(f"delivery must be true or false, not {delivery!r}")
        if isinstance(capacity, bool) or not isinstance(capacity, numbers.Real):
            raise InputError(f"capacity must be a number, not {capacity!r}")
        if not 0 < capacity <= MAX_VALUE:
            raise InputError(f"capacity must be positive and at most {MAX_VALUE:g}, not {capacity}")
        if isinstance(service_times, numbers.Real):
            service_times = [0.0] + [float(service_times)] * (size - 1)
        own_ids = _ids(ids, size)
        vars(self).update(
            name=str(name),
            ids=own_ids,
            coordinates=_shaped("coordinates", coordinates, (size, 2)),
            given_distances=_matrix("distances", distances, own_ids),
            given_travel_times=_matrix("travel_times", travel_times, own_ids),
            demands=demands,
            service_times=_vector("service_times", service_times, size, 0.0),
            ready=_vector("ready", ready, size, 0.0),
            due=_vector("due", due, size, math.inf),
            capacity=float(capacity),
            max_vehicles=None if max_vehicles is None else _whole("max_vehicles", max_vehicles, 0),
            min_vehicles=_whole("min_vehicles", min_vehicles, 0),
            stack_height=_whole("stack_height", stack_height, 1),
            light=_light(light, own_ids),
            delivery=bool(delivery),
            rounding=rounding,
        )
        self._validate_vertices()
        self._validate_fleet()
        self._round_matrices()

    @property
    def num_customers(self) -> int:
        return len(self.ids) - 1

    @property
    def num_stacks(self) -> int:
        return int(self.capacity // self.stack_height)

    @functools.cached_property
    def horizon(self) -> float:
        """The largest finite time of any window, but no more than a route can last."""
        legs = self.travel_times.max(axis=1, where=np.isfinite(self.travel_times), initial=0)
        longest = self.ready.max() + legs.sum() + self.service_times.sum()
        return float(min(longest, max(self.ready.max(), self.due[np.isfinite(self.due)].max(initial=0))))

    @property
    def cost_step(self) -> float | None:
        """What the rounding makes every distance a multiple of; None without rounding."""
        return rounding_step(self.rounding)

    def label(self, vertex: int) -> str:
        """How messages call a vertex."""
        return f"customer {self.ids[vertex]}" if vertex else "the depot"

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.num_customers} customers, capacity {self.capacity:g})"

    def _refuse(self, wrong: np.ndarray, what: str, values: np.ndarray, cause: str) -> None:
        if wrong.any():
            vertex = int(wrong.argmax())
            value = ", ".join(f"{part:.12g}" for part in np.atleast_1d(values[vertex]))
            raise RowError(f"the {what} of {self.label(vertex)} is {value}: {cause}", vertex, what)

    def _validate_vertices(self) -> None:
        due = np.where(self.due == math.inf, 0, self.due)
        named = {"demand": self.demands, "service time": self.service_times, "ready time": self.ready}
        for what, values in {**named, "due time": due}.items():
            self._refuse(np.isnan(values), what, values, "it must be a number")
            self._refuse(values < 0, what, values, "it must not be negative")
            self._refuse(values > MAX_VALUE, what, values, f"it must be at most {MAX_VALUE:g}")
        self._refuse(self.due < self.ready, "due time", self.due, "that is before its ready time")
        self._refuse(self.demands[:1] != 0, "demand", self.demands, "the depot comes first and has none")
        if self.coordinates is not None:
            wrong = ~(np.abs(self.coordinates) <= MAX_VALUE).all(axis=1)
            self._refuse(wrong, "position", self.coordinates, f"it must be two numbers within {MAX_VALUE:g}")
        if self.stack_height > 1:
            self._refuse(self.demands % 1 != 0, "demand", self.demands, "stacks take whole items only")

    def _validate_fleet(self) -> None:
        if self.stack_height > 1 and self.capacity % self.stack_height:
            raise InputError(
                f"the capacity {self.capacity:g} must be a multiple of the stack height {self.stack_height}"
            )
        if self.max_vehicles is not None and self.min_vehicles > self.max_vehicles:
            raise InputError(
                f"the fleet cannot have at least {self.min_vehicles} and at most {self.max_vehicles} vehicles"
            )

    def _round_matrices(self) -> None:
        raw = self.given_distances
        if raw is None:
            assert self.coordinates is not None
            raw = euclidean(self.coordinates)
        distances = times = rounded(raw, self.rounding)
        if self.given_travel_times is not None:
            times = rounded(self.given_travel_times, self.rounding)
            missing = np.isinf(distances) | np.isinf(times)
            distances[missing] = times[missing] = math.inf
        vars(self).update(distances=distances, travel_times=times)


def _array(name: str, values: Any) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers only, in rows of equal length") from None


def _shaped(name: str, values: Any, shape: tuple[int, ...]) -> np.ndarray | None:
    if values is None:
        return None
    array = _array(name, values)
    if array.shape != shape:
        raise InputError(
            f"{name} must have the shape {shape}, for the depot and {shape[0] - 1} customers as in demands, "
            f"not {array.shape}"
        )
    return array


def _vector(name: str, values: Any, size: int, default: float) -> np.ndarray | None:
    if values is None or isinstance(values, numbers.Real):
        values = [default if values is None else values] * size
    return _shaped(name, values, (size,))


def _matrix(name: str, values: Any, ids: tuple[Id, ...]) -> np.ndarray | None:
    matrix = _shaped(name, values, (len(ids), len(ids)))
    if matrix is not None:
        np.fill_diagonal(matrix, 0)  # no route uses it, and files put anything there
        wrong = ~((matrix >= 0) & ((matrix <= MAX_VALUE) | (matrix == math.inf)))
        if wrong.any():
            tail, head = np.argwhere(wrong)[0]
            raise InputError(
                f"{name} from {ids[tail]} to {ids[head]} is {matrix[tail, head]:g}: "
                f"it must be from 0 to {MAX_VALUE:g}, or infinite where there is no arc"
            )
    return matrix


def _whole(name: str, value: Any, least: int) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= MAX_VALUE or value % 1:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, not {values!r}")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _ids(ids: Iterable[Id] | None, size: int) -> tuple[Id, ...]:
    own = list(range(size)) if ids is None else _listed("ids", ids)
    if len(own) != size:
        raise InputError(f"there are {len(own)} ids for the depot and {size - 1} customers")
    seen = set()
    for vertex, entry in enumerate(own):
        if isinstance(entry, bool) or not isinstance(entry, int | str) or entry == "":
            raise RowError(f"an id must be a whole number or a name, not {entry!r}", vertex)
        if str(entry) in seen:
            raise RowError(f"the id {entry} is used twice", vertex)
        seen.add(str(entry))
    return tuple(own)


def _light(light: Iterable[Id] | np.ndarray | None, ids: tuple[Id, ...]) -> np.ndarray:
    entries = [] if light is None else _listed("light", light)
    if entries and all(isinstance(entry, bool) for entry in entries):
        if len(entries) != len(ids):
            raise InputError(f"light has {len(entries)} flags for the depot and {len(ids) - 1} customers")
        return np.array([False, *entries[1:]])
    counts = Counter(str(entry) for entry in entries)
    customers = {str(customer) for customer in ids[1:]}
    for entry, count in counts.items():
        if entry not in customers or count > 1:
            cause = " twice" if entry in customers else ", which is not the id of a customer"
            raise InputError(f"light lists {entry}{cause}")
    return np.array([str(entry) in counts for entry in ids])


def why_impossible(instance: Instance) -> str | None:
    """A simple reason why no plan exists. None does not mean that there is one."""
    most = instance.capacity + slack(instance.capacity, SLACK)
    for vertex in np.flatnonzero(instance.demands > most).tolist():
        return (
            f"{instance.label(vertex)} needs {instance.demands[vertex]:.12g}, "
            f"more than a vehicle holds ({instance.capacity:.12g})"
        )
    if instance.min_vehicles > instance.num_customers:
        return f"{instance.num_customers} customers cannot occupy {instance.min_vehicles} vehicles"
    fleet, total = instance.max_vehicles, instance.demands.sum()
    if fleet == 0 and instance.num_customers:
        return "there are customers but no vehicles"
    if fleet is not None and total > fleet * most * (1 + SLACK):
        return (
            f"the total demand of {total:.12g} is more than the fleet holds "
            f"({fleet} x {instance.capacity:.12g})"
        )
    return _why_out_of_reach(instance)


def _why_out_of_reach(instance: Instance) -> str | None:
    # A detour may be quicker than the direct arc, so only shortest paths prove anything.
    legs = instance.travel_times + instance.service_times[:, None]
    outward, homeward = shortest_from(legs, 0), shortest_from(legs.T, 0)
    due = instance.due + 2 * slack(instance.due, SLACK)
    for vertex in range(1, len(legs)):
        customer = instance.label(vertex)
        if math.isinf(outward[vertex]):
            return f"no path leads from the depot to {customer}"
        if math.isinf(homeward[vertex]):
            return f"no path leads from {customer} to the depot"
        start = max(instance.ready[vertex], instance.ready[0] + outward[vertex])
        if start > due[vertex]:
            return (
                f"{customer} cannot be reached in time: its window closes at {instance.due[vertex]:.12g}, "
                f"and the earliest arrival is at {start:.12g}"
            )
        if start + homeward[vertex] > due[0]:
            return (
                f"{customer} cannot be left in time: the depot closes at {instance.due[0]:.12g}, "
                f"and the earliest return is at {start + homeward[vertex]:.12g}"
            )
    return None
