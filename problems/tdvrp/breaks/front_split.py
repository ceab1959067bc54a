"""Split with two objectives: all non-dominated ways to cut a tour and to time its routes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import starts_of
from colgen.core.compiling import kernel
from colgen.problems.tdvrp.breaks.sweep import NEVER
from colgen.problems.tdvrp.breaks.timing import Timer, Timing
from colgen.problems.tdvrp.heuristics.tours import segment_costs
from colgen.stages.fronts import non_dominated

Timings = tuple[Timing, ...]

_ROUTES, _DRIVING, _DURATION, _PARENT, _OPTION = range(5)


def split_with_breaks(
    timer: Timer, tour: np.ndarray, budget: Budget, ceiling: float = math.inf
) -> list[Timings]:
    """By rising driving. Plans that drive more than `ceiling` may be left out; all, if the budget ends."""
    legs, stops = timer.travel.legs, tuple(tour.tolist())
    costs = segment_costs(legs, tour)
    useful = _useful_segments(timer, tour, costs < np.inf, ceiling)
    options = []
    for first in np.flatnonzero(useful.any(axis=1)).tolist():
        if budget.expired:
            return []
        plain = {extra + 1: costs[first, extra] for extra in np.flatnonzero(useful[first]).tolist()}
        fronts = timer.prefix_fronts(stops[first : first + legs.max_stops], plain)
        options += [(first, timing) for front in fronts.values() for timing in front]
    return _combined(options, len(stops), legs.vehicles)


def sum_of_fronts(fronts: Sequence[Sequence[Timing]]) -> list[Timings]:
    """The non-dominated choices of one point from the front of each route."""
    firsts = starts_of([len(front[0].stops) for front in fronts]).tolist()
    options = [(first, timing) for first, front in zip(firsts, fronts, strict=False) for timing in front]
    return _combined(options, firsts[-1], firsts[-1])


def _useful_segments(timer: Timer, tour: np.ndarray, feasible: np.ndarray, ceiling: float) -> np.ndarray:
    """Those on some cut that the fleet allows, and whose least conceivable driving is within `ceiling`."""
    least, size = timer.travel.least_to, len(tour)
    ends = np.minimum(np.arange(size)[:, None] + np.arange(feasible.shape[1]), size - 1)
    along = np.append(0, least[tour[1:], tour[:-1]].cumsum())
    bounds = (least[tour, 0] - along)[:, None] + along[ends] + least[0, tour[ends]]
    useful = feasible.copy()
    for weights, limit in ((np.ones_like(bounds), timer.travel.legs.vehicles), (bounds, ceiling)):
        weights = np.where(useful, weights, np.inf)
        before, after = np.full((2, size + 1), np.inf)
        before[0] = after[size] = 0
        for first in range(size):
            np.minimum.at(before, ends[first] + 1, before[first] + weights[first])
            after[size - 1 - first] = (weights[size - 1 - first] + after[ends[size - 1 - first] + 1]).min()
        useful &= before[:-1, None] + weights + after[ends + 1] <= min(limit, NEVER)
    return useful


def _combined(options: list[tuple[int, Timing]], size: int, vehicles: int) -> list[Timings]:
    """An option is a timed route, with the position in the tour at which it begins."""
    options.sort(key=lambda option: option[0] + len(option[1].stops))
    table = np.array([(first, t.driving, t.duration, first + len(t.stops)) for first, t in options], np.int64)
    table = table.reshape(-1, 4)
    by_end = table[:, 3].searchsorted(np.arange(size + 2))
    labels, firsts = np.zeros((1024, 5), np.int64), np.zeros(size + 2, np.int64)
    firsts[1:] = 1
    for end in range(1, size + 1):
        new = _labels_at(
            labels, firsts, table, by_end[end], by_end[end + 1], vehicles if vehicles < size else 0
        )
        firsts[end + 1] = firsts[end] + len(new)
        if firsts[end + 1] > len(labels):
            labels = np.resize(labels, (2 * firsts[end + 1], 5))
        labels[firsts[end] : firsts[end + 1]] = new
    steps, plans = labels[: firsts[-1], _PARENT:], []
    for label in firsts[size] + non_dominated(labels[firsts[size] : firsts[size + 1], _DRIVING:_PARENT]):
        routes = []
        while label:
            label, option = steps[label].tolist()
            routes.append(options[option][1])
        plans.append(tuple(routes[::-1]))
    return plans


@kernel
def _labels_at(
    labels: np.ndarray, firsts: np.ndarray, options: np.ndarray, first: int, end: int, vehicles: int
) -> np.ndarray:
    """The Pareto labels of one position, from the options that end there. 0 vehicles means any number."""
    lowest, highest = NEVER, 0
    for option in range(first, end):
        for label in range(firsts[options[option, 0]], firsts[options[option, 0] + 1]):
            driving = labels[label, _DRIVING] + options[option, 1]
            lowest, highest = min(lowest, driving), max(highest, driving)
    width = max(highest - lowest + 1, 0)
    cells = np.empty(((vehicles + 1) * width, 5), np.int64)  # by routes and driving, the least duration
    for cell in range(len(cells)):
        cells[cell, _DURATION] = NEVER
    for option in range(first, end):
        for label in range(firsts[options[option, 0]], firsts[options[option, 0] + 1]):
            routes = labels[label, _ROUTES] + (vehicles > 0)
            driving = labels[label, _DRIVING] + options[option, 1]
            duration, cell = labels[label, _DURATION] + options[option, 2], routes * width + driving - lowest
            if routes <= vehicles and duration < cells[cell, _DURATION]:
                cells[cell, _ROUTES], cells[cell, _DRIVING], cells[cell, _DURATION] = (
                    routes,
                    driving,
                    duration,
                )
                cells[cell, _PARENT], cells[cell, _OPTION] = label, option
    shortest, count = np.empty(width, np.int64), 0  # by driving: with no more of it, and no more routes
    for cell in range(len(cells)):
        place = cell % width
        rival = min(shortest[place] if cell >= width else NEVER, shortest[place - 1] if place else NEVER)
        shortest[place] = min(rival, cells[cell, _DURATION])
        if cells[cell, _DURATION] < rival:
            for field in range(5):
                cells[count, field] = cells[cell, field]
            count += 1
    return cells[:count]
