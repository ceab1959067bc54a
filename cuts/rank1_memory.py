"""The compiled choice of a small memory under which a rank-1 cut keeps its coefficients."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.cuts.rank1_search import MAX_ROWS, Candidates, Visits

_NEVER = 1 << 40


class Walks(NamedTuple):
    """The columns' sequences. To remember the step to a position, a cut must hold that position's token."""

    starts: np.ndarray
    sequences: np.ndarray
    tokens: np.ndarray
    by_steps: bool  # whether a token is a pair of elements, not one


class _Scratch(NamedTuple):
    numerator_of: np.ndarray  # by element
    levels: np.ndarray  # by column, the sum of its numerators
    positions: np.ndarray  # by visit of one column to the cut's elements
    prices: np.ndarray  # by visit, the new tokens needed to remember all from the first visit to it
    least: np.ndarray  # by (number of visits, amount forgotten), the fewest new tokens
    run_start: np.ndarray  # likewise, the visit at which the last remembered run begins


def fill_memories(
    visits: Visits, walks: Walks, cuts: Candidates, memories: np.ndarray, flag: np.ndarray
) -> None:
    """Adds to `memories`, by (cut, token), what each cut needs for its full coefficient in every column."""
    longest = int(np.diff(walks.starts).max()) + 1
    scratch = _Scratch(
        np.zeros(len(visits.element_starts) - 1, np.int64),
        np.zeros(len(visits.values), np.int64),
        *np.zeros((2, longest), np.int64),
        *np.zeros((2, longest, int(cuts.denominators.max())), np.int64),
    )
    _fill_memories(visits, walks, cuts, memories, scratch, flag)


@helper
def _is_own(walks: Walks, numerator_of: np.ndarray, position: int) -> bool:
    """Whether every cut on these elements remembers the step to a position, which is not a first one."""
    if numerator_of[walks.sequences[position]] == 0:
        return False
    return not walks.by_steps or numerator_of[walks.sequences[position - 1]] > 0


@helper
def _list_visits(walks: Walks, column: int, memory: np.ndarray, scratch: _Scratch) -> int:
    count, price = 0, 0
    for position in range(walks.starts[column], walks.starts[column + 1]):
        if (
            count
            and not memory[walks.tokens[position]]
            and not _is_own(walks, scratch.numerator_of, position)
        ):
            price += 1
        if scratch.numerator_of[walks.sequences[position]]:
            scratch.positions[count], scratch.prices[count] = position, price
            count += 1
    return count


@helper
def _remember(walks: Walks, column: int, denominator: int, memory: np.ndarray, scratch: _Scratch) -> None:
    """Splits a column's visits into the remembered runs that need the fewest new tokens.

    A run's sum modulo the denominator is forgotten. The coefficient is whole exactly when no more is
    forgotten in all than the column's sum modulo the denominator.
    """
    count = _list_visits(walks, column, memory, scratch)
    spare = scratch.levels[column] % denominator
    least = scratch.least
    for end in range(count + 1):
        for lost in range(spare + 1):
            least[end, lost] = _NEVER if end or lost else 0
        total = 0
        for start in range(end - 1, -1, -1):
            total = (total + scratch.numerator_of[walks.sequences[scratch.positions[start]]]) % denominator
            for lost in range(total, spare + 1):
                price = least[start, lost - total] + scratch.prices[end - 1] - scratch.prices[start]
                if price < least[end, lost]:
                    least[end, lost], scratch.run_start[end, lost] = price, start
    while count:
        start = scratch.run_start[count, spare]
        total = scratch.numerator_of[walks.sequences[scratch.positions[start]]]
        for position in range(scratch.positions[start] + 1, scratch.positions[count - 1] + 1):
            total += scratch.numerator_of[walks.sequences[position]]
            if not _is_own(walks, scratch.numerator_of, position):
                memory[walks.tokens[position]] = True
        count, spare = start, spare - total % denominator


@lean_kernel
def _fill_memories(
    visits: Visits, walks: Walks, cuts: Candidates, memories: np.ndarray, scratch: _Scratch, flag: np.ndarray
) -> None:
    for cut in range(len(memories)):
        if is_set(flag):
            return
        denominator = cuts.denominators[cut]
        for element in range(len(scratch.numerator_of)):
            scratch.numerator_of[element] = 0
        for column in range(len(scratch.levels)):
            scratch.levels[column] = 0
        for slot in range(MAX_ROWS):
            element, numerator = cuts.elements[cut, slot], cuts.numerators[cut, slot]
            if numerator:
                scratch.numerator_of[element] = numerator
                for entry in range(visits.element_starts[element], visits.element_starts[element + 1]):
                    scratch.levels[visits.column[entry]] += numerator * visits.column_count[entry]
        # Columns with nothing to spare have no choice. They go first, so that the others can follow them.
        for has_choice in range(2):
            for column in range(len(scratch.levels)):
                level = scratch.levels[column]
                if level >= denominator and (level % denominator > 0) == has_choice:
                    _remember(walks, column, denominator, memories[cut], scratch)
