"""A limit on how long a path lasts, when it may leave the source at any time of its window."""

from typing import Any

import numpy as np

from colgen.core.errors import ModelError
from colgen.core.precision import slack
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import Resource, Step
from colgen.oracles.labelling.standard import all_no_larger, clock_data, fitting

# The earliest time here, the time spent without waiting, and minus the latest departure. Less is better in
# each. A backward label holds the same for the reversed path, on a clock that runs backward.
TIME, BUSY, DEPARTURE = range(3)


def _start(state: np.ndarray, step: Step, data: Any) -> None:
    ready, due = data.ready[step.vertex], data.due[step.vertex]
    state[TIME], state[DEPARTURE] = (-due, ready) if step.backward else (ready, -due)


def _extend(state: np.ndarray, step: Step, data: Any) -> bool:
    ready, due = data.ready[step.vertex], data.due[step.vertex]
    ready, due = (-due, -ready) if step.backward else (ready, due)
    state[TIME] = max(state[TIME] + data.duration[step.arc], ready)
    state[BUSY] += data.duration[step.arc]
    state[DEPARTURE] = max(state[DEPARTURE], state[BUSY] - due)
    return state[TIME] <= due and max(state[TIME] + state[DEPARTURE], state[BUSY]) <= data.limit


def _join(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    arrival, busy = forward[TIME] + data.duration[step.arc], forward[BUSY] + data.duration[step.arc]
    end = max(arrival + backward[BUSY], backward[DEPARTURE])
    departure = max(forward[DEPARTURE], busy + backward[TIME])
    return arrival <= -backward[TIME] and max(end + departure, busy + backward[BUSY]) <= data.limit


def duration(graph: Graph, limit: float) -> Resource:
    """From source to sink, waiting included, a path takes at most `limit`. Its departure is free.

    The graph's own resource is the time.
    """
    if not limit >= 0:
        raise ModelError(f"duration needs a limit of at least 0, not {limit}")
    return Resource(
        _extend,
        all_no_larger,
        _join,
        start=_start,
        data=clock_data(graph) | {"limit": float(limit + slack(limit))},
        width=3,
        leading=True,
        costless=True,
        check=fitting(graph, "duration"),
        name="duration",
    )
