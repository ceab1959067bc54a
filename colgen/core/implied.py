"""What a model's rows imply for a subproblem's features. Plug-ins check their premises with it."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from colgen.core.expressions import Row
from colgen.core.precision import bound_from_duals

if TYPE_CHECKING:
    from colgen.core.model import Model

_MARGIN = 1e-6
_Unknown = tuple[str, int, int]  # a kind, a subproblem or variable, and a feature


def at_most_once(model: Model, subproblem: int, count: int) -> np.ndarray:
    """For each of the first `count` features, which must be whole, whether no solution holds it twice."""
    return _System(model, subproblem, count).stays_below(1.0, 2 - _MARGIN)


def at_least_once(model: Model, subproblem: int, count: int) -> np.ndarray:
    """For each of the first `count` features, which must be whole, whether every solution holds it."""
    return _System(model, subproblem, count).stays_below(-1.0, -_MARGIN)


def warn_idle(plugin: str, premise: str) -> None:
    warnings.warn(f"{plugin} adds no cut: {premise}", stacklevel=2)


class _System:
    """The rows that hold the features in question or none at all.

    Its unknowns are sums of features, counts and variables. The features in question come first.
    """

    def __init__(self, model: Model, subproblem: int, count: int) -> None:
        self._count = count
        rows = [row for row in model.rows if _is_relevant(row, subproblem, count)]
        unknowns: dict[_Unknown, int] = {("feature", subproblem, index): index for index in range(count)}
        lines, places, weights = [], [], []
        for line, row in enumerate(rows):
            for unknown, weight in _terms(row, line):
                lines.append(line)
                places.append(unknowns.setdefault(unknown, len(unknowns)))
                weights.append(weight)
        self._matrix = sparse.csr_array((weights, (lines, places)), (len(rows), len(unknowns)), dtype=float)
        self._matrix.eliminate_zeros()
        self._sides = np.array([(row.lower, row.upper) for row in rows], float).reshape(-1, 2).T
        self._limits = _limits(model, list(unknowns))

    def stays_below(self, sign: float, limit: float) -> np.ndarray:
        """For each feature in question, whether `sign` times its sum is below `limit` in every solution."""
        below = self._by_single_rows(sign)[: self._count] < limit
        is_linked = np.diff(self._matrix.tocsc().indptr)[: self._count] > 0
        for feature in np.flatnonzero(~below & is_linked).tolist() if self._may_gain_by_lp else ():
            below[feature] = self._by_all_rows(feature, sign) < limit
        return below

    @property
    def _may_gain_by_lp(self) -> bool:
        return bool(np.diff(self._matrix.tocsc().indptr).max(initial=0) > 1)

    def _by_single_rows(self, sign: float) -> np.ndarray:
        """The most that `sign` times each unknown can be, by any one row and the limits of the others."""
        table = self._matrix.tocoo()
        most = self._limits[1].copy() if sign > 0 else -self._limits[0]
        for turn, sides in ((1.0, self._sides[1]), (-1.0, -self._sides[0])):
            weights = turn * table.data
            least = weights * np.where(weights > 0, self._limits[0][table.col], self._limits[1][table.col])
            endless = np.isinf(least)
            finite = np.where(endless, 0.0, least)
            others = np.bincount(table.row, finite, len(sides))[table.row] - finite
            others[np.bincount(table.row, endless, len(sides))[table.row] > endless] = -math.inf
            useful = sign * weights > 0
            np.minimum.at(most, table.col[useful], ((sides[table.row] - others) / np.abs(weights))[useful])
        return most

    def _by_all_rows(self, feature: int, sign: float) -> float:
        from scipy.optimize import linprog

        costs = np.zeros(self._matrix.shape[1])
        costs[feature] = -sign
        matrix = sparse.vstack((self._matrix, -self._matrix), format="csr")
        sides = np.concatenate((self._sides[1], -self._sides[0]))
        matrix, sides = matrix[np.isfinite(sides)], sides[np.isfinite(sides)]
        found = linprog(costs, matrix, sides, bounds=self._limits.T)
        if found.status != 0:
            return math.inf
        return -bound_from_duals(
            costs, matrix, (-math.inf, sides), found.ineqlin.marginals, tuple(self._limits)
        )


def _is_relevant(row: Row, subproblem: int, count: int) -> bool:
    features = row.expression.features
    if subproblem in features:
        return bool((features[subproblem].indices < count).any())
    return not features and not row.expression.outflows


def _terms(row: Row, line: int) -> list[tuple[_Unknown, float]]:
    expression = row.expression
    terms: list[tuple[_Unknown, float]] = [
        (("feature", subproblem, index), weight)
        for subproblem, features in expression.features.items()
        for index, weight in features.items()
    ]
    terms += [(("count", subproblem, 0), weight) for subproblem, weight in expression.counts.items()]
    terms += [(("variable", index, 0), weight) for index, weight in expression.variables.items()]
    return terms + [(("outflow", line, place), flow.weight) for place, flow in enumerate(expression.outflows)]


def _limits(model: Model, unknowns: list[_Unknown]) -> np.ndarray:
    """In two lines, the least and the most of each unknown."""
    ranges = [subproblem.oracle.feature_ranges(subproblem.num_features) for subproblem in model.subproblems]
    limits = np.array([np.zeros(len(unknowns)), np.full(len(unknowns), math.inf)])
    for place, (kind, owner, feature) in enumerate(unknowns):
        if kind == "variable":
            limits[:, place] = model.variables[owner].lower, model.variables[owner].upper
        elif kind == "count":
            limits[:, place] = model.subproblems[owner].min_columns, model.subproblems[owner].max_columns
        elif kind == "feature" and (known := ranges[owner]) is not None:
            copies = model.subproblems[owner].max_columns
            least, most = known.lower[feature], known.upper[feature]
            limits[:, place] = (
                least * copies if least < 0 < copies else 0,
                most * copies if most > 0 < copies else 0,
            )
    return limits
