"""An instance and a plan in words."""

import textwrap
from typing import Any

from colgen.core.display import figure, percent
from colgen.problems.tdvrp.formats.timetable import time_of_day
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.solution import Plan, Route


def describe(instance: Instance) -> dict[str, Any]:
    facts = {
        "name": instance.name,
        "network": f"{len(instance.nodes)} nodes, {len(instance.roads)} roads",
        "speeds": f"in {len(instance.periods)} periods" if instance.varies else "constant",
        "customers": instance.num_customers,
        "capacity": instance.capacity,
        "fleet": "unlimited" if instance.vehicles is None else f"at most {instance.vehicles}",
        "starts": ", ".join(time_of_day(instance, s) for s in instance.starts) if instance.varies else None,
        "max duration": instance.max_duration,
        "breaks": f"of at least {instance.min_break} minutes" if instance.breaks else "none",
        "rounding": "minutes" if instance.whole_minutes else "none",
    }
    return {name: value for name, value in facts.items() if value is not None}


def driving_without_breaks(instance: Instance, plan: Plan) -> float:
    """Of the quickest plan on its front. That may have a break which delays nothing."""
    return plan.front[-1].duration - float(instance.service_times.sum())


def report(instance: Instance, plan: Plan) -> str:
    lines = []
    if len(plan.front) > 1:
        least, quickest = plan.front[0], plan.front[-1]
        plain = driving_without_breaks(instance, plan)
        saved = plain - least.driving
        lines.append(
            f"Breaks save {figure(saved)} minutes of driving, or {percent(saved / plain)}, and "
            f"the routes then last {figure(least.duration - quickest.duration)} minutes longer."
        )
    lines += ["In a path, a customer that is served stands in brackets.", ""]
    for number, route in enumerate(plan.routes, 1):
        facts = ", ".join(
            f"{name} {figure(getattr(route, name))}" for name in ("driving", "duration", "load")
        )
        lines.append(f"Route {number}: starts at {time_of_day(instance, route.start)}, {facts}")
        path = textwrap.fill(_path(instance, route), 100, initial_indent="    ", subsequent_indent="    ")
        lines.append(path.replace("\0", " "))
    return "\n".join(lines)


def _path(instance: Instance, route: Route) -> str:
    """A break or a name is never broken across lines."""
    words, breaks = [], {pause.end: pause for pause in route.breaks or ()}
    for place, (node, departure) in enumerate(zip(route.path, [*route.departures, -1], strict=True)):
        word = f"[{node}]" if place in route.serves_at else str(node)
        if pause := breaks.pop(departure, None):
            word += f" (break {time_of_day(instance, pause.begin)} to {time_of_day(instance, pause.end)})"
        words.append(word.replace(" ", "\0"))
    return " - ".join(words)
