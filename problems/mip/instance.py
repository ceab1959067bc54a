"""A mixed-integer linear programme, perhaps with the blocks of its rows."""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Iterable
from typing import Any, Literal

import attrs
import numpy as np
from scipy import sparse

from colgen.core.errors import InputError
from colgen.core.records import as_tuple

LARGEST = 1e20  # SCIP takes this for infinite


def _floats(values: Any) -> np.ndarray:
    return np.array(values, float)


def _limits(values: Any) -> np.ndarray:
    limits = np.array(values, float)
    return np.where(np.abs(limits) >= LARGEST, np.copysign(math.inf, limits), limits)


def _flags(values: Any) -> np.ndarray:
    return np.array(values, bool)


def _matrix(values: Any) -> sparse.csr_array:
    matrix = sparse.csr_array(values, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _blocks(blocks: Iterable[Iterable[str]] | None) -> tuple[tuple[str, ...], ...] | None:
    if blocks is None:
        return None
    listed = list(blocks)
    if any(isinstance(block, str) for block in listed):
        raise InputError("each block must be a list of the names of its rows")
    return tuple(map(tuple, listed))


@attrs.frozen(kw_only=True, eq=False)
class Instance:
    """Optimises `costs @ x + offset`, with `matrix @ x` between the rows' sides and `x` within its limits."""

    variables: tuple[str, ...] = attrs.field(converter=as_tuple)
    costs: np.ndarray = attrs.field(converter=_floats)
    lower: np.ndarray = attrs.field(converter=_limits)
    upper: np.ndarray = attrs.field(converter=_limits)
    whole: np.ndarray = attrs.field(converter=_flags)
    rows: tuple[str, ...] = attrs.field(converter=as_tuple)
    matrix: sparse.csr_array = attrs.field(converter=_matrix)
    row_lower: np.ndarray = attrs.field(converter=_limits)
    row_upper: np.ndarray = attrs.field(converter=_limits)
    sense: Literal["min", "max"] = "min"
    offset: float = 0.0
    blocks: tuple[tuple[str, ...], ...] | None = attrs.field(default=None, converter=_blocks)
    """For each block, the names of its rows; the other rows are the master's. None has them detected."""
    name: str = "model"

    def __attrs_post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise InputError(f"sense must be 'min' or 'max', not {self.sense!r}")
        if not self.variables:
            raise InputError("the model has no variable")
        self._check_shapes()
        self._check_numbers()
        for kind, names in (("variable", self.variables), ("row", self.rows)):
            if twice := _first_repeat(names):
                raise InputError(f"two {kind}s are named {twice!r}")
        named, known = [row for block in self.blocks or () for row in block], set(self.rows)
        if unknown := [row for row in named if row not in known]:
            raise InputError(f"a block names the row {unknown[0]!r}, which the model does not have")
        if twice := _first_repeat(named):
            raise InputError(f"the blocks name the row {twice!r} twice")

    def _check_shapes(self) -> None:
        sizes = dict.fromkeys(("costs", "lower", "upper", "whole"), (len(self.variables),))
        sizes |= dict.fromkeys(("row_lower", "row_upper"), (len(self.rows),))
        for name, shape in [*sizes.items(), ("matrix", (len(self.rows), len(self.variables)))]:
            if getattr(self, name).shape != shape:
                raise InputError(f"{name} must have the shape {shape}, not {getattr(self, name).shape}")

    def _check_numbers(self) -> None:
        for name, values in (("cost", [*self.costs, self.offset]), ("coefficient", self.matrix.data)):
            if not (np.abs(values) < LARGEST).all():
                raise InputError(f"every {name} must be a number of a size below {LARGEST:g}")
        for names, lower, upper in (
            (self.variables, self.lower, self.upper),
            (self.rows, self.row_lower, self.row_upper),
        ):
            for index in np.flatnonzero(~((lower < math.inf) & (upper > -math.inf)))[:1]:
                raise InputError(f"{names[index]} cannot lie between {lower[index]} and {upper[index]}")

    @property
    def sign(self) -> float:
        return 1.0 if self.sense == "min" else -1.0

    @property
    def limits(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the variables, rounded inwards for whole ones."""
        lower = np.where(self.whole, np.ceil(self.lower - 1e-9), self.lower)
        upper = np.where(self.whole, np.floor(self.upper + 1e-9), self.upper)
        return lower + 0.0, upper + 0.0

    @property
    def objective_step(self) -> float | None:
        costs = np.append(self.costs, self.offset)
        if self.costs[~self.whole].any() or (costs % 1).any() or np.abs(costs).max() > 2**53:
            return None
        return float(functools.reduce(math.gcd, map(int, np.unique(costs)), 0) or 1)

    def contradiction(self) -> str | None:
        """A single variable or row that cannot be satisfied."""
        lower, upper = self.limits
        for index in np.flatnonzero(lower > upper)[:1]:
            return f"variable {self.variables[index]} has no value within its limits"
        is_empty = np.diff(self.matrix.indptr) == 0
        misses_zero = (self.row_lower > 1e-9) | (self.row_upper < -1e-9)
        for index in np.flatnonzero((self.row_lower > self.row_upper) | (is_empty & misses_zero))[:1]:
            return f"row {self.rows[index]} cannot lie between its sides"
        return None


def _first_repeat(names: Iterable[str]) -> str | None:
    return next((name for name, count in collections.Counter(names).items() if count > 1), None)
