"""Fronts of two objectives. Points are the lines of an array, and both objectives are minimised."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.compiling import lean_kernel
from colgen.core.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


FrontResult = Result


def front_of(result: Result) -> Sequence[Any]:
    """For `Problem.front`."""
    return result.front if isinstance(result, FrontResult) else ()


def _as_points(points: ArrayLike) -> np.ndarray:
    return np.asarray(points, float).reshape(-1, 2)


def sorted_fronts(points: ArrayLike) -> list[np.ndarray]:
    """The indices of each front, best first, by rising first objective. A repeat goes to a later front."""
    values = _as_points(points)
    fronts: list[list[int]] = []
    lowest: list[float] = []  # by front, its least second objective so far; they rise
    for index in np.lexsort(values.T[::-1]).tolist():
        rank = bisect.bisect_right(lowest, values[index, 1])
        if rank == len(fronts):
            fronts.append([])
            lowest.append(0.0)
        fronts[rank].append(index)
        lowest[rank] = values[index, 1]
    return [np.array(front) for front in fronts]


def non_dominated(points: ArrayLike) -> np.ndarray:
    """The indices of the first front."""
    values = _as_points(points)
    order = np.lexsort(values.T[::-1])
    lowest = np.minimum.accumulate(values[order, 1])
    return np.append(order[:1], order[1:][lowest[1:] < lowest[:-1]])


def crowding(front: ArrayLike) -> np.ndarray:
    """For the points of one sorted front, the room between their neighbours. It is infinite at the ends."""
    values = _as_points(front)
    distances = np.full(len(values), np.inf)
    if len(values) > 2:
        distances[1:-1] = (np.abs(values[2:] - values[:-2]) / np.ptp(values, axis=0)).sum(axis=1)
    return distances


def survivors(points: ArrayLike, count: int) -> np.ndarray:
    """The choice of NSGA-II: whole fronts while they fit, and then the least crowded points of the next."""
    values, chosen = _as_points(points), np.zeros(0, int)
    for front in sorted_fronts(values):
        chosen = np.append(chosen, front[np.argsort(-crowding(values[front]), kind="stable")])
    return chosen[:count]


def hypervolume(points: ArrayLike, worst: tuple[float, float]) -> float:
    """The area below `worst` that the points dominate. Larger is better."""
    values = np.minimum(_as_points(points), worst)
    return _dominated_area(values[np.argsort(values[:, 0])], float(worst[0]), float(worst[1]))


@lean_kernel
def _dominated_area(points: np.ndarray, right: float, top: float) -> float:
    """By rising first objective, each point adds the strip below all those before it."""
    area = 0.0
    for point in points:
        if point[1] < top:
            area, top = area + (right - point[0]) * (top - point[1]), point[1]
    return area


def undominated_area(points: ArrayLike, best: tuple[float, float], worst: tuple[float, float]) -> float:
    """The area of the box from `best` to `worst` that no point dominates. Smaller is better."""
    return float(np.prod(np.subtract(worst, best))) - hypervolume(np.maximum(_as_points(points), best), worst)


def draw_front(axes: Axes, points: ArrayLike, label: str, bound: float | None = None) -> None:
    """A staircase through the points of a sorted front, in any sense. `bound` is on the first objective."""
    axes.step(*_as_points(points).T, "o-", where="post", markersize=4, label=label)
    if bound is not None:
        axes.axvline(bound, color="grey", linestyle="--", label="lower bound")
    axes.grid(alpha=0.3)
