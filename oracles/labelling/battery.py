"""A battery that drains along arcs, and that stations fill up completely."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import ModelError
from colgen.core.precision import slack
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import Resource, Step
from colgen.oracles.labelling.standard import all_no_larger, clock_data, fitting, vertex_numbers

# Forward: the time after any recharging, and the energy used since the battery was full.
# Backward, each negated: the most that the rest of the path allows of the time, of the energy used, and of
# the time plus that of recharging this energy. Less is better in each.
TIME, USED, RECHARGED = range(3)


def _start(state: np.ndarray, step: Step, data: Any) -> None:
    if step.backward:
        state[TIME], state[USED], state[RECHARGED] = -data.due[step.vertex], -data.capacity, -math.inf
    else:
        state[TIME] = data.ready[step.vertex]


def _allowed_before(state: np.ndarray, arc: int, head: int, data: Any) -> tuple[float, float, float]:
    """What a backward state at the head of an arc allows on leaving its tail."""
    duration, energy, most_used = data.duration[arc], data.energy[arc], -state[USED]
    if data.rate > 0:  # a path that waits for the head's window must still recharge in time
        most_used = min(most_used, (-state[RECHARGED] - data.ready[head]) / data.rate)
    return -state[TIME] - duration, most_used - energy, -state[RECHARGED] - duration - data.rate * energy


def _extend(state: np.ndarray, step: Step, data: Any) -> bool:
    ready, due = data.ready[step.vertex], data.due[step.vertex]
    if step.backward:
        time, used, recharged = _allowed_before(state, step.arc, step.origin, data)
        is_in_reach = used >= 0
        if data.is_station[step.vertex]:
            time, used, recharged = due, data.capacity, min(time, recharged)
        state[TIME], state[USED], state[RECHARGED] = -min(time, due), -used, -recharged
        return is_in_reach and ready <= min(time, due, recharged)
    time, used = max(state[TIME] + data.duration[step.arc], ready), state[USED] + data.energy[step.arc]
    state[TIME], state[USED] = (
        (time + data.rate * used, 0.0) if data.is_station[step.vertex] else (time, used)
    )
    return time <= due and used <= data.capacity


def _join(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    time, used, recharged = _allowed_before(backward, step.arc, step.vertex, data)
    fits = forward[TIME] <= time and forward[USED] <= used
    return fits and forward[TIME] + data.rate * forward[USED] <= recharged


def battery(
    graph: Graph, energy: ArrayLike, capacity: float, stations: Iterable[int] = (), recharge_time: float = 0.0
) -> Resource:
    """Each arc uses some `energy` of a battery that starts full, and that each of the `stations` fills up.

    That takes `recharge_time` for each unit of energy, after the arrival within the station's window. The
    graph's own resource is the time without recharging.
    """
    used = np.asarray(energy, float)
    if used.shape != graph.tails.shape or not ((used >= 0) & np.isfinite(used)).all():
        raise ModelError(f"battery needs a finite energy of at least 0 for each of {graph.num_arcs} arcs")
    if not (capacity >= 0 and 0 <= recharge_time < math.inf):
        raise ModelError("battery needs a capacity and a finite recharge_time of at least 0")
    is_station = np.zeros(graph.num_vertices, bool)
    is_station[vertex_numbers(graph, stations, "battery: stations")] = True
    own = {"energy": used, "capacity": float(capacity + slack(capacity)), "rate": float(recharge_time)}
    return Resource(
        _extend,
        all_no_larger,
        _join,
        start=_start,
        data=clock_data(graph) | own | {"is_station": is_station},
        width=3,
        leading=True,
        costless=True,
        check=fitting(graph, "battery"),
        name="battery",
    )
