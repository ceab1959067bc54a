"""The route as a chart of position against the distance travelled."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from colgen.core.errors import InputError
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.line_tsp.checker import check
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.line_tsp.solution import Route, positions_of
from colgen.problems.linear_sites.precedences import topological_order

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES, _MOST_ARCS = 40, 3_000


def plot(instance: Instance, route: Route | None = None, path: FilePath | None = None) -> Figure:
    """Thin lines are precedences. Without a route, points stand in some order that these allow."""
    figure = new_figure(10, 7)
    axes = figure.subplots()
    if route is None:
        stops = [instance.points[own].id for own in topological_order(len(instance.points), instance.arcs)]
        positions = positions_of(instance, stops)
        heights = np.arange(len(positions), dtype=float)
        axes.set(title=literal(instance.name), ylabel="rank in a feasible order")
    elif (verdict := check(instance, route)).cost is None:
        raise InputError(f"the route cannot be drawn: {verdict.violations[0]}")
    else:
        stops, positions = list(route.stops), positions_of(instance, route.stops)
        heights = np.abs(np.diff(positions, prepend=instance.start)).cumsum()
        axes.plot(positions, heights, color="C0")
        axes.set(title=f"{literal(instance.name)}: length {verdict.cost:.8g}", ylabel="distance travelled")
    rank = {str(own): index for index, own in enumerate(stops, 1)}
    arcs = np.array(
        [[rank[str(instance.points[own].id)] for own in arc] for arc in instance.arcs[:_MOST_ARCS]], int
    )
    axes.plot(positions[arcs].T, heights[arcs].T, color="0.8", linewidth=0.5, zorder=0)
    axes.plot(positions[1:], heights[1:], "o", color="C0", markersize=4)
    axes.plot(instance.start, 0, "ks")
    names: dict[tuple[float, float], list[str]] = {}
    for own, index in rank.items() if len(rank) <= _MOST_NAMES else ():
        names.setdefault((positions[index], heights[index]), []).append(literal(own))
    for place, own_names in names.items():
        axes.annotate(", ".join(own_names), place, xytext=(4, -9), textcoords="offset points", fontsize=7)
    axes.set_xlabel("position")
    return finished(figure, path)
