"""Runs the tabu search from the paths of the LP solution."""

import math

import numpy as np

from colgen.core.columns import ColumnBatch
from colgen.core.pricing import PricingRequest
from colgen.oracles.labelling.compiler import Kernel
from colgen.oracles.labelling.kernel import tabu
from colgen.oracles.labelling.kernel.layout import Arcs, Paths
from colgen.oracles.labelling.paths import NO_CHOICES, num_paths, oriented, paths_of
from colgen.oracles.labelling.searcher import Query

_MOVES, _STARTS = 12, 40


def paths_by_tabu_search(
    kernel: Kernel, walkable: Arcs, query: Query, request: PricingRequest, ceiling: float
) -> tuple[Paths, float]:
    """Paths that are below `ceiling` before cuts are counted, and the work."""
    graph, longest = query.network.graph, query.network.graph.num_vertices + 1
    order = request.rng.permutation(len(request.basis))[:_STARTS]
    origins = paths_of(ColumnBatch(request.basis[index] for index in order))[1]
    moves = num_paths(origins) * _MOVES
    found = Paths(
        np.zeros(moves + 1, np.int64),
        np.empty((len(origins.arcs) + moves) * _MOVES, np.int32),
        NO_CHOICES,
    )
    search = tabu.Tabu(
        arc_between=graph.arc_between,
        reduced=np.where(query.network.is_live, query.reduced, math.inf),
        element=graph.elements,
        moves=_MOVES,
        ceiling=ceiling - query.tolerance,
        free_at=np.zeros(graph.num_elements, np.int64),
        on_path=np.zeros(graph.num_elements, bool),
        current=np.zeros(longest, np.int32),
        trial=np.zeros(longest, np.int32),
        ready=np.zeros(longest),
        due=np.zeros(longest),
        state=np.zeros(kernel.width),
        stop=query.budget.flag,
    )
    count = kernel.run(tabu.tabu_search, query.resources, walkable, search, origins, found)
    paths = oriented(graph, Paths(found.starts[: count + 1], found.arcs[: found.starts[count]], NO_CHOICES))
    return paths, 3.0 * len(origins.arcs) * _MOVES * longest
