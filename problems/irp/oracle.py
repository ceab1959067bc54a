"""The cluster oracle: a multiple-choice knapsack for each period and centre."""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from colgen.core.budget import Budget
from colgen.core.errors import ModelError
from colgen.core.pricing import PricingRequest
from colgen.oracles.knapsack_core import WORK, Classes, Room, make_room
from colgen.problems.irp.cluster_kernel import Clusters, Prices, Scan, Stars, scan_centres
from colgen.problems.irp.costs import StarCosts, star_costs
from colgen.problems.irp.duals import attractions
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.limits import Limit, Limits
from colgen.problems.irp.options import Options
from colgen.problems.irp.pricing import Found, RouteOracle, SlotPrices
from colgen.problems.irp.solution import Trip

_FIRST_STATES, _MOST_STATES = 4096, 2**21
_QUICK_CORE = 24
_QUICK_WIDTH, _EXACT_WIDTH = 64, 100_000  # states of a knapsack with further limits
_CELLS_FOR_A_THREAD = 2500  # centres times bins; less is not worth handing over


class ClusterKnapsack(RouteOracle):
    """Prices stars. The low level scans promising centres first and stops early; the top one tries them all.

    To price a variant, subclass it and override `build_allowed`, `build_costs` or `build_limits`.
    """

    costs: StarCosts

    def __init__(self, instance: Instance, options: Options | None = None) -> None:
        super().__init__(instance, options)
        if instance.route_cost != "star":
            raise ModelError(f"{self.name} prices stars, but the route cost is {instance.route_cost}")
        self.levels = 1 if self.options.pricing == "best" else 2
        self.costs = StarCosts(instance, self.build_allowed(), self.build_costs())
        if limits := self.build_limits():
            self.limits = Limits(instance, limits)
        rates = np.array(instance.fill_rates)
        self._stars = Stars(self.costs.opening, self.costs.attaching, rates, float(instance.max_load))
        self._most_stops = int(np.searchsorted(np.sort(rates).cumsum(), instance.max_load, "right")) + 1
        self._spaces: dict[int, tuple[Classes, Room, np.ndarray]] = {}

    @functools.cached_property
    def _attractions(self) -> np.ndarray:
        return attractions(self.instance)

    def build_allowed(self) -> np.ndarray | None:
        """By centre and bin, whether the bin may be attached. None allows all."""
        return None

    def build_costs(self) -> tuple[np.ndarray, np.ndarray]:
        """The cost of opening each bin as a centre, and that of attaching each bin, by centre and bin.

        A cluster costs its centre's opening plus the attaching of all its bins, before `alpha` applies.
        Costs may have any sign, and an infinite one forbids the choice.
        """
        return star_costs(self.instance)

    def build_limits(self) -> Sequence[Limit]:
        """What one trip may use beside the truck's capacity."""
        return []

    def price_slot(self, prices: SlotPrices, request: PricingRequest, wanted: int) -> Found:
        exact, best = request.effort >= self.levels - 1, prices.rewards.max(axis=1)
        # A centre that earns nothing can still be the cheapest, so only the low level may skip it.
        centres = np.flatnonzero((best > (-math.inf if exact else 0.0)) & (self.costs.opening < math.inf))
        centres = centres[np.argsort(-best[centres] / self._attractions[centres], kind="stable")]
        terms = Prices(prices.rewards, best, prices.links, float(prices.weight), prices.constant)
        if self.limits is not None:
            return self._scan_within(self.limits, prices, terms, centres, request, wanted)
        threads = max(1, min(request.threads, len(centres) * len(best) // _CELLS_FOR_A_THREAD, wanted))
        ceiling, core = -0.01 * request.tolerance, len(best) if exact else _QUICK_CORE

        def scan(thread: int) -> Found:
            own = Scan(centres[thread::threads].copy(), ceiling, exact, core)
            return self._scan(thread, prices, terms, own, -(-wanted // threads), request.budget.flag)

        if threads == 1:
            parts = [scan(0)]
        else:
            with ThreadPoolExecutor(threads) as pool:
                parts = list(pool.map(scan, range(threads)))
        trips, bounds, works = zip(*parts, strict=True)
        return Found(
            [trip for part in trips for trip in part], min(bounds) if exact else -math.inf, sum(works)
        )

    def _scan_within(
        self,
        limits: Limits,
        prices: SlotPrices,
        terms: Prices,
        centres: np.ndarray,
        request: PricingRequest,
        wanted: int,
    ) -> Found:
        """The plain knapsack relaxes that with limits, and settles each centre whose best star obeys them."""
        exact, ceiling = request.effort >= self.levels - 1, -0.01 * request.tolerance
        core = len(prices.rewards) if exact else _QUICK_CORE
        trips: list[tuple[float, Trip]] = []
        bound, work = ceiling, 0.0
        for centre in centres.tolist():
            if request.budget.expired or (len(trips) >= wanted and not exact):
                return Found(trips, -math.inf, work)
            scan = Scan(np.array([centre]), ceiling, exact, core)
            found = self._scan(0, prices, terms, scan, 1, request.budget.flag)
            if not all(limits.allow(trip) for _, trip in found.trips):
                work += found.work
                width = _EXACT_WIDTH if exact else _QUICK_WIDTH
                found = self._pack(limits, prices, centre, ceiling, width, request.budget)
            trips += found.trips
            bound, work = min(bound, found.bound), work + found.work
        return Found(sorted(trips)[:wanted], bound if exact else -math.inf, work)

    def _pack(
        self, limits: Limits, prices: SlotPrices, centre: int, ceiling: float, width: int, budget: Budget
    ) -> Found:
        attaching = self.costs.attaching[centre]
        allowed = attaching < math.inf
        charges = np.where(allowed, prices.weight * np.where(allowed, attaching, 0.0), math.inf)
        if len(prices.links):
            charges -= prices.links[centre]
        fixed = prices.weight * self.costs.opening[centre] - prices.constant
        packing = limits.pack(prices.rewards - charges[:, None], centre, fixed - ceiling, width, budget)
        trips = []
        if packing.amounts is not None:
            stops = [centre, *(own for own in np.flatnonzero(packing.amounts).tolist() if own != centre)]
            trip = Trip(*prices.slot, tuple(stops), tuple(packing.amounts[stops].tolist()))
            trips.append((fixed - packing.profit, trip))
        return Found(trips, fixed - packing.bound, packing.work)

    def _make_space(self, thread: int, num_states: int) -> None:
        bins, amounts = self.layout.num_bins, self.layout.widest
        self._spaces[thread] = *make_room(bins, bins * (amounts + 1), num_states), np.zeros(bins, np.int64)

    def _scan(
        self, thread: int, prices: SlotPrices, terms: Prices, scan: Scan, wanted: int, flag: np.ndarray
    ) -> Found:
        if thread not in self._spaces:
            self._make_space(thread, _FIRST_STATES)
        lines = np.zeros((2, wanted, self._most_stops), np.int64)
        found, work = Clusters(np.zeros(wanted), np.zeros(wanted, np.int64), *lines), 0.0
        while True:
            room = self._spaces[thread][1]
            room.counters[WORK] = 0
            count, bound, overflowed = scan_centres(
                self._stars, terms, scan, self._spaces[thread], found, flag
            )
            work, num_states = work + int(room.counters[WORK]), room.states.shape[1]
            if not (overflowed and scan.exhaustive) or count or flag[0] or num_states >= _MOST_STATES:
                break
            self._make_space(thread, 8 * num_states)
        trips = []
        for reduced, size, bins, amounts in zip(*(field[:count].tolist() for field in found), strict=True):
            stops, taken = zip(
                (bins[0], amounts[0]), *sorted(zip(bins[1:size], amounts[1:size], strict=True)), strict=True
            )
            trips.append((reduced, Trip(*prices.slot, stops, taken)))
        return Found(trips, bound, work)
