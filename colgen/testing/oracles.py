"""Compares an oracle with the list of all its columns."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import attrs
import numpy as np

from colgen.core.branching import Decision, PairDecision
from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.components import FeatureBounds, lists_bounds
from colgen.core.expressions import Expression, FeatureView
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.core.rank1 import Rank1Cut
from colgen.core.separation import ExplicitCut
from colgen.testing.counterexample import Counterexample
from colgen.testing.master import feature_weights

_TOLERANCE = 1e-6


def _listed(columns: Iterable[Column]) -> list[Column]:
    return list(columns)


@attrs.frozen(eq=False)
class OracleCase:
    """An oracle for one small instance, with all its columns."""

    oracle: Oracle
    columns: Sequence[Column] = attrs.field(converter=_listed)
    num_features: int | None = None
    """Needed unless the columns' features are dense vectors."""
    name: str = ""
    """Shown in a report."""
    expressions: Sequence[Expression] | None = None
    """The rows whose random duals make up the prices. By default, each feature that the oracle allows."""
    cuts: Callable[[np.random.Generator], Iterable[ExplicitCut]] | None = None
    """Draws explicit cuts. By default, rank-1 cuts if the oracle supports them."""
    decisions: Callable[[np.random.Generator], Iterable[Decision]] | None = None
    """Draws decisions. By default, pairs and bounds on features, if the oracle supports them."""


@attrs.frozen(eq=False)
class _Trial:
    duals: np.ndarray
    cost_weight: float
    cuts: tuple[tuple[ExplicitCut, float], ...]
    decisions: tuple[Decision, ...]
    feature_bounds: np.ndarray | None
    effort: int
    least: float | None  # the column price is set to make this the least reduced cost
    expired: bool = False


def check_oracle(
    cases: Iterable[OracleCase | tuple[Oracle, Iterable[Column]]],
    *,
    trials: int = 40,
    exact: bool = True,
    relaxed: bool = False,
    maximise: bool = False,
    seed: int = 0,
) -> int:
    """Raises `Counterexample` for the smallest case with a missed column, a false bound or a wrong column.

    Each case gets `trials` random requests: prices of any sign, Farkas prices, a column price, explicit
    cuts, decisions, dive bounds, every effort level, a deadline that has passed. A failing request is
    simplified before it is reported. Gives the number of requests checked.

    Unless `exact`, the oracle may miss columns and give no bound. If `relaxed`, it may return columns that
    are not listed. `maximise` weighs costs as a model that maximises does.
    """
    listed = [case if isinstance(case, OracleCase) else OracleCase(*case) for case in cases]
    if not listed:
        raise ValueError("check_oracle got no case")
    rng = np.random.default_rng(seed)
    for number, case in sorted(enumerate(listed), key=lambda entry: len(entry[1].columns)):
        examiner = _Examiner(case, case.name or f"case {number}", exact, relaxed)
        case.oracle.reset()
        for _ in range(trials):
            trial = examiner.draw(rng, -1.0 if maximise else 1.0)
            fault = examiner.fault(trial)
            if fault is not None:
                raise examiner.simplest(trial, fault)
    return trials * len(listed)


class _Examiner:
    def __init__(self, case: OracleCase, name: str, exact: bool, relaxed: bool) -> None:
        self.case, self.name, self.exact, self.relaxed = case, name, exact, relaxed
        sizes = {column.features.size for column in case.columns} - {None}
        size = sizes.pop() if case.num_features is None and len(sizes) == 1 else case.num_features
        if size is None:
            raise ValueError(f"{name} needs num_features: its columns do not tell how many there are")
        self.size = size
        self.features = np.array([c.features.dense(size) for c in case.columns]).reshape(
            len(case.columns), size
        )
        self.costs = np.array([column.cost for column in case.columns])
        self.elements = sorted({element for column in case.columns for element in column.sequence.tolist()})
        self.known: dict[Hashable, list[Column]] = {}
        for column in case.columns:
            self.known.setdefault(_pattern(column), []).append(column)
        expressions = case.expressions
        if expressions is None:
            singles = (FeatureView(0, size)[index] for index in range(size))
            expressions = [e for e in singles if all(rule.allows(e, 0) for rule in case.oracle.assumes)]
        self.rows = np.array([feature_weights(e, 0, size) for e in expressions]).reshape(
            len(expressions), size
        )

    def draw(self, rng: np.random.Generator, sign: float) -> _Trial:
        load = np.abs(self.features).sum()
        scale = float(np.abs(self.costs).sum() / load if load and self.costs.any() else 1.0)
        scale *= rng.choice([0.5, 2.0, 5.0])
        duals = rng.normal(rng.choice([0.0, 1.0]), 1.0, len(self.rows))
        duals = scale * (duals.round() if rng.random() < 0.3 else duals)  # whole duals make ties
        duals *= rng.random(len(duals)) < rng.choice([0.4, 1.0])
        cuts = tuple((cut, _dual(cut, scale, rng)) for cut in self._cuts(rng)) if rng.random() < 0.5 else ()
        decisions = tuple(self._decisions(rng)) if rng.random() < 0.5 else ()
        bounds = None
        if rng.random() < 0.15:
            most = rng.integers(0, np.maximum(self.features.max(axis=0, initial=0), 1).astype(int) + 1)
            bounds = np.where(rng.random(self.size) < 0.4, most, math.inf)
        top = self.case.oracle.levels - 1
        effort = top if rng.random() < 0.7 else int(rng.integers(top + 1))
        # With one column barely negative, an oracle that misses the best has nothing else to show.
        least = (None, -0.01 * scale, -0.01 * scale, 0.01 * scale)[rng.integers(4)]
        cost_weight = 0.0 if rng.random() < 0.25 else sign
        return _Trial(duals, cost_weight, cuts, decisions, bounds, effort, least, rng.random() < 0.05)

    def _supports(self, kind: type) -> bool:
        return issubclass(kind, self.case.oracle.supports)

    def _cuts(self, rng: np.random.Generator) -> Iterator[ExplicitCut]:
        if self.case.cuts is not None:
            yield from self.case.cuts(rng)
        elif self._supports(Rank1Cut) and self.elements:
            for _ in range(rng.integers(1, 5)):
                members = rng.permutation(self.elements)[: rng.integers(1, 6)]
                kinds = 3 if getattr(self.case.oracle, "remembers_steps", True) else 2
                denominator, kind = int(rng.integers(2, 5)), rng.integers(kinds)
                numerators = rng.integers(1, denominator, len(members))
                memory = frozenset(e for e in self.elements if rng.random() < 0.5)
                steps = frozenset((a, b) for a in self.elements for b in self.elements if rng.random() < 0.2)
                yield Rank1Cut(
                    members,
                    numerators,
                    denominator,
                    memory if kind == 1 else None,
                    steps if kind == 2 else None,
                )

    def _decisions(self, rng: np.random.Generator) -> Iterator[Decision]:
        features = [element for element in self.elements if element < self.size] or range(self.size)
        if self.case.decisions is not None:
            yield from self.case.decisions(rng)
            return
        if lists_bounds(self.case.oracle) and self.features.size and rng.random() < 0.6:
            yield self._bounds(rng)
        if self._supports(PairDecision) and len(features) > 1:
            for _ in range(rng.integers(1, 5)):
                first, second = rng.choice(features, 2, replace=False).tolist()
                yield PairDecision(first, second, bool(rng.random() < 0.5))

    def _bounds(self, rng: np.random.Generator) -> FeatureBounds:
        """Whole bounds, at the values of random columns or one above."""
        bounds = []
        for feature in rng.integers(self.size, size=rng.integers(1, 4)).tolist():
            value = round(rng.choice(self.features[:, feature])) + int(rng.random() < 0.15)
            bounds.append((feature, value, math.inf) if rng.random() < 0.6 else (feature, -math.inf, value))
        return FeatureBounds(bounds)

    def _request(self, trial: _Trial) -> tuple[PricingRequest, Column | None, float]:
        """The request, with the best column that it allows and that column's reduced cost."""
        columns, prices = self.case.columns, trial.duals @ self.rows
        reduced = trial.cost_weight * self.costs - self.features @ prices
        for cut, dual in trial.cuts:
            reduced -= dual * np.array([cut.coefficient(column) for column in columns])
        for decision in trial.decisions:
            reduced[[not decision.allows(column) for column in columns]] = math.inf
        if trial.feature_bounds is not None:
            reduced[(self.features > trial.feature_bounds).any(axis=1)] = math.inf
        least = float(reduced.min(initial=math.inf))
        column_price = 0.0 if trial.least is None or least == math.inf else least - trial.least
        budget = Budget()
        if trial.expired:
            budget.stop("time_limit")
        explicit = trial.cuts, trial.decisions, trial.feature_bounds
        request = PricingRequest(prices, trial.cost_weight, column_price, *explicit, trial.effort, budget)
        return request, columns[reduced.argmin()] if least < math.inf else None, least - column_price

    def fault(self, trial: _Trial) -> Counterexample | None:
        request, best, least = self._request(trial)
        result, cause = None, None
        try:
            result = self.case.oracle.price(attrs.evolve(request, prices=request.prices.copy()))
        except Exception as error:
            cause = error
        found = ("exception", f"raised {cause!r}") if cause else self._judge(request, result, best, least)
        if found is None:
            return None
        text = f"{self.case.oracle.name} {found[1]}\n  in {self.name}, which has {len(self.costs)} columns"
        evidence = {"case": self.case, "request": request, "result": result, "best": best}
        fault = Counterexample(found[0], text + _describe(request), **evidence)
        fault.__cause__ = cause
        return fault

    def _judge(
        self, request: PricingRequest, result: object, best: Column | None, least: float
    ) -> tuple[str, str] | None:
        if not isinstance(result, PricingResult):
            return "wrong result", f"returned {result!r}, which is no PricingResult"
        for column in result.columns:
            if not isinstance(column, Column) or not (self.relaxed or self._is_listed(column)):
                return "wrong column", f"returned {column!r}, which is not among the columns of the case"
            for decision in request.decisions:
                if not decision.allows(column):
                    return "broken decision", f"returned {column}, which breaks {decision}"
        tolerance = _TOLERANCE * max(1.0, np.abs(request.prices).max(initial=0))
        returned = min(map(request.reduced_cost, result.columns), default=math.inf)
        witness = f"{best} has reduced cost {least:.6g}"
        if result.bound is not None and not result.bound <= least + tolerance:
            return "false bound", f"gave the bound {result.bound:.6g}, but {witness}"
        if (
            result.bound is not None
            and request.feature_bounds is None
            and result.bound > returned + tolerance
        ):
            return "false bound", f"gave the bound {result.bound:.6g}, and a column of {returned:.6g}"
        if not self.exact or request.effort < self.case.oracle.levels - 1 or request.budget.expired:
            return None
        if least < -tolerance and returned >= -request.tolerance:
            return "missed column", f"returned no column of negative reduced cost, but {witness}"
        proves = result.bound is not None and result.bound >= -tolerance
        if returned >= 0 and not proves and request.feature_bounds is None:
            return "no proof", f"found no column at its last level, yet gave the bound {result.bound}"
        return None

    def _is_listed(self, column: Column) -> bool:
        sequence = column.sequence.tolist()
        return any(
            math.isclose(twin.cost, column.cost, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
            and twin.sequence.tolist() in ([], sequence, sequence[::-1])
            for twin in self.known.get(_pattern(column), ())
        )

    def simplest(self, trial: _Trial, fault: Counterexample) -> Counterexample:
        """Makes the trial simpler for as long as it shows the same kind of fault."""
        while True:
            for simpler in _simplifications(trial):
                again = self.fault(simpler)
                if again is not None and again.kind == fault.kind:
                    trial, fault = simpler, again
                    break
            else:
                return fault


def _pattern(column: Column) -> Hashable:
    return tuple((index, round(value, 6)) for index, value in column.features.items())


def _dual(cut: ExplicitCut, scale: float, rng: np.random.Generator) -> float:
    signs = [sign for sign, side in ((1.0, cut.lower), (-1.0, cut.upper)) if math.isfinite(side)]
    return float(rng.choice(signs or [1.0]) * scale * rng.uniform(0.1, 2.0))


def _simplifications(trial: _Trial) -> Iterator[_Trial]:
    if trial.expired:
        yield attrs.evolve(trial, expired=False)
    if trial.feature_bounds is not None:
        yield attrs.evolve(trial, feature_bounds=None)
    if trial.least is not None:
        yield attrs.evolve(trial, least=None)
    for index in range(len(trial.cuts)):
        yield attrs.evolve(trial, cuts=trial.cuts[:index] + trial.cuts[index + 1 :])
    for index in range(len(trial.decisions)):
        yield attrs.evolve(trial, decisions=trial.decisions[:index] + trial.decisions[index + 1 :])
    nonzero = np.flatnonzero(trial.duals)
    halves = np.array_split(nonzero, 2) if len(nonzero) > 2 else []
    for dropped in (*halves, *nonzero):
        duals = trial.duals.copy()
        duals[dropped] = 0.0
        yield attrs.evolve(trial, duals=duals)
    for digits in range(3):
        if (trial.duals.round(digits) != trial.duals).any():
            yield attrs.evolve(trial, duals=trial.duals.round(digits))


def _describe(request: PricingRequest) -> str:
    prices = ", ".join(f"{index}: {request.prices[index]:.6g}" for index in np.flatnonzero(request.prices))
    lines = [f"prices {{{prices}}}", f"cost_weight {request.cost_weight:g}", f"effort {request.effort}"]
    lines += [f"column_price {request.column_price:.6g}"] if request.column_price else []
    lines += [f"cut {cut} with dual {dual:.6g}" for cut, dual in request.cuts]
    lines += [f"decision {decision}" for decision in request.decisions]
    lines += [] if request.feature_bounds is None else [f"feature_bounds {request.feature_bounds.tolist()}"]
    lines += ["the budget has expired"] if request.budget.expired else []
    return "".join(f"\n  {line}" for line in lines)
