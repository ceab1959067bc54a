"""Linear expressions in features, column counts and static variables, and the rows made of them."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.columns import Features
from colgen.core.errors import ModelError
from colgen.core.precision import row_scale


class Grid(NamedTuple):
    """Features of one subproblem read as a square matrix, such as the arcs between vertices."""

    subproblem: int
    offset: int  # the feature of cell (0, 0)
    side: int


class Outflow(NamedTuple):
    """`weight` times the cells of a grid from `inside` to anywhere but `avoided`. It stores no cells.

    For the flow out of a set, the two are the same.
    """

    grid: Grid
    inside: tuple[int, ...]
    weight: float
    avoided: tuple[int, ...]


class Terms(NamedTuple):
    subproblem: int
    indices: np.ndarray
    values: np.ndarray


def _added(first: dict[int, float], second: dict[int, float]) -> dict[int, float]:
    total = dict(first)
    for index, value in second.items():
        total[index] = total.get(index, 0.0) + value
    return total


def _summed(group: list[Terms]) -> Features:
    if len(group) == 1 and len(group[0].indices) == 1 and group[0].values[0]:  # most are, and sorting is slow
        return Features(group[0].indices, group[0].values)
    return Features.summed(
        np.concatenate([terms.indices for terms in group]), np.concatenate([terms.values for terms in group])
    )


class Expression:
    """Built with `+`, `-` and `*` from `subproblem.features[i]`, `subproblem.count` and static variables.

    Comparing it with `<=`, `>=` or `==` gives a `Row`.
    """

    __array_ufunc__ = None  # makes numpy scalars defer to the reflected operators
    __hash__ = None  # type: ignore[assignment]

    def __init__(
        self,
        terms: tuple[Terms, ...] = (),
        outflows: tuple[Outflow, ...] = (),
        counts: dict[int, float] | None = None,
        variables: dict[int, float] | None = None,
        constant: float = 0.0,
    ) -> None:
        self._terms = terms
        self.outflows = outflows
        self.counts = counts or {}  # by subproblem, the coefficient of its number of columns
        self.variables = variables or {}
        self.constant = constant

    @functools.cached_property
    def features(self) -> dict[int, Features]:
        """By subproblem, the coefficients of its features. Outflows are not among them."""
        grouped: dict[int, list[Terms]] = {}
        for terms in self._terms:
            grouped.setdefault(terms.subproblem, []).append(terms)
        return {subproblem: _summed(group) for subproblem, group in sorted(grouped.items())}

    @functools.cached_property
    def key(self) -> Hashable:
        """Equal for expressions with the same terms, whatever their constants."""
        features = tuple((s, f.indices.tobytes(), f.values.tobytes()) for s, f in self.features.items())
        return features, self.outflows, *(tuple(sorted(d.items())) for d in (self.counts, self.variables))

    @functools.cached_property
    def column_weights(self) -> tuple[float, float]:
        """The least and the largest magnitude of a weight on features, outflows or counts, zeros apart."""
        weights = [abs(w) for w in (*self.counts.values(), *(flow.weight for flow in self.outflows)) if w]
        for features in self.features.values():
            sizes = np.abs(features.values[features.values != 0])
            weights += [float(sizes.min()), float(sizes.max())] if len(sizes) else []
        return min(weights, default=math.inf), max(weights, default=0.0)

    def __add__(self, other: Expression | float) -> Expression:
        if isinstance(other, numbers.Real):
            other = Expression(constant=float(other))
        if not isinstance(other, Expression):
            return NotImplemented
        return Expression(
            self._terms + other._terms,
            self.outflows + other.outflows,
            _added(self.counts, other.counts),
            _added(self.variables, other.variables),
            self.constant + other.constant,
        )

    def __mul__(self, factor: float) -> Expression:
        if not isinstance(factor, numbers.Real):
            raise ModelError(
                f"rows are linear: an expression cannot be multiplied by {type(factor).__name__}"
            )
        factor = float(factor)
        if not math.isfinite(factor):
            raise ModelError(f"a coefficient must be finite, not {factor}")
        return Expression(
            tuple(terms._replace(values=terms.values * factor) for terms in self._terms),
            tuple(outflow._replace(weight=outflow.weight * factor) for outflow in self.outflows),
            {index: value * factor for index, value in self.counts.items()},
            {index: value * factor for index, value in self.variables.items()},
            self.constant * factor,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | float) -> Expression:
        return self + other * -1.0

    def __rsub__(self, other: float) -> Expression:
        return -self + other

    def __truediv__(self, divisor: float) -> Expression:
        return self * (1 / divisor)

    def _compared(self, other: Expression | float, lower: bool, upper: bool) -> Row:
        left, right = (self - other, 0.0) if isinstance(other, Expression) else (self, float(other))
        right -= left.constant
        left = left - left.constant if left.constant else left
        return Row(left, right if lower else -math.inf, right if upper else math.inf)

    def __le__(self, other: Expression | float) -> Row:
        return self._compared(other, lower=False, upper=True)

    def __ge__(self, other: Expression | float) -> Row:
        return self._compared(other, lower=True, upper=False)

    def __eq__(self, other: Any) -> Row:  # type: ignore[override]
        return self._compared(other, lower=True, upper=True)


def total(expressions: Iterable[Expression]) -> Expression:
    """Their sum, in time that is linear in their number."""
    terms: list[Terms] = []
    outflows: list[Outflow] = []
    rest = Expression()
    for expression in expressions:
        terms += expression._terms
        outflows += expression.outflows
        if expression.counts or expression.variables or expression.constant:
            rest += Expression((), (), expression.counts, expression.variables, expression.constant)
    return Expression(tuple(terms), tuple(outflows), rest.counts, rest.variables, rest.constant)


@attrs.frozen(eq=False, slots=False)
class Row:
    """`lower <= expression <= upper`: a row of the model, a cut, or a branching decision."""

    expression: Expression
    lower: float = -math.inf
    upper: float = math.inf
    name: str = ""

    def __attrs_post_init__(self) -> None:
        if not self.lower <= self.upper or self.lower == math.inf or self.upper == -math.inf:
            raise ModelError(f"no value lies between a row's sides {self.lower} and {self.upper}")
        if self.expression.constant:
            raise ModelError("a row's expression cannot hold a constant: move it to the sides")

    @property
    def key(self) -> Hashable:
        return self.expression.key, self.lower, self.upper

    @functools.cached_property
    def weights(self) -> tuple[float, float]:
        """As `Expression.column_weights`, with the static variables."""
        least, largest = self.expression.column_weights
        static = [abs(weight) for weight in self.expression.variables.values() if weight]
        return min([least, *static]), max([largest, *static])

    @functools.cached_property
    def scale(self) -> float:
        """What the row is multiplied by, so that a solver's fixed tolerances suit it. Mostly 1."""
        return row_scale(*self.weights, (self.lower, self.upper))

    def __bool__(self) -> bool:
        raise ModelError("a row has no truth value: write `a <= x <= b` as two rows, or as Row(x, a, b)")


class FeatureView:
    """The features of a subproblem, each summed over the columns of a solution."""

    def __init__(self, subproblem: int, size: int) -> None:
        self._subproblem = subproblem
        self._size = size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: int) -> Expression:
        if type(index) is int and 0 <= index < self._size:  # spares large models the checks of `sum`
            return Expression((Terms(self._subproblem, np.array([index], np.int64), np.ones(1)),))
        return self.sum([index])

    def sum(self, indices: Iterable[int] | None = None, weights: ArrayLike = 1.0) -> Expression:
        """The weighted sum of some features, or of all."""
        chosen = np.arange(self._size) if indices is None else np.array(list(indices))
        if len(chosen) and (chosen.ndim != 1 or chosen.dtype.kind not in "iu"):
            raise ModelError(f"features are chosen by whole numbers, not by {chosen.tolist()}")
        outside = chosen[(chosen < 0) | (chosen >= self._size)]
        if len(outside):
            raise IndexError(f"there is no feature {outside[0]}: the subproblem has {self._size}")
        values = np.broadcast_to(np.asarray(weights, float), chosen.shape).copy()
        if not np.isfinite(values).all():
            raise ModelError("the weights of features must be finite")
        return Expression((Terms(self._subproblem, chosen.astype(np.int64), values),))
