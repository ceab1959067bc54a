"""The decision on when an element is visited, for graphs whose time passes in whole ticks without waiting."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel.layout import Paths
from colgen.oracles.labelling.network import Network
from colgen.oracles.labelling.paths import num_paths, paths_of


def has_whole_times(graph: Graph) -> bool:
    """Whether every path reaches every vertex at a whole time that is the plain sum of its arcs."""
    clock = graph.clock
    is_whole = not (clock.consumption % 1).any() and clock.horizon < 2**31
    return is_whole and graph.mirror is None and not clock.earliest.any()


def arrival_times(graph: Graph, paths: Paths) -> np.ndarray:
    """Beside the paths' arcs, the time at their heads, counted from the source."""
    totals = np.append(0.0, graph.clock.consumption[paths.arcs].cumsum())
    return totals[1:] - np.repeat(totals[paths.starts[:-1]], np.diff(paths.starts))


@attrs.frozen(eq=False)
class Arrival(Decision):
    """Every visit to an element comes after a whole `time`, or else none does."""

    element: int
    time: int
    is_later: bool
    graphs: Mapping[int, Graph] = attrs.field(repr=False)  # by subproblem

    @property
    def subproblems(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(self.graphs)

    def allows(self, column: Column) -> bool:
        graph, arcs = self.graphs[column.subproblem], getattr(column.payload, "arcs", np.zeros(0, int))
        times = graph.clock.consumption[arcs].cumsum()[graph.elements[graph.heads[arcs]] == self.element]
        return bool(((times > self.time) == self.is_later).all())

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        admitted = np.ones(len(columns), bool)
        for subproblem, graph in self.graphs.items():
            chosen = np.flatnonzero(columns.subproblems == subproblem)
            own, paths = paths_of(ColumnBatch(columns[index] for index in chosen.tolist()))
            admitted[chosen[own]] = obeying([self], graph, paths)
        return admitted


def obeying(arrivals: Sequence[Arrival], graph: Graph, paths: Paths) -> np.ndarray:
    """For each path, whether it keeps to all the decisions."""
    if not arrivals:
        return np.ones(num_paths(paths), bool)
    opens, closes = _windows(arrivals, graph)
    times, heads = arrival_times(graph, paths), graph.heads[paths.arcs]
    owners = np.repeat(np.arange(num_paths(paths)), np.diff(paths.starts))
    return np.bincount(owners, (times < opens[heads]) | (times > closes[heads]), num_paths(paths)) == 0


def within(arrivals: Sequence[Arrival], network: Network) -> Network:
    """The network with the decisions' windows. A search must not wait for them: see `strict_until`."""
    if not arrivals:
        return network
    graph, (opens, closes) = network.graph, _windows(arrivals, network.graph)
    departs = np.maximum(network.departs, opens[graph.tails[network.arcs]])
    return network.with_windows(departs, np.minimum(network.arrives, closes[graph.heads[network.arcs]]))


def strict_until(arrivals: Sequence[Arrival]) -> float:
    """Before this time, a label may neither wait nor stand for a later one."""
    return max((arrival.time + 1.0 for arrival in arrivals if arrival.is_later), default=0.0)


def _windows(arrivals: Sequence[Arrival], graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    opens, closes = np.zeros(graph.num_elements + 1), np.full(graph.num_elements + 1, np.inf)
    for arrival in arrivals:
        if arrival.is_later:
            opens[arrival.element] = max(opens[arrival.element], arrival.time + 1)
        else:
            closes[arrival.element] = min(closes[arrival.element], arrival.time)
    return opens[graph.elements], closes[graph.elements]
