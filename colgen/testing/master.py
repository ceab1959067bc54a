"""A small model with all its columns written out, solved by SciPy so as to share nothing with the engine."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column
from colgen.core.expressions import Expression, Row
from colgen.core.model import Model
from colgen.core.separation import ExplicitCut
from colgen.core.solutions import FractionalSolution, Solution

VIOLATION = 1e-4
_MAX_VALUE = 1000.0  # of any column or variable, so that every objective is bounded
_MAX_REFUSALS = 50


class Line(NamedTuple):
    """A constraint on the copies of each column, followed by the static variables."""

    coefficients: np.ndarray
    lower: float
    upper: float

    def violation(self, point: np.ndarray) -> float:
        value = self.coefficients @ point
        return float(max(self.lower - value, value - self.upper))

    def opposites(self) -> list[Line]:
        """The ways to break it."""
        margin = 10 * VIOLATION
        below = Line(self.coefficients, -math.inf, self.lower - margin)
        above = Line(self.coefficients, self.upper + margin, math.inf)
        return [line for line, side in ((below, self.lower), (above, self.upper)) if math.isfinite(side)]


def feature_weights(expression: Expression, subproblem: int, size: int) -> np.ndarray:
    """The coefficient in an expression of each feature of a subproblem."""
    features = expression.features.get(subproblem)
    weights = np.zeros(size) if features is None else features.dense(size)
    for grid, inside, weight, avoided in expression.outflows:
        if grid.subproblem == subproblem:
            tails, heads = np.isin(np.arange(grid.side), inside), ~np.isin(np.arange(grid.side), avoided)
            weights[grid.offset : grid.offset + grid.side**2] += weight * np.outer(tails, heads).ravel()
    return weights


class ExplicitMaster:
    def __init__(self, model: Model, columns: Iterable[Column]) -> None:
        self.model = model
        self.columns = list(dict.fromkeys(columns))
        if not self.columns:
            raise ValueError("the check needs all columns of the model, and got none")
        self._owners = np.array([column.subproblem for column in self.columns])
        self._features = [
            np.array([c.features.dense(s.num_features) for c in self.columns if c.subproblem == s.index])
            for s in model.subproblems
        ]
        variables, size = model.variables, len(self.columns)
        self.costs = model.sign * np.array([c.cost for c in self.columns] + [v.cost for v in variables])
        self._whole = np.array([True] * size + [variable.integer for variable in variables])
        lower = [0.0] * size + [max(v.lower, min(v.upper, 0) - _MAX_VALUE) for v in variables]
        upper = [_MAX_VALUE] * size + [min(v.upper, max(v.lower, 0) + _MAX_VALUE) for v in variables]
        self._bounds = np.array(lower), np.array(upper)
        limits = [Row(s.count, s.min_columns, s.max_columns) for s in model.subproblems]
        self._lines = [self.line(row) for row in (*model.rows, *limits)]

    def line(self, constraint: Row | ExplicitCut | Decision) -> Line:
        coefficients = np.zeros(len(self.costs))
        if isinstance(constraint, Row):
            expression = constraint.expression
            for subproblem, features in zip(self.model.subproblems, self._features, strict=True):
                if len(features):
                    weights = feature_weights(expression, subproblem.index, subproblem.num_features)
                    own = np.flatnonzero(self._owners == subproblem.index)
                    coefficients[own] = features @ weights + expression.counts.get(subproblem.index, 0.0)
            for index, weight in expression.variables.items():
                coefficients[len(self.columns) + index] = weight
            return Line(coefficients, constraint.lower, constraint.upper)
        bound = constraint.subproblems
        concerned = [
            i for i, column in enumerate(self.columns) if bound is None or column.subproblem in bound
        ]
        if isinstance(constraint, Decision):
            coefficients[concerned] = [not constraint.allows(self.columns[i]) for i in concerned]
            return Line(coefficients, -math.inf, 0.0)
        coefficients[concerned] = [constraint.coefficient(self.columns[i]) for i in concerned]
        return Line(coefficients, constraint.lower, constraint.upper)

    def random_costs(self, rng: np.random.Generator, trial: int) -> np.ndarray:
        """The true costs at first. Then noise, which favours full columns: they make LPs fractional."""
        if trial == 0:
            return self.costs
        scale = np.abs(self.costs).mean() or 1.0
        noise = scale * rng.choice([0.1, 1.0]) * rng.random(len(self.costs))
        return noise + rng.choice([0.0, 1.0]) * self.costs + rng.choice([0.0, 3.0]) * scale

    def optimum(self, costs: np.ndarray, extra: Sequence[Line], whole: bool = False) -> np.ndarray | None:
        from scipy import optimize

        coefficients, lower, upper = zip(*self._lines, *extra, strict=True)
        result = optimize.milp(
            costs,
            constraints=optimize.LinearConstraint(np.array(coefficients), lower, upper),
            integrality=self._whole & whole,
            bounds=optimize.Bounds(*self._bounds),
        )
        if result.x is None and result.status != 2:
            raise RuntimeError(f"the check could not solve its own model: {result.message}")
        return (
            result.x if result.x is None or not whole else np.where(self._whole, result.x.round(), result.x)
        )

    def solution_within(self, extra: Sequence[Line]) -> Solution | None:
        """A whole solution with the fewest columns that also meets `extra`, and that the checker accepts."""
        size, refused = len(self.columns), list[Line]()
        copies = (np.arange(len(self.costs)) < size).astype(float)
        while len(refused) < _MAX_REFUSALS:
            point = self.optimum(copies, [*extra, *refused], whole=True)
            # Rounding can take back a violation that only the solver's tolerance had allowed.
            if point is None or any(line.violation(point) > 5 * VIOLATION for line in extra):
                return None
            pairs = zip(self.columns, point[:size].astype(int).tolist(), strict=True)
            solution = Solution(pairs, point[size:], float(self.model.sign * self.costs @ point))
            if self.model.checker is None or self.model.checker(solution) is not None:
                return solution
            refused.append(Line(copies * (point > 0), -math.inf, copies @ point - 1))
        return None

    def fractional(self, point: np.ndarray, rng: np.random.Generator, depth: int = 0) -> FractionalSolution:
        size = len(self.columns)
        support = np.flatnonzero(point[:size] > 1e-9)
        columns, objective = [self.columns[i] for i in support], float(self.model.sign * self.costs @ point)
        duals = np.zeros(len(self.model.rows))
        return FractionalSolution(
            self.model, columns, point[support], point[size:], objective, duals, depth, rng=rng
        )


def describe(constraint: Row | ExplicitCut | Decision) -> str:
    if not isinstance(constraint, Row):
        return repr(constraint)
    expression = constraint.expression
    terms = [f"features {features} of subproblem {index}" for index, features in expression.features.items()]
    for _, inside, weight, avoided in expression.outflows:
        terms.append(f"{weight:g} * flow out of {inside}" + f" that avoids {avoided}" * (avoided != inside))
    terms += [f"{weight:g} * columns of subproblem {index}" for index, weight in expression.counts.items()]
    terms += [f"{weight:g} * variable {index}" for index, weight in expression.variables.items()]
    return f"{constraint.lower:g} <= {' + '.join(terms) or 0} <= {constraint.upper:g}"


def listing(solution: Solution) -> str:
    lines = [f"\n  {count} x {column}" for column, count in solution.columns]
    has_variables = solution.variables is not None and len(solution.variables)
    return "".join(lines) + (f"\n  variables {solution.variables}" if has_variables else "")
