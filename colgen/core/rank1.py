"""Rank-1 cuts with limited memory: what their separators and the oracles that price them share."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.columns import Column, ColumnBatch, starts_of
from colgen.core.compiling import inlined, kernel
from colgen.core.intrinsics import count_bits, int64
from colgen.core.separation import ExplicitCut

MAX_DENOMINATOR = 64


def _whole_numbers(values: Iterable[int]) -> tuple[int, ...]:
    return tuple(int(value) for value in values)


@attrs.frozen(eq=False, slots=False)
class Rank1Cut(ExplicitCut):
    """The Chvátal-Gomory cut of the rows "visit `elements[i]` at most once", times `numerators[i]`.

    Along a column's sequence, each visit adds its numerator to a state. Whenever the state reaches
    `denominator`, the coefficient grows by one and the state falls by as much. The state returns to 0 on
    a step that the cut does not remember, which weakens the cut and lets labels dominate each other sooner.

    The subset-row cut on three elements has numerators (1, 1, 1) and denominator 2.
    """

    elements: tuple[int, ...] = attrs.field(converter=_whole_numbers)
    numerators: tuple[int, ...] = attrs.field(converter=_whole_numbers)
    denominator: int
    memory: frozenset[int] | None = None
    """Steps to these elements and to the cut's own are remembered. None remembers all."""
    steps: frozenset[tuple[int, int]] | None = None
    """If given, it replaces `memory`: steps between these pairs of elements, in either direction, and
    between the cut's own elements are remembered."""
    subproblems: tuple[int, ...] | None = None

    def __attrs_post_init__(self) -> None:
        if len(set(self.elements)) != len(self.numerators) or len(self.elements) != len(self.numerators):
            raise ValueError("a rank-1 cut needs distinct elements, and one numerator for each")
        if not all(0 < numerator < self.denominator <= MAX_DENOMINATOR for numerator in self.numerators):
            raise ValueError(f"a rank-1 cut needs 0 < numerator < denominator <= {MAX_DENOMINATOR}")

    @property
    def upper(self) -> float:  # type: ignore[override]
        return float(sum(self.numerators) // self.denominator)

    @property
    def key(self) -> Hashable:
        multipliers = frozenset(zip(self.elements, self.numerators, strict=True))
        return multipliers, self.denominator, self.memory, self.steps, self.subproblems

    @functools.cached_property
    def remembered_elements(self) -> np.ndarray | None:
        """Every step to one of these is remembered; None for all."""
        if self.steps is not None:
            return np.zeros(0, np.int64)
        return None if self.memory is None else np.array(sorted({*self.memory, *self.elements}), np.int64)

    @functools.cached_property
    def remembered_steps(self) -> np.ndarray:
        """The further steps that are remembered, as lines (from, to)."""
        if self.steps is None:
            return np.zeros((0, 2), np.int64)
        own = {(first, second) for first in self.elements for second in self.elements}
        return np.array(sorted({*self.steps, *(step[::-1] for step in self.steps), *own}), np.int64)

    def remembers(self, previous: int, element: int) -> bool:
        if self.steps is not None:
            inside = previous in self.elements and element in self.elements
            return inside or (previous, element) in self.steps or (element, previous) in self.steps
        return self.memory is None or element in self.memory or element in self.elements

    def coefficient(self, column: Column) -> float:
        numerators = dict(zip(self.elements, self.numerators, strict=True))
        total, state, previous = 0, 0, -1
        for element in column.sequence.tolist():
            state = state if self.remembers(previous, element) else 0
            gained, state = divmod(state + numerators.get(element, 0), self.denominator)
            total, previous = total + gained, element
        return float(total)

    @classmethod
    def coefficients(cls, cuts: Sequence[Rank1Cut], columns: ColumnBatch) -> np.ndarray:
        # Rounded up, so that batch after batch finds the same table in the cache.
        num_elements = 64 * math.ceil((int(columns.sequences.max(initial=0)) + 1) / 64)
        table = cut_table(tuple(cuts), num_elements)
        return _coefficients(table, columns.sequence_starts, columns.sequences, len(cuts))


class CutTable(NamedTuple):
    """Several rank-1 cuts, laid out for compiled code.

    Their states share a few words. A cut owns `denominator - 1` adjacent bits and sets the lowest `state`
    of them, so one label's state exceeds another's exactly where it has a bit that the other lacks.
    """

    word: np.ndarray  # by cut
    shift: np.ndarray
    field: np.ndarray  # its bits
    denominator: np.ndarray
    cut_of_bit: np.ndarray
    member_starts: np.ndarray  # by element, its run in the next two
    member_cut: np.ndarray
    member_numerator: np.ndarray
    step_index: np.ndarray  # by (from, to), a line of `kept`
    kept: np.ndarray  # the bits that survive a step


@functools.lru_cache(maxsize=6)
def cut_table(cuts: tuple[Rank1Cut, ...], num_elements: int) -> CutTable:
    """The table of `cuts`, for sequences of elements below `num_elements`."""
    word, shift, next_bit = np.zeros(len(cuts), np.int64), np.zeros(len(cuts), np.int64), 0
    for index, cut in enumerate(cuts):
        if next_bit % 64 + cut.denominator - 1 > 64:
            next_bit += -next_bit % 64
        word[index], shift[index] = divmod(next_bit, 64)
        next_bit += cut.denominator - 1
    num_words = math.ceil(next_bit / 64)
    denominator = np.array([cut.denominator for cut in cuts], np.int64)
    field = np.array(
        [(2 ** (d - 1) - 1) << s for d, s in zip(denominator.tolist(), shift.tolist(), strict=True)],
        np.uint64,
    )
    cut_of_bit = np.searchsorted(64 * word + shift, np.arange(64 * num_words), side="right") - 1

    elements = np.array([element for cut in cuts for element in cut.elements], np.int64)
    numerators = np.array([numerator for cut in cuts for numerator in cut.numerators], np.int64)
    owners = np.repeat(np.arange(len(cuts)), [len(cut.elements) for cut in cuts]).astype(np.int64)
    order = np.argsort(elements, kind="stable")
    member_starts = starts_of(np.bincount(elements, minlength=num_elements))
    step_index, kept = _memory(cuts, word, field, num_elements)
    members = member_starts, owners[order], numerators[order]
    return CutTable(word, shift, field, denominator, cut_of_bit, *members, step_index, kept)


def _memory(
    cuts: Sequence[Rank1Cut], word: np.ndarray, field: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    kept = np.zeros((size, int(word.max(initial=-1)) + 1), np.uint64)
    if not cuts:
        return np.zeros((0, 0), np.int32), kept
    for index, cut in enumerate(cuts):
        elements = cut.remembered_elements
        kept[slice(None) if elements is None else elements[elements < size], word[index]] |= field[index]
    step_index = np.tile(np.arange(size, dtype=np.int32), (size, 1))

    # A step that some cut remembers for its own sake gets a line of its own.
    steps = np.concatenate([cut.remembered_steps for cut in cuts])
    owners = np.repeat(np.arange(len(cuts)), [len(cut.remembered_steps) for cut in cuts])
    inside = (steps < size).all(axis=1)
    cells, line = np.unique(steps[inside, 0] * size + steps[inside, 1], return_inverse=True)
    own_lines = kept[cells % size]
    np.bitwise_or.at(own_lines, (line, word[owners[inside]]), field[owners[inside]])
    step_index.flat[cells] = size + np.arange(len(cells))
    return step_index, np.concatenate((kept, own_lines))


@inlined
def forget(table: CutTable, states: np.ndarray, previous: int, element: int) -> None:
    """Clears the states of the cuts that do not remember this step."""
    if len(states) and previous >= 0:
        line = table.step_index[previous, element]
        for word in range(len(states)):
            states[word] &= table.kept[line, word]


@inlined
def overflows(table: CutTable, states: np.ndarray, member: int) -> bool:
    """Counts a visit in one cut of its element, and tells whether the cut's coefficient grows."""
    cut = table.member_cut[member]
    word, field = table.word[cut], table.field[cut]
    state = count_bits(states[word] & field) + table.member_numerator[member]
    full = state >= table.denominator[cut]
    if full:
        state -= table.denominator[cut]
    bits = ((np.uint64(1) << np.uint64(state)) - np.uint64(1)) << np.uint64(table.shift[cut])
    states[word] = (states[word] & ~field) | bits
    return full


@kernel
def _coefficients(table: CutTable, starts: np.ndarray, sequences: np.ndarray, num_cuts: int) -> np.ndarray:
    result = np.zeros((len(starts) - 1, num_cuts), np.float32)
    states = np.zeros(table.kept.shape[1], np.uint64)
    for column in range(len(starts) - 1):
        for word in range(len(states)):
            states[word] = 0
        previous = -1
        for position in range(starts[column], starts[column + 1]):
            element = int64(sequences[position])
            forget(table, states, previous, element)
            for member in range(table.member_starts[element], table.member_starts[element + 1]):
                if overflows(table, states, member):
                    result[column, table.member_cut[member]] += 1
            previous = element
    return result
