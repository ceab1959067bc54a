"""A periodic instance and its plan, in words and as maps."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from colgen.core.display import figure as number
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.carp.interface import LEGEND, describe_network, draw_map, layout, route_lines
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.solution import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def describe(instance: Instance) -> dict[str, Any]:
    limit = instance.base.vehicles
    first = (
        f"vehicles above {limit}"
        if instance.objective == "excess"
        else "vehicles" + f" (at most {limit})" * bool(limit)
    )
    facts = describe_network(instance.base) | {
        "horizon": f"{instance.days} days, {'cyclic' if instance.is_cyclic else 'linear'}, with work on "
        + " ".join(map(str, instance.open_days)),
        "services": int(instance.frequencies.sum()),
        "demands": instance.demands + ", with scaled service costs" * instance.scaled_service,
        "minimising": f"{number(instance.vehicle_weight, 15)} x {first} + total cost",
        "note": instance.note or None,
    }
    return {name: value for name, value in facts.items() if value is not None}


def report(instance: Instance, plan: Plan) -> str:
    lines = [LEGEND]
    for day in instance.open_days:
        lines += ["", f"Day {day}", *(route_lines(plan.on(day)) or ["No routes."])]
    return "\n".join(lines)


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """A map for each working day. Returns a matplotlib figure, and saves it if there is a path."""
    days, places = instance.open_days if plan else (0,), layout(instance.base)
    columns = math.ceil(math.sqrt(len(days)))
    rows = math.ceil(len(days) / columns)
    figure = new_figure(min(24, 3 + 4.5 * columns), min(20, 2 + 3.5 * rows))
    for position, day in enumerate(days, 1):
        axes, routes = figure.add_subplot(rows, columns, position), plan.on(day) if plan else []
        draw_map(axes, instance.base, places, routes)
        axes.set_title(f"Day {day}" if plan else "", fontsize=10)
    figure.suptitle(
        literal(instance.name) + (f": vehicles {plan.vehicles}, cost {number(plan.cost)}" if plan else "")
    )
    return finished(figure, path)
