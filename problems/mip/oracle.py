"""Prices a block: by the compiled knapsack where it is one, and otherwise as a MIP."""

from __future__ import annotations

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.branching import PairDecision
from colgen.core.columns import Column
from colgen.core.components import FeatureBounds
from colgen.core.pricing import FeatureRanges, Oracle, PricingRequest, PricingResult
from colgen.oracles import KnapsackOracle, MipOracle
from colgen.problems.mip.blocks import Block
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.scip_models import to_scip


class BlockOracle(Oracle):
    """Its columns are the solutions of `block.model`. A subclass may find them in a way of its own."""

    supports: tuple[type, ...] = (FeatureBounds,)

    def __init__(self, block: Block) -> None:
        self.block = block
        self._pricer = _Knapsack.of(block.model) or _Mip(block)
        self.levels = max(self.levels, self._pricer.oracle.levels)
        if type(self).price is BlockOracle.price:
            self.name, self.supports = self._pricer.oracle.name, self._pricer.oracle.supports

    @property
    def may_pair(self) -> np.ndarray:
        """For each feature, whether a `PairDecision` on it can be obeyed."""
        own, size = self.block.model, self.block.num_features
        is_binary = own.whole & (own.lower == 0) & (own.upper == 1)
        return (is_binary & self._pricer.keeps_pairs)[:size] & (PairDecision in self.supports)

    def column(self, values: ArrayLike) -> Column:
        """From a value for each of the block's variables."""
        vector = np.asarray(values, float)
        return Column(self.block.model.costs @ vector, vector[: self.block.num_features], payload=vector)

    def reduced_costs(self, request: PricingRequest) -> np.ndarray:
        """For each of the block's variables. A column's is their sum, less `request.column_price`."""
        costs = self.block.model.costs
        return request.cost_weight * costs - _padded(request.prices, len(costs), 0.0)

    def feature_ranges(self, num_features: int) -> FeatureRanges:
        own = self.block.model
        return FeatureRanges(own.lower[:num_features], own.upper[:num_features], own.whole[:num_features])

    def price(self, request: PricingRequest) -> PricingResult:
        result = self._pricer.oracle.price(self._pricer.request(request))
        columns = [self.column(self._pricer.values(column)) for column in result.columns]
        return attrs.evolve(result, columns=columns)


def _padded(values: np.ndarray, size: int, filler: float) -> np.ndarray:
    return np.append(values, np.full(size - len(values), filler))


class _Mip:
    keeps_pairs = True

    def __init__(self, block: Block) -> None:
        model, variables = to_scip(block.model)
        self.oracle = MipOracle(model, variables[: block.num_features])
        self._names = block.model.variables

    def request(self, request: PricingRequest) -> PricingRequest:
        return request

    def values(self, column: Column) -> list[float]:
        return [column.payload.get(name, 0.0) for name in self._names]


class _Knapsack:
    """One inequality on whole variables. An item counts how far its variable is from its lightest value."""

    def __init__(self, model: Instance, weights: np.ndarray, base: np.ndarray, capacity: float) -> None:
        self._base, self._signs = base, np.sign(weights)
        self.keeps_pairs = (base == 0) & (weights > 0)
        costs = {"costs": self._signs * model.costs, "fixed_cost": model.costs @ base}
        self.oracle = KnapsackOracle(np.abs(weights), capacity, model.upper - model.lower, **costs)

    @classmethod
    def of(cls, model: Instance) -> _Knapsack | None:
        if len(model.rows) != 1 or not model.whole.all():
            return None
        lower, upper = model.row_lower[0], model.row_upper[0]
        sign, side = (1.0, upper) if lower == -math.inf else (-1.0, -lower if upper == math.inf else math.inf)
        weights = sign * model.matrix.toarray()[0]
        base = np.where(weights > 0, model.lower, model.upper)
        if not np.isfinite(base).all() or not 0 <= side - weights @ base < 2**53:
            return None
        return cls(model, weights, base, side - weights @ base)

    def request(self, request: PricingRequest) -> PricingRequest:
        size = len(self._base)
        prices = _padded(request.prices, size, 0.0)
        decisions = [own for own in request.decisions if not isinstance(own, FeatureBounds)]
        limits = _padded(request.lower, size, -math.inf), _padded(request.upper, size, math.inf)
        ends = self._signs * (np.array(limits) - self._base)
        least, most = np.where(self._signs > 0, ends, ends[::-1])
        binding = np.flatnonzero((least > 0) | (most < self.oracle.bounds))
        decisions.append(FeatureBounds(zip(binding, least[binding], most[binding], strict=True)))
        return attrs.evolve(
            request,
            prices=self._signs * prices,
            column_price=request.column_price + prices @ self._base,
            decisions=decisions,
            feature_bounds=None,
        )

    def values(self, column: Column) -> np.ndarray:
        return self._base + self._signs * column.features.dense(len(self._base))
