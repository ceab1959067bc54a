"""The compiled search for rows and multipliers whose rank-1 cut is violated."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set

MAX_ROWS = 5
_MAX_PASSES = 4
_EPSILON = 1e-7


class Visits(NamedTuple):
    """How often each column visits each element, by column and by element."""

    values: np.ndarray  # by column
    most_visits: np.ndarray  # by column, to any one element
    column_starts: np.ndarray  # by column, its run in the next two
    element: np.ndarray
    element_count: np.ndarray
    element_starts: np.ndarray  # by element, its run in the next two
    column: np.ndarray
    column_count: np.ndarray


def visits_of(starts: np.ndarray, sequences: np.ndarray, values: np.ndarray, num_elements: int) -> Visits:
    owners = np.repeat(np.arange(len(values)), np.diff(starts))
    cells, counts = np.unique(owners * num_elements + sequences, return_counts=True)
    columns, elements = np.divmod(cells, num_elements)
    most_visits = np.zeros(len(values), np.int64)
    np.maximum.at(most_visits, columns, counts)
    order = np.argsort(elements, kind="stable")
    by_column = starts_of(np.bincount(columns, minlength=len(values))), elements.astype(np.uint32), counts
    by_element = starts_of(np.bincount(elements, minlength=num_elements)), columns[order], counts[order]
    return Visits(values, most_visits, *by_column, *by_element)


class Candidates(NamedTuple):
    """A line for each cut. Lines of fewer than `MAX_ROWS` rows end in numerators of 0 and elements of -1."""

    elements: np.ndarray
    numerators: np.ndarray
    denominators: np.ndarray
    violations: np.ndarray

    def take(self, lines: np.ndarray) -> Candidates:
        return Candidates(*(array[lines] for array in self))


def candidates_of(elements: np.ndarray, numerators: np.ndarray, denominator: int) -> Candidates:
    """Cuts yet to be searched, with the rows that `elements` has so far."""
    cuts = Candidates(
        np.full((len(elements), MAX_ROWS), -1, np.int64),
        np.zeros((len(elements), MAX_ROWS), np.int64),
        np.full(len(elements), denominator, np.int64),
        np.full(len(elements), -np.inf),
    )
    cuts.elements[:, : elements.shape[1]] = elements
    cuts.numerators[:, : numerators.shape[-1]] = numerators
    return cuts


class _Tally(NamedTuple):
    """The cut being changed."""

    remainders: np.ndarray  # by column, the sum of its numerators modulo the denominator
    gains: np.ndarray  # by element, what the left-hand side would gain from it


def search(visits: Visits, cuts: Candidates, improve: bool, flag: np.ndarray) -> None:
    """Gives each cut its best missing rows, one by one, and its violation; then perhaps a local search."""
    tally = _Tally(np.zeros(len(visits.values), np.int64), np.zeros(len(visits.element_starts) - 1))
    _search(visits, cuts, tally, _MAX_PASSES if improve else 0, flag)


@helper
def _add(visits: Visits, remainders: np.ndarray, element: int, numerator: int, denominator: int) -> float:
    """Raises or lowers an element's numerator, and gives the change in the left-hand side."""
    change = 0.0
    for entry in range(visits.element_starts[element], visits.element_starts[element + 1]):
        column = visits.column[entry]
        level = remainders[column] + numerator * visits.column_count[entry]
        carried = np.int64(level >= denominator) - np.int64(level < 0)
        if visits.column_count[entry] > 1:
            carried = level // denominator
        remainders[column] = level - carried * denominator
        change += carried * visits.values[column]
    return change


@helper
def _best_row(visits: Visits, tally: _Tally, rows: np.ndarray, numerator: int, denominator: int) -> int:
    """The element outside `rows` that adds most to the left-hand side with this numerator."""
    gains = tally.gains
    for element in range(len(gains)):
        gains[element] = 0.0
    for column in range(len(visits.values)):
        remainder = tally.remainders[column]
        if remainder + numerator * visits.most_visits[column] < denominator:
            continue
        value, once = visits.values[column], (remainder + numerator) // denominator
        for entry in range(
            np.uint64(visits.column_starts[column]), np.uint64(visits.column_starts[column + 1])
        ):
            count = visits.element_count[entry]
            carried = once if count == 1 else (remainder + numerator * count) // denominator
            gains[visits.element[entry]] += value * carried
    for slot in range(MAX_ROWS):
        if rows[slot] >= 0:
            gains[rows[slot]] = -1.0
    best, most = 0, -1.0
    for element in range(len(gains)):
        if gains[element] > most:
            best, most = element, gains[element]
    return best


@helper
def _replace_rows(
    visits: Visits, tally: _Tally, rows: np.ndarray, numerators: np.ndarray, denominator: int
) -> float:
    """Replaces each row by the best other one where that gains, and gives the gain."""
    gain = 0.0
    for slot in range(MAX_ROWS):
        numerator = numerators[slot]
        if numerator:
            loss = -_add(visits, tally.remainders, rows[slot], -numerator, denominator)
            rival = _best_row(visits, tally, rows, numerator, denominator)
            if tally.gains[rival] > loss + _EPSILON:
                rows[slot] = rival
            gain += _add(visits, tally.remainders, rows[slot], numerator, denominator) - loss
    return gain


@helper
def _exchange_numerators(
    visits: Visits, remainders: np.ndarray, rows: np.ndarray, numerators: np.ndarray, denominator: int
) -> float:
    """Exchanges the numerators of two rows where that gains, and gives the gain."""
    gain = 0.0
    for first in range(MAX_ROWS):
        for second in range(first):
            step = numerators[second] - numerators[first]
            if step == 0 or numerators[first] == 0:
                continue
            change = _add(visits, remainders, rows[first], step, denominator)
            change += _add(visits, remainders, rows[second], -step, denominator)
            if change > _EPSILON:
                gain += change
                numerators[first], numerators[second] = numerators[second], numerators[first]
            else:
                _add(visits, remainders, rows[first], -step, denominator)
                _add(visits, remainders, rows[second], step, denominator)
    return gain


@lean_kernel
def _search(visits: Visits, cuts: Candidates, tally: _Tally, passes: int, flag: np.ndarray) -> None:
    for cut in range(len(cuts.violations)):
        if is_set(flag):
            return
        rows, numerators, denominator = cuts.elements[cut], cuts.numerators[cut], cuts.denominators[cut]
        for column in range(len(visits.values)):
            tally.remainders[column] = 0
        left, total = 0.0, 0
        for slot in range(MAX_ROWS):
            if numerators[slot]:
                if rows[slot] < 0:
                    rows[slot] = _best_row(visits, tally, rows, numerators[slot], denominator)
                left += _add(visits, tally.remainders, rows[slot], numerators[slot], denominator)
                total += numerators[slot]
        for _ in range(passes):
            gain = _exchange_numerators(visits, tally.remainders, rows, numerators, denominator)
            gain += _replace_rows(visits, tally, rows, numerators, denominator)
            left += gain
            if gain < _EPSILON:
                break
        cuts.violations[cut] = left - total // denominator
