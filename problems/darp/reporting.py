"""An instance and a plan in words."""

from typing import Any

from colgen.core.display import figure
from colgen.problems.darp.formats.timetable import COLUMNS, timetable_rows
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.solution import Plan


def describe(instance: Instance) -> dict[str, Any]:
    facts = {
        "name": instance.name,
        "requests": instance.num_requests,
        "capacity": instance.capacity,
        "fleet": "unlimited" if instance.vehicles is None else f"at most {instance.vehicles}",
    }
    if (random := instance.uncertainty) is not None:
        facts["travel times"] = (
            f"deviation {random.deviation:g}, policy {random.policy}, by {random.estimator}"
        )
    return facts


def report(instance: Instance, plan: Plan) -> str:
    rows = [tuple(name.replace("_", " ") for name in COLUMNS), *timetable_rows(instance, plan)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    header, *stops = ("  ".join(map(str.rjust, row[1:], widths[1:])).rstrip() for row in rows)
    lines = []
    for number, route in enumerate(plan.routes, 1):
        lines += [
            f"Vehicle {number}: {len(route.stops) // 2} requests, distance {figure(route.distance, 7)}",
            header,
        ]
        lines += [line for row, line in zip(rows[1:], stops, strict=True) if row[0] == str(number)] + [""]
    return "\n".join(lines)
