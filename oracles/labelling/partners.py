"""What pricing makes of vertices that come in pairs, such as a pickup and its delivery."""

from collections.abc import Sequence

import numpy as np

from colgen.core.errors import ModelError
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import Resource


def partners_of(graph: Graph, resources: Sequence[Resource]) -> np.ndarray:
    """Those of the first resource that names any."""
    for resource in resources:
        if resource.partners is not None:
            partners = np.asarray(resource.partners, np.int64)
            if partners.shape != (graph.num_vertices,) or partners.max() >= graph.num_vertices:
                raise ModelError(f"{resource.name}: partners needs a vertex or -1 for each vertex")
            named = np.append(np.flatnonzero(partners >= 0), partners[partners >= 0])
            if len(set(named.tolist())) < len(named) or not graph.inner[named].all():
                raise ModelError(f"{resource.name}: a vertex is in one pair at most, and an end in none")
            return partners
    return np.full(graph.num_vertices, -1)


def shared_evenly(graph: Graph, partners: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """What to add to each arc's reduced cost so that partners earn the same. No whole path feels it.

    Both directions of a search then see costs of one scale.
    """
    firsts = np.flatnonzero(partners >= 0)
    earned = np.append(prices[: graph.num_elements], 0.0)[graph.elements]
    moved = np.zeros(graph.num_vertices)
    moved[firsts] = (earned[firsts] - earned[partners[firsts]]) / 2
    moved[partners[firsts]] = -moved[firsts]
    return (moved[graph.tails] + moved[graph.heads]) / 2
