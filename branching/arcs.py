"""Branching on the flow along an arc."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate
from colgen.core.errors import ModelError
from colgen.core.model import Model
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import FractionalSolution


class ArcBranching(BranchingRule):
    """Rounds the flow on an arc or, with a mirror, on an edge. It has a candidate if any is fractional.

    Flows near one half come first and, given `costs` by (from, to), costly arcs, which move the bound more.
    """

    def __init__(
        self, features: RouteFeatures, costs: ArrayLike | None = None, *, max_candidates: int = 100
    ) -> None:
        self.features = features
        self.subproblems = features.subproblems
        self.costs = None if costs is None else np.asarray(costs, float)
        self.max_candidates = max_candidates
        if self.costs is not None and self.costs.shape != (features.num_vertices,) * 2:
            raise ModelError(f"expected a cost for each pair of {features.num_vertices} vertices")
        if max_candidates < 1:
            raise ModelError(f"max_candidates must be at least 1, not {max_candidates}")

    def check(self, model: Model) -> None:
        self.features.check(model, self.name)

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        tails, heads, values = self._used_arcs(solution)
        scores = np.abs(values - np.round(values))
        fractional = np.flatnonzero(scores > INTEGRALITY_TOLERANCE)
        scores = scores[fractional]
        if self.costs is not None and len(fractional):
            costs = np.abs(self.costs[tails[fractional], heads[fractional]])
            if 0 < costs.mean() < np.inf:
                scores *= 0.5 + costs / (costs + costs.mean())
        for rank in np.argsort(-scores, kind="stable")[: self.max_candidates]:
            arc = fractional[rank]
            expression = self.features.arc(int(tails[arc]), int(heads[arc]))
            yield Candidate.on(expression, float(values[arc]), float(scores[rank]))

    def _used_arcs(self, solution: FractionalSolution) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Tails, heads and flows. With a mirror, one arc stands for itself and its reverse."""
        size, mirror = self.features.num_vertices, self.features.mirror
        flows = self.features.flows(solution).ravel()
        cells = np.flatnonzero(flows > 0)
        values = flows[cells]
        if mirror is not None:
            reverse = mirror[cells % size].astype(np.int64) * size + mirror[cells // size]
            cells, edge = np.unique(np.minimum(cells, reverse), return_inverse=True)
            values = np.bincount(edge, values, len(cells)).astype(float)
        return cells // size, cells % size, values
