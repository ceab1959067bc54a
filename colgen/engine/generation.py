"""Column generation: one round of pricing for each solve of an LP, the tree's or a copy."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import attrs
import numpy as np
from scipy import sparse

from colgen.core.columns import Column, ColumnBatch
from colgen.core.errors import PluginError
from colgen.core.precision import NOISE, ROUNDING
from colgen.core.pricing import PricingRequest
from colgen.engine import contracts
from colgen.engine.asking import Answer
from colgen.engine.effort import Effort
from colgen.engine.lagrangian import NEGLIGIBLE, Lagrangian, column_limits
from colgen.engine.lp import LpPoint
from colgen.engine.record import Record
from colgen.engine.smoothing import Smoothing
from colgen.engine.tree import Scope

_RAY_TOLERANCE = 1e-7  # a share of the least price that a Farkas ray sets
_FEW_COPIES = 2
_REST, _FEWEST_TO_REST = 4, 4  # rounds; and subproblems, with fewer of which all are always asked
_NO_ANSWER = Answer(ColumnBatch(()), -math.inf, 0.0)
_NO_COLUMN = Answer(ColumnBatch(()), math.inf, 0.0)
_COLUMNS_UNDER_A_RAY = 500  # an infeasible LP says nothing of how many columns a solution would have

Ending = Literal["converged", "enough", "infeasible", "imprecise", "unproven", "too slow", "stopped"]


class NewColumns(NamedTuple):
    columns: ColumnBatch
    coefficients: sparse.csr_array


class Certificate(NamedTuple):
    """Duals that were priced exactly: no solution costs less than `value` plus any one reduced cost."""

    point: LpPoint
    duals: np.ndarray
    value: float


class _Round(NamedTuple):
    """What all oracles answered to one vector of duals."""

    columns: ColumnBatch
    coefficients: sparse.csr_array
    reduced: np.ndarray
    bounds: np.ndarray  # minus infinity where an oracle gave none
    work: float


@attrs.define(eq=False)
class ColumnGeneration:
    """Call `step` with each LP solution and add the columns that it gives, until it gives an ending."""

    record: Record
    scope: Scope
    effort: Effort
    smoothing: Smoothing | None
    exact: bool = True
    """If not, oracles with several levels are spared their last."""
    feature_bounds: list[np.ndarray] | None = None
    accepts: Callable[[ColumnBatch], np.ndarray] | None = None
    pricer: Callable[[np.ndarray, float], Iterable[Column]] | None = None
    """A heuristic's stand-in for the oracles. It gets the duals of the model's rows."""
    work_limit: float = math.inf
    full: Container[int] = ()
    """The subproblems that have no room for a further column, besides those that the rows tell of."""
    bound: float = attrs.field(default=-math.inf, init=False)
    certificate: Certificate | None = attrs.field(default=None, init=False)
    work: float = attrs.field(default=0.0, init=False)
    _lagrangian: Lagrangian = attrs.field(init=False)
    _level: int = attrs.field(default=0, init=False)
    _resting: np.ndarray = attrs.field(init=False)  # by subproblem, the rounds that it may still sit out

    def __attrs_post_init__(self) -> None:
        model = self.record.model
        smoothed = self.record.settings.smoothing and self.scope.size == math.inf  # a list converges at once
        self.smoothing = self.smoothing if smoothed else None
        self._lagrangian = Lagrangian(model, column_limits(model, [*self.record.base_rows, *self.scope.rows]))
        self._resting = np.zeros(len(model.subproblems), np.int64)
        self.effort.restart()

    def step(
        self, point: LpPoint, present: Container[Column], lp_work: float, enough: float = math.inf
    ) -> NewColumns | Ending:
        """Prices until it has improving columns that are not `present`, or a bound above `enough`."""
        record, effort = self.record, self.effort
        last_level = effort.top if self.exact else max(0, effort.top - 1)
        tolerance = self._tolerance(point)
        for level in range(min(effort.first_level(lp_work), last_level), last_level + 1):
            if level > self._level and self.smoothing:
                self.smoothing.distrust(self.bound)
            if level != self._level:
                self._resting[:] = 0
            self._level = level
            for attempt, (priced, duals) in enumerate(self._attempts(point, level)):
                answer, useful = self._round(point, priced, duals, level, present)
                self._learn(priced, duals, answer, first_try=attempt == 0)
                if useful or duals is point.duals:
                    effort.observe(level, answer.work, len(useful) / record.settings.columns_per_round)
                if ending := self._ending(point, answer, enough):
                    return ending
                if useful:
                    columns = ColumnBatch(answer.columns[index] for index in useful)
                    record.pool.add(columns)
                    return NewColumns(columns, answer.coefficients[useful])
                if record.budget.expired:
                    return "stopped"
                if duals is not point.duals:
                    record.count("misprices")
            if point.feasible and (answer.bounds >= -10 * tolerance).all():
                return "converged"
        if not _is_exhaustive(
            answer, tolerance + NEGLIGIBLE * float(np.abs(point.duals) @ point.rows.column_weights[1])
        ):
            return "unproven"
        return "converged" if point.feasible else "imprecise"

    def _round(
        self, point: LpPoint, priced: LpPoint, duals: np.ndarray, level: int, present: Container[Column]
    ) -> tuple[_Round, list[int]]:
        """The answers and their useful columns. Oracles that had none rest, while the others have some."""
        if self.pricer is not None:
            answer = self._ask_pricer(self.pricer, priced, duals)
            return answer, self._useful(point, answer, present)
        requests = self.requests(priced, duals, level)
        answers = [_NO_ANSWER] * len(requests)
        rests = self._resting > 0
        for is_asked in (~rests, rests):
            asked = np.flatnonzero(is_asked).tolist()
            for index, own in zip(asked, self.ask([requests[index] for index in asked]), strict=True):
                answers[index] = own
            answer = self._combined(priced, duals, requests[0].cost_weight, answers)
            useful = self._useful(point, answer, present)
            self._resting[is_asked] = _REST * (len(requests) >= _FEWEST_TO_REST)
            if useful or not rests.any():
                break
        self._resting[answer.columns.subproblems[useful]] = 0
        self._resting = np.maximum(self._resting - 1, 0) if useful else 0 * self._resting
        return answer, useful

    def _attempts(self, point: LpPoint, level: int) -> Iterator[tuple[LpPoint, np.ndarray]]:
        """The duals to price in turn, the LP's own last, each with the point that says how to weigh costs."""
        along_ray = level < self.effort.top or level == 0  # such prices can make exact pricing very slow
        if self.smoothing and (point.feasible or along_ray):
            with_costs = attrs.evolve(point, feasible=True)
            for duals in self.smoothing.duals_to_price(point, self.record.scale.typical):
                yield with_costs, duals
        yield point, point.duals

    def _ending(self, point: LpPoint, answer: _Round, enough: float) -> Ending | None:
        if self.bound == math.inf:
            return "infeasible"
        if self.bound > enough:
            return "enough"
        if answer.work >= self.work_limit and not (answer.bounds > -math.inf).all():
            return "too slow"
        return "converged" if self.bound >= point.value - self.record.tolerance else None

    def _tolerance(self, point: LpPoint) -> float:
        if point.feasible:
            return self.record.tolerance
        priced = point.duals != 0
        prices = np.abs(point.duals[priced]) * point.rows.column_weights[0][priced]
        return _RAY_TOLERANCE * float(prices.min(initial=1.0))

    def _is_real(self, point: LpPoint, duals: np.ndarray, answer: _Round) -> np.ndarray:
        """For each column, whether it gains more than the rounding of its own terms, and may do so often."""
        costs = self.record.model.sign * point.feasible * answer.columns.costs
        magnitudes = np.abs(costs) + abs(answer.coefficients) @ np.abs(duals)
        gains = costs - answer.coefficients @ duals < -NEGLIGIBLE * magnitudes
        return gains & (point.rows.most_copies(answer.coefficients) > _FEW_COPIES) if gains.any() else gains

    def _counts(self, point: LpPoint) -> np.ndarray:
        size = len(self.record.model.subproblems)
        return np.bincount(point.columns.subproblems, point.values, size)

    def requests(
        self, point: LpPoint, duals: np.ndarray, level: int, cost_weight: float | None = None
    ) -> list[PricingRequest]:
        """One for each subproblem. Levels are aligned at the top, where every oracle is exact."""
        record, rows = self.record, point.rows
        column_prices = (duals @ rows.counts).tolist()
        return [
            PricingRequest(
                prices=prices,
                cost_weight=record.model.sign * point.feasible if cost_weight is None else cost_weight,
                column_price=column_prices[index],
                cuts=rows.explicit_duals(duals, index),
                decisions=self.scope.decisions_of(index),
                feature_bounds=self.feature_bounds[index] if self.feature_bounds else None,
                effort=max(0, subproblem.oracle.levels - 1 - (self.effort.top - level)),
                budget=record.budget,
                subproblem=index,
                max_columns=record.settings.columns_per_round,
                tolerance=self._tolerance(point),
                basis=[column for column in point.columns if column.subproblem == index],
                restriction=self.scope.restrictions[index],
                work_limit=self.work_limit,
                threads=record.settings.threads,
                rng=record.rng,
            )
            for index, (subproblem, prices) in enumerate(
                zip(record.model.subproblems, rows.prices(duals), strict=True)
            )
        ]

    def ask(self, requests: Sequence[PricingRequest]) -> list[Answer]:
        most = self._lagrangian.most
        wanted = [own for own in requests if most[own.subproblem] > 0 and own.subproblem not in self.full]
        answers = dict(
            zip((own.subproblem for own in wanted), self.record.oracles.answer(wanted), strict=True)
        )
        self.work += sum(work + 3e5 + 3e4 * len(columns) for columns, _, work in answers.values())
        return [answers.get(request.subproblem, _NO_COLUMN) for request in requests]

    def _combined(
        self, point: LpPoint, duals: np.ndarray, cost_weight: float, answers: list[Answer]
    ) -> _Round:
        subproblems = self.record.model.subproblems
        batches, bounds, works = zip(*answers, strict=True)
        columns = batches[0] if len(batches) == 1 else ColumnBatch(c for batch in batches for c in batch)
        coefficients = point.rows.coefficients(columns)
        reduced = cost_weight * columns.costs - coefficients @ duals
        slack = 10 * self._tolerance(point) + 1e-10 * float(np.abs(duals).sum())
        first = 0
        for subproblem, batch, bound in zip(subproblems, batches, bounds, strict=True):
            contracts.check_bound(subproblem, bound, batch, reduced[first : first + len(batch)], slack)
            first += len(batch)
        return _Round(columns, coefficients, reduced, np.array(bounds), sum(works))

    def _ask_pricer(
        self, pricer: Callable[[np.ndarray, float], Iterable[Column]], point: LpPoint, duals: np.ndarray
    ) -> _Round:
        model = self.record.model
        columns = ColumnBatch(pricer(duals[: len(model.rows)], float(point.feasible)))
        if fault := contracts.fault_of_columns(model, columns):
            raise PluginError(f"a heuristic's pricer gave a column that {fault}")
        coefficients = point.rows.coefficients(columns)
        reduced = model.sign * point.feasible * columns.costs - coefficients @ duals
        return _Round(columns, coefficients, reduced, np.full(len(model.subproblems), -math.inf), 0.0)

    def _useful(self, point: LpPoint, answer: _Round, present: Container[Column]) -> list[int]:
        """The best new columns of each subproblem that have a negative reduced cost in the LP."""
        weight = self.record.model.sign * point.feasible
        columns = answer.columns
        improving = weight * columns.costs - answer.coefficients @ point.duals < -self._tolerance(point)
        unlimited = self._lagrangian.is_unlimited(self._counts(point))
        if not point.feasible:
            improving &= answer.coefficients @ point.duals > NOISE * (
                abs(answer.coefficients) @ abs(point.duals)
            )
        if unlimited.any() and not improving.any():
            # However little a column gains, enough copies of it gain much.
            improving = unlimited[columns.subproblems] & self._is_real(point, point.duals, answer)
        if self.accepts is not None and improving.any():
            improving &= self.accepts(columns)
        room = [self.record.settings.columns_per_round] * len(answer.bounds)
        chosen: dict[Column, int] = {}
        order = np.argsort(answer.reduced, kind="stable")
        for index in order[improving[order]].tolist():
            column = columns[index]
            if room[column.subproblem] and column not in present and column not in chosen:
                chosen[column] = index
                room[column.subproblem] -= 1
        return list(chosen.values())

    def _learn(self, point: LpPoint, duals: np.ndarray, answer: _Round, first_try: bool) -> None:
        lagrangian, tolerance = self._lagrangian, self._tolerance(point)
        weight = self.record.model.sign * point.feasible
        dual_value = lagrangian.dual_value(point.rows, duals, weight, tolerance)
        counts = self._counts(point)
        if (answer.bounds > -math.inf).all():
            likely = counts if point.value < math.inf else np.full(len(counts), _COLUMNS_UNDER_A_RAY)
            is_noise = self._is_noise(point, duals, answer)
            certified = dual_value + lagrangian.shortfall(answer.bounds, is_noise, likely)
            bound = max(certified, lagrangian.bound(point.rows, duals, weight, answer.bounds, tolerance))
            if not point.feasible:
                self.bound = math.inf if bound > tolerance else self.bound
            else:
                self.bound = max(self.bound, min(bound, point.value))
                if certified > (self.certificate.value if self.certificate else -math.inf):
                    self.certificate = Certificate(point, duals, certified)
        if point.feasible and self.smoothing:
            copies = self._copies_of_best(point, answer, counts)
            if first_try and copies.any() and point.value < math.inf:
                self.smoothing.adjust(point.duals, _subgradient(point, duals, copies @ answer.coefficients))
            estimate = dual_value + float(copies @ np.minimum(answer.reduced, 0.0))
            self.smoothing.offer(point.rows, duals, estimate)

    def _is_noise(self, point: LpPoint, duals: np.ndarray, answer: _Round) -> np.ndarray:
        """For each subproblem, whether its bound is within tolerance, and no column shows it to be real."""
        rounding = ROUNDING * float(np.abs(duals) @ point.rows.column_weights[1])
        is_noise = answer.bounds >= -10 * self._tolerance(point) - rounding
        if (is_noise & self._lagrangian.is_unlimited(self._counts(point))).any():
            is_noise[answer.columns.subproblems[self._is_real(point, duals, answer)]] = False
        return is_noise

    def _copies_of_best(self, point: LpPoint, answer: _Round, counts: np.ndarray) -> np.ndarray:
        """Each subproblem's best column, as often as a solution is likely to have columns.

        That estimates the bound more closely than the limits on columns do, and without an exact oracle.
        """
        copies, demand = np.zeros(len(answer.columns)), np.maximum(point.rows.lower, 0)
        for subproblem, count in enumerate(counts):
            own = np.flatnonzero(answer.columns.subproblems == subproblem)
            if len(own):
                best = own[answer.reduced[own].argmin()]
                if point.value == math.inf:
                    count = demand.sum() / max(1.0, (answer.coefficients @ (demand > 0))[best])
                copies[best] = min(max(count, 1.0), self._lagrangian.most[subproblem])
        return copies


def _is_exhaustive(answer: _Round, tolerance: float) -> bool:
    """Whether every oracle has shown a column as good as its bound, or that it has no improving one."""
    best = np.zeros(len(answer.bounds))
    np.minimum.at(best, answer.columns.subproblems, answer.reduced)
    return bool((answer.bounds >= 1.001 * best - 10 * tolerance).all())


def _subgradient(point: LpPoint, duals: np.ndarray, activity: np.ndarray) -> np.ndarray:
    rows = point.rows
    if len(point.variables):
        activity = activity + rows.variables @ point.variables
    nearest = activity.clip(rows.lower, rows.upper)
    return np.where(duals > 0, rows.lower, np.where(duals < 0, rows.upper, nearest)) - activity
