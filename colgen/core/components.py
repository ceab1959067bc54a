"""Bounds on the features of one column, and rows on the number of columns within such bounds."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Self

import attrs
import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.core.separation import ExplicitCut

if TYPE_CHECKING:
    from colgen.core.model import Subproblem
    from colgen.core.pricing import Oracle

GRAIN = 1e-9  # features that differ by less are equal

Bound = tuple[int, float, float]


def _as_bounds(bounds: Iterable[Bound]) -> tuple[Bound, ...]:
    return tuple((int(feature), float(least), float(most)) for feature, least, most in bounds)


@attrs.frozen
class FeatureBounds(Decision):
    """A column keeps some features within bounds. Oracles read them as `request.lower` and `request.upper`.

    To list this class in `supports` also says that features are whole, unless `feature_ranges` denies it.
    """

    bounds: tuple[Bound, ...] = attrs.field(converter=_as_bounds)
    """Each is a feature, its least value and its largest."""
    subproblems: tuple[int, ...] | None = None

    def allows(self, column: Column) -> bool:
        features = column.features
        return all(least - GRAIN <= features[index] <= most + GRAIN for index, least, most in self.bounds)

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        admitted = np.ones(len(columns), bool)
        for feature, least, most in self.bounds:
            entries = columns.feature_indices == feature
            values = np.zeros(len(columns))
            values[columns.feature_owners[entries]] = columns.feature_values[entries]
            admitted &= (least - GRAIN <= values) & (values <= most + GRAIN)
        return admitted


def bounds_among(decisions: Iterable[Decision]) -> list[Bound]:
    return [bound for own in decisions if isinstance(own, FeatureBounds) for bound in own.bounds]


@attrs.frozen(eq=False)
class ComponentRow(ExplicitCut):
    """Limits the number of a subproblem's columns that lie in a box.

    The engine prices it for any oracle that supports `FeatureBounds`.
    """

    subproblem: int
    box: FeatureBounds
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def subproblems(self) -> tuple[int, ...]:  # type: ignore[override]
        return (self.subproblem,)

    @property
    def key(self) -> Hashable:
        return self.subproblem, self.box, self.lower, self.upper

    def coefficient(self, column: Column) -> float:
        return float(self.box.allows(column))

    @classmethod
    def coefficients(cls, cuts: Sequence[Self], columns: ColumnBatch) -> np.ndarray:
        return np.array([cut.box.admits(columns) for cut in cuts], float).reshape(len(cuts), len(columns)).T


def lists_bounds(oracle: Oracle) -> bool:
    """It has to name the class: a claim on all decisions says nothing of whole features."""
    supports = oracle.supports
    return FeatureBounds in (supports if isinstance(supports, tuple) else (supports,))


def obeys_bounds(subproblem: Subproblem) -> bool:
    return lists_bounds(subproblem.oracle)


def prices_boxes_itself(subproblem: Subproblem) -> bool:
    return issubclass(ComponentRow, subproblem.oracle.supports)


def discrete_features(subproblem: Subproblem) -> np.ndarray:
    """For each feature, whether columns can be told apart by it in finitely many branchings."""
    ranges = subproblem.oracle.feature_ranges(subproblem.num_features)
    if ranges is None or prices_boxes_itself(subproblem):
        return np.ones(subproblem.num_features, bool)
    return np.asarray(ranges.whole, bool)


def grouped(columns: Sequence[Column], discrete: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The discrete features of each group of columns that agree in them, and the group of each column."""
    table = np.zeros((len(columns), len(discrete)))
    for line, column in zip(table, columns, strict=True):
        line[column.features.indices] = column.features.values
    table[:, ~discrete] = 0.0
    numbers: dict[bytes, int] = {}
    groups = np.array([numbers.setdefault(line.tobytes(), len(numbers)) for line in table], np.int64)
    return table[np.unique(groups, return_index=True)[1]], groups
