"""Branching on the flow out of a set of customers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from colgen.core.branching import BranchingRule, Candidate
from colgen.core.errors import ModelError
from colgen.core.model import Model
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import FractionalSolution
from colgen.core.support import grow_chains, support_graph, vertices_of

_MAX_NODES = 20
_MIN_FRACTION = 0.1
_MAX_OVERLAP = 0.7  # of two candidates: shared vertices over the vertices in either


class SetFlowBranching(BranchingRule):
    """Rounds the number of times that routes leave a set of three or more customers.

    Sets are grown greedily. Those that few routes leave come first, since "one vehicle or several" splits
    the solutions most evenly. The rule is not complete: use it beside `ArcBranching`.
    """

    def __init__(self, features: RouteFeatures, *, depot: int = 0, max_candidates: int = 20) -> None:
        if not 0 <= depot < features.num_vertices:
            raise ModelError(f"the depot {depot} is not among {features.num_vertices} vertices")
        self.features = features
        self.subproblems = features.subproblems
        self.depot = depot
        self.max_candidates = max_candidates

    def check(self, model: Model) -> None:
        self.features.check(model, self.name)

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        graph = support_graph(self.features, solution, self.depot)
        if not len(graph.outflow):
            return
        nodes, outflows = grow_chains(graph, solution, _MAX_NODES)
        outflows[np.isinf(outflows)] = 0.0
        sizes = np.bincount(graph.node_of + 1)[1:][nodes].cumsum(axis=1)
        fractions = np.abs(outflows - np.round(outflows))
        # On the scale of the arcs' scores. A larger set with the same outflow decides more.
        scores = fractions * (1.25 - 0.75 / np.sqrt(sizes)) / np.sqrt(np.floor(outflows).clip(min=1))
        scores[(sizes < 3) | (fractions < _MIN_FRACTION)] = 0.0
        ends, best = scores.argmax(axis=1), scores.max(axis=1)
        chosen: list[set[int]] = []
        for line in np.argsort(-best, kind="stable"):
            if best[line] == 0 or len(chosen) >= self.max_candidates:
                return
            vertices = set(vertices_of(graph, nodes[line, : ends[line] + 1]).tolist())
            if all(len(vertices & other) <= _MAX_OVERLAP * len(vertices | other) for other in chosen):
                chosen.append(vertices)
                outflow = float(outflows[line, ends[line]])
                yield Candidate.on(self.features.leaving(vertices), outflow, float(best[line]))
