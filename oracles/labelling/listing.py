"""Runs the enumeration kernel, and collects its paths."""

import math

import numpy as np

from colgen.oracles.labelling.compiler import Kernel
from colgen.oracles.labelling.kernel.enumeration import LABELS, enumerate_paths
from colgen.oracles.labelling.kernel.layout import DONE, Enumeration, Paths
from colgen.oracles.labelling.paths import oriented, traced
from colgen.oracles.labelling.searcher import Arena, Sweeps

_STEPS_FOR_EACH_LABEL = 1500.0


def list_paths(
    kernel: Kernel,
    sweeps: Sweeps,
    usable: np.ndarray,
    fingerprint: np.ndarray | None,
    ceiling: float,
    max_labels: int,
) -> Paths | None:
    """All elementary paths below `ceiling` on the `usable` arcs, or None if they are too many.

    `sweeps` must have been taken to the end for that ceiling. `fingerprint` is by arc.
    """
    query, graph, arena = sweeps.query, sweeps.query.network.graph, Arena()
    resources = kernel.resources(query.resources.cost_weight)
    widths = (max(1, math.ceil(graph.num_elements / 64)), *sweeps.widths[1:])
    found = Enumeration(
        labels=arena.labels("listed", max_labels, widths),
        vertex=np.empty(max_labels, np.int32),
        true_cost=np.empty(max_labels),
        fingerprint=np.empty(max_labels),
        same_hash=np.empty(max_labels, np.int32),
        table=np.zeros(1 << max(4, (max_labels // 2).bit_length()), np.int32),
        arc_cost=resources.cost_weight * graph.costs,
        arc_fingerprint=graph.costs if fingerprint is None else fingerprint,
        may_replace=fingerprint is not None,
        max_paths=max_labels // 4,
        counters=np.array([1, 0, 0]),
    )
    links = query.network.links(np.where(usable, query.reduced, np.inf), by_origin=True)
    labels = found.labels
    labels.cost[0] = labels.memory[0] = labels.cuts[0] = found.true_cost[0] = found.fingerprint[0] = 0
    labels.time[0], labels.parent[0], found.vertex[0] = links.root_time, -1, graph.source
    rules = sweeps.rules._replace(work_limit=_STEPS_FOR_EACH_LABEL * max_labels)
    spare = sweeps.sides[0].drafts
    outcome = kernel.run(
        enumerate_paths,
        rules,
        resources,
        query.resources,
        links,
        found,
        sweeps.sides[-1],
        spare,
        float(ceiling),
    )
    if outcome != DONE:
        return None
    ends = 1 + np.flatnonzero(found.vertex[1 : found.counters[LABELS]] == graph.sink)
    parts = np.column_stack(
        (labels.parent[ends], labels.arc[ends], np.full(len(ends), -1), labels.choice[ends])
    )
    return oriented(graph, traced(labels, labels, parts, graph.mirror_arcs, kernel.choices > 1))
