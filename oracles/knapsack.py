"""Bounded and multiple-choice knapsacks, as functions and as oracles.

Profits may have any sign. Weights are not negative, and may be 0, large or fractional. Solutions are exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.branching import Decision, PairDecision
from colgen.core.budget import Budget
from colgen.core.columns import Column, starts_of
from colgen.core.components import FeatureBounds
from colgen.core.errors import InputError, ModelError
from colgen.core.precision import slack
from colgen.core.pricing import FeatureRanges, Oracle, PricingRequest, PricingResult
from colgen.oracles.knapsack_search import NOTHING, Stages, search

__all__ = ["KnapsackOracle", "MultipleChoiceOracle", "solve", "solve_multiple_choice"]

_NO_PAIRS = np.zeros((0, 2), np.int64)
_WORK_PER_CALL = 1e5


class _Found(NamedTuple):
    counts: np.ndarray  # a line for each packing, best first
    bound: float | None
    work: float


class _Range(NamedTuple):
    """Of the copies of each item."""

    least: np.ndarray
    most: np.ndarray


class _Goal(NamedTuple):
    flag: np.ndarray
    wanted: int = 1
    floor: float = 0.0


@overload
def solve(
    profits: ArrayLike, weights: ArrayLike, capacity: float, bounds: ArrayLike | None = None
) -> np.ndarray: ...


@overload
def solve(
    profits: ArrayLike,
    weights: ArrayLike,
    capacity: float,
    bounds: ArrayLike | None = None,
    *,
    least: ArrayLike,
) -> np.ndarray | None: ...


def solve(
    profits: ArrayLike,
    weights: ArrayLike,
    capacity: float,
    bounds: ArrayLike | None = None,
    *,
    least: ArrayLike = 0.0,
) -> np.ndarray | None:
    """The number of copies of each item in a most profitable packing. Without `bounds`, any number may go.

    None if no packing has the `least` copies of each item.
    """
    weights, capacity = _checked_weights(weights, capacity)
    profits = _vector("profits", profits, len(weights))
    most = _most_copies(weights, capacity, bounds)
    endless = np.flatnonzero(np.isinf(most) & (profits > 0))
    if len(endless):
        raise InputError(f"item {endless[0]} has a profit, no weight and no bound: the knapsack is unbounded")
    copies = _Range(_least_copies(_vector("least", least, len(weights), finite=False)), most)
    counts = _bounded(profits, weights, capacity, copies, _Goal(Budget().flag)).counts
    return counts[0] if len(counts) else None


def solve_multiple_choice(
    profits: ArrayLike, weights: ArrayLike, capacity: float, groups: ArrayLike, exactly_one: bool = False
) -> np.ndarray | None:
    """1 for each item of a most profitable packing that takes at most one item of each group, else 0.

    `groups` labels each item. With `exactly_one` no group may be left out; None if that is impossible.
    """
    weights, capacity = _checked_weights(weights, capacity)
    profits = _vector("profits", profits, len(weights))
    numbers, copies = _group_numbers(groups, len(weights)), _Range(0 * weights, np.ones(len(weights)))
    goal = _Goal(Budget().flag)
    counts = _multiple_choice(profits, weights, capacity, numbers, exactly_one, copies, goal).counts
    return counts[0] if len(counts) else None


class _PackingOracle(Oracle):
    supports: tuple[type, ...] = (FeatureBounds,)

    def __init__(
        self, weights: ArrayLike, capacity: float, costs: ArrayLike, fixed_cost: float, columns_per_call: int
    ) -> None:
        self.weights, self.capacity = _checked_weights(weights, capacity)
        self.costs = _vector("costs", costs, len(self.weights))
        self.fixed_cost = float(fixed_cost)
        if not math.isfinite(self.fixed_cost):
            raise InputError(f"fixed_cost must be finite, not {fixed_cost}")
        if columns_per_call < 1:
            raise InputError(f"columns_per_call must be at least 1, not {columns_per_call}")
        self.columns_per_call = columns_per_call

    def column(self, counts: ArrayLike) -> Column:
        """The column of a packing."""
        return Column(self.fixed_cost + self.costs @ np.asarray(counts), counts)

    def price(self, request: PricingRequest) -> PricingResult:
        if len(request.prices) != len(self.weights):
            sizes = f"{len(self.weights)} items, but its subproblem has {len(request.prices)} features"
            raise ModelError(f"{self.name} has {sizes}")
        if request.budget.expired:
            return PricingResult()
        constant = request.cost_weight * self.fixed_cost - request.column_price
        wanted = max(1, min(self.columns_per_call, request.max_columns))
        goal = _Goal(request.budget.flag, wanted, constant + request.tolerance)
        found = self._pack(request.prices - request.cost_weight * self.costs, request, goal)
        columns = dict.fromkeys(self.column(counts) for counts in found.counts)
        bound = None if found.bound is None else constant - found.bound
        return PricingResult(columns, bound, found.work + _WORK_PER_CALL)

    def _pack(self, profits: np.ndarray, request: PricingRequest, goal: _Goal) -> _Found:
        raise NotImplementedError


class KnapsackOracle(_PackingOracle):
    """Its columns are packings, the empty one included; feature `i` is the number of copies of item `i`.

    A column costs `fixed_cost`, plus `costs[i]` for each copy. It supports `FeatureBounds`, and with
    `bounds=1` also `PairDecision`.
    """

    def __init__(
        self,
        weights: ArrayLike,
        capacity: float,
        bounds: ArrayLike | None = None,
        *,
        costs: ArrayLike = 0.0,
        fixed_cost: float = 0.0,
        columns_per_call: int = 5,
    ) -> None:
        super().__init__(weights, capacity, costs, fixed_cost, columns_per_call)
        self.bounds = _most_copies(self.weights, self.capacity, bounds)
        if np.isinf(self.bounds).any():
            raise InputError(f"item {np.isinf(self.bounds).argmax()} has no weight, so it needs a bound")
        if (self.bounds <= 1).all():
            self.supports = (*self.supports, PairDecision)

    def feature_ranges(self, num_features: int) -> FeatureRanges | None:
        if num_features != len(self.bounds):
            return None
        return FeatureRanges(np.zeros(num_features), self.bounds, np.ones(num_features, bool))

    def _pack(self, profits: np.ndarray, request: PricingRequest, goal: _Goal) -> _Found:
        allowed = _allowed(request, self.bounds)
        if all(isinstance(decision, FeatureBounds) for decision in request.decisions):
            return _bounded(profits, self.weights, self.capacity, allowed, goal)
        bundle, apart = _bundles(request.decisions, len(profits))
        size = int(bundle.max()) + 1
        least, most = np.zeros(size), np.ones(size)
        np.maximum.at(least, bundle, allowed.least)
        np.minimum.at(most, bundle, allowed.most)
        torn = apart[apart[:, 0] == apart[:, 1], 0]
        most[torn] = np.minimum(most[torn], 0)
        profits, weights = np.bincount(bundle, profits, size), np.bincount(bundle, self.weights, size)
        found = _bounded(profits, weights, self.capacity, _Range(least, most), goal, apart)
        return found._replace(counts=found.counts[:, bundle])


class MultipleChoiceOracle(_PackingOracle):
    """Its columns take at most one item of each group, or `exactly_one`. Feature `i` is 1 if `i` is taken."""

    def __init__(
        self,
        weights: ArrayLike,
        capacity: float,
        groups: ArrayLike,
        *,
        exactly_one: bool = False,
        costs: ArrayLike = 0.0,
        fixed_cost: float = 0.0,
        columns_per_call: int = 5,
    ) -> None:
        super().__init__(weights, capacity, costs, fixed_cost, columns_per_call)
        self.groups = _group_numbers(groups, len(self.weights))
        self.exactly_one = exactly_one

    def _pack(self, profits: np.ndarray, request: PricingRequest, goal: _Goal) -> _Found:
        copies = _allowed(request, np.ones(len(profits)))
        return _multiple_choice(
            profits, self.weights, self.capacity, self.groups, self.exactly_one, copies, goal
        )


def _allowed(request: PricingRequest, bounds: np.ndarray) -> _Range:
    """A dive's hint never excludes the empty packing, as a decision may."""
    is_decided = any(isinstance(decision, FeatureBounds) for decision in request.decisions)
    most = np.minimum(np.floor(request.upper + 1e-9), bounds)
    return _Range(_least_copies(request.lower), most if is_decided else np.maximum(most, 0))


def _least_copies(least: np.ndarray) -> np.ndarray:
    return np.maximum(np.ceil(least - 1e-9), 0)


def _no_packing(size: int) -> _Found:
    return _Found(np.zeros((0, size), np.int64), -math.inf, 0.0)


def _bounded(
    profits: np.ndarray,
    weights: np.ndarray,
    capacity: float,
    allowed: _Range,
    goal: _Goal,
    apart: np.ndarray = _NO_PAIRS,
) -> _Found:
    """Items that are kept `apart` must have one copy at most."""
    least, is_forced = allowed.least, allowed.least > 0
    if (least > allowed.most).any() or is_forced[apart].all(axis=1).any():
        return _no_packing(len(profits))
    most = allowed.most - least
    most[apart[is_forced[apart].any(axis=1)]] = 0
    useful = (profits > 0) & (most >= 1)
    apart = apart[useful[apart].all(axis=1)]
    items = np.flatnonzero(useful)
    # Conflicts come first, so that the table is exact for all that follows them.
    in_conflict = np.bincount(apart.ravel(), minlength=len(profits))[items] > 0
    items = items[np.lexsort((weights[items] / profits[items], ~in_conflict))]

    # Lots of 1, 2, 4, ... copies and a remainder add up to every number within a bound.
    num_lots = np.frexp(most[items])[1]
    owner = np.repeat(items, num_lots)
    power = 2.0 ** (np.arange(len(owner)) - np.repeat(starts_of(num_lots)[:-1], num_lots))
    copies = np.minimum(power, most[owner] - power + 1)

    stage_of = np.zeros(len(profits), np.int64)
    stage_of[owner] = np.arange(len(owner))
    pairs = np.sort(stage_of[apart], axis=1)
    conflicts = starts_of(np.bincount(pairs[:, 0], minlength=len(owner))), pairs[pairs[:, 0].argsort(), 1]
    lots = profits[owner] * copies, weights[owner] * copies
    stages = Stages(np.arange(len(owner) + 1), np.ones(len(owner), bool), *lots, *conflicts)
    if is_forced.any():
        stages = _after_a_forced_stage(stages, least @ profits, least @ weights)
    packings = search(stages, capacity, *goal)
    taken = packings.choices[:, int(is_forced.any()) :] != NOTHING
    counts = [least + np.bincount(owner, copies * line, len(profits)) for line in taken]
    table = np.array(counts, np.int64).reshape(len(counts), len(profits))
    return _Found(table, packings.bound, packings.work)


def _after_a_forced_stage(stages: Stages, profit: float, weight: float) -> Stages:
    """The forced copies are a stage, and not taken off the capacity, so that rounding is judged as ever."""
    return Stages(
        np.append(0, stages.starts + 1),
        np.append(False, stages.optional),
        np.append(profit, stages.profits),
        np.append(weight, stages.weights),
        np.append(0, stages.conflict_starts),
        stages.conflicts + 1,
    )


def _multiple_choice(
    profits: np.ndarray,
    weights: np.ndarray,
    capacity: float,
    groups: np.ndarray,
    exactly_one: bool,
    allowed: _Range,
    goal: _Goal,
) -> _Found:
    size = int(groups.max(initial=-1)) + 1
    forced = np.bincount(groups, allowed.least, size)
    if (allowed.least > allowed.most).any() or (forced > 1).any():
        return _no_packing(len(profits))
    is_wanted = (allowed.most >= 1) & (exactly_one | (profits > 0))
    items = np.flatnonzero(np.where(forced[groups] > 0, allowed.least > 0, is_wanted))
    items = items[groups[items].argsort(kind="stable")]
    starts = starts_of(np.bincount(groups[items], minlength=size))
    no_conflicts = np.zeros(size + 1, np.int64), np.zeros(0, np.int64)
    stages = Stages(starts, (forced == 0) & (not exactly_one), profits[items], weights[items], *no_conflicts)
    packings = search(stages, capacity, *goal)
    counts = np.zeros((len(packings.choices), len(profits)), np.int64)
    for line, choices in zip(counts, packings.choices, strict=True):
        line[items[choices[choices != NOTHING]]] = 1
    return _Found(counts, packings.bound, packings.work)


def _bundles(decisions: Sequence[Decision], size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each item, the number of the bundle that it must travel in; and the bundles to keep apart."""
    label, apart = np.arange(size), []
    for decision in decisions:
        if isinstance(decision, FeatureBounds):
            continue
        if not isinstance(decision, PairDecision):
            raise ModelError(f"a knapsack oracle cannot obey a {type(decision).__name__}")
        if decision.together:
            label[label == label[decision.second]] = label[decision.first]
        else:
            apart.append((decision.first, decision.second))
    bundle = np.unique(label, return_inverse=True)[1]
    return bundle, bundle[np.array(apart, np.int64).reshape(-1, 2)]


def _vector(name: str, values: ArrayLike, size: int, finite: bool = True) -> np.ndarray:
    vector = np.array(values, float)
    if vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.shape != (size,):
        raise InputError(f"{name} must hold one number for each of {size} items, not shape {vector.shape}")
    wrong = ~np.isfinite(vector) if finite else np.isnan(vector)
    if wrong.any():
        raise InputError(f"{name} must be finite, but entry {wrong.argmax()} is {vector[wrong][0]}")
    return vector


def _checked_weights(weights: ArrayLike, capacity: float) -> tuple[np.ndarray, float]:
    vector = _vector("weights", weights, np.size(weights))
    if (vector < 0).any():
        raise InputError(f"weights cannot be negative, but item {vector.argmin()} weighs {vector.min():g}")
    if not 0 <= capacity < 2**53:
        raise InputError(f"the capacity must be from 0 to 2**53, not {capacity}")
    return vector, float(capacity)


def _most_copies(weights: np.ndarray, capacity: float, bounds: ArrayLike | None) -> np.ndarray:
    given = _vector("bounds", math.inf if bounds is None else bounds, len(weights), finite=False)
    if (given < 0).any():
        raise InputError(f"bounds cannot be negative, but that of item {given.argmin()} is {given.min():g}")
    fitting = np.divide(
        capacity + slack(capacity, 1e-12), weights, np.full(len(weights), np.inf), where=weights > 0
    )
    return np.floor(np.minimum(given + 1e-9, fitting))


def _group_numbers(groups: ArrayLike, size: int) -> np.ndarray:
    labels = np.asarray(groups)
    if labels.shape != (size,):
        raise InputError(f"groups must hold one label for each of {size} items, not shape {labels.shape}")
    return np.unique(labels, return_inverse=True)[1]
