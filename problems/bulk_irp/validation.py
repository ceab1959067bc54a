"""Refuses an instance that makes no sense, and names the record and the cause."""

from __future__ import annotations

import collections
import numbers
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.problems.bulk_irp.records import Customer, Driver, Order, Plant, Tractor, Trailer

if TYPE_CHECKING:
    from colgen.problems.bulk_irp.instance import Instance

RULES = ("thesis", "challenge")
MAX_PLACES, MAX_RESOURCES, MAX_STEPS, MAX_STOCKS = 5000, 2000, 20_000, 20_000_000
MAX_MINUTES, MAX_AMOUNT = 10**8, 1e9
MAX_LIMIT = 10**15  # for prices, roads and limits, where people write a huge number for "none"
_MAX_SPEED_CLASSES = 10
_GROUPS = ("bases", "plants", "customers", "drivers", "tractors", "trailers")
_REFERENCES = {"base": "bases", "last_plant": "plants"} | {name: name for name in _GROUPS}
_MINUTES = ("min_rest", "service", "earliest", "min_work", "layover", "speed_class")
_TIME_LIMITS = ("max_drive", "max_work", "max_span", "latest", "start_tolerance")
_FOREIGN: dict[str, dict[type, tuple[str, ...]]] = {  # the fields that a set of rules has no use for
    "thesis": {
        Driver: ("trailers", "layover"),
        Trailer: ("distance_cost",),
        Customer: ("layover",),
        Order: ("flexibility",),
    },
    "challenge": {
        Driver: (
            "max_work",
            "max_span",
            "tractors",
            "delivery_cost",
            "loading_cost",
            "min_work",
            "preferred_starts",
            "start_tolerance",
        ),
        Trailer: ("windows", "min_load", "just_loaded", "last_plant"),
        Plant: ("windows", "drivers", "tractors", "capacity", "initial", "min_quantity"),
        Customer: ("drivers", "tractors", "after_loading", "plants", "missed_order_cost", "stockout_cost"),
    },
}


def _require(condition: Any, cause: str) -> None:
    if not condition:
        raise InputError(cause)


def _require_range(value: Any, name: str, least: float, most: float, whole: bool = False) -> None:
    kind = numbers.Integral if whole else numbers.Real
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= float(value) <= most:
        limits = f"from {least:,.0f} to {most:,.0f}"
        raise InputError(f"{name} must be a {'whole ' * whole}number {limits}, not {value!r}")


def _require_amounts(values: np.ndarray, name: str, most: float) -> None:
    wrong = np.argwhere(~((np.atleast_1d(values) >= 0) & (values <= most)))
    if len(wrong):
        place = "".join(f"[{index}]" for index in wrong[0]) if values.ndim else ""
        _require_range(float(np.atleast_1d(values)[tuple(wrong[0])]), name + place, 0, most)


def validate(instance: Instance) -> None:
    _require(instance.rules in RULES, f"rules must be one of {', '.join(RULES)}, not {instance.rules!r}")
    _check_sizes(instance)
    ids = {group: {str(record.id) for record in getattr(instance, group)} for group in _GROUPS}
    for group in ("places", "drivers", "tractors", "trailers"):
        for own, count in collections.Counter(str(record.id) for record in getattr(instance, group)).items():
            _require(count == 1, f"{count} {group} have the id {own}")
    for group in _GROUPS:
        for record in getattr(instance, group):
            try:
                _check_fields(instance, record, ids)
                _check_sense(instance, record)
            except InputError as error:
                raise InputError(f"{group[:-1]} {record.id}: {error}") from None


def _check_sizes(instance: Instance) -> None:
    _require_range(instance.steps, "steps", 1, MAX_STEPS, whole=True)
    _require_range(instance.step, "step", 1, 1440, whole=True)
    for name in ("pre", "post"):
        _require_range(getattr(instance, name), name, 0, MAX_MINUTES, whole=True)
    if instance.is_challenge:
        unused = instance.tractors or instance.pre or instance.post or instance.hitching
        _require(not unused, "the challenge's rules have no tractors, pre, post or hitching")
        _require(len(instance.bases) == 1, "the challenge's rules have one base")
    for group in _GROUPS:
        least = 0 if group == "tractors" and instance.is_challenge else 1
        most = MAX_PLACES if group == "customers" else MAX_RESOURCES
        _require_range(len(getattr(instance, group)), f"the number of {group}", least, most)
    size = len(instance.places)
    _require(size <= MAX_PLACES, f"there are more than {MAX_PLACES:,} places")
    _require(size * instance.steps <= MAX_STOCKS, f"places times steps are more than {MAX_STOCKS:,}")
    square = f"{size} rows of {size} numbers, one for each base, plant and customer"
    _require(instance.distances.shape == (size, size), f"distances must have {square}")
    _require(instance.times.shape[1:] == (size, size), f"times must have {square}")
    classes = 1 if instance.is_challenge else _MAX_SPEED_CLASSES
    _require_range(len(instance.times), "the number of speed classes", 1, classes)
    for name in ("distances", "times"):
        matrix = getattr(instance, name)
        _require_amounts(np.where(matrix == np.inf, 0, matrix), name, MAX_LIMIT)
    _require((instance.times == instance.times.round()).all(), "times must be whole minutes")


def _check_fields(instance: Instance, record: Any, ids: dict[str, set[str]]) -> None:
    foreign = _FOREIGN[instance.rules].get(type(record), ())
    for field in attrs.fields(type(record)):
        name, value = field.name, getattr(record, field.name)
        if name in foreign:
            _require(value == field.default, f"the {instance.rules} rules have no {name}")
        if value is None or name == "id" or field.type is bool:
            continue
        if name in _REFERENCES:
            group = _REFERENCES[name]
            for own in value if name == group else [value]:
                _require(str(own) in ids[group], f"there is no {group[:-1]} {own}")
        elif name == "windows":
            for window in value:
                _require(len(window) == 2, f"a window is a start and an end, not {list(window)}")
                _require_range(window[0], "the start of a window", 0, MAX_MINUTES, whole=True)
                _require_range(window[1], "the end of a window", window[0], MAX_LIMIT, whole=True)
        elif name == "orders":
            for order in value:
                _check_fields(instance, order, ids)
                _check_sense(instance, order)
        elif name == "preferred_starts":
            for start in value:
                _require_range(start, "a preferred start", 0, MAX_MINUTES, whole=True)
        elif isinstance(value, np.ndarray):
            fits = value.shape in ((), (instance.steps,))
            _require(fits, f"{name} must be one number or {instance.steps}, one a step, not {value.size}")
            _require_amounts(value, name, MAX_AMOUNT)
        elif name in _MINUTES:
            _require_range(value, name, 0, MAX_MINUTES, whole=True)
        elif name in _TIME_LIMITS:
            _require_range(value, name, 0, MAX_LIMIT, whole=True)
        elif name == "capacity" or name.endswith("_cost"):
            _require_range(value, name, 0, MAX_LIMIT)
        else:
            _require_range(value, name, -MAX_AMOUNT if name in ("x", "y") else 0, MAX_AMOUNT)


def _check_sense(instance: Instance, record: Any) -> None:
    if isinstance(record, Trailer | Plant | Customer) and record.capacity is not None:
        ignored = isinstance(record, Customer) and not instance.has_tank(record)
        for name in () if ignored else ("initial", "safety"):
            value = getattr(record, name, 0)
            _require(value <= record.capacity + 1e-7, f"{name} is {value:g}, above the capacity")
    if isinstance(record, Trailer):
        _require(record.capacity >= 1, "its capacity must be at least 1")
        _require(instance.is_challenge or record.initial % 1 == 0, "its initial load must be a whole number")
    elif isinstance(record, Plant) and record.capacity is None:
        _require(not record.production.any(), "a plant with a production needs a capacity")
    elif isinstance(record, Customer) and instance.is_challenge:
        _require(not (record.forecast and record.orders), "only a customer that calls in can have orders")
    elif isinstance(record, Order):
        _require(record.earliest <= record.latest, "an order's window ends before it starts")
        _require_range(record.flexibility, "flexibility", 0, 100)
    elif isinstance(record, Tractor):
        _require(record.speed_class < len(instance.times), f"there is no speed class {record.speed_class}")
    elif isinstance(record, Driver):
        _require(record.max_drive > 0 and record.layover != 0, "max_drive and layover must be positive")
        if not instance.is_challenge:
            _require(record.max_work and record.max_span, "max_work and max_span are needed")
            checks = instance.pre + instance.post
            _require((record.max_work or 0) > checks, "max_work leaves no time beside the checks")
