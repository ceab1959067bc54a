"""Pricing by inspection of an explicit list of columns."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.core.components import FeatureBounds
from colgen.core.errors import ModelError
from colgen.core.pricing import FeatureRanges, Oracle, PricingRequest, PricingResult
from colgen.core.separation import ExplicitCut

__all__ = ["ColumnListOracle"]

_SPARE_LINES = 64  # of cuts and decisions that are not in use now, but may come back


class ColumnListOracle(Oracle):
    """Its columns are exactly those listed. It supports every explicit cut and decision."""

    supports = (ExplicitCut, Decision, FeatureBounds)

    def __init__(self, columns: Iterable[Column]) -> None:
        listed = list(columns)
        for column in listed:
            if not isinstance(column, Column):
                raise ModelError(f"{self.name} takes columns, not {column!r}")
            if not (math.isfinite(column.cost) and np.isfinite(column.features.values).all()):
                raise ModelError(f"{self.name} was given {column}, which is not finite")
        self.columns = ColumnBatch(dict.fromkeys(listed))
        self.reset()

    def reset(self) -> None:
        self._batches: dict[int, ColumnBatch] = {}
        # Each entry holds on to its cut or decision, so that no other object can take the id.
        self._lines: dict[tuple[int, int], tuple[ExplicitCut | Decision, np.ndarray]] = {}

    def feature_ranges(self, num_features: int) -> FeatureRanges:
        known = (self.columns.feature_indices >= 0) & (self.columns.feature_indices < num_features)
        indices, values = self.columns.feature_indices[known], self.columns.feature_values[known]
        lower, upper = np.zeros((2, num_features))
        np.minimum.at(lower, indices, values)
        np.maximum.at(upper, indices, values)
        fractions = np.bincount(indices, np.abs(values - values.round()) > 1e-9, num_features)
        return FeatureRanges(lower, upper, fractions == 0)

    def price(self, request: PricingRequest) -> PricingResult:
        batch = self._batch(request)
        indices, values, owners = batch.feature_indices, batch.feature_values, batch.feature_owners
        reduced = request.cost_weight * batch.costs - request.column_price
        reduced -= np.bincount(owners, request.prices[indices] * values, len(batch))
        for cut, dual in request.cuts:
            reduced -= dual * self._line(cut, batch, request)
        for decision in request.decisions:
            reduced[~self._line(decision, batch, request)] = math.inf
        if request.feature_bounds is not None:
            reduced[owners[values > request.feature_bounds[indices] + 1e-9]] = math.inf
        while len(self._lines) > len(request.cuts) + len(request.decisions) + _SPARE_LINES:
            del self._lines[next(iter(self._lines))]

        least = float(reduced.min(initial=math.inf))
        chosen = np.flatnonzero((reduced < -request.tolerance) | ((reduced == least) & (least < math.inf)))
        chosen = chosen[reduced[chosen].argsort(kind="stable")[: request.max_columns]]
        work = 5e4 + 5 * len(indices) + 2 * len(batch) * (len(request.cuts) + len(request.decisions))
        return PricingResult([batch[index] for index in chosen], least, work)

    def _batch(self, request: PricingRequest) -> ColumnBatch:
        if request.subproblem not in self._batches:
            self._batches[request.subproblem] = ColumnBatch(
                column.in_subproblem(request.subproblem) for column in self.columns
            )
        batch, size = self._batches[request.subproblem], len(request.prices)
        outside = (batch.feature_indices < 0) | (batch.feature_indices >= size)
        if outside.any():
            column = batch[batch.feature_owners[outside.argmax()]]
            raise ModelError(f"{self.name} lists {column}, but its subproblem has {size} features")
        return batch

    def _line(
        self, source: ExplicitCut | Decision, batch: ColumnBatch, request: PricingRequest
    ) -> np.ndarray:
        """For each column, its coefficient in a cut, or whether a decision allows it."""
        key = (id(source), request.subproblem)
        if key in self._lines:
            line = self._lines.pop(key)[1]
        elif isinstance(source, Decision):
            line = np.asarray(source.admits(batch), bool)
        else:
            line = np.asarray(type(source).coefficients([source], batch)[:, 0], float)
        self._lines[key] = (source, line)
        return line
