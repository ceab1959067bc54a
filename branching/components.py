"""Branching on the number of columns whose features reach some thresholds.

The rows are those of Vanderbeck and Wolsey, "An exact algorithm for IP column generation", 1996.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate, Child, is_fractional
from colgen.core.components import (
    GRAIN,
    ComponentRow,
    FeatureBounds,
    discrete_features,
    grouped,
    obeys_bounds,
    prices_boxes_itself,
)
from colgen.core.errors import ModelError
from colgen.core.model import Model, Subproblem
from colgen.core.solutions import FractionalSolution

_MAX_CANDIDATES = 30
_BEAM = 20  # boxes of one size from which the next are made


class _Box(NamedTuple):
    thresholds: tuple[tuple[int, float], ...]  # features, each with its least value
    inside: np.ndarray  # by group of columns
    total: float  # of the columns' values


class ComponentBranching(BranchingRule):
    """Splits every solution in which the columns with the same whole features do not add up to a whole.

    It rounds the number of columns in a box, and takes the boxes with the fewest sides. Such a box exists:
    raising a threshold can always shed some of the fractional columns and keep others, until one is left.
    """

    needs = (FeatureBounds,)

    def __init__(
        self, subproblems: Iterable[Subproblem | int] | None = None, *, priority: int = -200
    ) -> None:
        if subproblems is not None:
            self.subproblems = tuple(s.index if isinstance(s, Subproblem) else int(s) for s in subproblems)
        self.priority = priority

    def check(self, model: Model) -> None:
        for index in self.subproblems or ():
            if not 0 <= index < len(model.subproblems):
                raise ModelError(f"{self.name} names subproblem {index}, which the model lacks")
        for own in self._concerned(model):
            if not obeys_bounds(own):
                raise ModelError(
                    f"{self.name} needs the oracle of {own.name} to list FeatureBounds in supports"
                )

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        found = [(own, box) for own in self._concerned(solution.model) for box in _boxes(own, solution)]
        fewest = min((len(box.thresholds) for _, box in found), default=0)
        found = [(own, box) for own, box in found if len(box.thresholds) == fewest]
        found.sort(key=lambda entry: -_score(entry[1]))
        return [_candidate(own, box) for own, box in found[:_MAX_CANDIDATES]]

    def _concerned(self, model: Model) -> list[Subproblem]:
        return [own for own in model.subproblems if self.subproblems is None or own.index in self.subproblems]


def _boxes(subproblem: Subproblem, solution: FractionalSolution) -> list[_Box]:
    """Some of the smallest boxes with a fractional count."""
    own = np.flatnonzero(solution.columns.subproblems == subproblem.index)
    table, groups = grouped([solution.columns[index] for index in own], discrete_features(subproblem))
    if not prices_boxes_itself(subproblem):
        _require_whole(subproblem, table)
        table = table.round()
    counts = np.bincount(groups, solution.values[own], len(table))
    fractional = np.abs(counts - counts.round()) > INTEGRALITY_TOLERANCE
    boxes = [_Box((), np.ones(len(table), bool), float(counts.sum()))] if fractional.any() else []
    while boxes:
        if found := [box for box in boxes if is_fractional(box.total)]:
            return found
        boxes.sort(key=lambda box: -box.total)
        narrower = (new for box in boxes[:_BEAM] for new in _narrowed(box, table, counts, fractional))
        boxes = list({box.thresholds: box for box in narrower}.values())
    return []


def _narrowed(box: _Box, table: np.ndarray, counts: np.ndarray, fractional: np.ndarray) -> Iterator[_Box]:
    """The boxes with one higher threshold, which holds some of the fractional groups and not all."""
    members = table[box.inside & fractional]
    lines, features = np.nonzero(members > members.min(axis=0) + 2 * GRAIN)
    for feature, least in sorted(set(zip(features.tolist(), members[lines, features].tolist(), strict=True))):
        inside = box.inside & (table[:, feature] >= least - GRAIN)
        thresholds = dict(box.thresholds) | {feature: least}
        yield _Box(tuple(sorted(thresholds.items())), inside, float(counts @ inside))


def _require_whole(subproblem: Subproblem, table: np.ndarray) -> None:
    for line, feature in np.argwhere(np.abs(table - table.round()) > GRAIN)[:1]:
        raise ModelError(
            f"feature {feature} of a column of {subproblem.name} is {table[line, feature]:g}, but its oracle "
            "supports FeatureBounds: let its feature_ranges tell which features are whole"
        )


def _score(box: _Box) -> float:
    return abs(box.total - round(box.total))


def _candidate(subproblem: Subproblem, box: _Box) -> Candidate:
    if not box.thresholds:
        return Candidate.on(subproblem.count, box.total)
    if len(box.thresholds) == 1 and _is_binary(subproblem, box.thresholds[0][0]):
        return Candidate.on(subproblem.features[box.thresholds[0][0]], box.total)
    down = math.floor(box.total)
    distances = box.total - down, down + 1 - box.total
    children = _at_most(subproblem, box, down), _at_least(subproblem, box, down + 1)
    return Candidate(children, _score(box), (subproblem.index, box.thresholds), distances)


def _is_binary(subproblem: Subproblem, feature: int) -> bool:
    """The count of its box is then the feature's sum, which changes prices alone."""
    ranges = subproblem.oracle.feature_ranges(subproblem.num_features)
    if ranges is None:
        return False
    return bool(ranges.whole[feature] and ranges.lower[feature] >= 0 and ranges.upper[feature] <= 1)


def _bounds(subproblem: Subproblem, box: _Box) -> FeatureBounds:
    return FeatureBounds(
        [(feature, least, math.inf) for feature, least in box.thresholds], (subproblem.index,)
    )


def _at_most(subproblem: Subproblem, box: _Box, count: int) -> Child:
    if count == 0 and len(box.thresholds) == 1 and not prices_boxes_itself(subproblem):
        feature, least = box.thresholds[0]
        return [FeatureBounds([(feature, -math.inf, least - 1)], (subproblem.index,))]
    return [ComponentRow(subproblem.index, _bounds(subproblem, box), upper=count)]


def _at_least(subproblem: Subproblem, box: _Box, count: int) -> Child:
    if count == subproblem.max_columns:
        return [_bounds(subproblem, box), subproblem.count >= count]
    return [ComponentRow(subproblem.index, _bounds(subproblem, box), lower=count)]
