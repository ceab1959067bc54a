"""Orders the bins of clusters into driven routes."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import lowest_bit
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE, Instance

_EXACT_STOPS = 15
_EXACT_WORK = 2e8  # steps for a whole plan; the smallest clusters get them first


def sequenced(instance: Instance, clusters: Sequence[Sequence[int]]) -> list[list[int]]:
    """The best order for small clusters, and a locally best one for the others."""
    routes: dict[tuple[int, ...], list[int]] = {}
    work = 0.0
    for bins in sorted({tuple(sorted(cluster)) for cluster in clusters}, key=lambda bins: (len(bins), bins)):
        places = [*(stop + FIRST_BIN for stop in bins), GARAGE, DUMP]
        times, order = _finite(instance.travel_times[np.ix_(places, places)]), np.arange(len(bins))
        work += 2 ** min(len(bins), _EXACT_STOPS) * len(bins) ** 2
        if len(bins) <= _EXACT_STOPS and work <= _EXACT_WORK:
            _order_exactly(times, np.empty((2 ** len(bins), len(bins))), order)
        else:
            outward = np.argsort(times[-2, :-2] - times[:-2, -1], kind="stable")
            path = np.array([len(bins), *outward, len(bins) + 1])
            _improve(times, path)
            order = path[1:-1]
        routes[bins] = [bins[position] for position in order]
    return [routes[tuple(sorted(cluster))] for cluster in clusters]


def _finite(times: np.ndarray) -> np.ndarray:
    """A missing road is longer than any order without one."""
    longest = times.max(where=times < math.inf, initial=0.0)
    return np.ascontiguousarray(np.minimum(times, len(times) * longest or 1.0))


@helper
def _best_last(times: np.ndarray, least: np.ndarray, subset: int, target: int) -> tuple[int, float]:
    """The last stop of the shortest path through a subset and on to `target`, and that path's length."""
    size, rest = least.shape[1], subset
    best, length = size, times[size, target] if subset == 0 else math.inf
    while rest:
        last, rest = lowest_bit(np.uint64(rest)), rest & (rest - 1)
        if least[subset, last] + times[last, target] < length:
            best, length = last, least[subset, last] + times[last, target]
    return best, length


@lean_kernel
def _order_exactly(times: np.ndarray, least: np.ndarray, order: np.ndarray) -> None:
    """Held and Karp's programme. The garage and the dump come last in `times`."""
    size = len(order)
    for subset in range(1, 1 << size):
        for last in range(size):
            if subset >> last & 1:
                least[subset, last] = _best_last(times, least, subset ^ (1 << last), last)[1]
    subset, target = (1 << size) - 1, size + 1
    for position in range(size - 1, -1, -1):
        target = order[position] = _best_last(times, least, subset, target)[0]
        subset ^= 1 << target


@helper
def _reverse(path: np.ndarray, first: int, last: int) -> None:
    while first < last:
        path[first], path[last] = path[last], path[first]
        first, last = first + 1, last - 1


@lean_kernel
def _improve(times: np.ndarray, path: np.ndarray) -> None:
    """Reverses a stretch, or swaps two neighbouring stretches of which one is short, while that helps."""
    improved, end = True, len(path) - 1
    while improved:
        improved = False
        for first in range(1, end):
            turned = 0.0  # what the stretch costs more when it is driven backwards
            for last in range(first + 1, end):
                before, head, tail, after = path[first - 1], path[first], path[last], path[last + 1]
                turned += times[tail, path[last - 1]] - times[path[last - 1], tail]
                ends = times[before, head] + times[tail, after]
                if times[before, tail] + times[head, after] + turned < ends * (1 - 1e-9) - 1e-9 * abs(turned):
                    _reverse(path, first, last)
                    improved = True
                    break
                cut = 0
                for option in range(6):
                    split = first + option if option < 3 else last + 2 - option
                    if first <= split < last:
                        left, right = path[split], path[split + 1]
                        swapped = times[before, right] + times[tail, head] + times[left, after]
                        cut = split if swapped < (ends + times[left, right]) * (1 - 1e-9) else cut
                if cut:
                    _reverse(path, first, cut)
                    _reverse(path, cut + 1, last)
                    _reverse(path, first, last)
                    improved = True
                    break
