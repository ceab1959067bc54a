"""The pricing oracle: labelling over tasks."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.oracles.labelling import Graph, LabellingOracle, Resource, time_windows
from colgen.problems.carp import resources
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import allowance
from colgen.problems.carp.options import Options


def _most_load(task: np.ndarray, demand: np.ndarray) -> float:
    """Of a trip through all tasks. A capacity above it only blurs the loads that are measured against it."""
    largest = np.zeros(task.max() + 2)
    np.maximum.at(largest, task + 1, demand)
    return math.fsum(largest)


def task_graph(
    instance: Instance,
    vertices: np.ndarray,
    demand: np.ndarray,
    service: np.ndarray,
    limit: float,
    mirror: np.ndarray | None,
) -> Graph:
    """A graph on some vertices of the network, the depot first, with a demand and a service cost for each.

    A step costs half the service at either end, and loads half the demand, so that it looks the same from
    both. `mirror` is used if the costs allow it.
    """
    network = instance.network
    distance, task = network.distance[np.ix_(vertices, vertices)], network.task[vertices]
    limit = min(limit, _most_load(task, demand) or 1.0)
    usable = np.isfinite(distance) & (task[:, None] != task) & (demand[:, None] + demand <= allowance(limit))
    reach = distance[0] + service, service + distance[:, 0]
    usable &= np.isfinite(reach[0] + reach[1]) | (task < 0)
    if instance.max_cost is not None:
        inner = reach[0][1:, None] + distance[1:, 1:] + reach[1][1:]
        usable[1:, 1:] &= inner <= allowance(instance.max_cost)
    costs = distance + (service[:, None] + service) / 2
    costs[0] += network.dump_cost / 2
    costs[:, 0] -= network.dump_cost / 2
    if mirror is not None:
        reverse = np.ix_(mirror, mirror)
        ahead, back = costs[usable], costs[reverse].T[usable]
        if np.array_equal(usable, usable[reverse].T) and (abs(ahead - back) <= slack(ahead, 1e-13)).all():
            costs = np.minimum(costs, costs[reverse].T)
        else:
            mirror = None
    tails, heads = np.nonzero(usable)
    half = demand / 2
    windows = {"consumption": half[tails] + half[heads], "earliest": half, "latest": limit - half}
    return Graph(tails, heads, costs[usable], source=0, sink=0, elements=task, mirror=mirror, **windows)


def range_resources(instance: Instance, graph: Graph) -> list[Resource]:
    if instance.max_cost is None:
        return []
    size = graph.num_vertices
    return [time_windows(graph, graph.costs, np.zeros(size), np.full(size, instance.max_cost))]


class TripLabelling(LabellingOracle):
    """Its vertices are those of the instance's network, and its elements the tasks.

    To price a variant, subclass it and extend `build_resources`. With total overload, `most_overload` limits
    that of one trip.
    """

    def __init__(
        self, instance: Instance, options: Options | None = None, most_overload: float = np.inf
    ) -> None:
        if instance.objective in ("makespan", "max-overload"):
            raise InputError(
                f"{instance.objective} has no single master: `solve` probes it with masters for cost"
            )
        self.instance, self.options = instance, options or Options()
        network, limit = instance.network, instance.load_limit
        if instance.allows_overload:
            limit = max(limit, min(limit + most_overload, instance.total_demand))
        parts = np.arange(len(network.task)), network.demand, network.service, limit
        graph = task_graph(instance, *parts, None)
        own = self.build_resources(graph)
        two_way = (network.inverse != parts[0])[1:].all()
        super().__init__(
            task_graph(instance, *parts, network.inverse) if two_way and not own else graph, own, self.options
        )

    def build_resources(self, graph: Graph) -> Sequence[Resource]:
        """What labels track beside the load."""
        instance, own = self.instance, range_resources(self.instance, graph)
        if instance.allows_overload:
            own.append(resources.overload(instance))
        if instance.objective == "expected-cost":
            own.append(resources.risk(instance, graph))
        return own
