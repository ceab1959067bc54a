"""The pricing oracle of the dial-a-ride problem."""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import is_set
from colgen.core.pricing import PricingRequest, PricingResult
from colgen.core.steps import common_step
from colgen.oracles.labelling import Graph, LabellingOracle, Resource
from colgen.oracles.labelling.neighbourhoods import Neighbourhoods, holders_of
from colgen.oracles.labelling.searcher import Query
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.options import Options
from colgen.problems.darp.preprocessing import Preprocessed
from colgen.problems.darp.ride_times import LOOSE, SUBSET, codes, ride_times

_HEURISTIC_LEVELS = ((4, 6), (12, 40))  # arcs kept into and out of a pickup; labels kept in a bucket
_TIGHTENING_WORK = 3e8, 20  # at least; and as a multiple of exact pricing
_MOST_MOVED = 2.0**40  # times the tolerance of pricing; rounding a larger cost would use that up


class RideTimeLabelling(LabellingOracle):
    """Labelling on pairing, capacity, windows, ride times and duration.

    Vertices are the instance's nodes, with 0 for both depots. Pickup `i` visits element `i - 1`.
    The graph's times count from `data.origin`.

    To price a variant, subclass it and extend `build_resources` or `build_graph`. Strong dominance assumes
    that a delivery can be cut out of a route, so a variant gets it only if it sets `can_skip_deliveries`.

    If `budget` ends during the preprocessing, it raises `TimeoutError`.
    """

    can_skip_deliveries = False
    gave_up = False
    """Whether the model's pacer has stopped calling it. The oracle itself never reads this."""

    def __init__(
        self, instance: Instance, options: Options | None = None, budget: Budget | None = None
    ) -> None:
        self.instance = instance
        self.options = options or Options()
        self.data = Preprocessed(instance, budget)
        self._flag = (budget or Budget()).flag
        if budget is not None and self.data.usable.any() and budget.expired:
            raise TimeoutError("the budget ended before the arcs were sifted")
        self.graph = self.build_graph()
        self._ride_times = self._own_resource()
        resources = self.build_resources()
        if not resources or resources[0] is not self._ride_times:
            resources = [self._ride_times, *(other for other in resources if other is not self._ride_times)]
        super().__init__(self.graph, resources, self.options.labelling)
        self.features = attrs.evolve(self.features, companions=self._requests_of_vertices())
        unchanged = len(resources) == 1 and type(self).build_graph is RideTimeLabelling.build_graph
        self._strong = self.options.dominance == "strong" and (unchanged or self.can_skip_deliveries)
        self._subset_codes = codes(self.data, SUBSET)

    def _requests_of_vertices(self) -> np.ndarray:
        requests, count = np.full(self.graph.num_vertices, -1), self.instance.num_requests
        requests[1 : 2 * count + 1] = np.tile(np.arange(count), 2)
        return requests

    def build_graph(self) -> Graph:
        """The arcs that a feasible route may use, at their distances. `Graph.changed` makes a variant."""
        instance, sites = self.instance, self.data.sites
        tails, heads = np.nonzero(self.data.usable)
        count, size = instance.num_requests, instance.end_depot
        return Graph(
            tails,
            heads % size,
            instance.distances[tails, heads],
            source=0,
            sink=0,
            consumption=instance.gaps[tails, heads],
            earliest=sites["first"][:-1],
            latest=np.r_[sites["last"][-1], sites["last"][1:-1]],
            elements=np.r_[-1, np.arange(count), np.full(count, -1)],
            num_vertices=size,
            guarded=True,
        )

    def build_resources(self) -> Sequence[Resource]:
        """What labels track. The ride-time resource is always among them."""
        return [self._ride_times]

    def _own_resource(self) -> Resource:
        graph, size = self.graph, self.graph.num_vertices
        gaps = self.instance.gaps[:size, np.r_[size, 1:size]]
        gaps[graph.tails, graph.heads] = graph.consumption
        skippable = np.append(self._shortcut_losses(gaps) <= 0, False)
        return ride_times(self.data, graph.consumption, skippable, size)

    @property
    def cost_step(self) -> float | None:
        """What every route's cost is a multiple of. A sample spares unrounded distances a longer look."""
        return common_step(self.graph.costs[:100]) and super().cost_step

    @functools.cached_property
    def changed_costs(self) -> np.ndarray | None:
        """By pair of nodes, the graph's costs, infinite without an arc; None if they are the instance's."""
        graph, size = self.graph, self.instance.end_depot
        if type(self).build_graph is RideTimeLabelling.build_graph or graph.num_vertices != size:
            return None
        costs = np.full(self.instance.distances.shape, math.inf)
        costs[graph.tails, np.where(graph.heads > 0, graph.heads, size)] = graph.costs
        return costs

    @property
    def has_unknown_rules(self) -> bool:
        """Whether a subclass has changed more than `changed_costs` tells the problem's own searches."""
        if self.fixed_cost or len(self.resources) > 1:
            return True
        if type(self).build_graph is RideTimeLabelling.build_graph:
            return False
        return not self.graph.keeps_limits_of(RideTimeLabelling.build_graph(self))

    def reset(self) -> None:
        super().reset()
        self._exact_work = 0.0

    def price(self, request: PricingRequest) -> PricingResult:
        result = super().price(request)
        if result.bound is not None:
            self._exact_work = result.work
        return result

    def first_neighbourhoods(self, size: int) -> Neighbourhoods:
        """A stop remembers the pickups that could come both before it and, after their ride, again."""
        instance, sites, shortest = self.instance, self.data.sites, self.data.shortest
        count, holder = instance.num_requests, holders_of(self.graph)
        pickups = slice(1, count + 1)
        lines: list[list[int]] = [[] for _ in range(holder.max() + 1)]
        for node in range(1, instance.end_depot):
            arrival = np.maximum(sites["first"][pickups] + shortest[pickups, node], sites["first"][node])
            returns = arrival + shortest[node, pickups] <= sites["last"][pickups]
            returns &= arrival <= sites["last"][node]
            nearest = np.argsort(shortest[pickups, node] + shortest[node, pickups], kind="stable")
            line = dict.fromkeys([(node - 1) % count, *nearest[returns[nearest]].tolist()])
            lines[holder[node]] = list(line)[:size]
        return Neighbourhoods.ending_idle_cycles(self.graph, lines)

    def heuristic_query(self, query: Query, request: PricingRequest, level: int) -> Query:
        degree, bucket_limit = _HEURISTIC_LEVELS[level]
        balanced = self._balanced(query, request)
        # A label with passengers on board needs every arc to their deliveries.
        to_delivery = self.graph.heads > self.instance.num_requests
        sparse = query.network.sparser(np.where(to_delivery, math.inf, balanced), degree)
        reduced = np.where(to_delivery | (sparse < math.inf), query.reduced, math.inf)
        return attrs.evolve(self._forward(query, reduced, LOOSE), bucket_limit=bucket_limit)

    def exact_query(self, query: Query, request: PricingRequest) -> Query:
        network, whole = query.network, self.whole_network
        # After elimination, a route without one of its deliveries may need an arc that is gone.
        intact = np.array_equal(network.departs, whole.departs) and np.array_equal(
            network.arrives, whole.arrives
        )
        # And it may begin in another way, which has another price.
        if not (self._strong and intact) or query.prefixes:
            return attrs.evolve(query, reduced=self._balanced(query, request))
        graph = self.graph
        dense = np.full((graph.num_vertices,) * 2, -math.inf)  # no shortened route needs another arc
        dense.flat[self._removed_arcs] = math.inf
        dense[graph.tails, graph.heads] = query.reduced
        # Prices on arcs can make a delivery a shortcut. Moving that much of the request's cost from its
        # pickup to its delivery mends this, and changes no route's cost (Ropke and Cordeau, 2009).
        losses = self._shortcut_losses(dense, request.budget.flag)
        movable = losses <= _MOST_MOVED * request.tolerance
        moved = np.where(movable, losses, 0.0)[self.instance.num_requests + 1 :]
        skippable = query.resources.data[0].skippable & np.append(movable, False)
        return self._forward(query, self._shifted(query.reduced, moved), SUBSET, skippable=skippable)

    @functools.cached_property
    def _removed_arcs(self) -> np.ndarray:
        """The flat indices, by (tail, head), of the usable arcs that a subclass has left out."""
        tails, heads = np.nonzero(self.data.usable)
        heads %= self.instance.end_depot
        is_removed = self.graph.arc_between[tails, heads] < 0
        return (tails * self.graph.num_vertices + heads)[is_removed]

    def tightening_query(self, query: Query, request: PricingRequest) -> Query:
        work_limit = max(_TIGHTENING_WORK[0], _TIGHTENING_WORK[1] * self._exact_work)
        return attrs.evolve(query, reduced=self._balanced(query, request), work_limit=work_limit)

    def _balanced(self, query: Query, request: PricingRequest) -> np.ndarray:
        """With half of each request's price at either end, both directions see costs of one scale."""
        return self._shifted(query.reduced, -request.prices[: self.instance.num_requests] / 2)

    def _shifted(self, reduced: np.ndarray, by_request: np.ndarray) -> np.ndarray:
        half = np.r_[0.0, -by_request, by_request] / 2
        return reduced + (half[self.graph.tails] + half[self.graph.heads])

    def _forward(self, query: Query, reduced: np.ndarray, rule: int, **changes: np.ndarray) -> Query:
        own, *others = query.resources.data
        data = own._replace(rule=rule, code=self._subset_codes, **changes), *others
        return attrs.evolve(
            query, reduced=reduced, resources=query.resources._replace(data=data), bidirectional=False
        )

    def _shortcut_losses(self, lengths: np.ndarray, flag: np.ndarray | None = None) -> np.ndarray:
        """By vertex, the most that cutting this delivery out of a route can add to its length.

        It is infinite if the arc that the shortened route needs is infinitely long.
        """
        losses = np.zeros(len(lengths))
        _find_losses(lengths, self.graph.arc_between, losses, self._flag if flag is None else flag)
        return losses


@lean_kernel
def _find_losses(lengths: np.ndarray, arcs: np.ndarray, losses: np.ndarray, flag: np.ndarray) -> None:
    count = len(losses) // 2
    for delivery in range(count + 1, len(losses)):
        if is_set(flag):
            losses[delivery] = 1e30  # true of any route, and the search is about to stop anyway
            continue
        for before in range(1, len(losses)):
            if arcs[before, delivery] < 0 or before == delivery - count:
                continue
            # No route ends with the passenger of a pickup on board.
            for after in range(1 if before <= count else 0, len(losses)):
                if arcs[delivery, after] >= 0 and after != before:
                    loss = lengths[before, after] - lengths[before, delivery] - lengths[delivery, after]
                    if loss > losses[delivery]:  # not if it is NaN, since the way through is closed
                        losses[delivery] = loss
