"""Figures of comparisons, of convergence and of performance profiles."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.results import Result
from colgen.experiments.analysis import StudyRun, performance_profile
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BARS = {"gap_closed": "gap closed, %", "seconds": "seconds", "columns": "columns", "cuts": "cuts"}
_MARGIN = 0.08


def plot_bars(rows: Sequence[Any], path: FilePath | None) -> Figure:
    """One strip of panels for each instance, since their bounds share no scale."""
    instances = list(dict.fromkeys(row.instance for row in rows))
    strip = 0.9 + 0.3 * len(rows) / len(instances)
    figure = new_figure(13, min(200, strip * len(instances)))
    grid = figure.subplots(len(instances), 1 + len(_BARS), sharey="row", squeeze=False)
    for instance, (first, *others) in zip(instances, grid, strict=True):
        own = [row for row in rows if row.instance == instance]
        places, colours = range(len(own)), [f"C{index}" for index in range(len(own))]
        first.scatter(np.array([row.bound for row in own], float), places, c=colours, zorder=3)
        if own[0].best is not None:
            first.axvline(own[0].best, color="black", linestyle="--", linewidth=1)
        first.set_yticks(places, [literal(row.configuration) for row in own])
        first.set_ylim(len(own) - 0.4, -0.6)
        first.set_title(f"{literal(instance)}: bound and best", fontsize=10)
        first.ticklabel_format(axis="x", useOffset=False)
        first.locator_params(axis="x", nbins=4)
        first.grid(axis="y", alpha=0.3)
        for axes, (name, title) in zip(others, _BARS.items(), strict=True):
            values = np.array([getattr(row, name) for row in own], float) * (
                100 if name == "gap_closed" else 1
            )
            labels = ["-" if math.isnan(v) else f"{v:.0f}" if v >= 100 else f"{v:.3g}" for v in values]
            values = np.nan_to_num(values)
            axes.bar_label(axes.barh(places, values, color=colours), labels, padding=2, fontsize=8)
            axes.set_xlim(min(0, 1.2 * values.min()), 1.2 * values.max() if values.max() > 0 else 1)
            axes.set_title(title, fontsize=10)
    return finished(figure, path)


def plot_profile(runs: Sequence[StudyRun], path: FilePath | None) -> Figure:
    """One performance profile over all the runs."""
    figure, profile = new_figure(6, 3.6), performance_profile(runs)
    axes = figure.add_subplot()
    right = 1.2 * max([8.0, *(factor for steps in profile.values() for factor, _ in steps)])
    handles = []
    for steps in profile.values():
        factors, shares = np.array([(1.0, 0.0), *steps]).T
        handles += axes.step([*factors, right], 100 * np.r_[shares, shares[-1]], where="post")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, right), ylim=(0, 102))
    axes.set(xlabel="CPU time, as a multiple of the fastest", ylabel="runs solved, %")
    axes.grid(alpha=0.3)
    axes.legend(handles, [literal(name) for name in profile], loc="lower right")
    return finished(figure, path)


def plot_convergence(results: Result | Mapping[str, Result], path: FilePath | None = None) -> Figure:
    """The bound and the best solution over time, of one result or of several by name."""
    return plot_histories({"": {"run": results} if isinstance(results, Result) else results}, path)


def plot_histories(panels: Mapping[str, Mapping[str, Result]], path: FilePath | None) -> Figure:
    across = min(3, len(panels))
    down = math.ceil(len(panels) / across)
    figure = new_figure(6 * across, min(200, 4 * down))
    for number, (title, results) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(down, across, number)
        _draw_histories(axes, results)
        axes.set(title=literal(title), xlabel="seconds", ylabel="bound (solid), best solution (dashed)")
    return finished(figure, path)


def _draw_histories(axes: Axes, results: Mapping[str, Result]) -> None:
    handles, ends = [], []
    for index, result in enumerate(results.values()):
        history = np.array(
            [*result.statistics.history, (result.seconds, result.objective, result.bound)], float
        )
        seconds, objectives, bounds = history.T
        style: dict[str, Any] = {"where": "post", "color": f"C{index}", "marker": "o", "markevery": [-1]}
        handles += axes.step(seconds, bounds, **style)
        axes.step(seconds, objectives, linestyle="--", fillstyle="none", **style)
        ends += [value for value in history[-1, 1:] if math.isfinite(value)]
    if ends:  # the first bounds are often so weak that they would flatten everything else
        reach = max(max(ends) - min(ends), _MARGIN * max(map(abs, ends))) or 1
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, min(ends) - reach), min(high, max(ends) + reach / 2))
    axes.set_xlim(left=0)
    axes.legend(handles, [literal(name) for name in results], fontsize=8)
