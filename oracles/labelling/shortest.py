"""The labelling kernel on its own, as a solver of shortest paths under resources."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.pricing import PricingRequest
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.oracle import LabellingOracle
from colgen.oracles.labelling.resource import Resource
from colgen.oracles.labelling.settings import LabellingSettings


class ShortestPath(NamedTuple):
    cost: float
    vertices: list[int]
    """From the source to the sink."""
    arcs: list[int]


def shortest_path(
    graph: Graph,
    resources: Sequence[Resource] = (),
    *,
    bidirectional: bool = True,
    time_limit: float | None = None,
) -> ShortestPath | None:
    """The cheapest path that visits no element twice, or None if there is none. Costs may be negative.

    Raises `TimeoutError` if the time limit comes first.
    """
    direction = "bidirectional" if bidirectional else "forward"
    settings = LabellingSettings(routes="elementary", direction=direction, lazy_resources=False)
    oracle, budget = LabellingOracle(graph, resources, settings), Budget(time_limit)
    tolerance = 1e-10 * float(np.abs(graph.costs[graph.costs != 0]).min(initial=1.0))
    request = PricingRequest(np.zeros(oracle.features.size), effort=oracle.levels - 1, budget=budget)
    result = None
    with budget.watch():
        # With one column a call, the oracle only answers once the best path of all is elementary.
        result = oracle.price_below(attrs.evolve(request, max_columns=1, tolerance=tolerance), math.inf)
    if budget.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if result is None or result.bound is None:
        raise TimeoutError(f"no shortest path was proven before the {budget.stopped_by}".replace("_", " "))
    for column in result.columns:
        return ShortestPath(
            column.cost, [graph.source, *oracle.vertices(column), graph.sink], column.payload.arcs.tolist()
        )
    return None
