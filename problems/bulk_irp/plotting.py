"""A chart of the shifts, above the levels of the tanks."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.maps import route_colour
from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.bulk_irp.checker import check
from colgen.problems.bulk_irp.instance import DAY, TOLERANCE, Instance, positions
from colgen.problems.bulk_irp.rules.challenge import timing_of
from colgen.problems.bulk_irp.rules.tours import tours_of
from colgen.problems.bulk_irp.solution import Plan
from colgen.problems.bulk_irp.stocks import levels_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELS = 40


def plot(instance: Instance, plan: Plan | None = None, path: FilePath | None = None) -> Figure:
    """Without a plan, it shows how the tanks would run dry."""
    plan = plan or Plan()
    if (verdict := check(instance, plan)).cost is None:
        raise InputError(f"the plan cannot be drawn: {verdict.violations[0]}")
    tanks = [
        place for place in range(instance.first_plant, len(instance.places)) if _is_shown(instance, place)
    ]
    heights = [min(1 + 0.25 * len(instance.drivers), 7), min(1.5 + 0.18 * len(tanks), 8)]
    figure = new_figure(13, sum(heights) + 0.8)
    above, below = figure.subplots(2, sharex=True, height_ratios=heights)
    _draw_shifts(above, instance, plan)
    if tanks:
        _draw_tanks(below, instance, plan, tanks)
    below.set(xlabel="days", xlim=(0, instance.horizon / DAY))
    figure.suptitle(literal(instance.name) + f": logistic ratio {verdict.cost:.6g}" * bool(plan.shifts))
    return finished(figure, path)


def _is_shown(instance: Instance, place: int) -> bool:
    return instance.has_tank(instance.places[place]) and instance.places[place].capacity > 0


def _label_rows(axes: Any, records: list[Any], name: str) -> None:
    rows = range(0, len(records), -(-len(records) // _MOST_LABELS))
    axes.set_yticks(rows, [literal(records[row].id) for row in rows], fontsize=8)
    axes.set(ylabel=name, ylim=(len(records) - 0.5, -0.5))


def _draw_shifts(axes: Any, instance: Instance, plan: Plan) -> None:
    drivers, trailers = positions(instance.drivers), positions(instance.trailers)
    stops: dict[bool, list[tuple[float, int]]] = {True: [], False: []}
    for tour in tours_of(instance, plan)[0]:
        shift, row = tour.shift, drivers[str(tour.driver.id)]
        end, rests = shift.end or 0, [(rest.start, rest.end - rest.start) for rest in shift.rests]
        if instance.is_challenge:
            end, layovers, _ = timing_of(instance, tour)
            rests = [(start, tour.driver.layover or 0) for start in layovers]
        colour = route_colour(trailers[str(tour.trailer.id)])
        axes.broken_barh(
            [(shift.start / DAY, (end - shift.start) / DAY)], (row - 0.35, 0.7), color=colour, alpha=0.7
        )
        if rests:
            axes.broken_barh(np.array(rests) / DAY, (row - 0.25, 0.5), color="white")
        for operation, place in zip(shift.operations, tour.places[1:], strict=False):
            stops[place < instance.first_customer].append((operation.arrival / DAY, row))
    for loads, marker, label in ((True, "^", "loading"), (False, "|", "delivery")):
        axes.scatter(
            *np.reshape(stops[loads], (-1, 2)).T, s=14, color="black", marker=marker, label=label, lw=0.8
        )
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8)
    axes.set_title("Shifts, coloured by trailer; rests are white", loc="left", fontsize=10)
    _label_rows(axes, list(instance.drivers), "driver")


def _draw_tanks(axes: Any, instance: Instance, plan: Plan, tanks: list[int]) -> None:
    from matplotlib import colormaps

    sites, levels = [instance.places[place] for place in tanks], levels_of(instance, plan)[tanks]
    capacity, safety = np.array([(site.capacity, getattr(site, "safety", 0)) for site in sites]).T
    watched = np.array([getattr(site, "forecast", False) for site in sites])
    watched = watched[:, None] & (np.arange(instance.steps) < instance.counted_steps)
    shares = np.ma.masked_where(watched & (levels < safety[:, None] - TOLERANCE), levels / capacity[:, None])
    colours = colormaps["Blues"].with_extremes(bad="tab:red")
    extent = (0, instance.horizon / DAY, len(tanks) - 0.5, -0.5)
    image = axes.imshow(
        shares, colours, vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="nearest"
    )
    axes.figure.colorbar(image, ax=axes, label="share of the capacity", pad=0.01)
    title = "Tank levels; red is below the safety level"
    if instance.counted_until < instance.horizon:
        axes.axvline(instance.counted_until / DAY, color="black", linestyle="--", linewidth=1)
        title += ", which counts up to the dashed line"
    axes.set_title(title, loc="left", fontsize=10)
    _label_rows(axes, sites, "site")
