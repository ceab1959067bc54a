"""An instance, under the rules of the thesis or of the ROADEF/EURO 2016 challenge."""

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from colgen.core.records import as_tuple
from colgen.files.values import Id
from colgen.problems.bulk_irp.records import (
    Base,
    Customer,
    Driver,
    Ids,
    Order,
    Plant,
    Tractor,
    Trailer,
    as_matrix,
)
from colgen.problems.bulk_irp.validation import validate

TOLERANCE = 1e-6  # kilograms by which a bound on a quantity may be missed
DAY = 1440
LAST_MINUTE = 10**9  # no shift lasts until then


def _distances(values: Any) -> np.ndarray:
    return as_matrix(values, "distances")


def _times(values: Any) -> np.ndarray:
    times = as_matrix(values, "times")
    return times[None] if times.ndim == 2 else times


def allows(ids: Ids, own: Id) -> bool:
    return ids is None or str(own) in map(str, ids)


def positions(records: Sequence[Any]) -> dict[str, int]:
    return {str(record.id): index for index, record in enumerate(records)}


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Instance:
    """Places are numbered in the order bases, plants, customers, and the matrices follow that order.

    An infinite distance or time, or None, means that there is no such road.
    """

    bases: tuple[Base, ...] = attrs.field(converter=as_tuple)
    plants: tuple[Plant, ...] = attrs.field(converter=as_tuple)
    customers: tuple[Customer, ...] = attrs.field(converter=as_tuple)
    drivers: tuple[Driver, ...] = attrs.field(converter=as_tuple)
    tractors: tuple[Tractor, ...] = attrs.field(default=(), converter=as_tuple)
    trailers: tuple[Trailer, ...] = attrs.field(converter=as_tuple)
    distances: np.ndarray = attrs.field(converter=_distances)
    times: np.ndarray = attrs.field(converter=_times)
    """By speed class, origin and destination. One matrix stands for one class."""
    steps: int
    step: int = 60
    """The minutes in a step of the stocks."""
    pre: int = 0
    """The check at the start of a shift and after a rest; `post` comes before a rest and at the end."""
    post: int = 0
    rules: str = "thesis"
    hitching: bool = False
    """Whether plans tell which shifts start by hitching another trailer."""
    name: str = ""

    def __attrs_post_init__(self) -> None:
        validate(self)

    @property
    def is_challenge(self) -> bool:
        return self.rules == "challenge"

    @property
    def horizon(self) -> int:
        return self.steps * self.step

    @functools.cached_property
    def counted_until(self) -> int:
        """The minute up to which orders and stock-outs count."""
        return max(0, self.horizon - max(driver.max_span or 0 for driver in self.drivers))

    @property
    def counted_steps(self) -> int:
        return self.counted_until // self.step

    def counts(self, order: Order) -> bool:
        return order.latest <= self.counted_until

    @functools.cached_property
    def places(self) -> tuple[Any, ...]:
        return (*self.bases, *self.plants, *self.customers)

    @functools.cached_property
    def place_of(self) -> dict[str, int]:
        """By id, as text."""
        return positions(self.places)

    @property
    def first_plant(self) -> int:
        return len(self.bases)

    @property
    def first_customer(self) -> int:
        return len(self.bases) + len(self.plants)

    @functools.cached_property
    def flows(self) -> np.ndarray:
        """What each place produces or consumes in each step."""
        flows = np.zeros((len(self.places), self.steps))
        series = [*(plant.production for plant in self.plants), *(c.consumption for c in self.customers)]
        for place, values in enumerate(series, self.first_plant):
            flows[place] = values
        return flows

    @functools.cached_property
    def has_road(self) -> np.ndarray:
        """By speed class, origin and destination. A road that outlasts every shift is none."""
        return np.isfinite(self.distances) & (self.times < LAST_MINUTE)

    def windows_of(self, record: Any) -> list[tuple[int, int]]:
        """In order. Under the thesis' rules they end with the horizon."""
        last = LAST_MINUTE if self.is_challenge else self.horizon
        windows = [(0, last)] if record.windows is None else record.windows
        return sorted((start, min(end, last)) for start, end in windows if start < last)

    def has_tank(self, site: Plant | Customer) -> bool:
        """The challenge ignores the tank of a customer that calls in."""
        if isinstance(site, Plant):
            return site.capacity is not None
        return site.forecast or not self.is_challenge

    def is_watched(self, customer: Customer) -> bool:
        """Whether it can have a stock-out. The thesis' levels never fall below 0."""
        return customer.forecast and (self.is_challenge or customer.safety > TOLERANCE)
