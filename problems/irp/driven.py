"""The oracle for driven routes: elementary paths through one vertex for each bin and amount."""

import functools
import math

import attrs
import numpy as np

from colgen.core.errors import InputError, ModelError
from colgen.core.pricing import PricingRequest
from colgen.oracles.labelling import Graph, LabellingOracle, LabellingSettings, time_windows
from colgen.problems.irp.costs import DrivenCosts
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE, Instance
from colgen.problems.irp.options import Options
from colgen.problems.irp.pricing import Found, RouteOracle, SlotPrices
from colgen.problems.irp.solution import Trip

_MOST_VERTICES = 2000


class DrivenLabelling(RouteOracle):
    """Prices routes by their true driving time, within the windows and the duration limit."""

    def __init__(self, instance: Instance, options: Options | None = None) -> None:
        super().__init__(instance, options)
        if instance.route_cost != "driven":
            raise ModelError(f"{self.name} prices driven routes, but the route cost is {instance.route_cost}")
        self.costs = DrivenCosts(instance)
        # The garage and the dump are vertices 0 and 1, and these follow.
        self._bins, self._amounts = np.nonzero((self.layout.pickups >= 0).any(axis=0))
        if self.options.method != "search":
            self.levels = self._paths.levels

    @functools.cached_property
    def _paths(self) -> LabellingOracle:
        instance, bins = self.instance, self._bins
        if len(bins) > _MOST_VERTICES:
            raise InputError(
                f"pricing driven routes allows {_MOST_VERTICES} pairs of a bin and an amount, and there are "
                f"{len(bins)}: use the method search, or the route cost star"
            )
        places = np.concatenate(([GARAGE, DUMP], bins + FIRST_BIN))
        loads = np.concatenate(([0, 0], (self._amounts + 1) * instance.fill_rates[bins]))
        usable = (places[:, None] != places) & (loads[:, None] + loads <= instance.max_load)
        usable &= instance.travel_times[np.ix_(places, places)] < math.inf
        usable[DUMP] = usable[:, GARAGE] = usable[GARAGE, DUMP] = False
        tails, heads = np.nonzero(usable)
        service = np.concatenate(([0, 0], instance.service_times[bins]))
        durations = service[tails] + instance.travel_times[places[tails], places[heads]]
        graph = Graph(
            tails,
            heads,
            durations,
            source=GARAGE,
            sink=DUMP,
            consumption=loads[heads],
            latest=instance.capacity,
            elements=np.concatenate(([-1, -1], bins)),
        )
        longest = durations.max(initial=0.0)
        end = min(instance.max_duration, instance.ready.max() + (instance.num_bins + 1) * longest)
        ready = np.concatenate(([0, 0], instance.ready[bins]))
        due = np.concatenate(([end, end], np.minimum(instance.due[bins], end)))
        clock = time_windows(graph, durations, ready, due)
        return LabellingOracle(graph, [clock], LabellingSettings(routes="elementary", tabu_search=False))

    def reset(self) -> None:
        if self.options.method != "search":
            self._paths.reset()

    def price_slot(self, prices: SlotPrices, request: PricingRequest, wanted: int) -> Found:
        features, bins = self._paths.features, self._bins
        rewards = prices.rewards[bins, self._amounts]
        arc_prices, arc_bounds = np.zeros((2, features.num_vertices, features.num_vertices))
        arc_prices[:, FIRST_BIN:] = np.where(rewards > -math.inf, rewards, 0.0)
        arc_bounds[:, DUMP], arc_bounds[:, FIRST_BIN:] = 1, rewards > -math.inf
        if len(prices.links):
            arc_prices[FIRST_BIN:, FIRST_BIN:] += prices.links[np.ix_(bins, bins)]
            arc_prices[GARAGE, FIRST_BIN:] += prices.links[bins, bins]
        inner = attrs.evolve(
            request,
            prices=np.append(np.zeros(features.num_elements), arc_prices),
            feature_bounds=np.append(np.ones(features.num_elements), arc_bounds),
            cost_weight=prices.weight,
            column_price=prices.constant,
            max_columns=wanted,
            basis=(),
        )
        result, trips = self._paths.price(inner), []
        for column in result.columns:
            path = np.array(self._paths.vertices(column)) - FIRST_BIN
            trip = Trip(*prices.slot, tuple(bins[path].tolist()), tuple((self._amounts[path] + 1).tolist()))
            trips.append((inner.reduced_cost(column), trip))
        return Found(trips, -math.inf if result.bound is None else result.bound, result.work)
