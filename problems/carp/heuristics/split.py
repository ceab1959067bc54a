"""From a giant tour to trips: the forms of Split, the sequential cut, and a fallback for tight fleets."""

import math

import numpy as np

from colgen.core.compiling import helper, kernel, lean_kernel
from colgen.paths.split import cut_points
from colgen.problems.carp.data import (
    EXPECTED_COST,
    MAKESPAN,
    MAX_OVERLOAD,
    TOTAL_OVERLOAD,
    Tasks,
    as_trips,
    as_walk,
    trip_peak,
    trip_score,
)

SPLITS = ("flips", "plain", "sequential")


@kernel
def trip_costs(tasks: Tasks, tour: np.ndarray, flips: bool) -> np.ndarray:
    """The table for `cut_points`. With `flips`, each trip serves its two-way streets the best way."""
    distance, size = tasks.distance, len(tour)
    longest, first, load = 1, 0, 0.0
    for last in range(size):
        load += tasks.demand[tour[last]]
        while load > tasks.capacity * (1 + 1e-9) and first < last:
            load, first = load - tasks.demand[tour[first]], first + 1
        longest = max(longest, last - first + 1)
    costs = np.empty((size, longest))
    for first in range(size):
        one, other, one_cost, other_cost, load = 0, 0, 0.0, 0.0, 0.0
        for extra in range(longest):
            costs[first, extra] = np.inf
            if first + extra < size and load <= tasks.capacity:
                ahead = tour[first + extra]
                back = tasks.inverse[ahead] if flips else ahead
                load += tasks.demand[ahead]
                one_cost, other_cost = (
                    min(one_cost + distance[one, ahead], other_cost + distance[other, ahead])
                    + tasks.service[ahead],
                    min(one_cost + distance[one, back], other_cost + distance[other, back])
                    + tasks.service[back],
                )
                one, other = ahead, back
                cost = min(one_cost + distance[one, 0], other_cost + distance[other, 0])
                if load <= tasks.capacity and cost <= tasks.max_cost:
                    costs[first, extra] = cost
    return costs


@helper
def _orient(tasks: Tasks, walk: np.ndarray, rest: np.ndarray) -> None:
    """Gives every task its best direction. `rest` gets the cost from each task on, for either."""
    distance, inverse = tasks.distance, tasks.inverse
    for position in range(len(walk) - 2, -1, -1):
        onward = walk[position + 1]
        for side in range(2):
            vertex = inverse[walk[position]] if side else walk[position]
            ahead = distance[vertex, onward] + rest[position + 1, 0]
            back = distance[vertex, inverse[onward]] + rest[position + 1, 1]
            rest[position, side] = tasks.service[vertex] + min(ahead, back) if vertex else 0.0
    for position in range(1, len(walk)):
        last, vertex = walk[position - 1], walk[position]
        if distance[last, inverse[vertex]] + rest[position, 1] < distance[last, vertex] + rest[position, 0]:
            walk[position] = inverse[vertex]


@kernel
def walk_from(tasks: Tasks, tour: np.ndarray, cuts: np.ndarray, flips: bool) -> np.ndarray:
    walk = np.zeros(len(tour) + len(cuts), np.int64)
    for trip in range(len(cuts) - 1):
        for position in range(cuts[trip], cuts[trip + 1]):
            walk[position + trip + 1] = tour[position]
    if flips:
        _orient(tasks, walk, np.zeros((len(walk), 2)))
    return walk


@kernel
def _sequential_cuts(tasks: Tasks, tour: np.ndarray) -> np.ndarray:
    cuts, count = np.zeros(len(tour) + 1, np.int64), 0
    last, cost, load = 0, 0.0, 0.0
    for position, vertex in enumerate(tour):
        closed = cost + tasks.distance[last, vertex] + tasks.service[vertex] + tasks.distance[vertex, 0]
        if last == 0 or load + tasks.demand[vertex] > tasks.capacity or closed > tasks.max_cost:
            cuts[count], count, last, cost, load = position, count + 1, 0, 0.0, 0.0
        cost += tasks.distance[last, vertex] + tasks.service[vertex]
        last, load = vertex, load + tasks.demand[vertex]
    cuts[count] = len(tour)
    return cuts[: count + 1]


@lean_kernel
def score_of(tasks: Tasks, walk: np.ndarray) -> float:
    """What the searches minimise. It reaches `tasks.penalty` if a trip is not feasible."""
    score, peak, cost, load, squares = 0.0, 0.0, 0.0, 0.0, 0.0
    for position in range(1, len(walk)):
        last, vertex = walk[position - 1], walk[position]
        cost += tasks.distance[last, vertex] + tasks.service[vertex]
        load, squares = load + tasks.demand[vertex], squares + tasks.demand[vertex] ** 2
        if vertex == 0 and last:
            score, peak = score + trip_score(tasks, cost, load), max(peak, trip_peak(tasks, cost, load))
            before = walk[position - 2]
            if tasks.objective == EXPECTED_COST and before and squares * tasks.deviation > 0:
                detour = tasks.distance[before, 0] + tasks.distance[0, last] - tasks.distance[before, last]
                margin = (tasks.hold - load) / (tasks.deviation * math.sqrt(2 * squares))
                score += max(0.0, detour) * math.erfc(margin) / 2
            cost, load, squares = 0.0, 0.0, 0.0
    return score + peak


@lean_kernel
def cheapest_insertion(tasks: Tasks, walk: np.ndarray, vertex: int, first: int) -> tuple[float, int, int]:
    """The least rise in score, the position from `first` on, and the direction. No trip is opened."""
    distance, peak = tasks.distance, 0.0
    best, best_position, best_vertex = np.inf, 0, vertex
    for inserting in range(2):  # the first pass finds the peak
        start, cost, load = 0, 0.0, 0.0
        for end in range(1, len(walk)):
            cost += distance[walk[end - 1], walk[end]] + tasks.service[walk[end]]
            load += tasks.demand[walk[end]]
            if walk[end]:
                continue
            peak, loaded = max(peak, trip_peak(tasks, cost, load)), load + tasks.demand[vertex]
            for position in range(max(start + 1, first), (end + 1) * inserting):
                before, after = walk[position - 1], walk[position]
                for way in (vertex, tasks.inverse[vertex]):
                    longer = cost + distance[before, way] + tasks.service[way] + distance[way, after]
                    longer -= distance[before, after]
                    rise = trip_score(tasks, longer, loaded) - trip_score(tasks, cost, load)
                    rise += max(0.0, trip_peak(tasks, longer, loaded) - peak)
                    if rise < best:
                        best, best_position, best_vertex = rise, position, way
            start, cost, load = end, 0.0, 0.0
    return best, best_position, best_vertex


def squeezed(tasks: Tasks, walk: np.ndarray) -> np.ndarray:
    """Keeps the most loaded trips that the fleet allows, and inserts the other tasks, feasibly or not."""
    if np.count_nonzero(walk == 0) - 1 <= tasks.vehicles:
        return walk
    trips = sorted(as_trips(walk), key=lambda trip: -tasks.demand[trip].sum())
    walk = as_walk(trips[: tasks.vehicles])
    for vertex in (vertex for trip in trips[tasks.vehicles :] for vertex in trip):
        _, position, way = cheapest_insertion(tasks, walk, vertex, 0)
        walk = np.concatenate((walk[:position], [way], walk[position:]))
    return walk


def split(tasks: Tasks, tour: np.ndarray, form: str = "flips") -> np.ndarray:
    """The best walk for the fleet and the objective. Where Split finds none, a squeezed sequential cut."""
    if form != "sequential" and tasks.objective not in (TOTAL_OVERLOAD, MAX_OVERLOAD):
        costs = trip_costs(tasks, tour, form == "flips")
        cuts = cut_points(costs, tasks.vehicles, tasks.objective == MAKESPAN)
        if len(cuts):
            return walk_from(tasks, tour, cuts, form == "flips")
    return squeezed(tasks, walk_from(tasks, tour, _sequential_cuts(tasks, tour), form == "flips"))
