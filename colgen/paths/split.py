"""Split: the best way to cut a giant tour into consecutive routes.

A problem says what each stretch of the tour costs as a route. This module chooses the cuts.
"""

import numpy as np

from colgen.core.compiling import helper, kernel
from colgen.core.intrinsics import NO


@helper
def _extend(
    costs: np.ndarray, before: np.ndarray, after: np.ndarray, start_of: np.ndarray, peak: bool, limit: float
) -> None:
    """Adds one route of a cost up to `limit` to each label of `before`. Costs add up, or else `peak`."""
    for start in range(len(costs)):
        if before[start] < np.inf:
            for extra in range(min(costs.shape[1], len(costs) - start)):
                cost, end = costs[start, extra], start + extra + 1
                total = max(before[start], cost) if peak else before[start] + cost
                if cost <= limit and total < after[end]:
                    after[end], start_of[end] = total, start


@helper
def _cut_freely(costs: np.ndarray, best: np.ndarray, routes: np.ndarray, start_of: np.ndarray) -> None:
    for start in range(len(costs)):
        if best[start] < np.inf:
            for extra in range(min(costs.shape[1], len(costs) - start)):
                total, end = best[start] + costs[start, extra], start + extra + 1
                if total < best[end] or (total == best[end] and routes[start] + 1 < routes[end]):
                    best[end], routes[end], start_of[end] = total, routes[start] + 1, start


@helper
def _cut_in_layers(
    costs: np.ndarray, best: np.ndarray, start_of: np.ndarray, peak: bool, limit: float
) -> int:
    """Line `k` of `best` gets the plans of exactly `k` routes. Gives the best line for the whole tour."""
    chosen = 0
    for layer in range(len(best)):
        for end in range(best.shape[1]):
            best[layer, end] = 0.0 if layer == end == 0 else np.inf
        if layer:
            _extend(costs, best[layer - 1], best[layer], start_of[layer], peak, limit)
        if best[layer, -1] < best[chosen, -1]:
            chosen = layer
    return chosen


@kernel
def cut_points(costs: np.ndarray, max_routes: int, bottleneck: bool) -> np.ndarray:
    """Where each route starts, followed by the tour's length. Empty if the tour cannot be cut.

    `costs[i, k]` is that of the route on stops `i` to `i + k`, and infinite if it is not feasible. The cuts
    give the least total or, with `bottleneck`, the least total for the least dearest route. Ties go to
    fewer routes.
    """
    size = len(costs)
    best, routes = np.empty((1, size + 1)), np.zeros(size + 1, np.int64)
    start_of = np.zeros((1, size + 1), np.int64)
    for end in range(size + 1):
        best[0, end] = np.inf if end else 0.0
    _cut_freely(costs, best[0], routes, start_of[0])
    count, total = routes[size], best[0, size]
    layered = total < np.inf and (bottleneck or count > max_routes)
    if layered:
        best = np.empty((min(max_routes, size) + 1, size + 1))
        start_of = np.zeros((len(best), size + 1), np.int64)
        limit = (
            best[_cut_in_layers(costs, best, start_of, bottleneck, np.inf), size] if bottleneck else np.inf
        )
        count = _cut_in_layers(costs, best, start_of, NO, limit)
        total = best[count, size]
    cuts, end = np.zeros(count + 1 if total < np.inf else 0, np.int64), size
    for route in range(len(cuts) - 1, 0, -1):
        cuts[route], end = end, start_of[route if layered else 0, end]
    return cuts
