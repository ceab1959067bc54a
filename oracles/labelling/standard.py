"""Ready resources. They are written and compiled exactly as a user's are."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import ModelError
from colgen.core.precision import slack
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import Resource, Step


def all_no_larger(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    is_no_larger = True
    for entry in range(len(first)):
        is_no_larger &= first[entry] <= second[entry]
    return is_no_larger


def clock_data(graph: Graph) -> dict[str, Any]:
    """The graph's own resource as a resource's data. It counts from the source's earliest time."""
    origin = graph.earliest[graph.source]
    due = graph.latest - origin + slack(graph.latest)
    return {"duration": graph.consumption, "ready": graph.earliest - origin, "due": due}


def fitting(graph: Graph, name: str) -> Callable[[Graph], None]:
    """The check of a resource that is made from a graph, and knows a path from its reverse."""

    def check(other: Graph) -> None:
        if other.mirror is not None:
            raise ModelError(f"{name} tells a path from its reverse, so its graph cannot have a mirror")
        for field in ("tails", "heads", "consumption", "earliest", "latest"):
            if not np.array_equal(getattr(graph, field), getattr(other, field)):
                raise ModelError(f"{name} was made for another graph, with other {field}")

    return check


def vertex_numbers(graph: Graph, vertices: Iterable[int], name: str) -> np.ndarray:
    numbers = np.array(list(vertices))
    if len(numbers) and (
        numbers.dtype.kind not in "iu" or not np.isin(numbers, np.flatnonzero(graph.inner)).all()
    ):
        raise ModelError(f"{name} must be the numbers of vertices, other than the source and the sink")
    return numbers.astype(np.int64)


def _add_demand(state: np.ndarray, step: Step, data: Any) -> bool:
    state[0] += data.demand[step.vertex]
    return state[0] <= data.capacity


def _start_with_demand(state: np.ndarray, step: Step, data: Any) -> None:
    state[0] = data.demand[step.vertex]


def _is_no_larger(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    return first[0] <= second[0]


def _loads_fit(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    return forward[0] + backward[0] <= data.capacity


def capacity(demands: ArrayLike, limit: float) -> Resource:
    """The demands of the vertices on a path sum to at most `limit`."""
    demand = np.asarray(demands, float)
    if demand.ndim != 1 or not (demand >= 0).all():
        raise ModelError("capacity needs a demand of at least 0 for each vertex")
    if np.isnan(limit):
        raise ModelError("capacity needs a limit that is a number")

    def check(graph: Graph) -> None:
        if len(demand) < graph.num_vertices:
            raise ModelError(f"capacity has {len(demand)} demands for {graph.num_vertices} vertices")
        if graph.mirror is not None and (demand[graph.mirror] != demand[: graph.num_vertices]).any():
            raise ModelError("capacity needs the same demand at each vertex and its mirror")

    data = {"demand": demand, "capacity": float(limit + slack(limit))}
    hooks = _add_demand, _is_no_larger, _loads_fit
    return Resource(
        *hooks,
        start=_start_with_demand,
        data=data,
        leading=True,
        costless=True,
        symmetric=True,
        load=(demand, float(limit)),
        check=check,
        name="capacity",
    )


def unless_idle(resource: Resource, graph: Graph) -> Resource:
    """A capacity that no elementary path can fill loses its demands, which would only keep labels apart."""
    if resource.extend is not _add_demand or resource.load is None:
        return resource
    demand, limit = resource.load[0][: graph.num_vertices], resource.load[1]
    may_repeat = graph.inner & (graph.elements < 0)
    if demand[may_repeat].any() or demand.sum() + demand[graph.sink] > limit:
        return resource
    return capacity(np.zeros(len(demand)), limit)


# A backward label holds minus its latest time, so that smaller is better in both directions.
def _start_clock(state: np.ndarray, step: Step, data: Any) -> None:
    state[0] = -data.due[step.vertex] if step.backward else data.ready[step.vertex]


def _advance_clock(state: np.ndarray, step: Step, data: Any) -> bool:
    ready, due = data.ready[step.vertex], data.due[step.vertex]
    state[0] = max(state[0] + data.duration[step.arc], -due if step.backward else ready)
    return state[0] <= (-ready if step.backward else due)


def _clocks_meet(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    return forward[0] + data.duration[step.arc] <= -backward[0]


def time_windows(graph: Graph, durations: ArrayLike, ready: ArrayLike, due: ArrayLike) -> Resource:
    """A second clock beside the graph's own: a duration for each arc, and a window for each vertex."""
    duration, ready, due = (np.asarray(values, float) for values in (durations, ready, due))
    if duration.shape != graph.tails.shape or not ready.shape == due.shape == (graph.num_vertices,):
        raise ModelError("time_windows needs a duration for each arc, and a window for each vertex")
    if graph.mirror is not None:
        raise ModelError("time_windows tells a path from its reverse, so its graph cannot have a mirror")
    data = {"duration": duration, "ready": ready, "due": due + slack(due)}
    hooks = _advance_clock, _is_no_larger, _clocks_meet
    return Resource(*hooks, start=_start_clock, data=data, leading=True, costless=True, name="time windows")
