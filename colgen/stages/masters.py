"""Masters outside a tree: a user's changes to one, and its verdict on what a search has found."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.errors import ModelError
from colgen.core.expressions import Row
from colgen.core.model import Model, Variable
from colgen.core.precision import CostScale, slack
from colgen.core.solutions import Solution
from colgen.engine.contracts import check_model
from colgen.engine.rows import RowSet
from colgen.engine.scaling import costs_of
from colgen.engine.scip.mip import FixedMaster
from colgen.engine.verifying import RefusalError, Verifier, base_rows_of


def apply_extension(model: Model, extend: Callable[[Model], object]) -> bool:
    """Lets a user add to a master. Tells whether no plan can have become cheaper."""
    rows, variables, subproblems = len(model.rows), len(model.variables), len(model.subproblems)
    step = model.objective_step
    extend(model)
    added = model.variables[variables:]
    if len(model.subproblems) != subproblems:
        raise ModelError(
            "extend cannot add a subproblem, since the problem's plans have no place for its columns"
        )
    if model.relaxation and added:
        raise ModelError("this master is a relaxation, so extend can add rows to it, but no variables")
    check_model(model, ())
    if step and model.objective_step == step and not all(_keeps_to(step, variable) for variable in added):
        model.objective_step = None
    if model.relaxation:
        _enforce(model, model.rows[rows:])
    return all(model.sign * v.cost * limit >= 0 for v in added if v.cost for limit in (v.lower, v.upper))


def _keeps_to(step: float, variable: Variable) -> bool:
    steps = variable.cost / step
    return not steps or (variable.integer and math.isclose(steps, round(steps), rel_tol=1e-14))


def _enforce(model: Model, added: Sequence[Row]) -> None:
    """The solutions of a relaxation need not satisfy its own rows, but they must satisfy a user's."""
    rows, former = RowSet(model, added), model.checker
    sides = np.nan_to_num((rows.lower, rows.upper), posinf=0, neginf=0)
    forgiven = slack(np.abs(sides).max(axis=0, initial=0.0), 1e-9)
    if rows.variables.nnz:
        raise ModelError("this master is a relaxation, so the rows that extend adds cannot hold variables")

    def checker(solution: Solution) -> Solution | None:
        columns = ColumnBatch(column for column, _ in solution.columns)
        counts = np.array([count for _, count in solution.columns], float)
        if (rows.violations(columns, counts, np.zeros(len(model.variables))) > forgiven).any():
            return None
        return solution if former is None else former(solution)

    model.checker = checker


class Gate:
    """Holds plans to a master's oracle and rows, whoever found them."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self._model, self._budget = model, budget
        self._verifier = Verifier(RowSet(model, base_rows_of(model)))

    def admitted(self, solution: Solution | None) -> Solution:
        """With the master's objective and payload; or a `RefusalError`. None stands for refused columns."""
        if solution is None:
            raise RefusalError("the oracle refuses a part of it")
        costs = [column.cost for column, _ in solution.columns] + [v.cost for v in self._model.variables]
        scale = CostScale.of_costs(costs, self._model.objective_step)
        return self._verifier.verified(solution, "a stage", scale, self._budget)


def best_solution(
    model: Model, columns: Sequence[Column], budget: Budget, node_limit: int, target: float | None = None
) -> Solution | None:
    """The best solution that a short MIP finds among these columns, if it is as good as the `target`."""
    if budget.expired:
        return None
    limit = math.inf if target is None else model.sign * target
    columns = list(dict.fromkeys(columns))
    scale = CostScale.of_costs([column.cost for column in columns], model.objective_step)
    with FixedMaster(RowSet(model, base_rows_of(model)), columns, scale) as master:
        found = master.solve(budget, limit, node_limit).solution
    return found if found is not None and costs_of(model, found).total <= limit else None
