"""The pricing oracle of one day."""

from collections.abc import Sequence

import numpy as np

from colgen.oracles.labelling import Graph, LabellingOracle, Resource
from colgen.problems.carp.interface import range_resources, step_costs, task_graph
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.options import Options


def versions_on(instance: Instance, day: int) -> dict[tuple[int, float, float], list[int]]:
    """A version is a task with a demand and a factor of its service cost. Gives the combinations of each."""
    table, versions = instance.table, {}  # type: ignore[var-annotated]
    for task, combination in np.argwhere(table.serves[:, :, day]).tolist():
        cell = task, combination, day
        versions.setdefault((task, float(table.demand[cell]), float(table.factor[cell])), []).append(
            combination
        )
    return versions


class DayLabelling(LabellingOracle):
    """Prices the trips of one `day`, counted from 0. Its elements are the tasks.

    A vertex is one version of a task in one direction, and `ways` gives its vertex in the base's network.
    To price a variant, subclass it and extend `build_graph` or `build_resources`.
    """

    def __init__(self, instance: Instance, day: int, subproblem: int, options: Options) -> None:
        network = instance.base.network
        self.instance, self.day, self.versions = instance, day, versions_on(instance, day)
        keys = [(0, 0.0, 0.0)]
        for task, demand, factor in self.versions:
            keys += [(way, demand, factor) for way in sorted({task + 1, int(network.inverse[task + 1])})]
        self.index_of = {key: index for index, key in enumerate(keys)}
        self.ways, self.demands, factors = (np.array(part) for part in zip(*keys, strict=True))
        self._services = factors * network.service[self.ways]
        self._mirror = np.array([self.index_of[int(network.inverse[way]), r, f] for way, r, f in keys])
        graph = self.build_graph(reversible=False)
        own = self.build_resources(graph)
        if not own and (self._mirror != np.arange(len(keys)))[1:].all():
            graph = self.build_graph(reversible=True)
        super().__init__(graph, own, options)
        self.features = graph.features(subproblem)

    @property
    def stated_costs(self) -> np.ndarray:
        """By (tail, head), what a step costs in the instance."""
        return step_costs(self.instance.base, self.ways, self._services)

    def build_graph(self, reversible: bool) -> Graph:
        """The steps between the day's tasks. If `reversible`, a trip and its reverse may be one column."""
        base, mirror = self.instance.base, self._mirror if reversible else None
        return task_graph(base, self.ways, self.demands, self._services, base.capacity, mirror)

    def build_resources(self, graph: Graph) -> Sequence[Resource]:
        """What labels track beside the load."""
        return range_resources(self.instance.base, graph, self.stated_costs)

    @property
    def cost_step(self) -> float | None:
        """What every trip's cost is a multiple of."""
        return self.instance.base.cost_step if type(self) is DayLabelling else super().cost_step
