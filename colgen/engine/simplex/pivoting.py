"""The compiled primal and dual simplex.

The LP is `A x - s = 0` with bounds on all variables, the slacks `s` coming last. Values and reduced costs are
updated from pivot to pivot, so adding noise to them perturbs the LP, and computing them afresh undoes it.
"""

from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set

OPTIMAL, INFEASIBLE, UNFINISHED, FAILED = range(4)
PIVOTS, WORK = range(2)

_TOLERANCE = 1e-7
_LEAST_PIVOT = 1e-7
_NOISE = 1e-11


class Tableau(NamedTuple):
    starts: np.ndarray  # by variable, its run in the next two
    rows: np.ndarray
    entries: np.ndarray
    cost: np.ndarray  # by variable
    lower: np.ndarray
    upper: np.ndarray
    value: np.ndarray
    reduced: np.ndarray
    is_basic: np.ndarray
    reference: np.ndarray  # Devex weights
    pivot_row: np.ndarray
    basic: np.ndarray  # by position in the basis, its variable
    norm: np.ndarray  # by position, the squared length of its row of the inverse
    pivot_column: np.ndarray
    inverse: np.ndarray  # by (row, position)
    duals: np.ndarray  # by row; during a pivot, the inverse's row
    counters: np.ndarray


@helper
def _dot(lp: Tableau, variable: int) -> float:
    total = 0.0
    for entry in range(np.uint64(lp.starts[variable]), np.uint64(lp.starts[variable + 1])):
        total += lp.entries[entry] * lp.duals[lp.rows[entry]]
    return total


@helper
def _load_column(lp: Tableau, variable: int) -> None:
    column = lp.pivot_column
    for position in range(len(column)):
        column[position] = 0.0
    for entry in range(lp.starts[variable], lp.starts[variable + 1]):
        line, factor = lp.inverse[lp.rows[entry]], lp.entries[entry]
        for position in range(len(column)):
            column[position] += factor * line[position]


@helper
def _load_row(lp: Tableau, position: int) -> None:
    """Basic and fixed variables get 0."""
    starts, rows, entries, duals = lp.starts, lp.rows, lp.entries, lp.duals
    for row in range(len(duals)):
        duals[row] = lp.inverse[row, position]
    for variable in range(len(lp.cost)):
        total = 0.0
        if not lp.is_basic[variable] and lp.lower[variable] < lp.upper[variable]:
            for entry in range(np.uint64(starts[variable]), np.uint64(starts[variable + 1])):
                total += entries[entry] * duals[rows[entry]]
        lp.pivot_row[variable] = total
    lp.counters[WORK] += 0.5 * len(rows) + 8 * len(lp.cost)


@helper
def _exchange(lp: Tableau, position: int, entering: int) -> None:
    """Puts the variable of the loaded column into the basis."""
    column, norm, pivot = lp.pivot_column, lp.norm, lp.pivot_column[position]
    column[position] = pivot - 1
    for row in range(len(column)):
        line = lp.inverse[row]
        if abs(line[position]) > _NOISE:
            factor = line[position] / pivot
            for index in range(len(column)):
                change = factor * column[index]
                norm[index] += change * (change - 2 * line[index])
                line[index] -= change
            lp.counters[WORK] += 0.25 * len(column)
    lp.is_basic[lp.basic[position]], lp.is_basic[entering] = False, True
    lp.basic[position] = entering


@helper
def _move(lp: Tableau, entering: int, step: float) -> None:
    for position in range(len(lp.basic)):
        lp.value[lp.basic[position]] -= step * lp.pivot_column[position]
    lp.value[entering] += step


@helper
def _pivot(lp: Tableau, position: int, entering: int, bound: float) -> None:
    """With row and column loaded and the step made. The leaving variable rests at `bound`."""
    leaving, ratio = lp.basic[position], lp.reduced[entering] / lp.pivot_column[position]
    for variable in range(len(lp.cost)):
        lp.reduced[variable] -= ratio * lp.pivot_row[variable]
    lp.reduced[entering], lp.reduced[leaving], lp.value[leaving] = 0.0, -ratio, bound
    _exchange(lp, position, entering)
    lp.counters[PIVOTS] += 1


@helper
def _excess(lp: Tableau, variable: int) -> float:
    """How far it lies beyond a bound; negative below the lower one."""
    value = lp.value[variable]
    return value - min(max(value, lp.lower[variable]), lp.upper[variable])


@helper
def _can_move(lp: Tableau, variable: int, direction: float) -> bool:
    value = lp.value[variable]
    return value < lp.upper[variable] if direction > 0 else value > lp.lower[variable]


@helper
def _most_infeasible(lp: Tableau) -> int:
    """By steepest edge."""
    chosen, best = -1, 0.0
    for position in range(len(lp.basic)):
        excess = abs(_excess(lp, lp.basic[position]))
        if excess > _TOLERANCE and excess**2 > best * max(lp.norm[position], 1e-6):
            chosen, best = position, excess**2 / max(lp.norm[position], 1e-6)
    return chosen


@helper
def _most_improving(lp: Tableau) -> int:
    chosen, best = -1, 0.0
    for variable in range(len(lp.cost)):
        reduced = lp.reduced[variable]
        if abs(reduced) > _TOLERANCE and reduced**2 > best * lp.reference[variable]:  # noqa: SIM102
            if not lp.is_basic[variable] and _can_move(lp, variable, -reduced):
                chosen, best = variable, reduced**2 / lp.reference[variable]
    return chosen


@helper
def _dual_ratio_test(lp: Tableau, sign: float) -> int:
    """Harris' two passes: the largest pivot among the nearly smallest ratios."""
    limit, entering, largest = np.inf, -1, _LEAST_PIVOT
    for variable in range(len(lp.cost)):
        entry = sign * lp.pivot_row[variable]
        if abs(entry) > _LEAST_PIVOT and _can_move(lp, variable, entry):
            room = max(lp.reduced[variable] if entry > 0 else -lp.reduced[variable], 0.0)
            limit = min(limit, (room + 0.3 * _TOLERANCE) / abs(entry))
    for variable in range(len(lp.cost)):
        entry = sign * lp.pivot_row[variable]
        if abs(entry) > largest and lp.reduced[variable] / entry <= limit and _can_move(lp, variable, entry):
            entering, largest = variable, abs(entry)
    return entering


@helper
def _room(lp: Tableau, position: int, fall: float) -> float:
    variable = lp.basic[position]
    value = lp.value[variable]
    return max(value - lp.lower[variable] if fall > 0 else lp.upper[variable] - value, 0.0)


@helper
def _primal_ratio_test(lp: Tableau, sign: float) -> int:
    limit, leaving, largest = np.inf, -1, _LEAST_PIVOT
    for position in range(len(lp.basic)):
        fall = sign * lp.pivot_column[position]
        if abs(fall) > _LEAST_PIVOT:
            limit = min(limit, (_room(lp, position, fall) + 0.3 * _TOLERANCE) / abs(fall))
    for position in range(len(lp.basic) if limit < np.inf else 0):
        fall = sign * lp.pivot_column[position]
        if abs(fall) > largest and _room(lp, position, fall) <= limit * abs(fall):
            leaving, largest = position, abs(fall)
    return leaving


@helper
def _jitter(index: int) -> float:
    return 1 + (index * 0.6180339887) % 1


@lean_kernel
def dual_simplex(lp: Tableau, noise: float, pivot_limit: float, flag: np.ndarray) -> int:
    """Reaches feasibility, under costs shifted so that none improves. If it cannot, `duals` is a ray."""
    for variable in range(len(lp.cost)):
        rises, falls = _can_move(lp, variable, 1.0), _can_move(lp, variable, -1.0)
        sign = 0.0 if lp.is_basic[variable] or rises == falls else 1.0 if rises else -1.0
        lp.reduced[variable] = sign * (abs(lp.reduced[variable]) + noise * _jitter(variable))
    while True:
        position = _most_infeasible(lp)
        if position < 0:
            return OPTIMAL
        if lp.counters[PIVOTS] >= pivot_limit or is_set(flag):
            return UNFINISHED
        leaving = lp.basic[position]
        excess = _excess(lp, leaving)
        _load_row(lp, position)
        entering = _dual_ratio_test(lp, np.sign(excess))
        if entering < 0:
            for row in range(len(lp.duals)):
                lp.duals[row] *= np.sign(excess)
            return INFEASIBLE if abs(excess) > 100 * _TOLERANCE else FAILED  # less may be rounding
        _load_column(lp, entering)
        pivot = lp.pivot_column[position]
        if abs(pivot - lp.pivot_row[entering]) > 1e-4 * abs(pivot):
            return FAILED
        if lp.reduced[entering] * pivot * excess < 0:
            lp.reduced[entering] = 0.0
        _move(lp, entering, excess / pivot)
        _pivot(lp, position, entering, lp.upper[leaving] if excess > 0 else lp.lower[leaving])


@lean_kernel
def primal_simplex(lp: Tableau, noise: float, pivot_limit: float, flag: np.ndarray) -> int:
    """From a feasible basis, whose values it first moves off their bounds."""
    for variable in range(len(lp.cost)):
        lp.reference[variable] = 1.0
        if lp.is_basic[variable]:
            margin = min(noise * _jitter(variable), (lp.upper[variable] - lp.lower[variable]) / 2)
            inside = max(lp.value[variable], lp.lower[variable] + margin)
            lp.value[variable] = min(inside, lp.upper[variable] - margin)
    while True:
        entering = _most_improving(lp)
        if entering < 0:
            return OPTIMAL
        if lp.counters[PIVOTS] >= pivot_limit or is_set(flag):
            return UNFINISHED
        sign = -np.sign(lp.reduced[entering])
        _load_column(lp, entering)
        position = _primal_ratio_test(lp, sign)
        fall = sign * lp.pivot_column[position] if position >= 0 else 0.0
        step = _room(lp, position, fall) / abs(fall) if position >= 0 else np.inf
        far_end = lp.upper[entering] if sign > 0 else lp.lower[entering]
        if abs(far_end - lp.value[entering]) <= step:
            if abs(far_end) == np.inf:
                return FAILED
            _move(lp, entering, far_end - lp.value[entering])
            lp.value[entering] = far_end
            continue
        _load_row(lp, position)
        leaving, weight = lp.basic[position], lp.reference[entering] / fall**2
        for variable in range(len(lp.cost)):
            lp.reference[variable] = max(lp.reference[variable], weight * lp.pivot_row[variable] ** 2)
        lp.reference[leaving] = max(weight, 1.0)
        if weight > 1e8:
            for variable in range(len(lp.cost)):
                lp.reference[variable] = 1.0
        _move(lp, entering, sign * step)
        _pivot(lp, position, entering, lp.lower[leaving] if fall > 0 else lp.upper[leaving])


@lean_kernel
def invert(lp: Tableau, wanted: np.ndarray) -> None:
    """Builds a basis of the wanted variables. Slacks stay in place of those that are dependent."""
    size, first_slack = len(lp.basic), len(lp.cost) - len(lp.basic)
    for variable in range(len(lp.cost)):
        lp.is_basic[variable] = variable >= first_slack
    for row in range(size):
        for position in range(size):
            lp.inverse[row, position] = 0.0
        lp.inverse[row, row], lp.basic[row], lp.norm[row] = -1.0, first_slack + row, 1.0
    for variable in range(first_slack):
        if wanted[variable]:
            _load_column(lp, variable)
            chosen, largest = -1, 1e-6
            for position in range(size):
                if not wanted[lp.basic[position]] and abs(lp.pivot_column[position]) > largest:
                    chosen, largest = position, abs(lp.pivot_column[position])
            if chosen >= 0:
                _exchange(lp, chosen, variable)


@lean_kernel
def recompute(lp: Tableau) -> tuple[float, bool, bool]:
    """Gives the inverse's error, whether the basis is feasible, and whether no variable improves it."""
    size, sums, basic_values = len(lp.basic), lp.duals, lp.pivot_column
    for row in range(size):
        sums[row] = basic_values[row] = lp.norm[row] = 0.0
    for variable in range(len(lp.cost)):
        if not lp.is_basic[variable] and lp.value[variable] != 0:
            for entry in range(lp.starts[variable], lp.starts[variable + 1]):
                sums[lp.rows[entry]] += lp.entries[entry] * lp.value[variable]
    for row in range(size):
        line, total, dual = lp.inverse[row], sums[row], 0.0
        for position in range(size):
            basic_values[position] -= total * line[position]
            lp.norm[position] += line[position] ** 2
        for position in range(size):
            dual += lp.cost[lp.basic[position]] * line[position]
        lp.duals[row] = dual
    error = 0.0
    for variable in range(len(lp.cost)):
        lp.reduced[variable] = lp.cost[variable] - _dot(lp, variable)
        if lp.is_basic[variable]:
            error = max(error, abs(lp.reduced[variable]) / (1 + abs(lp.cost[variable])))
    for position in range(size):
        lp.value[lp.basic[position]] = basic_values[position]
    lp.counters[WORK] += size**2 + len(lp.rows)
    return error, _most_infeasible(lp) < 0, _most_improving(lp) < 0
