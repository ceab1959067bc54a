"""What the oracles for stars and for driven routes share: the scan of slots, and the columns."""

import abc
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.problems.irp.costs import DrivenCosts, StarCosts
from colgen.problems.irp.duals import least_route_cost, simple_bound
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.layout import Layout, Slot
from colgen.problems.irp.limits import Limits
from colgen.problems.irp.options import Options
from colgen.problems.irp.solution import Trip


class SlotPrices(NamedTuple):
    """In one slot, a route's reduced cost is `weight * cost - rewards - links - constant`."""

    slot: Slot
    rewards: np.ndarray
    links: np.ndarray
    weight: float
    constant: float


class Found(NamedTuple):
    trips: list[tuple[float, Trip]]  # each after its reduced cost
    bound: float  # minus infinity if there is none
    work: float


class RouteOracle(Oracle):
    """Its features are those of `layout`, and a column's payload is its `Trip`."""

    costs: StarCosts | DrivenCosts
    limits: Limits | None = None

    def __init__(self, instance: Instance, options: Options | None = None) -> None:
        self.instance, self.options = instance, options or Options()
        dated = self.options.method == "dated" or instance.scenario != "periodic"
        self.layout = Layout(instance, dated, priced=self.options.method != "search")

    @abc.abstractmethod
    def price_slot(self, prices: SlotPrices, request: PricingRequest, wanted: int) -> Found:
        """Up to `wanted` routes of negative reduced cost."""

    def column(self, trip: Trip) -> Column | None:
        """None if the route is not allowed. The aggregate master drops the date."""
        layout, cost = self.layout, self.costs.of(trip.stops)
        trip = trip if layout.dated or not trip.start else trip._replace(start=0)
        features = layout.features(trip, self.costs.links(trip.stops) if layout.dated else ())
        if features is None or cost == math.inf or (self.limits and not self.limits.allow(trip)):
            return None
        return Column(self.instance.alpha * cost / trip.period, features, trip.stops, trip)

    def least_cost(self) -> float | None:
        """A positive number that no column costs less than, if one is known."""
        if not self._has_known_costs:
            return None
        instance = self.instance
        least = instance.alpha * least_route_cost(instance, self._stars_if_any) / instance.route_periods[-1]
        return least if least > 0 else None

    def simple_bound(self) -> float | None:
        """A bound on all plans of this oracle's routes, which needs no LP."""
        return simple_bound(self.instance, self._stars_if_any) if self._has_known_costs else None

    @property
    def _has_known_costs(self) -> bool:
        return type(self).column is RouteOracle.column and type(self.costs) in (StarCosts, DrivenCosts)

    @property
    def _stars_if_any(self) -> StarCosts | None:
        return self.costs if isinstance(self.costs, StarCosts) else None

    def trip(self, period: int, start: int, stops: Sequence[int], amounts: Sequence[int]) -> Trip:
        """With a star around its cheapest centre."""
        by_bin, order = dict(zip(stops, amounts, strict=True)), self.costs.arranged(stops)
        return Trip(period, start, tuple(order), tuple(by_bin[stop] for stop in order))

    def price(self, request: PricingRequest) -> PricingResult:
        if len(request.prices) != self.layout.size:
            raise ModelError(f"the subproblem of {self.name} needs num_features={self.layout.size}")
        slots = [self.slot_prices(request, slot) for slot in reversed(range(len(self.layout.slots)))]
        return self.price_slots(slots, request, polish=not self.layout.dated)

    def slot_prices(self, request: PricingRequest, slot: int, caps: np.ndarray | None = None) -> SlotPrices:
        """`caps` are the largest amounts that may be taken from each bin."""
        layout = self.layout
        rewards = layout.rewards(request.prices, slot)
        if request.feature_bounds is not None:
            rewards[request.feature_bounds[layout.pickups[slot]] < 1 - 1e-6] = -math.inf
        if caps is not None:
            rewards[np.arange(rewards.shape[1]) >= caps[:, None]] = -math.inf
        weight = request.cost_weight * self.instance.alpha / layout.slots[slot].period
        constant = float(request.prices[layout.trips[slot]] + request.column_price)
        return SlotPrices(layout.slots[slot], rewards, layout.links(request.prices, slot), weight, constant)

    def price_slots(
        self, slots: Sequence[SlotPrices], request: PricingRequest, polish: bool
    ) -> PricingResult:
        """With `polish`, a route of one slot also stands for the same route in those of shorter periods."""
        exact, stop = request.effort >= self.levels - 1, self.options.pricing
        wanted = 1 if stop == "first" and not exact else request.max_columns
        share = wanted if polish else max(1, 2 * wanted // max(2, len(slots)))
        trips: dict[Trip, float] = {}
        first_bound, bound, work = -math.inf, math.inf, 0.0
        for prices in slots:
            enough = len(trips) >= (wanted / 3 if stop == "partial" and polish else wanted)
            if request.budget.expired or (not exact and (enough or (trips and stop == "period"))):
                bound = -math.inf
                break
            if polish and prices is not slots[0] and _is_no_better(prices, slots[0]):
                bound = min(bound, min(first_bound, 0.0) * slots[0].slot.period / prices.slot.period)
                continue
            found = self.price_slot(prices, request, share)
            first_bound = found.bound if prices is slots[0] else first_bound
            bound, work = min(bound, found.bound), work + found.work
            # Times the period, reduced costs are for each truck, and so compare across slots.
            trips |= {trip: reduced * trip.period for reduced, trip in found.trips}
        best: Iterable[Trip] = sorted(trips, key=trips.__getitem__)[:wanted]
        if polish:
            alike = [
                prices.slot.period for prices in reversed(slots) if _is_no_better(slots[0], prices, True)
            ]
            best = dict.fromkeys(_shortened(trip, slots[0].slot.period, alike) for trip in best)
        columns = [column for trip in best if (column := self.column(trip)) is not None]
        if type(self).column is not RouteOracle.column:
            self._refuse_lowered_costs(columns)
        return PricingResult(columns, bound if bound > -math.inf else None, work)

    def _refuse_lowered_costs(self, columns: Sequence[Column]) -> None:
        """Pricing does not see an override of `column`, so its bounds hold only for its own costs."""
        for column in columns:
            priced = RouteOracle.column(self, column.payload)
            if priced is not None and column.cost < priced.cost - 1e-12 * abs(priced.cost):
                raise ModelError(
                    f"{self.name}.column lowers a cost, which pricing cannot see: override build_costs"
                )


def _is_no_better(prices: SlotPrices, other: SlotPrices, shared_only: bool = False) -> bool:
    """Whether no route of one slot gains more for each truck than it would in the other."""
    ratio = prices.slot.period / other.slot.period
    compared = prices.rewards > -math.inf
    if shared_only:
        width = other.slot.period
        if (compared & (other.rewards == -math.inf))[:, :width].any():
            return False
        compared &= other.rewards > -math.inf
    own = np.append(prices.rewards[compared], prices.constant) * ratio
    return bool((own - 1e-14 * np.abs(own) <= np.append(other.rewards[compared], other.constant)).all())


def _shortened(trip: Trip, longest: int, periods: Sequence[int]) -> Trip:
    """The same route with the shortest of `periods` that its amounts allow, which is easier to date."""
    if trip.period < longest:
        return trip
    return trip._replace(period=next(period for period in periods if period >= max(trip.amounts)))
