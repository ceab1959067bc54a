"""Branching on features, summed over the columns of a solution."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from colgen.branching.expressions import ExpressionBranching as ExpressionBranching
from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate
from colgen.core.errors import ModelError
from colgen.core.model import Model, Subproblem
from colgen.core.solutions import FractionalSolution


class FeatureSelection(BranchingRule):
    """What the rules on some features of some subproblems share."""

    def __init__(
        self,
        subproblems: Iterable[Subproblem | int] | None = None,
        features: Iterable[int] | None = None,
        *,
        priorities: ArrayLike | None = None,
        max_candidates: int = 50,
        priority: int = 0,
    ) -> None:
        if subproblems is not None:
            self.subproblems = tuple(s.index if isinstance(s, Subproblem) else int(s) for s in subproblems)
        if max_candidates < 1:
            raise ModelError(f"max_candidates must be at least 1, not {max_candidates}")
        self.features = None if features is None else np.unique(np.array(list(features), np.int64))
        self.priorities = None if priorities is None else np.array(priorities, float)
        self.max_candidates = max_candidates
        self.priority = priority
        self._checked: Model | None = None

    def reset(self) -> None:
        self._checked = None

    def check(self, model: Model) -> None:
        """Raises `ModelError` if the rule does not suit the model."""
        for index in self.subproblems or ():
            if not 0 <= index < len(model.subproblems):
                raise ModelError(f"{self.name} names subproblem {index}, which the model lacks")
        for subproblem in self._concerned(model):
            size, chosen = subproblem.num_features, self._chosen(subproblem)
            if len(chosen) and not 0 <= chosen[0] <= chosen[-1] < size:
                raise ModelError(f"{self.name} names features beyond the {size} of {subproblem.name}")
            if self.priorities is not None and self.priorities.shape != (size,):
                raise ModelError(f"{self.name} needs one priority for each of {size} features")
            ranges = subproblem.oracle.feature_ranges(size)
            if ranges is not None and not ranges.whole[chosen].all():
                raise ModelError(
                    f"{self.name} needs features that are whole, but feature "
                    f"{chosen[ranges.whole[chosen].argmin()]} of {subproblem.name} need not be: "
                    "leave it out of `features`"
                )

    def _prepare(self, solution: FractionalSolution, binary: bool) -> None:
        if self._checked is not solution.model:
            self.check(solution.model)
            self._checked = solution.model
        batch = solution.columns
        values = batch.feature_values
        is_path = (np.diff(batch.sequence_starts) > 0)[batch.feature_owners]  # it may be a relaxed one
        allowed = np.where(is_path, np.maximum(values.round(), 1), 1) if binary else values.round()
        wrong = self._entries(solution) & (np.abs(values - allowed) > 1e-9)
        if wrong.any():
            entry = wrong.argmax()
            raise ModelError(
                f"{self.name} needs features that are {'0 or 1' if binary else 'whole'}, but feature "
                f"{batch.feature_indices[entry]} of a column is {values[entry]:g}: leave it out of `features`"
            )

    def _entries(self, solution: FractionalSolution) -> np.ndarray:
        """Which of the columns' flat entries the rule concerns."""
        batch = solution.columns
        concerned = [subproblem.index for subproblem in self._concerned(solution.model)]
        entries = np.isin(batch.subproblems, concerned)[batch.feature_owners]
        return entries if self.features is None else entries & np.isin(batch.feature_indices, self.features)

    def _concerned(self, model: Model) -> list[Subproblem]:
        return [s for s in model.subproblems if self.subproblems is None or s.index in self.subproblems]

    def _chosen(self, subproblem: Subproblem) -> np.ndarray:
        return np.arange(subproblem.num_features) if self.features is None else self.features

    def _ranks(self, features: np.ndarray) -> np.ndarray:
        return np.zeros(len(features)) if self.priorities is None else self.priorities[features]

    def _best(self, ranks: np.ndarray, scores: np.ndarray) -> list[int]:
        """The positions of the best scores within the highest rank."""
        top = np.flatnonzero(ranks == ranks.max(initial=-np.inf))
        return top[np.argsort(-scores[top], kind="stable")[: self.max_candidates]].tolist()

    def _on_sums(self, solution: FractionalSolution) -> list[Candidate]:
        found: list[tuple[Subproblem, int, float]] = []
        for subproblem in self._concerned(solution.model):
            chosen = self._chosen(subproblem)
            sums = solution.features(subproblem)[chosen]
            fractional = np.abs(sums - sums.round()) > INTEGRALITY_TOLERANCE
            pairs = zip(chosen[fractional].tolist(), sums[fractional].tolist(), strict=True)
            found += [(subproblem, feature, value) for feature, value in pairs]
        ranks = self._ranks(np.array([feature for _, feature, _ in found], np.int64))
        scores = np.array([abs(value - round(value)) for *_, value in found])
        best = [found[position] for position in self._best(ranks, scores)]
        return [Candidate.on(subproblem.features[feature], value) for subproblem, feature, value in best]


class FeatureBranching(FeatureSelection):
    """Rounds one feature of one subproblem, summed over its columns. Oracles see only changed prices.

    The `features`, all by default, must be whole in every column. `priorities` has a number for each
    feature; only fractional ones with the highest are offered. The rule is complete where each subproblem
    has at most one column and its features are 0 or 1. With several, whole sums may hide fractional columns.
    """

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        self._prepare(solution, binary=False)
        return self._on_sums(solution)
