"""The blocks of a decomposition as small models, with identical ones merged."""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from colgen.problems.mip.decomposition import MASTER, Decomposition
from colgen.problems.mip.instance import Instance

_REFINEMENTS = 3


@attrs.frozen(eq=False)
class Block:
    """What an oracle prices: one block, and all that are identical to it."""

    model: Instance
    """The first copy's own rows and variables, under their names. A linking variable costs nothing here."""
    num_features: int
    """So many first variables are the features. Among them are all that the master's rows hold."""
    copies: np.ndarray
    """A line for each copy, with the positions of its variables in the whole model."""

    @property
    def may_stay_empty(self) -> bool:
        """Whether all variables may be 0, so that a copy needs no column."""
        own = self.model
        return all(
            (lower <= 0).all() and (upper >= 0).all()
            for lower, upper in (own.limits, (own.row_lower, own.row_upper))
        )


class Split(NamedTuple):
    blocks: list[Block]
    master_rows: np.ndarray
    static: np.ndarray
    """The variables that are in no block, or in several. Those blocks each hold a copy that must equal it."""


def split(instance: Instance, decomposition: Decomposition) -> Split:
    labels, table = decomposition.block_of_row, instance.matrix.tocoo()
    inside = labels[table.row] != MASTER
    memberships = np.unique(np.column_stack((table.col[inside], labels[table.row[inside]])), axis=0)
    homes = np.bincount(memberships[:, 0], minlength=len(instance.variables))
    master_rows = np.flatnonzero(labels == MASTER)
    cutter = _Cutter(instance, instance.matrix[master_rows].tocsc(), homes > 1)
    alike: dict[Hashable, list[Block]] = {}
    for number in range(decomposition.num_blocks):
        block, identity = cutter.block(np.flatnonzero(labels == number), number)
        alike.setdefault(identity, []).append(block)
    merged = [attrs.evolve(own[0], copies=np.vstack([b.copies for b in own])) for own in alike.values()]
    return Split(merged, master_rows, np.flatnonzero(homes != 1))


class _Cutter:
    def __init__(self, instance: Instance, master: sparse.csc_array, is_linking: np.ndarray) -> None:
        self._instance, self._master, self._is_linking = instance, master, is_linking
        self._lower, self._upper = instance.limits
        self._costs = np.where(is_linking, 0.0, instance.costs)

    def block(self, rows: np.ndarray, number: int) -> tuple[Block, Hashable]:
        """With a value that is equal only for blocks that are identical, variable by variable."""
        instance, matrix = self._instance, self._instance.matrix[rows]
        variables = np.unique(matrix.indices)
        is_feature = (np.diff(self._master.indptr)[variables] > 0) | self._is_linking[variables]
        if not instance.whole[variables[is_feature]].all():  # a mean of columns must keep every whole value
            is_feature |= instance.whole[variables]
        traits = [self._traits(variable, number) for variable in variables.tolist()]
        sides = list(zip(instance.row_lower[rows].tolist(), instance.row_upper[rows].tolist(), strict=True))
        order = np.lexsort((_ranks(matrix[:, variables], traits, sides), ~is_feature))
        variables = variables[order]
        model = Instance(
            name=f"block {number + 1}",
            sense=instance.sense,
            variables=[instance.variables[variable] for variable in variables],
            costs=self._costs[variables],
            lower=self._lower[variables],
            upper=self._upper[variables],
            whole=instance.whole[variables],
            rows=[instance.rows[row] for row in rows],
            matrix=matrix[:, variables],
            row_lower=instance.row_lower[rows],
            row_upper=instance.row_upper[rows],
        )
        lines = frozenset(zip(sides, _lines(model.matrix), strict=True))
        identity = tuple(traits[position] for position in order), lines
        return Block(model, int(is_feature.sum()), variables[None]), identity

    def _traits(self, variable: int, number: int) -> tuple:
        entries = slice(*self._master.indptr[variable : variable + 2])
        in_master = tuple(self._master.indices[entries].tolist()), tuple(self._master.data[entries].tolist())
        limits = self._lower[variable], self._upper[variable], bool(self._instance.whole[variable])
        return *in_master, self._costs[variable], *limits, number if self._is_linking[variable] else -1


def _lines(matrix: sparse.csr_array) -> list[tuple[tuple[int, float], ...]]:
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    starts = matrix.indptr.tolist()
    return [tuple(entries[start:end]) for start, end in itertools.pairwise(starts)]


def _numbered(keys: list[tuple]) -> list[int]:
    numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
    return [numbers[key] for key in keys]


def _ranks(matrix: sparse.csr_array, traits: list[tuple], sides: list[tuple[float, float]]) -> list[int]:
    """An order of the variables that their numbers alone decide, as far as a few rounds tell them apart."""
    by_row, by_variable = _lines(matrix), _lines(matrix.T.tocsr())
    ranks, row_ranks = _numbered(traits), _numbered(sides)

    def refined(own: list[int], lines: list, others: list[int]) -> list[int]:
        neighbours = (sorted((others[other], weight) for other, weight in line) for line in lines)
        return _numbered([(rank, *near) for rank, near in zip(own, neighbours, strict=True)])

    for _ in range(_REFINEMENTS):
        if len(set(ranks)) < len(ranks):
            row_ranks = refined(row_ranks, by_row, ranks)
            ranks = refined(ranks, by_variable, row_ranks)
    return ranks
