"""Draws the map, the time chart and, if the plan has one, the front."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.display import figure as number
from colgen.files.clock import shown
from colgen.files.maps import route_colour, scaled_positions
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.solution import Plan, nodes_of, plan_of, stated_times
from colgen.stages.fronts import draw_front

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 40


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """Returns a matplotlib figure, and saves it if there is a path."""
    rows: Any = [["map", "time"] if plan else ["map"], *([["front", "front"]] if plan and plan.front else [])]
    figure = new_figure(16 if plan else 8, 3 + 4.5 * len(rows))
    panels = figure.subplot_mosaic(
        rows, width_ratios=[2, 3][: len(rows[0])], height_ratios=[5, 3][: len(rows)]
    )
    _draw_map(panels["map"], instance, nodes_of(instance, plan) if plan else [])
    title = literal(instance.name)
    if plan:
        _draw_times(panels["time"], instance, plan)
        title += f": {len(plan.routes)} routes, cost {number(plan.cost, 7)}"
        title += "" if plan.robustness is None else f", robustness {plan.robustness:.1%}"
    if plan and plan.front:
        axes, costs = panels["front"], [point.cost for point in plan.front]
        draw_front(axes, [(point.cost, point.rho) for point in plan.front], "rho", plan.deterministic_bound)
        axes.plot(costs, [point.robustness for point in plan.front], "x", label="robustness")
        axes.set(xlabel="cost", ylim=(-0.03, 1.03))
        axes.legend(loc="lower right")
    figure.suptitle(title)
    return finished(figure, path)


def _draw_map(axes: Axes, instance: Instance, routes: list[list[int]]) -> None:
    points = scaled_positions(instance.distances) if instance.coordinates is None else instance.coordinates
    count = instance.num_requests
    pickups, deliveries = points[1 : count + 1], points[count + 1 : -1]
    for index, route in enumerate(routes):
        axes.plot(*points[[0, *route, -1]].T, color=route_colour(index), linewidth=1.2)
    for trip in zip(pickups, deliveries, strict=True) if not routes else ():
        axes.plot(*np.transpose(trip), color="lightgrey", linewidth=0.8)
    axes.plot(*pickups.T, "^", color="black", markersize=5, label="pickup")
    axes.plot(*deliveries.T, "v", color="black", markerfacecolor="white", markersize=5, label="delivery")
    axes.plot(*points[[0, -1]].T, "s", color="crimson", markersize=8, label="depot")
    names: dict[tuple[float, float], list[str]] = {}
    for node in range(1, instance.end_depot if count <= _MOST_LABELS else 0):
        names.setdefault(tuple(points[node].round(6)), []).append(literal(instance.ids[(node - 1) % count]))
    for point, here in names.items():
        axes.annotate(
            textwrap.fill(" ".join(here), 16), point, (4, 4), textcoords="offset points", fontsize=7
        )
    axes.set_aspect("equal", "datalim")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=3, frameon=False)


def _draw_times(axes: Axes, instance: Instance, plan: Plan) -> None:
    """A band for each vehicle, and in it a bar for each ride."""
    count = instance.num_requests
    for index, (route, nodes) in enumerate(zip(plan.routes, nodes_of(instance, plan), strict=True)):
        timed = plan_of(instance, [nodes]).routes[0] if nodes and route.times is None else route
        if (times := stated_times(instance, timed, nodes)) is None:
            continue
        at, colour = dict(zip(nodes, times[1:], strict=False)), route_colour(index)
        axes.barh(index + 1, times[-1] - times[0], 0.86, times[0], color=colour, alpha=0.15)
        seats: list[float] = []  # when each line of the band is free again
        rides = []
        for pickup in (node for node in nodes if node <= count):
            seat = next((seat for seat, free in enumerate(seats) if free < at[pickup]), len(seats))
            seats[seat : seat + 1] = [at[pickup + count]]
            rides.append((pickup, seat))
        for pickup, seat in rides:
            level, span = index + 0.6 + 0.8 * (seat + 0.5) / len(seats), (at[pickup], at[pickup + count])
            axes.barh(level, span[1] - span[0], min(0.2, 0.7 / len(seats)), span[0], color=colour)
            if count <= _MOST_LABELS:
                axes.text(
                    sum(span) / 2,
                    level,
                    literal(instance.ids[pickup - 1]),
                    fontsize=7,
                    ha="center",
                    va="center",
                )
    if instance.clock:
        from matplotlib.ticker import MultipleLocator

        axes.xaxis.set_major_locator(MultipleLocator(30 * (1 + np.ptp(axes.get_xlim()) // 360)))
        axes.xaxis.set_major_formatter(lambda minutes, _: shown(minutes, True)[:-3])
    axes.use_sticky_edges = False
    axes.set(xlabel="time", ylabel="vehicle", yticks=range(1, len(plan.routes) + 1))
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
