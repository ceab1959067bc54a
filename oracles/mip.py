"""Mixed-integer programmes: as a pricing oracle, or on their own."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from colgen.core.branching import PairDecision
from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.pricing import Oracle, PricingRequest, PricingResult

__all__ = ["MipOracle"]

_PARAMETERS = {
    "misc/catchctrlc": False,  # the budget handles Ctrl-C
    "misc/transsolsorig": False,  # a call must not depend on those before it
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
}


class MipOracle(Oracle):
    """Its columns are the solutions of a PySCIPOpt model, which must be bounded.

    `features` are variables of the model, or linear expressions in them. A column's cost is the model's
    objective, whatever its sense, and its payload maps the names of variables to their values if not 0.
    If all features are binary variables, the oracle supports `PairDecision`.

    The cheap level stops after `quick_nodes` nodes or `quick_solutions` columns; the exact one does not.
    `tuned` suits many short solves: no cutting planes, and only quick presolving and heuristics.
    """

    levels = 2

    def __init__(
        self,
        model: Any,
        features: Iterable[Any],
        *,
        quick_nodes: int = 100,
        quick_solutions: int = 5,
        tuned: bool = True,
    ) -> None:
        import pyscipopt
        from scipy import sparse

        if not isinstance(model, pyscipopt.Model):
            raise ModelError(f"{self.name} takes a pyscipopt.Model, not {model!r}")
        if min(quick_nodes, quick_solutions) < 1:
            raise ModelError("quick_nodes and quick_solutions must be at least 1")
        self.quick_nodes, self.quick_solutions = quick_nodes, quick_solutions
        self._model, self._features, self._sum = model, list(features), pyscipopt.quicksum
        model.freeTransform()
        self._variables = model.getVars()
        self._whole = np.array([variable.vtype() != "CONTINUOUS" for variable in self._variables], bool)
        self._costs = np.array([variable.getObj() for variable in self._variables], float)
        self._fixed_cost = model.getObjoffset()

        position = {variable.ptr(): index for index, variable in enumerate(self._variables)}
        matrix = sparse.dok_array((len(self._features), len(self._variables)))
        self._constants = np.zeros(len(self._features))
        for index, feature in enumerate(self._features):
            if not isinstance(feature, pyscipopt.Expr) or feature.degree() > 1:
                raise ModelError(
                    f"feature {index} must be a variable or a linear expression, not {feature!r}"
                )
            for term, coefficient in feature.terms.items():
                if not len(term):
                    self._constants[index] = coefficient
                elif term[0].ptr() in position:
                    matrix[index, position[term[0].ptr()]] = coefficient
                else:
                    raise ModelError(f"feature {index} holds {term[0].name}, a variable of another model")
        self._matrix = matrix.tocsr()
        if all(isinstance(feature, pyscipopt.Variable) and _is_binary(feature) for feature in self._features):
            self.supports = (*self.supports, PairDecision)

        model.hideOutput()
        if tuned:
            model.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setParams(_PARAMETERS)

    def price(self, request: PricingRequest) -> PricingResult:
        if len(request.prices) != len(self._features):
            sizes = f"{len(self._features)} features, but its subproblem has {len(request.prices)}"
            raise ModelError(f"{self.name} has {sizes}")
        if request.budget.expired:
            return PricingResult()
        model = self._model
        objective = request.cost_weight * self._costs - request.prices @ self._matrix
        constant = request.cost_weight * self._fixed_cost - request.prices @ self._constants
        constant -= request.column_price
        with self._posed(request, objective, -constant):
            with request.budget.stopping(lambda: _interrupt(model)):
                model.optimizeNogil()
            status = model.getStatus()
            if status == "unbounded":
                raise ModelError(
                    f"the model of {self.name} is unbounded for some prices: bound its variables"
                )
            solutions = model.getSols()
            improving = [solution for solution in solutions if model.getSolObjVal(solution) + constant < 0]
            found = dict.fromkeys(map(self._column, improving or solutions[:1]))
            # Nothing is sought beyond the limit, so no more than a reduced cost of 0 is ever proven.
            proven = 0.0 if status == "infeasible" else min(0.0, model.getDualbound() + constant)
            has_bound = status != "inforunbd" and proven > -model.infinity() / 2
            work = 2e6 + 2e4 * model.getNLPIterations() + 1e5 * model.getNTotalNodes()
        columns = sorted(found, key=request.reduced_cost)[: request.max_columns]
        if not has_bound or request.budget.expired:
            return PricingResult(columns, None, work)
        return PricingResult(columns, min([proven, *map(request.reduced_cost, columns[:1])]), work)

    @contextlib.contextmanager
    def _posed(self, request: PricingRequest, objective: np.ndarray, limit: float) -> Iterator[None]:
        """Inside this block the model is the pricing problem. Afterwards it is the user's again."""
        model, sense, added = self._model, self._model.getObjectiveSense(), []
        quick = request.effort < self.levels - 1
        try:
            self._set_objective(objective, 0.0, "minimize")
            model.setObjlimit(limit)
            model.setParam("limits/nodes", self.quick_nodes if quick else -1)
            model.setParam("limits/solutions", self.quick_solutions if quick else -1)
            model.setParam("limits/time", min(request.budget.remaining, 1e20))
            for constraint in self._constraints(request):
                added.append(model.addCons(constraint))
            yield
        finally:
            model.freeTransform()
            for constraint in added:
                model.delCons(constraint)
            self._set_objective(self._costs, self._fixed_cost, sense)
            model.setObjlimit(model.infinity() if sense == "minimize" else -model.infinity())
            for name in ("limits/nodes", "limits/solutions", "limits/time"):
                model.resetParam(name)

    def _set_objective(self, coefficients: np.ndarray, constant: float, sense: str) -> None:
        terms = zip(coefficients.tolist(), self._variables, strict=True)
        self._model.setObjective(self._sum(c * variable for c, variable in terms if c) + constant, sense)

    def _constraints(self, request: PricingRequest) -> Iterator[Any]:
        for decision in request.decisions:
            if not isinstance(decision, PairDecision):
                raise ModelError(f"{self.name} cannot obey a {type(decision).__name__}")
            first, second = self._features[decision.first], self._features[decision.second]
            yield first - second == 0 if decision.together else first + second <= 1
        if request.feature_bounds is not None:
            for feature, most in zip(self._features, request.feature_bounds.tolist(), strict=True):
                if most < math.inf:
                    yield feature <= most

    def _column(self, solution: Any) -> Column:
        values = np.array([self._model.getSolVal(solution, variable) for variable in self._variables], float)
        values = np.where(self._whole, values.round(), values)
        payload = {self._variables[index].name: float(values[index]) for index in np.flatnonzero(values)}
        features = self._matrix @ values + self._constants
        return Column(self._fixed_cost + self._costs @ values, features, payload=payload)


class Answer(NamedTuple):
    values: np.ndarray | None
    """Of the best solution found."""
    bound: float
    """No solution is below it. Infinite if there is none; that of `values` if they are optimal."""
    finished: bool


class Programme:
    """A plain MIP that minimises, for a problem's compact models. Rows may be added between solves."""

    def __init__(self) -> None:
        import pyscipopt

        self._scip = pyscipopt
        self._model = pyscipopt.Model()
        self._model.hideOutput()
        self._model.setParams({"misc/catchctrlc": False})
        self._variables: list[Any] = []
        self.nodes = 0  # of the latest solve

    def add_variables(
        self, costs: Any, upper: float = math.inf, whole: bool = True, priority: int = 0
    ) -> np.ndarray:
        """Variables from 0 to `upper`. Gives their indices, in the shape of `costs`.

        Those of the highest `priority` are branched on first.
        """
        first, kind, most = len(self._variables), "CI"[whole], None if upper == math.inf else upper
        self._variables += [self._model.addVar("", kind, 0, most, cost) for cost in np.ravel(costs).tolist()]
        for variable in self._variables[first:] if priority else ():
            self._model.chgVarBranchPriority(variable, priority)
        return np.arange(first, len(self._variables)).reshape(np.shape(costs))

    def add_row(self, *terms: tuple[Any, Any], lower: float = -math.inf, upper: float = math.inf) -> None:
        """Each term is some indices of variables, with one coefficient or one for each."""
        sides = (side if math.isfinite(side) else None for side in (lower, upper))
        row = self._model.addCons(self._scip.ExprCons(self._scip.Expr(), *sides))
        for indices, weights in terms:
            pairs = (np.ravel(array).tolist() for array in np.broadcast_arrays(indices, weights))
            for index, weight in zip(*pairs, strict=True):
                if weight:
                    self._model.addCoefLinear(row, self._variables[index], weight)

    def suggest(self, indices: np.ndarray, values: np.ndarray) -> None:
        """A solution to start from, in which the other variables are 0."""
        solution = self._model.createSol()
        for index, value in zip(np.ravel(indices).tolist(), np.ravel(values).tolist(), strict=True):
            self._model.setSolVal(solution, self._variables[index], value)
        self._model.addSol(solution)

    def solve(self, budget: Budget, node_limit: int = -1) -> Answer:
        model = self._model
        if budget.expired:
            return Answer(None, -math.inf, False)
        model.setParams({"limits/time": min(budget.remaining, 1e20), "limits/totalnodes": node_limit})
        with budget.stopping(lambda: _interrupt(model)):
            model.optimizeNogil()
        status, bound, values = model.getStatus(), model.getDualbound(), None
        self.nodes = model.getNTotalNodes()
        if model.getNSols():
            best = model.getBestSol()
            values = np.array([model.getSolVal(best, variable) for variable in self._variables])
        if status in ("unbounded", "inforunbd") or bound < -model.infinity() / 2:
            bound = -math.inf
        model.freeTransform()
        return Answer(
            values, math.inf if status == "infeasible" else bound, status in ("optimal", "infeasible")
        )


def _interrupt(model: Any) -> None:
    with contextlib.suppress(Exception):  # SCIP refuses between two stages, and is asked again
        model.interruptSolve()


def _is_binary(variable: Any) -> bool:
    return variable.vtype() != "CONTINUOUS" and 0 <= variable.getLbOriginal() <= variable.getUbOriginal() <= 1
