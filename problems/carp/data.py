"""An instance as compiled code reads it."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import inlined
from colgen.problems.carp.instance import OBJECTIVES, Instance
from colgen.problems.carp.magnitudes import allowance, power_of_ten_above
from colgen.problems.carp.solution import Trips

COST, MAKESPAN, TOTAL_OVERLOAD, MAX_OVERLOAD, EXPECTED_COST = range(len(OBJECTIVES))


class Tasks(NamedTuple):
    """Arrays are by vertex of the network. A plan is a *walk*: its trips in a row, each between 0s."""

    distance: np.ndarray  # above `max_cost` where there is no path
    service: np.ndarray
    passing: np.ndarray
    demand: np.ndarray
    inverse: np.ndarray  # the vertex itself, for a one-way street
    task: np.ndarray
    capacity: float  # what a plan may load, with the tolerance
    hold: float  # what a vehicle holds
    max_cost: float  # with the tolerance, and always finite
    vehicles: int
    objective: int
    deviation: float
    weight: float  # of overload or makespan, against total cost
    penalty: float  # above the score of any feasible plan


def tasks_of(instance: Instance, stretch: float = 1.0) -> Tasks:
    """Service costs may be multiplied by up to `stretch` afterwards. A prohibitive cost counts as closed."""
    network, ceiling = instance.network, instance.usual_ceiling * stretch
    # A round number, which adds no noise to sums of the others.
    closed = float(math.ceil(2 * ceiling)) if ceiling > 1 else power_of_ten_above(2 * ceiling)
    weight, worst = instance.overload_weight, instance.total_demand
    if not instance.allows_overload:
        weight, worst = (
            ceiling / (instance.cost_step or 1e-6 * ceiling),
            ceiling * (instance.objective == "makespan"),
        )
    return Tasks(
        distance=np.minimum(network.distance, closed),
        service=np.minimum(network.service, closed),
        passing=np.minimum(network.passing, closed),
        demand=network.demand,
        inverse=network.inverse,
        task=network.task,
        capacity=allowance(instance.load_limit),
        hold=float(instance.capacity),
        max_cost=min(ceiling, allowance(instance.max_cost)),
        vehicles=instance.most_trips,
        objective=OBJECTIVES.index(instance.objective),
        deviation=instance.spread,
        weight=float(weight),
        penalty=4 * (ceiling + weight * worst),
    )


def as_walk(trips: Trips) -> np.ndarray:
    return np.array([0, *(stop for trip in trips if len(trip) for stop in (*trip, 0))], np.int64)


def as_trips(walk: np.ndarray) -> list[list[int]]:
    return [list(stops) for is_trip, stops in itertools.groupby(walk.tolist(), bool) if is_trip]


@inlined
def trip_score(tasks: Tasks, cost: float, load: float) -> float:
    """A plan's score is the sum of these, plus the highest `trip_peak`."""
    score = cost
    if cost > tasks.max_cost:
        score += tasks.penalty * (1 + (cost - tasks.max_cost) / cost)
    if load > tasks.capacity:
        if tasks.objective == TOTAL_OVERLOAD:
            score += tasks.weight * (load - tasks.hold)
        elif tasks.objective != MAX_OVERLOAD:
            score += tasks.penalty * (1 + 8 * (load - tasks.capacity) / tasks.capacity)
    return score


@inlined
def trip_peak(tasks: Tasks, cost: float, load: float) -> float:
    if tasks.objective == MAKESPAN:
        return tasks.weight * cost
    return tasks.weight * max(0.0, load - tasks.hold) if tasks.objective == MAX_OVERLOAD else 0.0
