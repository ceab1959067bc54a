"""Columns, alone and in flat arrays."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_NO_SEQUENCE = np.zeros(0, np.int32)


class Features:
    """A sparse vector: `indices` rise strictly, and no entry of `values` is 0."""

    __slots__ = ("indices", "size", "values")

    def __init__(self, indices: np.ndarray, values: np.ndarray, size: int | None = None) -> None:
        self.indices = indices  # int64
        self.values = values  # float64
        self.size = size  # the length of the dense vector, where it is known

    @classmethod
    def of(cls, features: Features | Mapping[int, float] | ArrayLike) -> Features:
        """From a dense vector, or from a mapping of index to value."""
        if isinstance(features, Features):
            return features
        if isinstance(features, Mapping):
            if any(index != int(index) for index in features):
                raise ValueError(f"feature indices must be whole numbers, not {list(features)}")
            return cls.summed(np.array(list(features), np.int64), np.array(list(features.values()), float))
        dense = np.asarray(features, dtype=float)
        if dense.ndim != 1:
            raise ValueError(f"features must be a vector or a mapping, not an array of shape {dense.shape}")
        indices = np.flatnonzero(dense)
        return cls(indices, dense[indices], len(dense))

    @classmethod
    def summed(cls, indices: np.ndarray, values: np.ndarray) -> Features:
        """From entries in any order; those of one index are added."""
        distinct, position = np.unique(indices, return_inverse=True)
        sums = np.bincount(position, values, len(distinct)).astype(float)
        return cls(distinct[sums != 0].astype(np.int64), sums[sums != 0])

    def __getitem__(self, index: int) -> float:
        if index < 0 or (self.size is not None and index >= self.size):
            raise IndexError(f"there is no feature {index}")
        position = self.indices.searchsorted(index)
        found = position < len(self.indices) and self.indices[position] == index
        return float(self.values[position]) if found else 0.0

    def items(self) -> Iterator[tuple[int, float]]:
        """The entries that are not 0, as (index, value)."""
        return zip(self.indices.tolist(), self.values.tolist(), strict=True)

    def dense(self, size: int | None = None) -> np.ndarray:
        if size is None:
            size = self.size if self.size is not None else int(self.indices.max(initial=-1)) + 1
        vector = np.zeros(size)
        vector[self.indices] = self.values
        return vector

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.dense().astype(dtype or float, copy=False)

    def __iter__(self) -> Iterator[float]:
        return iter(self.dense().tolist())

    def __matmul__(self, vector: ArrayLike) -> float:
        return float(np.asarray(vector)[self.indices] @ self.values)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{index}: {value:g}" for index, value in self.items()) + "}"


class Column:
    """One solution of a subproblem. Subproblem, cost, features and sequence identify it; never change them.

    `features` is a dense vector or a mapping of index to value. `sequence` lists the elements visited, in
    order. Only the column's problem reads `payload`. The engine sets `subproblem` on what an oracle returns.
    """

    __slots__ = ("_identity", "cost", "features", "payload", "sequence", "subproblem")

    def __init__(
        self,
        cost: float,
        features: Features | Mapping[int, float] | ArrayLike,
        sequence: ArrayLike | None = None,
        payload: Any = None,
        subproblem: int = 0,
    ) -> None:
        self.cost = float(cost)
        self.features = Features.of(features)
        self.sequence = _NO_SEQUENCE if sequence is None else np.array(sequence, np.int32)
        self.payload = payload
        self.subproblem = subproblem
        vectors = self.features.indices, self.features.values, self.sequence
        self._identity = (subproblem, self.cost, *(vector.tobytes() for vector in vectors))

    def in_subproblem(self, subproblem: int) -> Column:
        if subproblem == self.subproblem:
            return self
        return Column(self.cost, self.features, self.sequence, self.payload, subproblem)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Column) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        content = f"sequence={self.sequence.tolist()}" if len(self.sequence) else f"features={self.features}"
        return f"Column(cost={self.cost:g}, {content}, subproblem={self.subproblem})"


def _flatten(parts: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate(parts, dtype=dtype) if parts else np.zeros(0, dtype)


def starts_of(lengths: ArrayLike) -> np.ndarray:
    """Where each of several consecutive runs begins, followed by where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


class ColumnBatch(Sequence[Column]):
    """Several columns, also as flat arrays: those of column `c` lie from `starts[c]` to `starts[c + 1]`."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self._columns = list(columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __getitem__(self, index: Any) -> Any:
        return self._columns[index]

    def __iter__(self) -> Iterator[Column]:
        return iter(self._columns)

    @functools.cached_property
    def costs(self) -> np.ndarray:
        return np.array([column.cost for column in self._columns], float)

    @functools.cached_property
    def subproblems(self) -> np.ndarray:
        return np.array([column.subproblem for column in self._columns], np.int64)

    @functools.cached_property
    def feature_starts(self) -> np.ndarray:
        return starts_of([len(column.features.indices) for column in self._columns])

    @functools.cached_property
    def feature_owners(self) -> np.ndarray:
        """The column that each entry of `feature_indices` belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.feature_starts))

    @functools.cached_property
    def feature_indices(self) -> np.ndarray:
        return _flatten([column.features.indices for column in self._columns], np.int64)

    @functools.cached_property
    def feature_values(self) -> np.ndarray:
        return _flatten([column.features.values for column in self._columns], float)

    @functools.cached_property
    def sequence_starts(self) -> np.ndarray:
        return starts_of([len(column.sequence) for column in self._columns])

    @functools.cached_property
    def sequences(self) -> np.ndarray:
        return _flatten([column.sequence for column in self._columns], np.int32)
