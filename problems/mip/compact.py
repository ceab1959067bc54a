"""The model as it is stated, solved by SCIP."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from colgen.core.budget import Budget
from colgen.core.precision import ROUNDING
from colgen.oracles.mip import Programme
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.solution import Assignment, assignment_of


class Outcome(NamedTuple):
    assignment: Assignment | None
    bound: float
    """In the instance's own sense, with room for SCIP's tolerances."""
    nodes: int
    is_finished: bool


def solve_compact(instance: Instance, budget: Budget, node_limit: int = -1, relaxed: bool = False) -> Outcome:
    """A `Programme` has variables from 0 up. Each is therefore counted from a limit, or split at 0."""
    lower, upper = instance.limits
    straddles = (lower < 0) & (upper > 0) & (np.isinf(lower) | ~instance.whole)
    base = np.where(straddles, 0.0, np.where(upper <= 0, upper, lower))
    rising, falling = np.flatnonzero(upper > base), np.flatnonzero(lower < base)
    owners = np.concatenate((rising, falling))
    signs = np.repeat([1.0, -1.0], [len(rising), len(falling)])
    reach = np.concatenate(((upper - base)[rising], (base - lower)[falling]))
    kinds = np.column_stack((reach, instance.whole[owners] & (not relaxed)))
    order = np.lexsort(kinds.T)
    parts = sparse.csr_array((signs[order], (owners[order], np.arange(len(order)))), (len(base), len(order)))

    programme, costs = Programme(), instance.sign * instance.costs @ parts
    starts = np.flatnonzero(np.append(True, (kinds[order][1:] != kinds[order][:-1]).any(axis=1)))
    for start, group in zip(starts, np.split(costs, starts[1:]), strict=True) if len(order) else ():
        programme.add_variables(group, kinds[order[start], 0], bool(kinds[order[start], 1]))
    matrix, used = (instance.matrix @ parts).tocsr(), instance.matrix @ base
    for row, sides in enumerate(zip(instance.row_lower - used, instance.row_upper - used, strict=True)):
        entries = slice(*matrix.indptr[row : row + 2])
        if np.isfinite(sides).any():
            programme.add_row((matrix.indices[entries], matrix.data[entries]), lower=sides[0], upper=sides[1])

    answer = programme.solve(budget, node_limit)
    terms = [*(instance.costs * base), instance.offset]
    bound = answer.bound - ROUNDING * math.fsum(map(abs, terms))
    found = (
        None if answer.values is None or relaxed else assignment_of(instance, base + parts @ answer.values)
    )
    return Outcome(found, instance.sign * bound + math.fsum(terms), programme.nodes, answer.finished)
