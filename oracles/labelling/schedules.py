"""Resources for rosters and other schedules: sums with a least and a most, and the lengths of runs."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import ModelError
from colgen.core.precision import slack
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import Resource, Step
from colgen.oracles.labelling.standard import fitting


def _add(state: np.ndarray, step: Step, data: Any) -> bool:
    fits = True
    for total in range(len(state)):
        state[total] += data.amounts[step.arc, total]
        fits &= state[total] <= data.most[total]
    return fits


def _has_enough(state: np.ndarray, step: Step, data: Any) -> bool:
    has_enough = True
    for total in range(len(state)):
        has_enough &= state[total] >= data.least[total]
    return has_enough


def _sums_are_no_worse(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    """Less is better only once the least is reached."""
    is_no_worse = True
    for total in range(len(first)):
        is_no_worse &= min(second[total], data.least[total]) <= first[total] <= second[total]
    return is_no_worse


def _sums_fit(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    fits = True
    for total in range(len(forward)):
        whole = forward[total] + data.amounts[step.arc, total] + backward[total]
        fits &= data.least[total] <= whole <= data.most[total]
    return fits


def totals(graph: Graph, amounts: ArrayLike, most: ArrayLike = math.inf, least: ArrayLike = 0.0) -> Resource:
    """The `amounts` of a path's arcs sum to between `least` and `most`.

    With a line of several amounts for each arc, each column is a total with limits of its own.
    """
    table = np.array(amounts, float)
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or len(table) != graph.num_arcs or not ((table >= 0) & np.isfinite(table)).all():
        raise ModelError(f"totals needs finite amounts of at least 0 for each of {graph.num_arcs} arcs")
    if (
        {np.shape(most), np.shape(least)} - {(), table.shape[1:]}
        or np.isnan(most).any()
        or np.isnan(least).any()
    ):
        raise ModelError(f"totals needs one least and most, or one for each of {table.shape[1]} columns")
    lower, upper = (np.broadcast_to(np.asarray(limit, float), table.shape[1:]) for limit in (least, most))
    table[:, (lower <= 0) & (upper >= _most_of_a_path(graph, table))] = 0.0  # it would only keep labels apart
    return Resource(
        _add,
        _sums_are_no_worse,
        _sums_fit,
        close=_has_enough,
        data={"amounts": table, "least": lower - slack(lower), "most": upper + slack(upper)},
        width=table.shape[1],
        leading=True,
        costless=True,
        check=fitting(graph, "totals"),
        name="totals",
    )


def _most_of_a_path(graph: Graph, table: np.ndarray) -> np.ndarray:
    if graph.has_passages:
        return np.full(table.shape[1], math.inf)
    largest = np.zeros((graph.num_vertices, table.shape[1]))
    np.maximum.at(largest, graph.heads, table)
    return largest.sum(axis=0)


# The vertices of the run that a label is in, and whether it is too short to end. A run that continues from
# the source or into the sink is open there, and never too short.
LENGTH, IS_SHORT = range(2)


def _run_on(state: np.ndarray, step: Step, data: Any) -> bool:
    is_inner = step.vertex != data.source and step.vertex != data.sink
    if data.continues[step.arc]:
        state[LENGTH] += is_inner
        state[IS_SHORT] = state[IS_SHORT] and state[LENGTH] < data.shortest
    elif state[IS_SHORT]:
        return False
    else:
        state[LENGTH], state[IS_SHORT] = is_inner, data.shortest > 1
    return state[LENGTH] <= data.longest


def _run_is_no_worse(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    if first[IS_SHORT]:
        return second[IS_SHORT] != 0 and first[LENGTH] == second[LENGTH]
    return first[LENGTH] <= second[LENGTH]


def _runs_meet(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    if not data.continues[step.arc]:
        return not (forward[IS_SHORT] or backward[IS_SHORT])
    length = forward[LENGTH] + backward[LENGTH]
    return length <= data.longest and (
        length >= data.shortest or not (forward[IS_SHORT] and backward[IS_SHORT])
    )


def bounded_runs(
    graph: Graph, continues: ArrayLike, shortest: int = 1, longest: float = math.inf
) -> Resource:
    """A run is a stretch of vertices between which every arc `continues` it, such as days worked in a row.

    It has from `shortest` to `longest` vertices. One that continues from the source or into the sink may be
    shorter, since it goes on beyond the horizon.
    """
    flags = np.asarray(continues, bool)
    if flags.shape != graph.tails.shape:
        raise ModelError(f"bounded_runs needs to know of each of {graph.num_arcs} arcs whether it continues")
    if not (shortest >= 0 and longest >= 0):
        raise ModelError(f"a run cannot have from {shortest} to {longest} vertices")
    ends = {"source": graph.source, "sink": graph.sink}
    return Resource(
        _run_on,
        _run_is_no_worse,
        _runs_meet,
        data={"continues": flags, "shortest": float(shortest), "longest": float(longest), **ends},
        width=2,
        leading=True,
        costless=True,
        check=fitting(graph, "bounded_runs"),
        name="runs",
    )
