"""The master problem and its plug-ins."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Literal

import attrs

from colgen.core.branching import BranchingRule
from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.expressions import Expression, FeatureView, Row
from colgen.core.heuristic import Heuristic
from colgen.core.pricing import Oracle, Pacer
from colgen.core.separation import Separator
from colgen.core.solutions import Solution


@attrs.frozen(eq=False)
class Subproblem:
    """A family of columns and the oracle that finds them. `Model.add_subproblem` makes it."""

    index: int
    name: str
    oracle: Oracle
    num_features: int
    min_columns: int
    max_columns: float
    min_cost: float | None
    pacer: Pacer | None = None

    writes_own_rows: ClassVar[bool] = False
    """Whether rows on it come from its own methods, and so cannot name another subproblem by mistake."""

    @property
    def features(self) -> FeatureView:
        return FeatureView(self.index, self.num_features)

    @property
    def count(self) -> Expression:
        """The number of its columns in a solution."""
        return Expression(counts={self.index: 1.0})


class Variable(Expression):
    """A static variable of the master. `Model.add_variable` makes it."""

    def __init__(self, index: int, name: str, cost: float, bounds: tuple[float, float], integer: bool):
        super().__init__(variables={index: 1.0})
        self.index = index
        self.name = name
        self.cost = cost
        self.lower, self.upper = bounds
        self.integer = integer


class Model:
    """Chooses a whole number of copies of each column, and values for static variables, subject to rows.

    `integral_objective` declares that every solution's objective is a whole number, and `objective_step`
    that it is a multiple of that step; bounds are then rounded.

    `checker` sees each solution before it becomes the incumbent. It returns the solution, with another
    `objective` or a `payload` if it likes, or None to refuse it. It may only make the objective worse.

    If `relaxation` is set, the master gives bounds alone. Solutions come from heuristics, need not satisfy
    the rows, and carry their own `objective`. `continuous` is a relaxation whose columns may be used in
    fractions, so the engine neither rounds their numbers, nor tightens, nor branches by default.
    """

    def __init__(
        self,
        *,
        sense: Literal["min", "max"] = "min",
        integral_objective: bool = False,
        objective_step: float | None = None,
        checker: Callable[[Solution], Solution | None] | None = None,
        relaxation: bool = False,
        continuous: bool = False,
    ) -> None:
        if sense not in ("min", "max"):
            raise ModelError(f"sense must be 'min' or 'max', not {sense!r}")
        if objective_step is not None and not 0 < objective_step < math.inf:
            raise ModelError(f"objective_step must be positive, not {objective_step}")
        self.sense = sense
        self.objective_step = objective_step or (1.0 if integral_objective else None)
        self.checker = checker
        self.relaxation = relaxation or continuous
        self.continuous = continuous
        self.subproblems: list[Subproblem] = []
        self.variables: list[Variable] = []
        self.rows: list[Row] = []
        self.dual_estimates: dict[int, float] = {}  # by the index of the row
        self.columns: list[Column] = []
        self.separators: list[Separator] = []
        self.branching_rules: list[BranchingRule] = []
        self.heuristics: list[Heuristic] = []
        self.takes_default_heuristics = True
        self.machinery: dict[str, str] = {}  # for each technique that was chosen or left out, why

    @property
    def sign(self) -> float:
        """The engine minimises `sign` times the objective."""
        return 1.0 if self.sense == "min" else -1.0

    def assembled(self) -> Model:
        """The model that the engine solves. A subclass may give one with the plug-ins that suit its rows."""
        return self

    def adopted(self, solution: Any) -> Solution:
        """A user's initial solution in this model's own columns."""
        return solution

    def add_subproblem(
        self,
        oracle: Oracle,
        num_features: int,
        *,
        min_columns: int = 0,
        max_columns: int | None = None,
        min_cost: float | None = None,
        name: str = "",
        pacer: Pacer | None = None,
    ) -> Subproblem:
        """Adds a family of columns. Identical copies of a subproblem are one, with `max_columns` copies.

        A bound before convergence needs `max_columns`, or else `min_cost`: a positive number that no
        column's cost is below. A `pacer` is asked in the oracle's place.
        """
        _require(oracle, Oracle)
        most = math.inf if max_columns is None else max_columns
        if num_features != int(num_features) or num_features < 0:
            raise ModelError(f"num_features must be a whole number, not {num_features}")
        if not 0 <= min_columns <= most or min_columns % 1 or (max_columns or 0) % 1:
            raise ModelError(f"a subproblem cannot have from {min_columns} to {max_columns} columns")
        if min_cost is not None and not 0 < min_cost < math.inf:
            raise ModelError(f"min_cost must be positive, not {min_cost}")
        index = len(self.subproblems)
        name = name or f"subproblem {index}"
        if all(subproblem.oracle is not oracle for subproblem in self.subproblems):
            oracle.attach(index)
        self.subproblems.append(
            Subproblem(index, name, oracle, int(num_features), min_columns, most, min_cost, pacer)
        )
        return self.subproblems[-1]

    def add_variable(
        self,
        cost: float = 0.0,
        *,
        lower: float = 0.0,
        upper: float = math.inf,
        integer: bool = False,
        name: str = "",
    ) -> Variable:
        index = len(self.variables)
        name = name or f"y{index}"
        if not math.isfinite(cost):
            raise ModelError(f"the cost of variable {name} must be finite, not {cost}")
        if integer:
            lower = math.ceil(lower - 1e-9) if math.isfinite(lower) else lower
            upper = math.floor(upper + 1e-9) if math.isfinite(upper) else upper
        if not lower <= upper or lower == math.inf or upper == -math.inf:
            raise ModelError(f"variable {name} has no value between its bounds {lower} and {upper}")
        self.variables.append(Variable(index, name, float(cost), (float(lower), float(upper)), integer))
        return self.variables[-1]

    def add_row(self, row: Row, *, name: str = "", dual_estimate: float | None = None) -> Row:
        """Adds a row such as `rolls.features[3] >= 20`. A guess at its dual steadies the first rounds."""
        if not isinstance(row, Row):
            raise ModelError(f"add_row takes a comparison such as `sub.features[0] >= 1`, not {row!r}")
        if dual_estimate is not None:
            self.dual_estimates[len(self.rows)] = float(dual_estimate)
        self.rows.append(attrs.evolve(row, name=name or row.name or f"row{len(self.rows)}"))
        return self.rows[-1]

    def add_columns(self, columns: Iterable[Column], subproblem: Subproblem | None = None) -> None:
        """Adds columns to start from. They need not form a solution."""
        for column in columns:
            _require(column, Column)
            self.columns.append(column if subproblem is None else column.in_subproblem(subproblem.index))

    def add_separator(self, separator: Separator) -> None:
        _require(separator, Separator)
        self.separators.append(separator)

    def add_branching_rule(self, rule: BranchingRule) -> None:
        _require(rule, BranchingRule)
        self.branching_rules.append(rule)

    def add_heuristic(self, heuristic: Heuristic) -> None:
        _require(heuristic, Heuristic)
        self.heuristics.append(heuristic)


def _require(value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise ModelError(f"expected an instance of colgen.{kind.__name__}, not {value!r}")
