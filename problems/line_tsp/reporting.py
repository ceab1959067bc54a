"""An instance and a route in words."""

import textwrap
from typing import Any

from colgen.core.display import figure
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.line_tsp.solution import Route, positions_of


def describe(instance: Instance) -> dict[str, Any]:
    return {
        "name": instance.name,
        "points": len(instance.points),
        "precedences": len(instance.arcs),
        "positions": len({point.position for point in instance.points}),
        "start": instance.start,
    }


def report(instance: Instance, route: Route) -> str:
    """A paragraph for each sweep in one direction."""
    path = positions_of(instance, route.stops).tolist()
    lines, first, direction = [], 0, 0.0
    for index in range(len(path)):
        step = path[index + 1] - path[index] if index + 1 < len(path) else None
        if step is None or step * direction < 0:
            stops = ", ".join(map(str, route.stops[first:index]))
            lines.append(f"From {figure(path[first])} to {figure(path[index])}:")
            lines.append(textwrap.fill(stops, 100, initial_indent="    ", subsequent_indent="    "))
            first = index
        direction = step or direction
    return "\n".join(lines)
