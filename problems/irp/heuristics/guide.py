"""Steers the generic dive and local search: the LP is aggregate, and each fixed column gets a date."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.heuristic import HeuristicContext
from colgen.core.pricing import PricingRequest
from colgen.core.solutions import Solution
from colgen.heuristics import Guide, PartialSolution, Placement
from colgen.problems.irp.duals import attractions, starting_duals
from colgen.problems.irp.heuristics.calendar import Calendar
from colgen.problems.irp.heuristics.dating import dated
from colgen.problems.irp.heuristics.greedy import completed
from colgen.problems.irp.heuristics.plans import solution_of
from colgen.problems.irp.heuristics.removal import trips_to_remove
from colgen.problems.irp.layout import Slot
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Trip, trips_of

_COLUMNS_IN_A_ROUND = 100


class DatingGuide(Guide):
    """A placement's label is the route's first date."""

    def __init__(self, oracle: RouteOracle) -> None:
        self._oracle, self._instance = oracle, oracle.instance
        self._kept: list[Trip] = []

    def start(self, context: HeuristicContext) -> None:
        self.calendar = Calendar(self._instance, self._oracle.options.dive_periods)
        self._ways: dict[Column, Sequence[Placement]] = {}  # so that a drawn date holds until the next step

    def fix(self, column: Column, placement: Placement) -> None:
        self.calendar.add(column.payload._replace(start=placement.label))
        self._ways.clear()

    def unfix(self, column: Column, placement: Placement) -> None:
        self.calendar.pop()
        self._ways.clear()

    def placements(self, column: Column, partial: PartialSolution) -> Sequence[Placement]:
        if column not in self._ways:
            period, starts = column.payload.period, self.calendar.starts(column.payload)
            if not self.calendar.trips:
                starts = starts[:1]
            elif len(starts) > 1 and self._oracle.options.date_rule == "S1":
                starts = self._roomiest(period, starts)
            drawn = partial.context.rng.permutation(starts)[:1].tolist()
            self._ways[column] = [self._placement(period, start) for start in drawn]
        return self._ways[column]

    def _placement(self, period: int, start: int) -> Placement:
        fleet = self.calendar.fleet_with(period, start)
        return Placement(start, float(fleet - self.calendar.trucks.max()), ((0, fleet),))

    def _roomiest(self, period: int, starts: list[int]) -> list[int]:
        """Of the dates that need no further truck, those with least left to collect for each spare truck."""
        calendar, instance = self.calendar, self._instance
        starts = [s for s in starts if calendar.fleet_with(period, s) == calendar.trucks.max()] or starts
        ample = np.ceil(instance.fill_rates @ instance.max_amounts / instance.capacity)
        spare = np.maximum(ample - calendar.trucks, 1e-9)
        pressure = instance.fill_rates @ ~calendar.taken / (spare * instance.capacity)
        sums = pressure.reshape(-1, period).sum(axis=0)[np.subtract(starts, 1)]
        return [start for start, total in zip(starts, sums, strict=True) if total <= sums.min() * (1 + 1e-9)]

    def have_placements(self, columns: Sequence[Column], partial: PartialSolution) -> np.ndarray:
        layout, batch = self._oracle.layout, ColumnBatch(columns)
        is_pickup = batch.feature_indices < layout.num_pickups
        features, owners = batch.feature_indices[is_pickup], batch.feature_owners[is_pickup]
        periods = np.array([slot.period for slot in self.calendar.slots])
        suits = self.calendar.caps[layout.bin_of] >= layout.amount_of[:, None]
        suits &= periods == layout.periods[layout.slot_of, None]
        firsts = np.searchsorted(owners, np.arange(len(batch)))
        return np.asarray(np.logical_and.reduceat(suits[features], firsts).any(axis=1))

    def price(self, duals: np.ndarray, cost_weight: float, partial: PartialSolution) -> Sequence[Column]:
        oracle, context, prices = self._oracle, partial.context, np.zeros(self._oracle.layout.size)
        column_price = 0.0
        for row, dual in zip(partial.model.rows, duals.tolist(), strict=True):
            column_price += dual * row.expression.counts.get(0, 0.0)
            if dual and (features := row.expression.features.get(0)) is not None:
                prices[features.indices] += dual * features.values
        request = PricingRequest(
            prices,
            cost_weight,
            column_price,
            budget=context.budget,
            max_columns=_COLUMNS_IN_A_ROUND,
            tolerance=1e-6,
            threads=context.threads,
            rng=context.rng,
        )
        kinds = zip(reversed(self.calendar.slots), self.calendar.caps.T[::-1], strict=True)
        distinct = {(slot.period, caps.tobytes()): caps for slot, caps in kinds if caps.any()}
        slots = [
            oracle.slot_prices(request, oracle.layout.number[Slot(period, 0)], caps)
            for (period, _), caps in distinct.items()
        ]
        return sorted(oracle.price_slots(slots, request, polish=False).columns, key=request.reduced_cost)

    def resource_use(self, column: Column) -> float:
        return 1 / column.payload.period

    def realise(self, solution: Solution, partial: PartialSolution) -> Solution | None:
        undated = Counter(dict(solution.columns)) - Counter(column for column, _ in partial.placed)
        trucks = sum(count / column.payload.period for column, count in solution.columns)
        cost = sum(count * column.cost for column, count in solution.columns)
        if not partial.can_improve(np.ceil(trucks - 1e-9) + cost):
            return None
        trips = dated(self.calendar, list(undated), partial.context.budget)
        return solution_of(self._oracle, trips) if trips else None

    def complete(self, partial: PartialSolution) -> Solution | None:
        instance = self._instance
        scores, budget = starting_duals(instance) * instance.max_amounts, partial.context.budget
        trips = completed(self._oracle, self.calendar.trips, scores, attractions(instance), budget)
        return solution_of(self._oracle, trips) if trips else None

    def destroy(
        self, solution: Solution, history: Counter[Column], size: int, partial: PartialSolution
    ) -> Sequence[Column]:
        trips = trips_of(self._instance, solution.payload)
        columns = {trip: column for trip in trips if (column := self._oracle.column(trip)) is not None}
        removals = {trip: history[column] for trip, column in columns.items()}
        removed = trips_to_remove(self._instance, removals, partial.context.rng)
        self._kept = [trip for trip in columns if trip not in removed]
        return [columns[trip] for trip in removed]

    def keep(self, solution: Solution, removed: Counter[Column], partial: PartialSolution) -> None:
        for trip in self._kept:
            if (column := self._oracle.column(trip)) is not None:
                self._ways[column] = [self._placement(trip.period, trip.start)]
                partial.take(column)
