"""Branching on whether an element is visited, and by which subproblem."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate
from colgen.core.model import Model
from colgen.core.routing import RouteFeatures, SharedFeatures
from colgen.core.solutions import FractionalSolution


class VisitBranching(BranchingRule):
    """Rounds the visits to an element: in all, or by the paths of one subproblem of `SharedFeatures`.

    That decides whether an optional element is served, and which type of path serves an element.
    """

    def __init__(self, features: RouteFeatures, *, max_candidates: int = 50, priority: int = 0) -> None:
        self.features = features
        self.subproblems = features.subproblems
        self.max_candidates = max_candidates
        self.priority = priority
        self._parts = features.parts if isinstance(features, SharedFeatures) else (features,)

    def check(self, model: Model) -> None:
        self.features.check(model, self.name)

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        batch, count = solution.columns, self.features.num_elements
        amounts = batch.feature_values * solution.values[batch.feature_owners]
        is_visit, owners = batch.feature_indices < count, batch.subproblems[batch.feature_owners]
        visits = np.zeros((len(solution.model.subproblems), count))
        np.add.at(visits, (owners[is_visit], batch.feature_indices[is_visit]), amounts[is_visit])
        visits, sources = visits[list(self.features.subproblems)], [*self._parts]
        if len(sources) > 1:
            visits, sources = np.vstack((visits.sum(axis=0), visits)), [self.features, *sources]
        scores = np.abs(visits - visits.round())
        best = np.argsort(-scores.ravel(), kind="stable")[: self.max_candidates]
        for line, element in zip(*np.divmod(best, max(count, 1)), strict=True):
            if scores[line, element] > INTEGRALITY_TOLERANCE:
                yield Candidate.on(sources[line].visits(int(element)), float(visits[line, element]))
