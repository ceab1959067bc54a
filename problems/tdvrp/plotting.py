"""Draws the map, the routes' days, and the front."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.display import figure as number
from colgen.files.maps import route_colour, scaled_positions
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.files.values import as_id
from colgen.problems.tdvrp.checker import road_time
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.solution import Plan
from colgen.stages.fronts import draw_front

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS = 60
_MOST_ROADS_OF_A_NODE = 8  # on average; a denser graph is no map, and is left out


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """Returns a matplotlib figure, and saves it if there is a path."""
    beside = ["days"] * bool(plan and instance.varies) + ["front"] * bool(plan and len(plan.front) > 1)
    figure = new_figure(15 if beside else 9, 8)
    rows: Any = [["map", name] for name in beside] or [["map"]]
    panels = figure.subplot_mosaic(rows)
    _draw_map(panels["map"], instance, plan or Plan(()))
    title = literal(instance.name)
    if plan:
        title += f": routes {len(plan.routes)}, driving {number(plan.driving, 7)}"
        title += f", duration {number(plan.duration, 7)}"
    if plan and "days" in panels:
        _draw_days(panels["days"], instance, plan)
    if plan and "front" in panels:
        draw_front(panels["front"], [(point.driving, point.duration) for point in plan.front], "front")
        panels["front"].set(xlabel="driving (minutes)", ylabel="duration of all routes (minutes)")
    figure.suptitle(title)
    return finished(figure, path)


def _positions(instance: Instance) -> np.ndarray:
    """By node: its coordinates or, if any are missing, places whose distances resemble those on the roads."""
    if all(node in instance.coordinates for node in instance.nodes):
        return np.array([instance.coordinates[node] for node in instance.nodes])
    from scipy.sparse.csgraph import dijkstra

    return scaled_positions(dijkstra(instance.graph(), directed=False))


def _draw_map(axes: Axes, instance: Instance, plan: Plan) -> None:
    from matplotlib.collections import LineCollection

    places, size = _positions(instance), instance.num_customers + 1
    if len(instance.roads) <= _MOST_ROADS_OF_A_NODE * len(places):
        roads = np.stack((places[instance.tails], places[instance.heads]), axis=1)[instance.is_open]
        axes.add_collection(LineCollection(list(roads), colors="#d8d8d8", linewidths=1, zorder=1))
    lane = 0.002 * np.ptp(places, axis=0).max()

    def at(nodes: Any) -> np.ndarray:
        return places[[instance.index_of[as_id(node)] for node in nodes]].T

    axes.plot(*places[1:size].T, "o", color="grey", markersize=4, label="customer")
    for index, route in enumerate(plan.routes):
        # Routes share roads, so each keeps a little aside.
        axes.plot(*(at(route.path) + lane * (index % 5 - 2)), color=route_colour(index), linewidth=1.4)
        axes.plot(*at(route.stops), "o", color=route_colour(index), markersize=6)
    if pauses := [pause.node for route in plan.routes for pause in route.breaks or ()]:
        axes.plot(*at(pauses), "D", color="black", markerfacecolor="none", markersize=8, label="break")
    axes.plot(*places[0], "s", color="black", markersize=9, label="depot")
    for node, place in zip(instance.nodes[:size] if size <= _MOST_LABELS else (), places, strict=False):
        axes.annotate(literal(node), place, xytext=(5, 5), textcoords="offset points", fontsize=7)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    axes.set_aspect("equal")
    axes.set_axis_off()


def _draw_days(axes: Axes, instance: Instance, plan: Plan) -> None:
    for index, route in enumerate(plan.routes):
        path = [instance.index_of[as_id(node)] for node in route.path]
        steps = zip(instance.roads_along(path), route.departures, strict=True)
        drives = np.array([(time, road_time(instance, road, time)) for road, time in steps])
        services = [
            (drives[place - 1].sum(), instance.service_times[path[place] - 1]) for place in route.serves_at
        ]
        axes.plot(
            np.array([route.start, drives[-1].sum()]) / 60, [index + 1] * 2, ":", color="black", zorder=0
        )
        for spans, colour in ((drives, route_colour(index)), (np.reshape(services, (-1, 2)), "#c8c8c8")):
            axes.broken_barh((spans / 60).tolist(), (index + 0.7, 0.6), facecolors=colour)
    axes.set(xlabel="hour: driving in colour, service in grey, breaks dotted", ylabel="route")
    axes.set_yticks(range(1, len(plan.routes) + 1, 1 + len(plan.routes) // 20))
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
