"""Streets and turns, as a user states them."""

import math
import numbers
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.files.values import Id, as_id

MAX_VALUE = 1e18


def amount(value: Any, what: str, infinite: bool = False) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not (0 <= value <= MAX_VALUE or (infinite and value == math.inf)):
        wanted = f"a number from 0 to {MAX_VALUE:g}" + " or inf" * infinite
        raise InputError(f"{what} must be {wanted}, not {value!r:.40}")
    return float(value)


def _cost_or_closed(value: float | None) -> float:
    return math.inf if value is None else value


@attrs.frozen
class Street:
    """A two-way street is served once, in either direction. If its sides are served apart, give two one-way.

    `cost` is that of passing without serving, and `service_cost` replaces it on the pass that serves.
    An infinite cost closes the street, or one direction of it; so does a `cost` of None.
    """

    start: Id = attrs.field(converter=as_id)
    end: Id = attrs.field(converter=as_id)
    cost: float = attrs.field(converter=_cost_or_closed)
    demand: float = 0.0
    one_way: bool = attrs.field(default=False, kw_only=True)
    required: bool | None = attrs.field(default=None, kw_only=True)
    """By default, whether it has a demand."""
    service_cost: float | None = attrs.field(default=None, kw_only=True)
    reverse_cost: float | None = attrs.field(default=None, kw_only=True)
    """From `end` to `start`, if that differs."""
    reverse_service_cost: float | None = attrs.field(default=None, kw_only=True)
    """By default, serving adds as much as in the other direction."""
    name: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        for field in ("cost", "demand", "service_cost", "reverse_cost", "reverse_service_cost"):
            if getattr(self, field) is not None or field in ("cost", "demand"):
                amount(getattr(self, field), f"the {field.replace('_', ' ')} of {self}", field != "demand")
        if self.demand and not self.is_task:
            raise InputError(f"{self} has a demand, so it must be required")
        if self.one_way and (self.reverse_cost, self.reverse_service_cost) != (None, None):
            raise InputError(f"{self} is one-way, so it cannot have a reverse cost")
        if self.is_task:
            self._check_service()

    def _check_service(self) -> None:
        lacks_extra = self.cost == math.inf and self.service_cost is not None
        if lacks_extra and True in self.directions and self.reverse_service_cost is None:
            raise InputError(f"{self} is closed from its start, so it needs a reverse service cost")
        if all(self.serving(reverse) == math.inf for reverse in self.directions):
            raise InputError(f"{self} is required, but it is closed")
        if any(self.serving(reverse) < self.passing(reverse) for reverse in self.directions):
            raise InputError(
                f"{self} costs less to serve than to pass: the service cost includes the driving"
            )

    @property
    def directions(self) -> tuple[bool, ...]:
        """Those that are open, each as whether it is the reverse."""
        stated = (False,) if self.one_way else (False, True)
        return tuple(reverse for reverse in stated if self.passing(reverse) < math.inf)

    @property
    def is_task(self) -> bool:
        return self.demand > 0 if self.required is None else bool(self.required)

    def passing(self, reverse: bool = False) -> float:
        return float(self.reverse_cost if reverse and self.reverse_cost is not None else self.cost)

    def serving(self, reverse: bool = False) -> float:
        if self.passing(reverse) == math.inf:
            return math.inf
        if reverse and self.reverse_service_cost is not None:
            return float(self.reverse_service_cost)
        if self.service_cost is None:
            return self.passing(reverse)
        if not reverse or self.cost == math.inf:
            return float(self.service_cost)
        return math.fsum((self.service_cost, self.passing(reverse), -self.cost))

    def __str__(self) -> str:
        ends = f"{self.start}{'>' if self.one_way else '-'}{self.end}"
        return f"street {self.name} ({ends})" if self.name else f"street {ends}"


@attrs.frozen
class Turn:
    """From `start` over `via` to `end`. Among parallel streets it concerns all, unless some are named."""

    start: Id = attrs.field(converter=as_id)
    via: Id = attrs.field(converter=as_id)
    end: Id = attrs.field(converter=as_id)
    penalty: float = 0.0
    forbidden: bool = attrs.field(default=False, kw_only=True)
    from_street: Id | None = attrs.field(default=None, kw_only=True)
    """A street's name, or its number from 1."""
    to_street: Id | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        amount(self.penalty, f"the penalty of {self}", infinite=True)

    def __str__(self) -> str:
        return f"the turn {self.start}>{self.via}>{self.end}"
