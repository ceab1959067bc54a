"""What labels track for overload and for random demands."""

import math
from typing import Any

import numpy as np

from colgen.core.precision import ROUNDING
from colgen.oracles.labelling import Graph, Resource, Step
from colgen.problems.carp.instance import Instance


def _load_more(state: np.ndarray, step: Step, data: Any) -> float:
    before = max(state[0], data.capacity)
    state[0] += data.demand[step.vertex]
    return data.weight * (max(state[0], data.capacity) - before)


def _is_lighter(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    # The charge is convex, so whatever is added costs the lighter label no more.
    return first[0] <= second[0]


def _load_both(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> float:
    free = min(forward[0], data.capacity) + min(backward[0], data.capacity)
    return data.weight * max(0.0, free - data.capacity)


def overload(instance: Instance) -> Resource:
    """Charges each unit of load above the capacity."""
    demand, weight = instance.network.demand, instance.overload_weight
    capacity = float(min(instance.capacity, instance.total_demand))
    # The weight would magnify the noise in a sum of loads.
    if step := instance.load_step:
        demand, capacity, weight = np.rint(demand / step), float(round(capacity / step)), weight * step
    else:
        capacity *= 1 + 2 * ROUNDING
    data = {"demand": demand, "capacity": capacity, "weight": weight}
    return Resource(_load_more, _is_lighter, _load_both, data=data, leading=True, name="overload")


def _add_risk(state: np.ndarray, step: Step, data: Any) -> bool:
    if step.vertex:
        state[0] += data.demand[step.vertex]
        state[1] += data.demand[step.vertex] ** 2
        state[2] = data.detour[step.arc]
    return True


def _is_safer(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    # With a mean load within the capacity, the risk rises with both the mean and the variance.
    return first[0] <= second[0] and first[1] <= second[1] and first[2] <= second[2]


def _expected_detour(state: np.ndarray, step: Step, data: Any) -> float:
    deviation = data.deviation * math.sqrt(2 * state[1])
    return state[2] * math.erfc(max(0.0, data.capacity - state[0]) / deviation) / 2 if deviation else 0.0


def risk(instance: Instance, graph: Graph) -> Resource:
    """The mean load, the sum of squared demands, and the detour to a dump before the latest task."""
    distance, tails, heads = instance.network.distance, graph.tails, graph.heads
    detour = np.where(tails > 0, distance[tails, 0] + distance[0, heads] - distance[tails, heads], 0.0)
    data = {
        "demand": instance.network.demand,
        "detour": detour.clip(min=0),
        "capacity": float(instance.capacity),
        "deviation": instance.spread,
    }
    return Resource(
        _add_risk, _is_safer, close=_expected_detour, width=3, data=data, leading=True, name="risk"
    )
