"""The panels in use on each day, against the stock."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.maps import route_colour
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.formwork.checker import check
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.solution import Plan, counts_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ACROSS, _MOST_LABELS = 5, 15


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """Each day's length of panels by type, above a chart for each type. Without a plan, the walls."""
    days = np.arange(len(instance.days))
    walls = np.bincount(instance.day_of, [wall.length for wall in instance.walls])
    if plan is None:
        figure = new_figure(10, 4)
        chart = figure.subplots()
        chart.bar(days, walls, color="0.6")
        _label_days(chart, instance, _MOST_LABELS)
        chart.set(title=literal(instance.name), xlabel="day", ylabel="length of walls")
        return finished(figure, path)
    if (verdict := check(instance, plan)).cost is None:
        raise InputError(f"the plan cannot be drawn: {verdict.violations[0]}")
    usage = instance.usage(counts_of(instance, plan))
    rented = np.flatnonzero(usage.any(axis=0)).tolist()
    down = math.ceil(len(rented) / _ACROSS)
    figure = new_figure(12, 4.5 + 1.8 * down)
    grid = figure.add_gridspec(down + 1, _ACROSS, height_ratios=[2.5] + [1] * down)
    top, below = figure.add_subplot(grid[0, :]), np.zeros(len(days))
    for place, own in enumerate(rented):
        panel, used, colour = instance.panels[own], usage[:, own], route_colour(own)
        top.bar(days, used * panel.longest, bottom=below, color=colour)
        below = below + used * panel.longest
        axes: Any = figure.add_subplot(grid[1 + place // _ACROSS, place % _ACROSS])
        axes.bar(days, used.max(), color="0.92")
        axes.bar(days, used, color=colour)
        axes.set_title(f"{literal(panel.id)}: {used.max()} in stock", fontsize=9)
        axes.yaxis.get_major_locator().set_params(integer=True)
        _label_days(axes, instance, 3 if isinstance(instance.days[0], str) else 7)
    top.plot(days, walls, "kD", markersize=4, label="walls")
    stock = usage.max(axis=0) @ [panel.longest for panel in instance.panels]
    top.axhline(stock, color="black", linestyle=":", label="stock")
    top.set(
        xlabel="day", ylabel="length of panels", title=f"{literal(instance.name)}: cost {verdict.cost:.8g}"
    )
    top.legend(loc="upper left", bbox_to_anchor=(1, 1))
    _label_days(top, instance, _MOST_LABELS)
    return finished(figure, path)


def _label_days(axes: Any, instance: Instance, most: int) -> None:
    shown = range(0, len(instance.days), math.ceil(len(instance.days) / most))
    axes.set_xticks(shown, [literal(instance.days[day]) for day in shown], fontsize=8)
