"""The pricing oracle: labelling over tasks."""

import math
from collections.abc import Sequence

import numpy as np

from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.core.solutions import Solution
from colgen.oracles.labelling import Graph, LabellingOracle, Resource, time_windows
from colgen.problems.carp import resources
from colgen.problems.carp.checker import trips_in
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import allowance
from colgen.problems.carp.options import Options
from colgen.problems.carp.solution import Plan


def _most_load(task: np.ndarray, demand: np.ndarray) -> float:
    """Of a trip through all tasks. A capacity above it only blurs the loads that are measured against it."""
    largest = np.zeros(task.max() + 2)
    np.maximum.at(largest, task + 1, demand)
    return math.fsum(largest)


def step_costs(instance: Instance, vertices: np.ndarray, service: np.ndarray) -> np.ndarray:
    """By (tail, head): the drive, and half the service at either end, which looks the same from both."""
    network = instance.network
    costs = network.distance[np.ix_(vertices, vertices)] + (service[:, None] + service) / 2
    costs[0] += network.dump_cost / 2
    costs[:, 0] -= network.dump_cost / 2
    return costs


def task_graph(
    instance: Instance,
    vertices: np.ndarray,
    demand: np.ndarray,
    service: np.ndarray,
    limit: float,
    mirror: np.ndarray | None,
) -> Graph:
    """A graph on some vertices of the network, the depot first, with a demand and a service cost for each.

    A step loads half the demand at either end. `mirror` is used if the costs allow it.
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
    costs = step_costs(instance, vertices, service)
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


def range_resources(instance: Instance, graph: Graph, costs: np.ndarray) -> list[Resource]:
    """The range limits the instance's `costs` by (tail, head), even if the graph has others."""
    if instance.max_cost is None:
        return []
    size, used = graph.num_vertices, costs[graph.tails, graph.heads]
    return [time_windows(graph, used, np.zeros(size), np.full(size, instance.max_cost))]


class TripLabelling(LabellingOracle):
    """Prices trips. Its vertices are those of the instance's network, and its elements the tasks.

    To price a variant, subclass it and extend `build_graph` or `build_resources`. With total overload,
    `most_overload` limits that of one trip.
    """

    def __init__(
        self, instance: Instance, options: Options | None = None, most_overload: float = np.inf
    ) -> None:
        if not instance.has_master:
            raise InputError(
                f"{instance.objective} has no single master: `solve` probes it with masters for cost"
            )
        self.instance, self.options = instance, options or Options()
        self._vertices, self._limit = np.arange(len(instance.network.task)), instance.load_limit
        if instance.allows_overload:
            self._limit = max(self._limit, min(self._limit + most_overload, instance.total_demand))
        graph = self.build_graph(reversible=False)
        own = self.build_resources(graph)
        if not own and (instance.network.inverse != self._vertices)[1:].all():
            graph = self.build_graph(reversible=True)
        super().__init__(graph, own, self.options)

    @property
    def stated_costs(self) -> np.ndarray:
        """By (tail, head), what a step costs in the instance."""
        return step_costs(self.instance, self._vertices, self.instance.network.service)

    @property
    def has_unknown_rules(self) -> bool:
        """Whether a subclass has changed the trips or their costs, which the problem's own searches miss."""
        kind = type(self)
        hooks = kind.build_graph, kind.build_resources
        return bool(self.fixed_cost) or hooks != (TripLabelling.build_graph, TripLabelling.build_resources)

    def build_graph(self, reversible: bool) -> Graph:
        """The steps between tasks. If `reversible`, a trip and its reverse may be one column."""
        network = self.instance.network
        mirror = network.inverse if reversible else None
        return task_graph(self.instance, self._vertices, network.demand, network.service, self._limit, mirror)

    def build_resources(self, graph: Graph) -> Sequence[Resource]:
        """What labels track beside the load."""
        instance = self.instance
        own = range_resources(instance, graph, self.stated_costs)
        if instance.allows_overload:
            own.append(resources.overload(instance))
        if instance.objective == "expected-cost":
            own.append(resources.risk(instance, graph))
        return own

    @property
    def cost_step(self) -> float | None:
        """What every trip's cost is a multiple of."""
        return self.instance.objective_step if type(self) is TripLabelling else super().cost_step

    @property
    def least_cost(self) -> float | None:
        """A positive number that no trip's cost is below, if one is known."""
        if not self.instance.num_tasks:
            return None
        if type(self) is TripLabelling:
            return float(self.instance.lone_costs.min()) or None
        return super().least_cost

    def solution_of(self, plan: Plan) -> Solution | None:
        """The columns of a plan that passes the check; None if one of its trips is refused."""
        columns = self.columns(trips_in(self.instance, plan)) if plan.routes else []
        return None if None in columns else Solution(filter(None, columns))
