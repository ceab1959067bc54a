"""The rolling horizon: plan some days, keep the shifts that start on the first, and move on by a day."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.problems.bulk_irp.instance import DAY, Instance
from colgen.problems.bulk_irp.records import Customer, Plant, Trailer, Windows
from colgen.problems.bulk_irp.solution import Operation, Plan, Rest, Shift, with_hitching
from colgen.problems.bulk_irp.stocks import levels_of, visits_of, within


def roll(instance: Instance, lookahead: int, replan: Callable[[Instance, Plan, int], Plan]) -> Iterator[Plan]:
    """Yields the plan so far after each day. The last plan, which reaches the horizon's end, is kept whole.

    `replan` gets the coming days as an instance, the rest of yesterday's plan, and the plans left to make.
    """
    if instance.is_challenge or DAY % instance.step:
        raise InputError("a rolling horizon needs the thesis' rules, and a step that divides a day")
    if lookahead * DAY < instance.horizon - instance.counted_until + DAY:
        raise InputError("the lookahead must be at least a day longer than the longest max_span")
    days = max(0, -(-instance.horizon // DAY) - lookahead) + 1
    frozen: list[Shift] = []
    open_shifts: list[Shift] = []
    for day in range(days):
        now = day * DAY
        coming = _coming(instance, Plan(frozen), now, min(now + lookahead * DAY, instance.horizon))
        planned = _delayed(replan(coming, Plan(_delayed(open_shifts, -now)), days - day).shifts, now)
        frozen += [shift for shift in planned if shift.start < now + DAY]
        open_shifts = [shift for shift in planned if shift.start >= now + DAY]
        plan = Plan(frozen + open_shifts)
        yield with_hitching(plan) if instance.hitching else plan


def _delayed(shifts: Iterable[Shift], minutes: int) -> list[Shift]:
    return [
        attrs.evolve(
            shift,
            start=shift.start + minutes,
            end=(shift.end or 0) + minutes,
            operations=[attrs.evolve(own, arrival=own.arrival + minutes) for own in shift.operations],
            rests=[Rest(rest.start + minutes, rest.end + minutes) for rest in shift.rests],
        )
        for shift in shifts
    ]


def _coming(instance: Instance, frozen: Plan, now: int, end: int) -> Instance:
    """The minutes from `now` to `end`, as an instance of their own."""
    steps = slice(now // instance.step, end // instance.step)
    levels, visits = levels_of(instance, frozen), visits_of(instance, frozen)
    sites: list[Any] = []
    for place, site in enumerate(instance.places[instance.first_plant :], instance.first_plant):
        level = levels[place, steps.start - 1] if now else site.initial
        to_come = [visit for visit in visits[place] if visit.arrival >= now]
        flows, opens = instance.flows[place, steps].copy(), now
        if isinstance(site, Plant):
            changes = _plant_changes(site, level, flows, sum(visit.quantity for visit in to_come))
        else:
            if to_come:  # it takes nothing new until its frozen deliveries are in
                last = max(visit.arrival for visit in to_come) // instance.step
                level, opens, flows[: last + 1 - steps.start] = (
                    levels[place, last],
                    (last + 1) * instance.step,
                    0,
                )
            changes = {"initial": level, "consumption": flows, "orders": _orders(site, visits[place], now)}
        sites.append(attrs.evolve(site, windows=_windows(instance, site, now, opens, end), **changes))
    resources: dict[str, Any] = {}
    for kind in ("driver", "tractor", "trailer"):
        resources[f"{kind}s"] = [
            _resource(
                instance,
                own,
                [s for s in frozen.in_order() if str(getattr(s, kind)) == str(own.id)],
                now,
                end,
            )
            for own in getattr(instance, f"{kind}s")
        ]
    plants, customers = sites[: len(instance.plants)], sites[len(instance.plants) :]
    return attrs.evolve(
        instance, steps=steps.stop - steps.start, plants=plants, customers=customers, **resources
    )


def _windows(instance: Instance, record: Any, now: int, opens: int, end: int) -> Windows:
    clipped = ((max(first, opens) - now, min(last, end) - now) for first, last in instance.windows_of(record))
    return tuple(window for window in clipped if window[0] <= window[1])


def _plant_changes(plant: Plant, level: float, production: np.ndarray, promised: float) -> dict[str, Any]:
    """What frozen shifts have yet to load is set aside, with its room in the tank."""
    if plant.capacity is None:
        return {}
    free = np.maximum(level - promised + np.r_[0, production.cumsum()], 0)
    return {"initial": free[0], "production": np.diff(free), "capacity": max(plant.capacity - promised, 0.0)}


def _orders(customer: Customer, visits: list[Operation], now: int) -> tuple[Any, ...]:
    return tuple(
        attrs.evolve(order, earliest=max(order.earliest - now, 0), latest=order.latest - now)
        for order in customer.orders
        if order.latest >= now and all(visit.quantity < order.quantity for visit in within(order, visits))
    )


def _resource(instance: Instance, own: Any, shifts: list[Shift], now: int, end: int) -> Any:
    free = max([now, *((shift.end or 0) + getattr(own, "min_rest", 0) for shift in shifts)])
    changes: dict[str, Any] = {"windows": _windows(instance, own, now, free, end)}
    if isinstance(own, Trailer):
        changes["initial"] = own.initial
        for operation in (operation for shift in shifts for operation in shift.operations):
            loads = changes["just_loaded"] = instance.place_of[str(operation.site)] < instance.first_customer
            changes["initial"] += operation.quantity if loads else -operation.quantity
            changes |= {"last_plant": operation.site} if loads else {}
    elif getattr(own, "preferred_starts", ()):
        changes |= _preferred(instance, own, changes["windows"], now)
    return attrs.evolve(own, **changes)


def _preferred(instance: Instance, driver: Any, windows: tuple, now: int) -> dict[str, Any]:
    """A window that the clipping has robbed of its preferred starts would allow any start, so it goes."""

    def holds_one(first: int, last: int) -> bool:
        return any(first <= start <= last for start in driver.preferred_starts)

    strict = [window for window in instance.windows_of(driver) if holds_one(*window)]
    kept = (
        (first, last)
        for first, last in windows
        if holds_one(first + now, last + now)
        or not any(opens <= first + now <= closes for opens, closes in strict)
    )
    return {
        "windows": tuple(kept),
        "preferred_starts": tuple(s - now for s in driver.preferred_starts if s >= now),
    }
