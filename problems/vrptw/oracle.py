"""The pricing oracle of the VRPTW and the CVRP, with or without fragility."""

import functools
from collections.abc import Sequence

import numpy as np

from colgen.core.errors import InputError
from colgen.oracles.labelling import Graph, LabellingOracle, Resource, capacity
from colgen.problems.vrptw import resources
from colgen.problems.vrptw.data import RoutingData, routing_data
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.options import Options


class FragilityLabelling(LabellingOracle):
    """Labelling on time, load and stacking. Vertex 0 is the depot, and customer `i` is element `i - 1`.

    To price a variant, subclass it and extend `build_resources` or `build_graph`.
    """

    def __init__(self, instance: Instance, options: Options | None = None) -> None:
        self.instance = instance
        self.options = options or Options()
        self.data = routing_data(instance)
        if self.options.loading != "blocked" and instance.stack_height != 2:
            raise InputError(
                f"{self.options.loading} labelling needs a stack height of 2, not {instance.stack_height}"
            )
        self.is_timed = bool(np.isfinite(instance.due).any())
        own_resources = self.build_resources()
        # Paths that go straight back (i, j, i) can hide behind whole flows on edges, but not on arcs.
        grows = self.options.routes == "ng" and self.options.ng_max_size > self.options.ng_size
        reversible = not own_resources and (grows or self.options.routes == "elementary")
        super().__init__(self.build_graph(reversible), own_resources, self.options)

    @functools.cached_property
    def priced_data(self) -> RoutingData:
        """`data` with the arcs and costs of the graph, which a subclass may have changed."""
        if type(self).build_graph is FragilityLabelling.build_graph:
            return self.data
        graph = self.graph
        distance = np.where(graph.arc_between >= 0, np.append(graph.costs, 0.0)[graph.arc_between], np.inf)
        np.fill_diagonal(distance, 0.0)
        return self.data._replace(
            distance=distance, travel=np.where(distance < np.inf, self.data.travel, np.inf)
        )

    @property
    def has_unknown_rules(self) -> bool:
        """Whether a subclass has changed more than `priced_data` tells the problem's own searches."""
        if self.fixed_cost or type(self).build_resources is not FragilityLabelling.build_resources:
            return True
        if type(self).build_graph is FragilityLabelling.build_graph:
            return False
        return not self.graph.keeps_limits_of(FragilityLabelling.build_graph(self, reversible=False))

    def build_resources(self) -> Sequence[Resource]:
        """What labels track beside the graph's main resource, which is time, or else load."""
        data, limit = self.data, self.instance.capacity
        if data.stack_height == 1:
            return [capacity(data.demand, limit)] if self.is_timed else []
        if self.options.loading == "blocked":
            return [resources.blocked_slots(data.demand, data.light, limit, data.stack_height)]
        variant = resources.parity_flag if self.options.loading == "parity" else resources.semi_naive
        return [variant(data.demand, data.light, limit)]

    def build_graph(self, reversible: bool) -> Graph:
        """If no resource stands against it, an untimed route on symmetric distances is its own reverse."""
        instance, data = self.instance, self.data
        usable = np.isfinite(data.distance) & (data.demand[:, None] + data.demand <= data.capacity)
        np.fill_diagonal(usable, False)
        if self.is_timed:
            usable &= data.ready[:, None] + data.travel <= data.due
        tails, heads = np.nonzero(usable)
        mirror = None
        if self.is_timed:
            consumption, earliest, latest = data.travel[usable], instance.ready, instance.due
        else:
            # Half of a demand on the way in and half on the way out look the same from both ends.
            half = data.demand / 2
            most = min(instance.capacity, 4 * data.demand.sum() or 1.0)  # a huge capacity stands for none
            consumption, earliest, latest = half[tails] + half[heads], half, most - half
            if reversible and np.array_equal(data.distance, data.distance.T):
                mirror = np.arange(len(half))
        windows = {"consumption": consumption, "earliest": earliest, "latest": latest}
        return Graph(
            tails,
            heads,
            data.distance[usable],
            source=0,
            sink=0,
            mirror=mirror,
            num_vertices=len(data.demand),
            **windows,
        )
