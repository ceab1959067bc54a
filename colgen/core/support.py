"""The support graph of a fractional routing solution, in which cuts and branching rules look for sets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import inlined, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import FractionalSolution

_TOLERANCE = 1e-7


class SupportGraph(NamedTuple):
    """Its nodes are groups of customer vertices; its edges carry the flow of both directions.

    The flow out of a set is the sum of its nodes' `outflow`, less the weight of the edges inside it.
    """

    node_of: np.ndarray  # by vertex; -1 for the depot
    outflow: np.ndarray  # by node
    starts: np.ndarray  # by node, its run in the next two
    neighbour: np.ndarray
    weight: np.ndarray


def support_graph(
    features: RouteFeatures, solution: FractionalSolution, depot: int, among: np.ndarray | None = None
) -> SupportGraph:
    """Groups each vertex with its mirror, and two nodes if a set with one loses nothing by the other.

    Vertices that are not `among` the chosen count as the depot.
    """
    flows = features.flows(solution)
    tails, heads = np.divmod(np.flatnonzero(flows > 0), features.num_vertices)
    amounts = flows[tails, heads]
    leader = np.arange(features.num_vertices)
    if features.mirror is not None:
        leader = np.minimum(leader, features.mirror)
    customers = leader != leader[depot] if among is None else among
    while True:
        node_of = np.full(features.num_vertices, -1)
        leaders, node_of[customers] = np.unique(leader[customers], return_inverse=True)
        graph = _contracted(node_of, node_of[tails], node_of[heads], amounts)
        owner = np.repeat(np.arange(len(leaders)), np.diff(graph.starts))
        tight = graph.weight >= np.maximum(graph.outflow[owner], graph.outflow[graph.neighbour]) - _TOLERANCE
        if not tight.any():
            return graph
        merged = components(len(leaders), owner[tight], graph.neighbour[tight])
        leader[customers] = merged[node_of[customers]]


def _contracted(
    node_of: np.ndarray, tails: np.ndarray, heads: np.ndarray, amounts: np.ndarray
) -> SupportGraph:
    size = int(node_of.max()) + 1
    leaves = (tails >= 0) & (tails != heads)
    outflow = np.bincount(tails[leaves], amounts[leaves], size).astype(float)
    inner = leaves & (heads >= 0)
    tails, heads = tails[inner], heads[inner]
    cells, edge = np.unique(np.concatenate((tails * size + heads, heads * size + tails)), return_inverse=True)
    weight = np.bincount(edge, np.tile(amounts[inner], 2), len(cells)).astype(float)
    owner, neighbour = np.divmod(cells, max(size, 1))
    return SupportGraph(node_of, outflow, starts_of(np.bincount(owner, minlength=size)), neighbour, weight)


def components(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """For each node, the lowest one that it is connected to. Edges are given in both directions."""
    label = np.arange(size)
    while (label[tails] != label[heads]).any():
        np.minimum.at(label, label[tails], label[heads])
        while (label[label] != label).any():
            label = label[label]
    return label


def vertices_of(graph: SupportGraph, nodes: np.ndarray) -> np.ndarray:
    """The vertices in some nodes, in rising order."""
    inside = np.zeros(len(graph.outflow) + 1, bool)  # the last entry answers for the depot
    inside[nodes] = True
    return np.flatnonzero(inside[graph.node_of])


@inlined
def toggle(graph: SupportGraph, inside: np.ndarray, added_flow: np.ndarray, node: int) -> float:
    """Moves a node into or out of a set, and gives the change in the set's outflow.

    `added_flow` holds, for each node, the set's outflow with it less the outflow without it.
    """
    sign = -1.0 if inside[node] else 1.0
    inside[node] = not inside[node]
    for edge in range(graph.starts[node], graph.starts[node + 1]):
        added_flow[graph.neighbour[edge]] -= sign * graph.weight[edge]
    return sign * added_flow[node]


class Chains(NamedTuple):
    """A line for each growing set: the nodes in the order added, and the outflow after each.

    Where no neighbour is left, the line goes on with an infinite outflow.
    """

    nodes: np.ndarray
    outflows: np.ndarray


def grow_chains(graph: SupportGraph, solution: FractionalSolution, length: int, noise: float = 0.0) -> Chains:
    """Grows a set from every node, by the neighbour that adds least outflow, give or take `noise`."""
    size = len(graph.outflow)
    shape = size, min(size, length)
    chains = Chains(np.zeros(shape, np.int64), np.full(shape, np.inf))
    bias = solution.rng.random(2 * size) * max(noise, _TOLERANCE)
    _grow_chains(graph, chains, bias, np.zeros(size, bool), np.zeros(size), solution.budget.flag)
    return chains


@lean_kernel
def _grow_chains(
    graph: SupportGraph,
    chains: Chains,
    bias: np.ndarray,
    inside: np.ndarray,
    added_flow: np.ndarray,
    flag: np.ndarray,
) -> None:
    for seed in range(len(inside)):
        if is_set(flag):
            return
        for node in range(len(inside)):
            inside[node], added_flow[node] = False, graph.outflow[node]
        chosen, outflow = seed, 0.0
        for step in range(chains.nodes.shape[1]):
            outflow += toggle(graph, inside, added_flow, chosen)
            chains.nodes[seed, step], chains.outflows[seed, step] = chosen, outflow
            least = np.inf
            for node in range(len(inside)):
                score = added_flow[node] + bias[seed + node]
                if score < least and not inside[node] and added_flow[node] < graph.outflow[node]:
                    chosen, least = node, score
            if least == np.inf:
                break
