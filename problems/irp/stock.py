"""One bin's visits over a horizon: three formulations, and a dynamic programme."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.oracles.mip import Programme

FORMULATIONS = ("lot-sizing", "lot-sizing with cuts", "facility-location", "flow")

_Terms = list[tuple[Hashable, float]]


class Schedule(NamedTuple):
    cost: float
    visits: tuple[int, ...]
    """The periods, from 1."""


class _Programme:
    """Variables are at least 0, and come into being when they are named."""

    def __init__(self) -> None:
        self.costs: dict[Hashable, float] = defaultdict(float)
        self._rows: list[tuple[_Terms, float, float]] = []

    def add(
        self, terms: Iterable[tuple[Hashable, float]], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        self._rows.append((list(terms), lower, upper))
        for name, _ in self._rows[-1][0]:
            self.costs.setdefault(name, 0.0)

    def solve(self, whole: bool, most: float) -> tuple[float, dict[Hashable, float]]:
        """A safe bound, and the best point. No variable can exceed `most`."""
        programme = Programme()
        indices = programme.add_variables(list(self.costs.values()), most, whole)
        number = dict(zip(self.costs, indices.tolist(), strict=True))
        for terms, lower, upper in self._rows:
            weights: dict[int, float] = defaultdict(float)
            for name, weight in terms:
                weights[number[name]] += weight
            programme.add_row(*weights.items(), lower=lower, upper=upper)
        answer = programme.solve(Budget())
        assert answer.values is not None  # a visit in every period is a schedule
        return answer.bound, dict(zip(number, answer.values.tolist(), strict=True))


class StockModel:
    """A bin gains one unit in each period, and each visit empties it. Visits are at most `max_gap` apart.

    By period, a visit costs `visit_costs`, each unit collected `pickup_costs`, and each unit left at the
    end `stock_costs`. It may end no fuller than `initial_stock`. Without one, the horizon is a cycle.
    """

    def __init__(
        self,
        visit_costs: ArrayLike,
        max_gap: int,
        *,
        pickup_costs: ArrayLike = 0.0,
        stock_costs: ArrayLike = 0.0,
        initial_stock: int | None = None,
    ) -> None:
        self.horizon = np.size(visit_costs)
        try:
            given = (visit_costs, pickup_costs, stock_costs)
            costs = np.array([np.broadcast_to(np.asarray(values, float), self.horizon) for values in given])
        except (TypeError, ValueError):
            raise InputError(
                f"each cost must be one number, or one for each of {self.horizon} periods"
            ) from None
        if not self.horizon or not np.isfinite(costs).all():
            raise InputError("costs must be finite, and cover at least one period")
        if not max_gap >= 1 or max_gap % 1:
            raise InputError(f"max_gap must be a whole number of at least 1, not {max_gap}")
        if initial_stock is not None and initial_stock not in range(int(max_gap)):
            raise InputError(f"the initial stock must be a whole number below max_gap, not {initial_stock}")
        self._visit, self._pickup, self._stock = np.roll(
            costs, 1, axis=1
        )  # so that period t is at t % horizon
        self._cyclic, self._initial = initial_stock is None, int(initial_stock or 0)
        self.max_gap = int(min(max_gap, self.horizon + self._initial))
        self._periods = range(1, self.horizon + 1)

    def best_schedule(self) -> Schedule:
        """By a shortest path over the visits; in a cycle, one for each starting stock."""
        schedules = []
        for stock in range(self.max_gap) if self._cyclic else [self._initial]:
            paths, last = {-stock: Schedule(0.0, ())}, self.horizon - stock * self._cyclic
            for head in range(1, last + 1):
                tails = [tail for tail in range(head - self.max_gap, head) if tail in paths]
                paths[head] = min(
                    Schedule(paths[tail].cost + self._arc_cost(tail, head), (*paths[tail].visits, head))
                    for tail in tails
                )
            for end in range(max(1, self.horizon - stock), last + 1):
                left = 0.0 if self._cyclic else self._holding(end, self.horizon + 1)
                schedules.append(Schedule(float(paths[end].cost + left), paths[end].visits))
        return min(schedules)

    def bound(self, formulation: str = "flow", whole: bool = False) -> float:
        """The value of a formulation's LP, or with `whole`, of its integer programme, less a safe margin."""
        if formulation not in FORMULATIONS:
            raise InputError(f"the formulation must be one of {', '.join(FORMULATIONS)}, not {formulation!r}")
        builders = {"flow": self._flow, "facility-location": self._facility_location}
        programme = builders.get(formulation, self._lot_sizing)()
        value, point = programme.solve(whole, self.max_gap)
        while formulation == "lot-sizing with cuts" and (cuts := list(self._violated_cuts(point))):
            for terms, lower in cuts:
                programme.add(terms, lower)
            value, point = programme.solve(whole, self.max_gap)
        return value

    def _at(self, period: int) -> int:
        return (period - 1) % self.horizon + 1 if self._cyclic else period

    def _holding(self, tail: int, head: int) -> float:
        periods = range(tail + 1 if self._cyclic else max(tail + 1, 1), head)
        return sum((period - tail) * self._stock[period % self.horizon] for period in periods)

    def _arc_cost(self, tail: int, head: int) -> float:
        at = head % self.horizon
        return self._visit[at] + (head - tail) * self._pickup[at] + self._holding(tail, head)

    def _flow(self) -> _Programme:
        programme = _Programme()
        balances: dict[int, _Terms] = defaultdict(list)
        for head in self._periods:
            for tail in range(head - self.max_gap, head):
                if self._cyclic or tail >= 1 or tail == -self._initial:
                    programme.costs[tail, head] = self._arc_cost(tail, head)
                    balances[head].append(((tail, head), 1.0))
                    balances[self._at(tail)].append(((tail, head), -1.0))
        programme.add(((arc, 1.0) for arc in list(programme.costs) if arc[0] < 1), 1, 1)  # type: ignore[index]
        for period in self._periods:
            if not self._cyclic and period >= self.horizon - self._initial:
                programme.costs["last", period] = self._holding(period, self.horizon + 1)
                balances[period].append((("last", period), -1.0))
            programme.add(balances[period], 0, 0)
        return programme

    def _facility_location(self) -> _Programme:
        """Variable (unit, date): what came in one period is taken on that date, or left after the horizon."""
        programme, end, first = _Programme(), self.horizon + 1, 1 - self._initial
        for unit in range(first, end):
            dates = list(range(unit, unit + self.max_gap))
            if not self._cyclic:
                dates = [date for date in dates if 1 <= date < end] + [end] * (unit >= end - self._initial)
            for date in dates:
                taken = self._cyclic or date < end
                held = sum(self._stock[period % self.horizon] for period in range(max(unit, 1), date))
                visit = self._visit[date % self.horizon] * (unit == date)
                programme.costs[unit, self._at(date)] += (
                    held + taken * self._pickup[date % self.horizon] + visit
                )
                if unit < min(date, math.inf if self._cyclic else self.horizon):
                    later = self._at(unit + 1), self._at(date)
                    programme.add([((unit, self._at(date)), 1.0), (later, -1.0)], upper=0)
            programme.add((((unit, self._at(date)), 1.0) for date in dates), 1, 1)
        return programme

    def _lot_sizing(self) -> _Programme:
        programme, gap = _Programme(), self.max_gap
        for period in self._periods:
            visit, pickup, stock = (("visit", period), ("pickup", period), ("stock", period))
            for name, costs in ((visit, self._visit), (pickup, self._pickup), (stock, self._stock)):
                programme.costs[name] = costs[period % self.horizon]
            programme.add([(pickup, 1), (stock, 1), (("stock", self._at(period - 1)), -1)], 1, 1)
            programme.add([(pickup, 1), (visit, -gap)], upper=0)
            programme.add([(stock, 1), (visit, gap - 1)], upper=gap - 1)
            programme.add([(visit, 1)], upper=1)
        if not self._cyclic:
            programme.add([(("stock", 0), 1)], self._initial, self._initial)
            programme.add([(("stock", self.horizon), 1)], upper=self._initial)
        return programme

    def _violated_cuts(self, point: dict[Hashable, float]) -> Iterator[tuple[_Terms, float]]:
        """From each start: a visit within `max_gap` periods, and the most violated mixing cut."""
        for start in self._periods:
            span = self.horizon if self._cyclic else self.horizon - start + 1
            visits: _Terms = [(("visit", self._at(start + step)), 1.0) for step in range(span)]
            totals = np.cumsum([point[name] for name, _ in visits])
            if span >= self.max_gap and totals[self.max_gap - 1] < 1 - 1e-6:
                yield visits[: self.max_gap], 1.0
            # By remainder, the most violated cut whose last period has it, as (violation, terms, side).
            best: dict[int, tuple[float, _Terms, float]] = {-1: (0.0, [], 0.0)}
            for step in sorted(range(span), key=lambda step: step % self.max_gap):
                (rounds, remainder), stock = divmod(step, self.max_gap), ("stock", self._at(start + step))
                for before in [before for before in best if before < remainder]:
                    (violation, terms, side), weight = best[before], remainder - before
                    violation += weight * (rounds + 1 - totals[step]) - point[stock]
                    if remainder not in best or violation > best[remainder][0]:
                        more = [(stock, 1.0), *((name, weight) for name, _ in visits[: step + 1])]
                        best[remainder] = violation, [*terms, *more], side + weight * (rounds + 1)
            violation, terms, side = max(best.values(), key=lambda cut: cut[0])
            if violation > 1e-5:
                yield terms, side
