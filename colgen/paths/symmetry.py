"""Two kinds of symmetry in a path model: paths that can be reversed, and subproblems that are the same."""

from collections.abc import Hashable, Sequence

import numpy as np

from colgen.core.errors import ModelError
from colgen.core.expressions import Row
from colgen.core.precision import ROUNDING
from colgen.oracles.labelling import Graph, LabellingOracle
from colgen.oracles.labelling.compiler import code_of


def mirrored(oracle: LabellingOracle, subproblem: int, rows: Sequence[Row]) -> Graph | None:
    """The oracle's graph with a mirror, if neither costs nor resources nor rows know a path's direction."""
    graph = oracle.graph
    if graph.source != graph.sink or graph.num_parallel or not all(own.symmetric for own in oracle.resources):
        return None
    reverse, latest = graph.arc_between[graph.heads, graph.tails], graph.latest[graph.sink]
    has_windows = graph.earliest.any() or (graph.latest < latest).any()
    if reverse.min(initial=0) < 0 or has_windows or not np.isfinite(latest):
        return None
    for row in rows:
        weights = graph.weights_on_arcs(row.expression, subproblem)
        if (weights != weights[reverse]).any():
            return None
    costs, consumption = _evened(graph, graph.costs, reverse), _evened(graph, graph.consumption, reverse)
    if costs is None or consumption is None or not consumption.any():
        return None
    try:
        return graph.rebuilt(
            costs=costs,
            consumption=consumption,
            latest=min(latest, 4 * graph.num_vertices * consumption.max()),  # a huge limit stands for none
            mirror=np.arange(graph.num_vertices),
        )
    except ModelError:
        return None


def _evened(graph: Graph, values: np.ndarray, reverse: np.ndarray) -> np.ndarray | None:
    """The means of each arc and its reverse, if every round trip has the same sum of those.

    That is so if an arc's lead over its reverse is the difference between two numbers of its ends.
    """
    lead, potential = values - values[reverse], np.zeros(graph.num_vertices)
    starting = graph.tails == graph.source
    potential[graph.heads[starting]] = lead[starting]
    error = np.abs(lead - (potential[graph.heads] - potential[graph.tails]))
    if (error > ROUNDING * np.maximum(np.abs(values), np.abs(values[reverse]))).any():
        return None
    return (values + values[reverse]) / 2


def twins_among(oracles: dict[int, LabellingOracle], rows: Sequence[Row]) -> dict[int, int]:
    """For each subproblem that nothing tells from an earlier one, the first such."""
    leaders: list[int] = []
    twins = {}
    for index, oracle in oracles.items():
        for leader in leaders:
            if _are_alike(oracle, oracles[leader]) and all(_part(r, index) == _part(r, leader) for r in rows):
                twins[index] = leader
                break
        else:
            leaders.append(index)
    return twins


def _are_alike(one: LabellingOracle, other: LabellingOracle) -> bool:
    if one.fixed_cost != other.fixed_cost or len(one.resources) != len(other.resources):
        return False
    if not (one.graph is other.graph or one.graph.equals(other.graph)):
        return False
    return all(
        own is theirs
        or (
            own.width == theirs.width
            and list(own.data) == list(theirs.data)
            and all(np.array_equal(value, theirs.data[name]) for name, value in own.data.items())
            and code_of(own) == code_of(theirs)
        )
        for own, theirs in zip(one.resources, other.resources, strict=True)
    )


def _part(row: Row, subproblem: int) -> Hashable:
    expression = row.expression
    own = expression.features.get(subproblem)
    flows = [flow[1:] for flow in expression.outflows if flow.grid.subproblem == subproblem]
    return expression.counts.get(subproblem, 0.0), tuple(own.items()) if own else (), tuple(flows)
