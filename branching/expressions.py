"""Branching on linear expressions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from colgen.core.branching import BranchingRule, Candidate, is_fractional
from colgen.core.errors import ModelError
from colgen.core.expressions import Expression
from colgen.core.model import Model
from colgen.core.solutions import FractionalSolution


class ExpressionBranching(BranchingRule):
    """Rounds any of some expressions in whole features, counts and integer variables, such as their sums.

    An expression whose weights are not whole is rounded to multiples of their common step.
    """

    def __init__(self, expressions: Iterable[Expression], *, priority: int = 0) -> None:
        self.expressions = list(expressions)
        self.priority = priority
        for expression in self.expressions:
            if not isinstance(expression, Expression):
                raise ModelError(f"{self.name} takes expressions, not {expression!r}")
        self._whole = [self._in_steps(expression) for expression in self.expressions]

    def _in_steps(self, expression: Expression) -> Expression:
        weights = [*expression.counts.values(), *expression.variables.values()]
        weights += [flow.weight for flow in expression.outflows]
        weights += [
            weight for features in expression.features.values() for weight in features.values.tolist()
        ]
        fractions = [Fraction(weight).limit_denominator(10_000) for weight in weights]
        if not all(math.isclose(*pair, rel_tol=1e-12) for pair in zip(weights, fractions, strict=True)):
            raise ModelError(f"{self.name} needs expressions whose weights are multiples of one step")
        factor = math.lcm(*(fraction.denominator for fraction in fractions))
        return (
            expression
            if factor == 1 and expression.constant % 1 == 0
            else (expression - expression.constant) * factor
        )

    def check(self, model: Model) -> None:
        ranges = [
            subproblem.oracle.feature_ranges(subproblem.num_features) for subproblem in model.subproblems
        ]
        for expression in self.expressions:
            for index, weight in expression.variables.items():
                if weight and not model.variables[index].integer:
                    raise ModelError(
                        f"{self.name} needs whole values, but {model.variables[index].name} is continuous"
                    )
            for index, features in expression.features.items():
                if (known := ranges[index]) is not None and not known.whole[features.indices].all():
                    name = model.subproblems[index].name
                    raise ModelError(
                        f"{self.name} needs whole values, but a feature of {name} need not be whole"
                    )

    def _check_columns(self, expression: Expression, solution: FractionalSolution) -> None:
        columns = solution.columns
        totals = np.zeros(len(columns))
        for index, features in expression.features.items():
            weights = np.zeros(solution.model.subproblems[index].num_features)
            weights[features.indices] = features.values
            own = columns.subproblems[columns.feature_owners] == index
            terms = weights[columns.feature_indices[own]] * columns.feature_values[own]
            totals += np.bincount(columns.feature_owners[own], terms, len(columns))
        if (np.abs(totals - totals.round()) > 1e-6).any():
            raise ModelError(f"{self.name} needs whole values, but a column adds a fraction to an expression")

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        values = [(expression, solution.value(expression)) for expression in self._whole]
        values = [(expression, value) for expression, value in values if is_fractional(value)]
        for expression, _ in values:
            self._check_columns(expression, solution)
        return [Candidate.on(expression, value) for expression, value in values]
