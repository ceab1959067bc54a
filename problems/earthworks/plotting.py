"""The time-distance chart of a schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.maps import route_colour
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.earthworks.calendars import DAY
from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.solution import CREW, END, HAUL, START, Schedule, lines_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(instance: Instance, schedule: Schedule | None = None, path: FilePath | None = None) -> Figure:
    """Each crew's tasks at their sources, below the volumes. Without a schedule, the periods."""
    figure = new_figure(12, 8.5)
    volumes, chart = figure.subplots(2, sharex=True, height_ratios=[1, 5])
    _draw_volumes(volumes, instance)
    chart.set(xlabel="position", ylabel="days from the start")
    chart.grid(color="0.92")
    if schedule is None:
        last = max(own[-1, 1] for own in instance.working_times)
        for haul, periods in zip(instance.hauls, instance.windows, strict=True):
            chart.vlines(
                [haul.source] * len(periods), *(periods.clip(max=last).T / DAY), linewidth=4, alpha=0.3
            )
        figure.suptitle(f"{literal(instance.name)}: the periods of the hauls")
        return finished(figure, path)
    if (verdict := check(instance, schedule)).cost is None:
        raise InputError(f"the schedule cannot be drawn: {verdict.violations[0]}")
    lines = lines_of(instance, schedule)
    used = np.unique(lines[:, CREW]).astype(int).tolist()
    for rank, crew in enumerate(used):
        own, colour = lines[lines[:, CREW] == crew], route_colour(rank)
        sources, dates = instance.sources[own[:, HAUL].astype(int)], own[:, START : END + 1] / DAY
        chart.plot(
            [0, *np.repeat(sources, 2)], [dates[0, 0], *dates.ravel()], color=colour, linewidth=0.6, alpha=0.6
        )
        chart.vlines(sources, *dates.T, color=colour, linewidth=5, label=literal(instance.crews[crew].id))
    if used:
        chart.legend(
            title="crew", loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, ncols=1 + len(used) // 30
        )
    figure.suptitle(f"{literal(instance.name)}: cost {verdict.cost:.10g}")
    return finished(figure, path)


def _draw_volumes(axes: Any, instance: Instance) -> None:
    destinations = np.array(
        [np.nan if haul.destination is None else haul.destination for haul in instance.hauls]
    )
    for positions, sign, colour in ((instance.sources, 1, "sienna"), (destinations, -1, "steelblue")):
        places, own = np.unique(positions, return_inverse=True)
        axes.vlines(places, 0, sign * np.bincount(own, instance.volumes), color=colour, linewidth=4)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_ylabel("dug (+), filled (-)")
