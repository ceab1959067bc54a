"""A plan of shifts."""

import attrs

from colgen.core.records import as_tuple
from colgen.files.values import Id


@attrs.frozen
class Operation:
    """A stop at which a shift loads or delivers a quantity."""

    site: Id
    arrival: int
    """The minute at which the service begins."""
    quantity: float
    """Loaded at a plant, or delivered to a customer. It is never negative."""


@attrs.frozen
class Rest:
    """A driver's pause within a shift."""

    start: int
    end: int


@attrs.frozen(kw_only=True)
class Shift:
    """The challenge has no tractors, and its rules derive `end` and `rests`, which may then be left out."""

    driver: Id
    tractor: Id | None = None
    trailer: Id
    start: int
    end: int | None = None
    operations: tuple[Operation, ...] = attrs.field(converter=as_tuple)
    rests: tuple[Rest, ...] = attrs.field(default=(), converter=as_tuple)
    hitches: bool | None = None
    """Whether its tractor last pulled another trailer, or its trailer was last pulled by another tractor."""


@attrs.frozen
class Plan:
    """The shifts of the whole horizon."""

    shifts: tuple[Shift, ...] = attrs.field(default=(), converter=as_tuple)

    def in_order(self) -> list[Shift]:
        return sorted(self.shifts, key=lambda shift: shift.start)


def with_hitching(plan: Plan) -> Plan:
    """Sets each shift's `hitches`. The first shift of a tractor or of a trailer has it."""
    pulled: dict[str, str] = {}
    pulled_by: dict[str, str] = {}
    shifts = []
    for shift in plan.in_order():
        tractor, trailer = str(shift.tractor), str(shift.trailer)
        hitches = pulled.get(tractor) != trailer or pulled_by.get(trailer) != tractor
        pulled[tractor], pulled_by[trailer] = trailer, tractor
        shifts.append(attrs.evolve(shift, hitches=hitches))
    return Plan(shifts)
