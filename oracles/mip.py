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
from colgen.core.components import FeatureBounds
from colgen.core.errors import ModelError, UnboundedError
from colgen.core.precision import NOISE, CostScale, mip_margin, power_of_two
from colgen.core.pricing import FeatureRanges, Oracle, PricingRequest, PricingResult

__all__ = ["MipOracle"]

_PARAMETERS = {
    "misc/catchctrlc": False,  # the budget handles Ctrl-C
    "misc/scaleobj": False,  # it would round prices
    "misc/transsolsorig": False,  # a call must not depend on those before it
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
}
# In SCIP's units, whose own tolerance on reduced costs is 1e-7.
_PRICING_TOLERANCE = 2e-5
_LEAST_SEEN, _MOST_SEEN = 1e-5, 2.0**34
_BEYOND_LIMIT = 1e-5  # a share of the limit, ten times what SCIP forgives when it compares with one
_MOST_RESCALES = 3


class MipOracle(Oracle):
    """Its columns are the solutions of a PySCIPOpt model, which must be bounded.

    `features` are variables of the model, or linear expressions in them. A column's cost is the model's
    objective, whatever its sense, and its payload maps the names of variables to their values if not 0.
    It supports `FeatureBounds`, and `PairDecision` if all features are binary variables.

    The cheap level stops after `quick_nodes` nodes or `quick_solutions` columns; the exact one does not.
    `tuned` suits many short solves: no cutting planes, and only quick presolving and heuristics.
    """

    levels = 2
    supports: tuple[type, ...] = (FeatureBounds,)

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
        limits = np.array([(v.getLbOriginal(), v.getUbOriginal()) for v in self._variables]).reshape(-1, 2)
        self._lower, self._upper = np.where(abs(limits) < model.infinity(), limits, (-np.inf, np.inf)).T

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

    def feature_ranges(self, num_features: int) -> FeatureRanges | None:
        if num_features != len(self._features):
            return None
        table = self._matrix.tocoo()
        ends = np.sort(table.data * np.array([self._lower, self._upper])[:, table.col], axis=0)
        lower, upper = (self._constants + np.bincount(table.row, end, num_features) for end in ends)
        fractions = np.bincount(table.row, (table.data % 1 != 0) | ~self._whole[table.col], num_features)
        return FeatureRanges(lower, upper, (fractions == 0) & (self._constants % 1 == 0))

    def price(self, request: PricingRequest) -> PricingResult:
        if len(request.prices) != len(self._features):
            sizes = f"{len(self._features)} features, but its subproblem has {len(request.prices)}"
            raise ModelError(f"{self.name} has {sizes}")
        if request.budget.expired:
            return PricingResult()
        model = self._model
        constant = request.cost_weight * self._fixed_cost - request.prices @ self._constants
        constant -= request.column_price
        objective = self._objective(request, constant)
        unit = _unit_for(objective, request.tolerance)
        is_exact = request.effort >= self.levels - 1
        limit = -constant / unit
        limit += is_exact * _BEYOND_LIMIT * (abs(limit) + 100)
        with self._posed(request, objective / unit, limit):
            with request.budget.stopping(lambda: _interrupt(model)):
                model.optimizeNogil()
            status = model.getStatus()
            runaway = self._runaway(objective) if status in ("unbounded", "inforunbd") else None
            solutions = model.getSols()
            improving = [each for each in solutions if unit * model.getSolObjVal(each) + constant < 0]
            found = dict.fromkeys(map(self._column, improving or solutions[:1]))
            proven = self._proven(objective, unit, limit) + constant if is_exact else -math.inf
            work = 2e6 + 2e4 * model.getNLPIterations() + 1e5 * model.getNTotalNodes()
        if status == "unbounded" or (runaway is not None and self._has_a_column(request)):
            raise UnboundedError(
                f"the model of {self.name} is unbounded for some prices: "
                f"bound its variables, such as {runaway}"
            )
        columns = sorted(found, key=request.reduced_cost)[: request.max_columns]
        if proven == -math.inf or request.budget.expired:
            return PricingResult(columns, None, work)
        return PricingResult(columns, min([0.0, proven, *map(request.reduced_cost, columns[:1])]), work)

    def _has_a_column(self, request: PricingRequest) -> bool:
        """SCIP's presolving may leave open whether a model is infeasible or unbounded."""
        with self._posed(request, np.zeros(len(self._variables)), 1.0):
            with request.budget.stopping(lambda: _interrupt(self._model)):
                self._model.optimizeNogil()
            return self._model.getNSols() > 0

    def _runaway(self, objective: np.ndarray) -> str | None:
        """The name of a variable that has no limit on the side where it gains."""
        gains = np.isinf(np.where(objective > 0, self._lower, self._upper)) & (objective != 0)
        sizes = np.abs(self._values(self._model.getBestSol())) if self._model.getNSols() else 0.0
        return self._variables[int((gains * (1 + sizes)).argmax())].name if gains.any() else None

    def _objective(self, request: PricingRequest, constant: float) -> np.ndarray:
        """The reduced cost of each variable, without rounding noise and without a big M."""
        costs = request.cost_weight * self._costs
        objective = costs - request.prices @ self._matrix
        magnitudes = np.abs(costs) + np.abs(request.prices) @ abs(self._matrix)
        objective[np.abs(objective) <= NOISE * magnitudes] = 0.0
        priced = objective != 0
        gains = objective[priced] * np.where(objective > 0, self._lower, self._upper)[priced]
        # One unit of a whole variable at this cost outweighs all that a column can gain.
        prohibitive = 4 * (float(np.abs(gains).sum()) + abs(constant)) + 1e6 * request.tolerance
        return np.where(self._whole & (self._lower == 0), np.minimum(objective, prohibitive), objective)

    def _proven(self, objective: np.ndarray, unit: float, limit: float) -> float:
        """What the finished solve proves of the objective, with room for SCIP's tolerances."""
        model = self._model
        bound = min(model.getDualbound(), limit - _BEYOND_LIMIT / 2 * abs(limit))
        if model.getStatus() == "inforunbd" or bound < -model.infinity() / 2:
            return -math.inf
        values = self._values(model.getBestSol()) if model.getNSols() else np.zeros(len(objective))
        unseen = (objective != 0) & (np.abs(objective) < _LEAST_SEEN * unit / 2)
        overlooked = float(np.abs(objective[unseen]) @ (self._upper - self._lower)[unseen])
        return unit * bound - mip_margin(unit, objective, values, share=1e-12) - overlooked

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
            if isinstance(decision, FeatureBounds):
                continue
            if not isinstance(decision, PairDecision):
                raise ModelError(f"{self.name} cannot obey a {type(decision).__name__}")
            first, second = self._features[decision.first], self._features[decision.second]
            yield first - second == 0 if decision.together else first + second <= 1
        for feature, least, most in zip(self._features, request.lower, request.upper, strict=True):
            if least > -math.inf:
                yield feature >= float(least)
            if most < math.inf:
                yield feature <= float(most)

    def _values(self, solution: Any) -> np.ndarray:
        values = np.array([self._model.getSolVal(solution, variable) for variable in self._variables], float)
        return np.where(self._whole, values.round(), values)

    def _column(self, solution: Any) -> Column:
        values = self._values(solution)
        payload = {self._variables[index].name: float(values[index]) for index in np.flatnonzero(values)}
        features = self._matrix @ values + self._constants
        return Column(self._fixed_cost + self._costs @ values, features, payload=payload)


def _unit_for(objective: np.ndarray, tolerance: float) -> float:
    """The reduced cost that SCIP sees as 1: small enough for the tolerance, and for every coefficient."""
    sizes = np.abs(objective[objective != 0])
    if not len(sizes):
        return power_of_two(tolerance / _PRICING_TOLERANCE or 1.0)
    wanted = min(tolerance / _PRICING_TOLERANCE, sizes.min() / _LEAST_SEEN)
    return power_of_two(max(wanted, sizes.max() / _MOST_SEEN))


class Answer(NamedTuple):
    values: np.ndarray | None
    """Of the best solution found."""
    bound: float
    """No solution is below it, whatever SCIP's tolerances hide. Infinite if there is none."""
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
        self._costs = self._upper = np.zeros(0)
        self._has_whole_objective = True
        self._scale: CostScale | None = None
        self.nodes = 0  # of the latest solve

    def add_variables(
        self, costs: Any, upper: float = math.inf, whole: bool = True, priority: int = 0
    ) -> np.ndarray:
        """Variables from 0 to `upper`. Gives their indices, in the shape of `costs`.

        Those of the highest `priority` are branched on first.
        """
        first, kind, most = len(self._variables), "CI"[whole], None if upper == math.inf else upper
        self._variables += [self._model.addVar("", kind, 0, most) for _ in range(np.size(costs))]
        self._costs = np.append(self._costs, costs)
        self._has_whole_objective &= not np.any(np.mod(costs, 1) if whole else costs)
        self._upper = np.append(self._upper, np.full(np.size(costs), upper))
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
        """Solves it again if the solution shows that the costs were scaled badly, as a big M can cause."""
        best = Answer(None, -math.inf, False)
        self._scale = self._scale or CostScale.of_costs(self._costs)
        for _ in range(_MOST_RESCALES + 1):
            if budget.expired:
                break
            answer = self._solve_at(self._scale, budget, node_limit)
            values = min(answer.values, best.values, key=self._cost)
            best = Answer(values, max(answer.bound, best.bound), answer.finished)
            fitting = None if answer.values is None else self._scale_of(answer.values)
            if fitting is None or not answer.finished or self._scale.is_near(fitting):
                break
            self._scale = fitting
        return best

    def _cost(self, values: np.ndarray | None) -> float:
        return math.inf if values is None else float(self._costs @ values)

    def _scale_of(self, values: np.ndarray) -> CostScale | None:
        return CostScale.of_solution(self._costs, values) or self._finest_scale()

    def _finest_scale(self) -> CostScale | None:
        """For a solution that costs nothing: the least cost must show."""
        sizes = np.abs(self._costs[self._costs != 0])
        return CostScale.of_solution([sizes.min()], [1.0]) if len(sizes) else None

    def _solve_at(self, scale: CostScale, budget: Budget, node_limit: int) -> Answer:
        model, seen = self._model, scale.seen(self._costs)
        terms = zip(seen.tolist(), self._variables, strict=True)
        model.setObjective(self._scip.quicksum(cost * variable for cost, variable in terms if cost))
        model.setParams({"limits/time": min(budget.remaining, 1e20), "limits/totalnodes": node_limit})
        try:
            with budget.stopping(lambda: _interrupt(model)):
                model.optimizeNogil()
        except Exception:  # PySCIPOpt has no class for a failure of the LP solver
            model.freeTransform()
            return Answer(None, -math.inf, False)
        status, bound, values = model.getStatus(), model.getDualbound(), None
        self.nodes = model.getNTotalNodes()
        if model.getNSols():
            best = model.getBestSol()
            values = np.array([model.getSolVal(best, variable) for variable in self._variables])
            values[np.abs(values) < 1e-9] = 0.0
        if status == "infeasible":
            bound = math.inf
        elif (
            status in ("unbounded", "inforunbd")
            or bound < -model.infinity() / 2
            or not scale.underrates_none(self._costs)
        ):
            bound = -math.inf
        else:
            bound = self._safe(bound, seen, values) * scale.unit
            bound = float(np.ceil(bound)) if self._has_whole_objective else bound
        model.freeTransform()
        return Answer(values, bound, status in ("optimal", "infeasible"))

    def _safe(self, bound: float, seen: np.ndarray, values: np.ndarray | None) -> float:
        """SCIP's bound, less what its tolerances may hide. All is in SCIP's units."""
        unseen = (seen < 0) & (seen > -_LEAST_SEEN)
        bound += float(seen[unseen] @ self._upper[unseen])
        if values is None:
            bound -= mip_margin(1.0, [bound], [1.0]) + 1e-7 * len(seen)
        else:
            bound -= mip_margin(1.0, seen, values * (seen != 0))
        return max(bound, float(seen[seen < 0] @ self._upper[seen < 0]))


def _interrupt(model: Any) -> None:
    with contextlib.suppress(Exception):  # SCIP refuses between two stages, and is asked again
        model.interruptSolve()


def _is_binary(variable: Any) -> bool:
    return variable.vtype() != "CONTINUOUS" and 0 <= variable.getLbOriginal() <= variable.getUbOriginal() <= 1
