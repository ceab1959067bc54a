"""A list of rows as linear algebra: coefficients of columns one way, prices of features the other."""

import copy
import functools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from colgen.core.columns import ColumnBatch, starts_of
from colgen.core.errors import PluginError
from colgen.core.expressions import Grid, Outflow, Row
from colgen.core.model import Model
from colgen.core.separation import Cut, ExplicitCut

_CELLS_AT_ONCE = 2_000_000  # the size of the largest dense block of coefficients


def binds(subproblems: tuple[int, ...] | None, index: int) -> bool:
    return subproblems is None or index in subproblems


def has_no_negative_weight(row: Cut) -> bool:
    """False for an explicit row, of whose coefficients nothing is known."""
    if not isinstance(row, Row):
        return False
    expression = row.expression
    weights = [*expression.counts.values(), *expression.variables.values()]
    weights += [outflow.weight for outflow in expression.outflows]
    return min(weights, default=0) >= 0 and all((f.values >= 0).all() for f in expression.features.values())


def _table(entries: Sequence[dict[int, float]], width: int) -> sparse.csr_array:
    indices = np.array([index for entry in entries for index in entry], np.int64)
    values = np.array([value for entry in entries for value in entry.values()], float)
    starts = starts_of([len(entry) for entry in entries])
    return sparse.csr_array((values, indices, starts), shape=(len(entries), width))


class RowSet:
    """Rows of the model, cuts and branching rows, in a fixed order."""

    def __init__(self, model: Model, rows: Iterable[Cut]) -> None:
        self.model = model
        self.rows = tuple(rows)
        self.lower = np.array([row.lower for row in self.rows], float)
        self.upper = np.array([row.upper for row in self.rows], float)
        self._offsets = starts_of([subproblem.num_features for subproblem in model.subproblems])
        self.counts = np.zeros((len(self.rows), len(model.subproblems)))
        self.has_features = np.zeros(len(self.rows), bool)
        self._explicit: dict[type[ExplicitCut], list[int]] = {}
        self._outflows: dict[Grid, list[tuple[int, Outflow]]] = {}
        for position, row in enumerate(self.rows):
            if isinstance(row, Row):
                for subproblem, weight in row.expression.counts.items():
                    self.counts[position, subproblem] = weight
                for outflow in row.expression.outflows:
                    self._outflows.setdefault(outflow.grid, []).append((position, outflow))
                self.has_features[position] = bool(row.expression.features or row.expression.outflows)
            else:
                self._explicit.setdefault(type(row), []).append(position)
                self.has_features[position] = True

    def __len__(self) -> int:
        return len(self.rows)

    def shifted(self, activity: np.ndarray) -> "RowSet":
        """The same rows, with `activity` taken off their sides."""
        rows = copy.copy(self)
        rows.lower, rows.upper = self.lower - activity, self.upper - activity
        return rows

    @functools.cached_property
    def variables(self) -> sparse.csr_array:
        """The coefficients of the static variables, a line for each row."""
        entries = [row.expression.variables if isinstance(row, Row) else {} for row in self.rows]
        return _table(entries, len(self.model.variables))

    @functools.cached_property
    def scales(self) -> np.ndarray:
        """What each row is multiplied by when a solver gets it."""
        return np.array([row.scale if isinstance(row, Row) else 1.0 for row in self.rows], float)

    @functools.cached_property
    def is_scaled(self) -> bool:
        return bool((self.scales != 1).any())

    def scaled(self, lines: sparse.csr_array) -> sparse.csr_array:
        """For a solver, the coefficients of columns or variables that have a line each."""
        if not self.is_scaled:
            return lines
        return sparse.csr_array(
            (lines.data * self.scales[lines.indices], lines.indices, lines.indptr), lines.shape
        )

    @property
    def scaled_sides(self) -> tuple[np.ndarray, np.ndarray]:
        return self.lower * self.scales, self.upper * self.scales

    def scaled_table(self, columns: ColumnBatch) -> sparse.csr_array:
        """For a solver, a line for each row: the static variables, and then the columns."""
        lines = self.coefficients(columns)
        if self.model.variables:
            lines = sparse.vstack((self.variables.T, lines), format="csr")
        return self.scaled(lines).T.tocsr()

    @functools.cached_property
    def column_weights(self) -> np.ndarray:
        """In two lines, the least and the largest weight with which a column's features enter each row."""
        weights = [row.expression.column_weights if isinstance(row, Row) else (1, 1) for row in self.rows]
        return np.array(weights, float).reshape(-1, 2).T

    @functools.cached_property
    def _rooms(self) -> np.ndarray:
        """The upper side of each row in which no weight and no variable is negative; else infinity."""
        signed = np.array([variable.lower < 0 for variable in self.model.variables], float)
        packs = np.array([has_no_negative_weight(row) for row in self.rows], bool)
        return np.where(packs & (abs(self.variables) @ signed == 0), self.upper, np.inf)

    def most_copies(self, coefficients: sparse.csr_array) -> np.ndarray:
        """For each column, how many copies of it alone the rows leave room for."""
        using = coefficients.data > 0
        owners = np.repeat(np.arange(coefficients.shape[0]), np.diff(coefficients.indptr))
        copies = np.full(coefficients.shape[0], np.inf)
        np.minimum.at(
            copies, owners[using], self._rooms[coefficients.indices[using]] / coefficients.data[using]
        )
        return copies

    @functools.cached_property
    def _features(self) -> tuple[np.ndarray, sparse.csr_array]:
        """The features that occur, numbered across subproblems, and a line of coefficients for each."""
        indices, values, lengths = [np.zeros(0, np.int64)], [np.zeros(0)], np.zeros(len(self), np.int64)
        for position, row in enumerate(self.rows):
            for subproblem, features in row.expression.features.items() if isinstance(row, Row) else ():
                indices.append(
                    features.indices + self._offsets[subproblem] if subproblem else features.indices
                )
                values.append(features.values)
                lengths[position] += len(features.indices)
        used, line = np.unique(np.concatenate(indices), return_inverse=True)
        by_row = sparse.csc_array((np.concatenate(values), line, starts_of(lengths)), (len(used), len(self)))
        return used, by_row.tocsr()

    @functools.cached_property
    def _ends(self) -> dict[Grid, np.ndarray]:
        """For each grid, whether each outflow counts each vertex as a tail, and then as a head."""
        tables = {grid: np.zeros((2, grid.side, len(flows)), bool) for grid, flows in self._outflows.items()}
        for grid, flows in self._outflows.items():
            tails, heads = tables[grid]
            heads[:] = True
            for index, (_, outflow) in enumerate(flows):
                tails[list(outflow.inside), index] = True
                heads[list(outflow.avoided), index] = False
        return tables

    def coefficients(self, columns: ColumnBatch) -> sparse.csr_array:
        """A line for each column, with its coefficient in each row."""
        at_once = max(16, _CELLS_AT_ONCE // max(1, len(self)))
        if len(columns) <= at_once:
            return sparse.csr_array(self._dense_coefficients(columns))
        parts = (ColumnBatch(columns[first : first + at_once]) for first in range(0, len(columns), at_once))
        return sparse.vstack([self.coefficients(part) for part in parts], format="csr")

    def _dense_coefficients(self, columns: ColumnBatch) -> np.ndarray:
        result = self.counts.T[columns.subproblems]
        if not len(columns):
            return result
        used, table = self._features
        features = columns.feature_indices + self._offsets[columns.subproblems][columns.feature_owners]
        if len(used):
            line = np.minimum(used.searchsorted(features), len(used) - 1)
            result += (_entries(columns, used[line] == features, line, len(used)) @ table).toarray()
        for grid, flows in self._outflows.items():
            cells = features - self._offsets[grid.subproblem] - grid.offset
            in_grid = (cells >= 0) & (cells < grid.side**2)
            distinct, line = np.unique(np.where(in_grid, cells, 0), return_inverse=True)
            tails, heads = self._ends[grid]
            leaves = tails[distinct // grid.side] & heads[distinct % grid.side]
            totals = _entries(columns, in_grid, line, len(distinct)) @ leaves.astype(float)
            for index, (position, outflow) in enumerate(flows):
                result[:, position] += outflow.weight * totals[:, index]
        for kind, positions in self._explicit.items():
            result[:, positions] = self._explicit_coefficients(kind, positions, columns)
        return result

    def _explicit_coefficients(
        self, kind: type[ExplicitCut], positions: list[int], columns: ColumnBatch
    ) -> np.ndarray:
        cuts: list = [self.rows[position] for position in positions]
        groups: dict[tuple[int, ...] | None, list[int]] = {}
        for index, cut in enumerate(cuts):
            groups.setdefault(cut.subproblems, []).append(index)
        result = np.zeros((len(columns), len(cuts)))
        for subproblems, members in groups.items():
            own = (
                np.ones(len(columns), bool)
                if subproblems is None
                else np.isin(columns.subproblems, subproblems)
            )
            batch = columns if own.all() else ColumnBatch(columns[index] for index in np.flatnonzero(own))
            block = kind.coefficients([cuts[index] for index in members], batch)
            if len(groups) == 1 and batch is columns:
                result[:] = block
            else:
                result[np.ix_(own, np.array(members))] = block
        if not np.isfinite(result).all():
            raise PluginError(f"the cut {kind.__name__} gave a coefficient that is not a finite number")
        return result

    def prices(self, duals: np.ndarray) -> list[np.ndarray]:
        """For each subproblem, the price of each feature."""
        prices = np.zeros(self._offsets[-1])
        used, table = self._features
        prices[used] = table @ duals
        for grid, flows in self._outflows.items():
            first = self._offsets[grid.subproblem] + grid.offset
            cells = prices[first : first + grid.side**2].reshape(grid.side, grid.side)
            weights = np.array([duals[position] * outflow.weight for position, outflow in flows])
            tails, heads = self._ends[grid][:, :, weights != 0]
            cells += (tails * weights[weights != 0]) @ heads.T.astype(float)
        return np.split(prices, self._offsets[1:-1])

    def explicit_duals(self, duals: np.ndarray, subproblem: int) -> list[tuple[ExplicitCut, float]]:
        """The explicit cuts that the subproblem's oracle must price."""
        values = duals.tolist()
        pairs: list = [(self.rows[p], values[p]) for group in self._explicit.values() for p in group]
        return [(cut, dual) for cut, dual in pairs if dual and binds(cut.subproblems, subproblem)]

    def feasible_signs(self, duals: np.ndarray) -> np.ndarray:
        """The duals, with 0 wherever rounding has left one pointing at an infinite side."""
        wrong = ((duals > 0) & np.isinf(self.lower)) | ((duals < 0) & np.isinf(self.upper))
        return np.where(wrong, 0.0, duals)

    def duals_from(self, scaled: np.ndarray, noise: float) -> np.ndarray:
        """A solver's duals for the rows as they are stated. Below the share `noise` of the largest, 0."""
        sizes = np.abs(scaled)
        return self.feasible_signs(
            np.where(sizes > noise * sizes.max(initial=0.0), scaled, 0.0) * self.scales
        )

    def violations(self, columns: ColumnBatch, values: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """By how much each row is violated; negative where it has slack."""
        activity = values @ self.coefficients(columns) + self.variables @ variables
        return np.maximum(self.lower - activity, activity - self.upper)


def _entries(columns: ColumnBatch, chosen: np.ndarray, line: np.ndarray, width: int) -> sparse.csr_array:
    """The chosen entries of the columns' features, renumbered by `line`."""
    starts = starts_of(chosen)[columns.feature_starts]
    return sparse.csr_array((columns.feature_values[chosen], line[chosen], starts), (len(columns), width))
