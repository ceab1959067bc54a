"""The resources and the sites of an instance. Times are whole minutes from 0, and quantities kilograms.

A list of ids that is None allows all, and `windows` that are None cover the horizon.
"""

from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.files.values import Id

Ids = tuple[Id, ...] | None
Windows = tuple[tuple[int, ...], ...] | None


def as_numbers(values: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers only")
    return array.astype(float)


def as_matrix(values: Any, name: str) -> np.ndarray:
    """None stands for infinity: there is no such road."""

    def filled(entry: Any) -> Any:
        if isinstance(entry, list | tuple) or (isinstance(entry, np.ndarray) and entry.dtype == object):
            return [filled(own) for own in entry]
        return np.inf if entry is None else entry

    try:
        return as_numbers(values, name)
    except InputError:
        return as_numbers(filled(values), name)


def _series(values: Any) -> np.ndarray:
    return as_numbers(values, "consumption or production")


@attrs.frozen(kw_only=True, eq=False)
class Driver:
    """Who works a shift, with the limits on working time and its costs."""

    id: Id
    base: Id
    max_drive: int
    min_rest: int
    """Between two shifts, and under the thesis' rules also the shortest rest within one."""
    max_work: int | None = None
    max_span: int | None = None
    windows: Windows = None
    tractors: Ids = None
    trailers: Ids = None
    layover: int | None = None
    """The length of a rest within a shift under the challenge's rules. None allows no such rest."""
    time_cost: float = 0.0
    delivery_cost: float = 0.0
    loading_cost: float = 0.0
    rest_cost: float = 0.0
    min_work: int = 0
    """Before a rest within a shift."""
    preferred_starts: tuple[int, ...] = ()
    """In a window that holds some, a shift starts within `start_tolerance` of one of them."""
    start_tolerance: int = 0


@attrs.frozen(kw_only=True, eq=False)
class Tractor:
    """The vehicle that pulls a trailer."""

    id: Id
    base: Id
    windows: Windows = None
    trailers: Ids = None
    speed_class: int = 0
    distance_cost: float = 0.0


@attrs.frozen(kw_only=True, eq=False)
class Trailer:
    """The tank that carries the product. It keeps its load between shifts."""

    id: Id
    base: Id
    capacity: float
    initial: float = 0.0
    windows: Windows = None
    distance_cost: float = 0.0
    min_load: float = 0.0
    """On reaching a customer."""
    just_loaded: bool = False
    """Whether its last operation before the horizon was a loading."""
    last_plant: Id | None = None
    """Where it was last loaded. If that is not known, every customer takes its initial load."""


@attrs.frozen(kw_only=True, eq=False)
class Order:
    """A quantity that a customer wants between two dates."""

    quantity: float
    earliest: int
    latest: int
    """The last minute at which the delivery may start."""
    flexibility: float = 100.0
    """Under the challenge's rules, the percentage of the quantity that is enough."""


@attrs.frozen(kw_only=True, eq=False)
class Base:
    """A place where shifts start and end."""

    id: Id
    x: float | None = None
    y: float | None = None


@attrs.frozen(kw_only=True, eq=False)
class Site(Base):
    service: int
    windows: Windows = None
    drivers: Ids = None
    tractors: Ids = None
    trailers: Ids = None
    initial: float = 0.0
    min_quantity: float = 0.0
    """Of one operation."""


@attrs.frozen(kw_only=True, eq=False)
class Plant(Site):
    """A site where trailers are loaded."""

    capacity: float | None = None
    """None makes its stock unlimited."""
    production: Any = attrs.field(default=0.0, converter=_series)
    """In each step, or one number for all."""


@attrs.frozen(kw_only=True, eq=False)
class Customer(Site):
    """A site that takes deliveries, into a tank or by order."""

    capacity: float
    safety: float = 0.0
    consumption: Any = attrs.field(default=0.0, converter=_series)
    """In each step, or one number for all."""
    forecast: bool = True
    """Whether the vendor answers for its stock-outs, and not only for its orders."""
    orders: tuple[Order, ...] = ()
    missed_order_cost: float = 1.0
    stockout_cost: float = 1.0
    """Of a step that ends below the safety level."""
    layover: bool = False
    """Under the challenge's rules, whether a shift that comes here may have a layover."""
    after_loading: bool = False
    """Whether a delivery must directly follow a loading."""
    plants: Ids = None
    """Where the trailer may have been loaded last."""
