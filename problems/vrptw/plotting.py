"""Draws the routes, and each vehicle's stacks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from colgen.core.display import figure as number
from colgen.files.maps import route_colour, scaled_positions
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.solution import Plan, Route, vertices_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEAVY, _LIGHT = "#44546a", "#ffd98a"
_MOST_LABELS = 120
_MOST_DRAWN_STACKS = 120  # beyond this, equal stacks are drawn as one block


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """Returns a matplotlib figure, and saves it if there is a path."""
    routes = plan.routes if plan else ()
    stacked = any(route.stacks for route in routes)
    figure = new_figure(15 if stacked else 8, min(24, max(7.5, 0.42 * len(routes) * stacked)))
    panels = figure.subplots(1, 1 + stacked, squeeze=False)[0]
    _draw_map(panels[0], instance, vertices_of(instance, plan) if plan else [])
    if stacked:
        _draw_holds(panels[1], instance, routes)
    totals = f": {len(routes)} routes, cost {number(plan.cost)}" if plan else ""
    figure.suptitle(literal(instance.name) + totals)
    return finished(figure, path)


def _positions(instance: Instance) -> np.ndarray:
    return scaled_positions(instance.distances) if instance.coordinates is None else instance.coordinates


def _draw_map(axes: Axes, instance: Instance, routes: list[list[int]]) -> None:
    points = _positions(instance)
    for index, route in enumerate(routes):
        path, colour = points[[0, *route, 0]], route_colour(index)
        axes.plot(*path[1:-1].T, color=colour, linewidth=1.8)
        axes.plot(*path[-2:].T, color=colour, linewidth=0.9, linestyle=":")
        arrow = {"arrowstyle": "->", "color": colour, "linewidth": 0.9, "shrinkB": 4}
        axes.annotate("", tuple(path[1]), tuple(path[0]), arrowprops=arrow)
    fragile = instance.stack_height > 1
    light = instance.light[1:] & fragile
    x, y = points[1:].T
    size = 36 if len(points) <= _MOST_LABELS else 10
    axes.scatter(x[~light], y[~light], size, _HEAVY, zorder=3, label="heavy" if fragile else "customer")
    if fragile:
        axes.scatter(x[light], y[light], size, _LIGHT, edgecolors=_HEAVY, zorder=3, label="light")
    axes.scatter(points[0, 0], points[0, 1], 90, "black", marker="s", zorder=4, label="depot")
    if len(points) <= _MOST_LABELS:
        for own, point in zip(instance.ids[1:], points[1:], strict=True):
            axes.annotate(literal(own), tuple(point), (4, 4), textcoords="offset points", fontsize=7)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.04), ncols=3, frameon=False)
    axes.set_title("Routes" if instance.coordinates is not None else "Routes, placed by their distances")


def _draw_holds(axes: Axes, instance: Instance, routes: tuple[Route, ...]) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Rectangle

    width, item = instance.num_stacks, 0.8 / instance.stack_height
    boxes, colours = [], []
    for index, route in enumerate(routes):
        floor, left = -index - 0.4, 0
        axes.add_patch(
            Rectangle(
                (0, floor), width, 0.8, fill=False, edgecolor=route_colour(index), linewidth=2, zorder=2
            )
        )
        for stack in route.stacks or ():
            bottom = floor
            step = 1 if width <= _MOST_DRAWN_STACKS else stack.copies
            for pile in stack.piles:
                for x in range(left, left + stack.copies, step):
                    boxes.append(Rectangle((x, bottom), step, pile.items * item))
                    colours.append(_LIGHT if pile.light else _HEAVY)
                if stack.copies / width >= len(str(pile.customer)) / 110 and pile.items * item > 0.19:
                    x_middle, y_middle = left + stack.copies / 2, bottom + pile.items * item / 2
                    ink, ground = ("black", _LIGHT) if pile.light else ("white", _HEAVY)
                    label = axes.text(x_middle, y_middle, literal(pile.customer), color=ink, fontsize=6.5)
                    label.set(ha="center", va="center", bbox={"facecolor": ground, "linewidth": 0, "pad": 0})
                bottom += pile.items * item
            left += stack.copies
    axes.add_collection(PatchCollection(boxes, facecolors=colours, edgecolors="white", linewidths=0.5))
    axes.set_yticks(-np.arange(len(routes)), [f"route {index + 1}" for index in range(len(routes))])
    axes.set(
        xlim=(-0.01 * width, 1.01 * width), ylim=(0.4 - len(routes), 0.6), xlabel="stack", frame_on=False
    )
    axes.tick_params(left=False)
    axes.locator_params(axis="x", integer=True)
    axes.set_title("Stacks, with each item's customer")
