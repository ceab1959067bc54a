"""The interface of pricing."""

from __future__ import annotations

import abc
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.components import FeatureBounds, bounds_among
from colgen.core.plugin import Plugin

if TYPE_CHECKING:
    from colgen.core.branching import Decision
    from colgen.core.expressions import Expression
    from colgen.core.separation import ExplicitCut


@attrs.frozen(eq=False)
class PricingRequest:
    """Asks for columns of negative `reduced_cost`. Prices have any sign; the oracle always minimises."""

    prices: np.ndarray
    """One for each feature."""
    cost_weight: float = 1.0
    """1; 0 in Farkas pricing; -1 in a model that maximises."""
    column_price: float = 0.0
    """What every column of this subproblem earns, whatever it holds."""
    cuts: Sequence[tuple[ExplicitCut, float]] = ()
    """Explicit cuts whose dual is not 0, each with its dual."""
    decisions: Sequence[Decision] = ()
    """Explicit branching decisions, which every column must obey."""
    feature_bounds: np.ndarray | None = None
    """In a dive, the most of each feature that still fits. A hint that may be ignored."""
    effort: int = 0
    """From 0 to the oracle's `levels - 1`, at which it should be exact and give a bound."""
    budget: Budget = attrs.field(factory=Budget)
    """When it has expired, return what you have, without a bound."""
    subproblem: int = 0
    max_columns: int = 150
    """How many columns the engine would like at most."""
    tolerance: float = 1e-9
    """A reduced cost above `-tolerance` does not count as negative."""
    basis: Sequence[Column] = ()
    """This subproblem's columns in the current LP solution: starting points for a local search."""
    restriction: Restriction | None = None
    """What `Oracle.tighten` last returned for this node or an ancestor."""
    work_limit: float = math.inf
    """An oracle that reports its `work` may give up beyond this; the latest cuts are then withdrawn."""
    threads: int = 1
    rng: np.random.Generator = attrs.field(factory=lambda: np.random.default_rng(0))

    @property
    def lower(self) -> np.ndarray:
        """The least of each feature that the `FeatureBounds` among the decisions allow."""
        lower = np.full(len(self.prices), -math.inf)
        for feature, least, _ in bounds_among(self.decisions):
            lower[feature] = max(lower[feature], least)
        return lower

    @property
    def upper(self) -> np.ndarray:
        """The most of each feature that the `FeatureBounds` allow and, in a dive, that still fits."""
        upper = np.full(len(self.prices), math.inf)
        for feature, _, most in bounds_among(self.decisions):
            upper[feature] = min(upper[feature], most)
        return upper if self.feature_bounds is None else np.minimum(upper, self.feature_bounds)

    def reduced_cost(self, column: Column) -> float:
        explicit = sum(dual * cut.coefficient(column) for cut, dual in self.cuts)
        return self.cost_weight * column.cost - column.features @ self.prices - self.column_price - explicit


def _as_tuple(columns: Iterable[Column]) -> tuple[Column, ...]:
    return tuple(columns)


@attrs.frozen(eq=False)
class PricingResult:
    """What an oracle answers: columns, and perhaps a bound on all reduced costs."""

    columns: Sequence[Column] = attrs.field(default=(), converter=_as_tuple)
    bound: float | None = None
    """No column that obeys the decisions has a lower reduced cost. Infinite if there is no column at all.

    None, the default, proves nothing: the engine then reports no bound that rests on this call.
    """
    work: float = 0.0
    """The effort spent, in steps of a nanosecond or two. Counted rather than timed, so that runs repeat."""


@attrs.frozen(eq=False)
class TighteningRequest:
    """Offers an oracle to shrink its set of columns, for a node whose LP is solved and its descendants."""

    pricing: PricingRequest
    gap: float
    """No solution better than the incumbent has a column of higher reduced cost. Infinite if unknown."""
    values: np.ndarray
    """The LP value of each column of `pricing.basis`."""
    fingerprint: np.ndarray | None
    """A number for each feature. Columns with equal `features @ fingerprint` can replace each other in any
    solution, as far as rows go. None if columns must never replace each other."""


class Restriction(abc.ABC):
    """An oracle's record of the columns that it still considers at a node. Never change one."""

    size: int | None = None
    """The number of columns left, if they are all listed."""

    @abc.abstractmethod
    def admits(self, columns: ColumnBatch) -> np.ndarray:
        """For each column, whether it may stay in the LP. True for all that the oracle can still return."""

    def columns(self) -> Sequence[Column]:
        """All columns left. Asked only if `size` is small, to finish the node as a plain MIP."""
        raise NotImplementedError(f"{type(self).__name__} has a size, so it must list its columns")


class Assumption(abc.ABC):
    """Something that an oracle takes for granted of its prices, such as symmetry."""

    name: str = "assumption"

    @abc.abstractmethod
    def allows(self, expression: Expression, subproblem: int) -> bool:
        """Whether the assumption still holds when a row on this expression adds its dual to the prices."""


class FeatureRanges(NamedTuple):
    """What holds for each feature in every column of an oracle."""

    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray


class Pacer(Plugin, abc.ABC):
    """Stands between the engine and an oracle, and decides how much pricing a solve can afford."""

    @abc.abstractmethod
    def price(self, oracle: Oracle, request: PricingRequest) -> PricingResult:
        """The oracle's answer, perhaps under a lower `work_limit`. An empty result ends pricing unproven."""


class Oracle(Plugin, abc.ABC):
    """Finds columns. One that is right for prices of any sign works under all linear cuts and branches."""

    levels: int = 1
    """The number of effort levels. The engine goes up a level when the one below finds nothing."""

    supports: tuple[type, ...] = ()
    """The classes of explicit cuts and decisions that it takes into account."""

    assumes: tuple[Assumption, ...] = ()

    runs_beside_others: bool = False
    """Whether `price` may run in a thread of its own, while the oracles of other subproblems run too."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Branching on bounds is added unasked, so a class that prices in its own way has to say so anew.
        nearest = next(vars(base) for base in cls.__mro__ if {"price", "supports"} & set(vars(base)))
        if "supports" not in nearest and isinstance(cls.supports, tuple):
            cls.supports = tuple(kind for kind in cls.supports if kind is not FeatureBounds)

    @abc.abstractmethod
    def price(self, request: PricingRequest) -> PricingResult: ...

    def attach(self, subproblem: int) -> None:
        """Called when a model gets the oracle, with the index of its first subproblem there."""

    def feature_ranges(self, num_features: int) -> FeatureRanges | None:
        """Lets cuts and rules check their premises before solving.

        With None, the default, they take features for not negative, and check the columns that they meet.
        """
        return None

    def tighten(self, request: TighteningRequest) -> Restriction | None:
        """Drops columns that no better solution needs. None, the default, leaves things as they are."""
        return None
