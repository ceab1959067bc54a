"""A map for each period, and the stock curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.maps import route_colour, scaled_positions
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.irp.checker import check
from colgen.problems.irp.costs import capped
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE, Instance
from colgen.problems.irp.solution import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MAPS = 60
_NAMED_CURVES = 8


def plot(
    instance: Instance, plan: Plan | None = None, path: FilePath | None = None, periods: Sequence[int] = ()
) -> Figure:
    """Maps of `periods`, by default all until the plan repeats but at most 60, above the bins' stocks.

    Without coordinates, places are laid out so that their distances resemble the travel times.
    """
    points = _laid_out(instance) if instance.coordinates is None else instance.coordinates
    if plan is None:
        figure = new_figure(7, 7)
        axes = figure.subplots()
        _draw_places(axes, points, 20)
        axes.set_title(literal(instance.name))
        return finished(figure, path)
    if (verdict := check(instance, plan)).cost is None:
        raise InputError(f"the plan cannot be drawn: {verdict.violations[0]}")
    shown = list(periods or range(1, min(plan.cycle, _MOST_MAPS) + 1))
    across = 3 if len(shown) <= 9 else 6 if len(shown) <= 36 else 10
    down, side = math.ceil(len(shown) / across), {3: 4.0, 6: 2.8, 10: 2.2}[across]
    figure = new_figure(across * side, down * side + 4.5)
    grid = figure.add_gridspec(down + 1, across, height_ratios=[side] * down + [4])
    for index, period in enumerate(shown):
        axes = figure.add_subplot(grid[divmod(index, across)])
        _draw_places(axes, points, 2 * side)
        _draw_period(axes, instance, points, plan, period)
    _draw_stocks(figure.add_subplot(grid[-1, :]), instance, plan)
    figure.suptitle(f"{literal(instance.name)}: objective {verdict.cost:.6g}, over {plan.cycle} periods")
    return finished(figure, path)


def _laid_out(instance: Instance) -> np.ndarray:
    times = capped(instance, instance.travel_times, 1.5)
    return scaled_positions(np.where(np.eye(len(times), dtype=bool), 0.0, times))


def _draw_places(axes: Any, points: np.ndarray, dot: float) -> None:
    axes.set(xticks=[], yticks=[], aspect="equal", adjustable="datalim")
    axes.scatter(*points[FIRST_BIN:].T, s=dot, color="0.7", linewidths=0)
    for place, marker, label in ((GARAGE, "s", "garage"), (DUMP, "v", "dump")):
        axes.scatter(*points[place], s=35, color="black", marker=marker, zorder=4)
        axes.annotate(
            label, points[place], xytext=(4, 4 - 14 * place), textcoords="offset points", fontsize=7
        )


def _draw_period(axes: Any, instance: Instance, points: np.ndarray, plan: Plan, period: int) -> None:
    number = {str(own): index + FIRST_BIN for index, own in enumerate(instance.ids)}
    routes = plan.routes_in(period)
    for truck, route in enumerate(routes):
        places = [GARAGE, *(number[str(own)] for own in route.stops or route.pickups), DUMP]
        path, colour = points[places], route_colour(truck)
        axes.plot(*path.T, color=colour, linewidth=0.5, alpha=0.4)
        axes.plot(*path[1:-1].T, color=colour, linewidth=1.1, marker="o", markersize=2.5)
    axes.set_title(f"period {period}: {len(routes)} truck{'s' * (len(routes) != 1)}", fontsize=9)


def stock_curve(instance: Instance, dates: Sequence[int], member: int, cycle: int) -> np.ndarray:
    """The corners of a bin's stock as (time, share of the most that it may hold), given its visits."""
    known = instance.scenario == "known-start" or not dates
    emptied = -instance.initial_stocks[member] if known else dates[-1] - cycle
    corners = [(0, -emptied)]
    for date in dates:
        corners += [(date, date - emptied), (date, 0)]
        emptied = date
    return np.array([*corners, (cycle, cycle - emptied)], float) / (1, instance.max_gaps[member])


def _draw_stocks(axes: Any, instance: Instance, plan: Plan) -> None:
    dates: dict[str, list[int]] = {str(own): [] for own in instance.ids}
    for route in plan.routes:
        for own in route.pickups:
            dates[str(own)] += range(route.start, plan.cycle + 1, route.period)
    by_gap = np.argsort(instance.max_gaps, kind="stable")
    named = by_gap[np.unique(np.linspace(0, len(by_gap) - 1, _NAMED_CURVES).astype(int))].tolist()
    for height, member in enumerate(named):
        own = instance.ids[member]
        times, shares = stock_curve(instance, sorted(dates[str(own)]), member, plan.cycle).T
        axes.fill_between(times, height, height + 0.85 * shares, color=f"C{height}", alpha=0.7, linewidth=0.8)
        axes.axhline(height + 0.85, color="0.5", linewidth=0.5, linestyle=":")
    axes.set_yticks(np.arange(len(named)) + 0.4, [literal(instance.ids[member]) for member in named])
    axes.set(xlim=(0, plan.cycle), xlabel="period")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set_title(
        f"stocks of {len(named)} of {instance.num_bins} bins; dotted lines mark a full bin", fontsize=9
    )
