"""What a model's rows imply for features, summed over subproblems. Plug-ins check their premises with it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from colgen.core.expressions import Row
from colgen.core.precision import bound_from_duals

if TYPE_CHECKING:
    from colgen.core.model import Model

_MARGIN = 1e-6
_Unknown = tuple[str, int, int]  # a kind, a subproblem or variable, and a feature
Owners = int | Sequence[int]
"""One subproblem, or several whose features mean the same."""
Chosen = int | np.ndarray
"""So many first features, or the rising indices of some."""


def at_most_once(model: Model, subproblems: Owners, features: Chosen) -> np.ndarray:
    """For each of the features, which must be whole, whether no solution holds it twice."""
    return _System(model, subproblems, features).stays_below(1.0, 2 - _MARGIN)


def at_least_once(model: Model, subproblems: Owners, features: Chosen) -> np.ndarray:
    """For each of the features, which must be whole, whether every solution holds it."""
    return _System(model, subproblems, features).stays_below(-1.0, -_MARGIN)


def most_uses(model: Model, subproblems: Owners, features: Chosen) -> np.ndarray:
    """For each of the whole features, how often a solution can hold it, as far as single rows tell."""
    return np.floor(_System(model, subproblems, features).by_single_rows(1.0) * (1 + 1e-12) + _MARGIN)


def warn_idle(plugin: str, premise: str) -> None:
    warnings.warn(f"{plugin} adds no cut: {premise}", stacklevel=2)


class _System:
    """The rows that hold the features in question or none at all.

    Its unknowns are features, counts and variables. The totals of the features in question come first. A
    row that weighs a feature alike in all the subproblems has that total in it, and not its parts.
    """

    def __init__(self, model: Model, subproblems: Owners, features: Chosen) -> None:
        self._group = [int(index) for index in np.atleast_1d(subproblems)]
        self._features = features if isinstance(features, np.ndarray) else np.arange(features)
        self._count = len(self._features)
        self._wanted = set(self._features.tolist())
        rows = [row for row in model.rows if self._is_relevant(row)]
        lines = [self._terms(row, line) for line, row in enumerate(rows)]
        sides = [(row.lower, row.upper) for row in rows]
        for feature in self._split_features(lines):
            parts = [(("feature", owner, feature), -1.0) for owner in self._group]
            lines.append([(("total", 0, feature), 1.0), *parts])
            sides.append((0.0, 0.0))

        unknowns: dict[_Unknown, int] = {
            ("total", 0, feature): place for place, feature in enumerate(self._features.tolist())
        }
        places = [unknowns.setdefault(unknown, len(unknowns)) for line in lines for unknown, _ in line]
        weights = [weight for line in lines for _, weight in line]
        owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines]).astype(np.int64)
        self._matrix = sparse.csr_array((weights, (owners, places)), (len(lines), len(unknowns)), dtype=float)
        self._matrix.eliminate_zeros()
        self._sides = np.array(sides, float).reshape(-1, 2).T
        self._limits = _limits(model, self._group, list(unknowns))

    def _is_relevant(self, row: Row) -> bool:
        features = row.expression.features
        own = [features[owner] for owner in self._group if owner in features]
        if own:
            return any(not self._wanted.isdisjoint(part.indices.tolist()) for part in own)
        return not features and not row.expression.outflows

    def _terms(self, row: Row, line: int) -> list[tuple[_Unknown, float]]:
        expression = row.expression
        parts = {owner: dict(features.items()) for owner, features in expression.features.items()}
        own = [parts.get(owner, {}) for owner in self._group]
        terms: list[tuple[_Unknown, float]] = []
        for feature, weight in list(own[0].items()):
            if feature in self._wanted and all(part.get(feature) == weight for part in own):
                terms.append((("total", 0, feature), weight))
                for part in own:
                    del part[feature]
        for owner, part in parts.items():
            terms += [(("feature", owner, feature), weight) for feature, weight in part.items()]
        terms += [(("count", owner, 0), weight) for owner, weight in expression.counts.items()]
        terms += [(("variable", index, 0), weight) for index, weight in expression.variables.items()]
        flows = enumerate(expression.outflows)
        return terms + [(("outflow", line, place), flow.weight) for place, flow in flows]

    def _split_features(self, lines: list[list[tuple[_Unknown, float]]]) -> list[int]:
        """Those in question of which some row holds a single subproblem's part."""
        unknowns = {unknown for line in lines for unknown, _ in line}
        split = {feature for kind, owner, feature in unknowns if kind == "feature" and owner in self._group}
        return sorted(split & self._wanted)

    def stays_below(self, sign: float, limit: float) -> np.ndarray:
        """For each feature in question, whether `sign` times its total is below `limit` in every solution."""
        below = self.by_single_rows(sign) < limit
        rows_of_unknowns = np.diff(self._matrix.tocsc().indptr)
        if rows_of_unknowns.max(initial=0) > 1:
            for place in np.flatnonzero(~below & (rows_of_unknowns[: self._count] > 0)).tolist():
                below[place] = self._by_all_rows(place, sign) < limit
        return below

    def by_single_rows(self, sign: float) -> np.ndarray:
        """The most that `sign` times each total can be, by any one row and the limits of its other terms."""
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
        return most[: self._count]

    def _by_all_rows(self, place: int, sign: float) -> float:
        from scipy.optimize import linprog

        costs = np.zeros(self._matrix.shape[1])
        costs[place] = -sign
        matrix = sparse.vstack((self._matrix, -self._matrix), format="csr")
        sides = np.concatenate((self._sides[1], -self._sides[0]))
        matrix, sides = matrix[np.isfinite(sides)], sides[np.isfinite(sides)]
        found = linprog(costs, matrix, sides, bounds=self._limits.T)
        if found.status != 0:
            return math.inf
        return -bound_from_duals(
            costs, matrix, (-math.inf, sides), found.ineqlin.marginals, tuple(self._limits)
        )


def _limits(model: Model, group: list[int], unknowns: list[_Unknown]) -> np.ndarray:
    """In two lines, the least and the most of each unknown."""
    ranges = [subproblem.oracle.feature_ranges(subproblem.num_features) for subproblem in model.subproblems]

    def of_feature(owner: int, feature: int) -> tuple[float, float]:
        copies, known = model.subproblems[owner].max_columns, ranges[owner]
        if not copies or feature >= model.subproblems[owner].num_features:
            return 0.0, 0.0
        least, most = (0.0, math.inf) if known is None else (known.lower[feature], known.upper[feature])
        return least * copies if least < 0 else 0.0, most * copies if most > 0 else 0.0

    limits = np.array([np.zeros(len(unknowns)), np.full(len(unknowns), math.inf)])
    for place, (kind, owner, feature) in enumerate(unknowns):
        if kind == "variable":
            limits[:, place] = model.variables[owner].lower, model.variables[owner].upper
        elif kind == "count":
            limits[:, place] = model.subproblems[owner].min_columns, model.subproblems[owner].max_columns
        elif kind == "feature":
            limits[:, place] = of_feature(owner, feature)
        elif kind == "total":
            limits[:, place] = np.sum([of_feature(member, feature) for member in group], axis=0)
    return limits
