"""Ryan and Foster's branching: two features go in one column, or never do."""

from __future__ import annotations

import numpy as np

from colgen.branching.features import FeatureSelection
from colgen.core.branching import INTEGRALITY_TOLERANCE, Candidate, PairDecision
from colgen.core.errors import ModelError
from colgen.core.implied import at_most_once
from colgen.core.model import Model
from colgen.core.solutions import FractionalSolution


class RyanFosterBranching(FeatureSelection):
    """Branches on a pair of features that some columns join and others split.

    Feature `i` must mean the same in all `subproblems`, be 0 or 1, and be limited by a row to one column
    of a solution. Otherwise both children could lose a solution, so the rule refuses the model. For
    paths, name the visits as the `features`; a relaxed path that returns to an element counts as holding it.

    Pairs alone cannot tell subproblems apart, nor round a row `<= 1`. Where no pair is left, the rule
    therefore rounds summed features. A pair's priority is the lesser of its features' `priorities`.
    """

    needs = (PairDecision,)

    def check(self, model: Model) -> None:
        super().check(model)
        concerned = self._concerned(model)
        if len({len(self._chosen(subproblem)) for subproblem in concerned}) > 1:
            raise ModelError(f"{self.name} needs the same features in all its subproblems: name them")
        for subproblem in concerned:
            ranges, chosen = (
                subproblem.oracle.feature_ranges(subproblem.num_features),
                self._chosen(subproblem),
            )
            if ranges is not None and ((ranges.lower < 0) | (ranges.upper > 1))[chosen].any():
                raise ModelError(
                    f"{self.name} needs features that are 0 or 1, unlike some of {subproblem.name}"
                )
        if sum(subproblem.max_columns for subproblem in concerned) <= 1:
            return
        chosen = self._chosen(concerned[0])
        limited = at_most_once(model, [subproblem.index for subproblem in concerned], chosen)
        if not limited.all():
            raise ModelError(
                f"{self.name} needs each feature in at most one column of a solution, but no row says so of "
                f"feature {chosen[limited.argmin()]}: write its row as == 1 or <= 1, "
                "or leave it out of `features`"
            )

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        self._prepare(solution, binary=True)
        batch, entries = solution.columns, self._entries(solution)
        features, position = np.unique(batch.feature_indices[entries], return_inverse=True)
        holds = np.zeros((len(batch), len(features)))
        holds[batch.feature_owners[entries], position] = 1.0
        joined = holds.T @ (holds * solution.values[:, None])
        split = np.maximum.outer(joined.diagonal(), joined.diagonal()) - joined
        scores = np.minimum(joined, split)
        first, second = np.nonzero(np.triu(scores > INTEGRALITY_TOLERANCE, 1))
        ranks = np.minimum(self._ranks(features[first]), self._ranks(features[second]))

        candidates = []
        for index in self._best(ranks, scores[first, second]):
            cell = first[index], second[index]
            one, other = int(features[cell[0]]), int(features[cell[1]])
            children = [[PairDecision(one, other, together, self.subproblems)] for together in (True, False)]
            key, distances = (one, other, self.subproblems), (float(split[cell]), float(joined[cell]))
            candidates.append(Candidate(children, float(scores[cell]), key, distances))
        return candidates or self._on_sums(solution)
