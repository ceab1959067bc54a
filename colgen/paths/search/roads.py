"""A graph as the search reads it, and which elements are near each other."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.columns import starts_of
from colgen.oracles.labelling import Graph, LabellingOracle
from colgen.oracles.labelling.separable import by_vertex
from colgen.paths.search.layout import NONE, Roads

_NEIGHBOURS = 100
_TIE_BREAK = 0.3  # what the duration of a short arc counts for, as a share of an arc's usual cost
_MOST_VARIANTS = 9


def roads_of(oracle: LabellingOracle, sign: float, num_elements: int) -> Roads:
    graph, network = oracle.graph, oracle.whole_network
    clock, size = graph.clock, graph.num_vertices
    tie_break = _tie_break(graph, network.arcs)
    cost = sign * graph.costs + tie_break * clock.consumption
    arcs = network.arcs[np.lexsort((cost[network.arcs], graph.cells[network.arcs]))]
    is_first = np.diff(graph.cells[arcs], prepend=-1) != 0
    firsts = arcs[is_first]
    next_parallel = np.arange(graph.num_arcs, dtype=np.int32)
    next_parallel[arcs] = np.where(np.roll(is_first, -1), firsts[is_first.cumsum() - 1], np.roll(arcs, -1))
    cheapest, leaving = np.full((size, size), NONE, np.int32), np.full((size, size), math.inf)
    cheapest[graph.tails[firsts], graph.heads[firsts]] = firsts
    leaving[graph.tails[firsts], graph.heads[firsts]] = cost[firsts]
    visiting = np.intersect1d(np.flatnonzero(graph.elements >= 0), graph.heads[arcs])
    return Roads(
        source=graph.source,
        sink=graph.sink,
        start_time=float(clock.earliest[graph.source]),
        opens=clock.earliest,
        closes=clock.latest + 4 * network.slack,
        element=graph.elements,
        head=graph.heads,
        tail=graph.tails,
        duration=clock.consumption,
        cost=cost,
        tie_break=tie_break,
        next_parallel=next_parallel,
        num_variants=1 if is_first.all() else _MOST_VARIANTS,
        cheapest=cheapest,
        leaving=leaving,
        entering=np.ascontiguousarray(leaving.T),
        vertex_starts=starts_of(np.bincount(graph.elements[visiting], minlength=num_elements)),
        vertices=visiting[np.argsort(graph.elements[visiting], kind="stable")],
    )


def _tie_break(graph: Graph, arcs: np.ndarray) -> float:
    """Where the order of a path's stops does not change its cost, the search prefers the quicker one."""
    costs, durations = np.abs(graph.costs[arcs]), graph.clock.consumption[arcs]
    if by_vertex(graph, graph.costs) is None or by_vertex(graph, graph.consumption) is not None:
        return 0.0
    if not costs.any() or not durations.any():
        return 0.0
    return _TIE_BREAK * float(np.median(costs[costs > 0]) / np.quantile(durations[durations > 0], 0.03))


def nearness(all_roads: Sequence[Roads], graphs: Sequence[Graph], num_elements: int) -> np.ndarray:
    """By pair of elements, the least cost of an arc between them; or its duration, if costs do not tell.

    The last line and column stand for the source and the sink.
    """
    table = np.full((num_elements + 1,) * 2, math.inf, np.float32)
    for roads, graph in {
        id(roads): (roads, graph) for roads, graph in zip(all_roads, graphs, strict=True)
    }.values():
        arcs = roads.cheapest[roads.cheapest >= 0]
        kept = (roads.element >= 0) | ~graph.inner
        arcs = arcs[kept[roads.tail[arcs]] & kept[roads.head[arcs]]]
        lengths = roads.cost if by_vertex(graph, graph.costs) is None else roads.duration
        ends = roads.element[roads.tail[arcs]], roads.element[roads.head[arcs]]
        np.minimum.at(table, ends, lengths[arcs].astype(np.float32))
    return np.minimum(table, table.T)


def neighbours_of(apart: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each element, itself and the nearest others. Ties fall at random."""
    among = apart[:-1, :-1].copy()
    np.fill_diagonal(among, -math.inf)
    order = np.lexsort((rng.random(among.shape, np.float32), among), axis=1)
    return np.ascontiguousarray(order[:, :_NEIGHBOURS])


def orders_of_insertion(oracle: LabellingOracle, roads: Roads, apart: np.ndarray) -> np.ndarray:
    """Lines of keys from 0 to 1 by element. The first puts those that are far from the ends first."""
    graph, count = oracle.graph, len(apart) - 1
    remote = np.nan_to_num(apart[-1, :-1].astype(float), posinf=0.0)
    of_vertices = [roads.closes - roads.opens, roads.opens, -roads.closes]
    of_vertices += [roads.entering.min(axis=1)] * (3 if roads.tie_break else 0)  # the most rewarding first
    demands = [resource.load[0][: graph.num_vertices] for resource in oracle.resources if resource.load]
    separated = by_vertex(graph, graph.consumption)
    for demand in [*demands, *([] if separated is None else [separated[0]])]:
        of_vertices += [-demand] * 3
    lines = [-remote, -remote, remote]
    for values in of_vertices:
        line = np.zeros(count)
        line[graph.elements[graph.elements >= 0]] = values[graph.elements >= 0]
        if line.min() < line.max():
            lines.append(line)
    return np.array([np.unique(line, return_inverse=True)[1] / count for line in lines])
