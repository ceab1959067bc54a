"""An instance and a plan in words."""

import textwrap
from collections.abc import Iterator
from typing import Any

from colgen.core.display import figure, percent
from colgen.problems.bulk_irp.bounds import ratio_bound, unavoidable_stockouts
from colgen.problems.bulk_irp.checker import check, deliveries, shift_costs
from colgen.problems.bulk_irp.instance import DAY, Instance
from colgen.problems.bulk_irp.solution import Plan, Shift
from colgen.problems.bulk_irp.stocks import hours_of, levels_of, missed_orders, stockouts


def describe(instance: Instance) -> dict[str, Any]:
    groups = ("customers", "plants", "bases", "drivers", "tractors", "trailers")
    counts = {group: len(getattr(instance, group)) for group in groups if getattr(instance, group)}
    orders = sum(len(customer.orders) for customer in instance.customers)
    return {
        "name": instance.name,
        "rules": instance.rules,
        "days": instance.horizon / DAY,
        **counts,
        "orders": orders,
    }


def _clock(minute: int) -> str:
    return f"day {minute // DAY + 1} {minute % DAY // 60:02}:{minute % 60:02}"


def report(instance: Instance, plan: Plan) -> str:
    cost, delivered = sum(shift_costs(instance, plan)), sum(deliveries(instance, plan))
    lines = [f"{len(plan.shifts)} shifts deliver {delivered:,.0f} kg at a cost of {cost:,.2f}."]
    missed, short, ratio = check(instance, plan).objectives.values()
    if ratio and not missed and not short:
        bound = ratio_bound(instance)
        lines.append(
            f"The thesis' bound on the ratio is {figure(bound, 6)}, a gap of {percent(1 - bound / ratio)}."
        )
    lines += [*_shortfalls(instance, plan), "", "Stops are listed as site:kilograms, with + for a loading."]
    for number, shift in enumerate(plan.shifts):
        lines += _shift_lines(instance, number, shift)
    return "\n".join(lines)


def _shortfalls(instance: Instance, plan: Plan) -> Iterator[str]:
    short = stockouts(instance, levels_of(instance, plan))
    forced = unavoidable_stockouts(instance) if short else {}
    for customer, steps in short.items():
        proof = f" No plan avoids {hours_of(instance, forced[customer])}." if customer in forced else ""
        yield f"Customer {customer.id} is below its safety level in {hours_of(instance, steps)}.{proof}"
    for customer, order in missed_orders(instance, plan):
        window = f"{_clock(order.earliest)} to {_clock(order.latest)}"
        yield f"Customer {customer.id} misses its order of {order.quantity:,.0f} kg, for {window}."


def _shift_lines(instance: Instance, number: int, shift: Shift) -> list[str]:
    tractor = "" if shift.tractor is None else f", tractor {shift.tractor}"
    period = _clock(shift.start) + ("" if shift.end is None else f" to {_clock(shift.end)}")
    notes = f", rests: {len(shift.rests)}" * bool(shift.rests) + ", hitches" * bool(shift.hitches)
    stops = " ".join(
        f"{own.site}:{'+' * (instance.place_of[str(own.site)] < instance.first_customer)}{own.quantity:.0f}"
        for own in shift.operations
    )
    return [
        f"Shift {number}: driver {shift.driver}{tractor}, trailer {shift.trailer}, {period}{notes}",
        textwrap.fill(stops, 100, initial_indent="    ", subsequent_indent="    "),
    ]
