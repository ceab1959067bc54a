"""Values on arcs that really belong to vertices, such as a load or a prize."""

import math

import numpy as np

from colgen.oracles.labelling.graph import Graph


def by_vertex(graph: Graph, values: np.ndarray) -> tuple[np.ndarray, float] | None:
    """If the order of a path's vertices does not change its sum of values: their parts, and the ends' part.

    No path's sum is below that of the parts.
    """
    tails, heads, size = graph.tails, graph.heads, graph.num_vertices
    proper = graph.inner[tails] | graph.inner[heads]
    tails, heads, values = tails[proper], heads[proper], values[proper]
    inward, outward = np.full((2, size), math.inf)
    np.minimum.at(inward, heads, values)
    np.minimum.at(outward, tails, values - inward[heads])
    if (values - inward[heads] - outward[tails] > 1e-9 * np.abs(values)).any():
        return None
    inward, outward = np.nan_to_num((inward, outward), posinf=0.0)
    return np.where(graph.inner, inward + outward, 0.0), float(outward[graph.source] + inward[graph.sink])


def distances_of(graph: Graph) -> np.ndarray | None:
    """By arc, what tells which vertices are near each other: the cost, or else the consumption, if either."""
    return next((own for own in (graph.costs, graph.consumption) if by_vertex(graph, own) is None), None)
