"""ng-neighbourhoods: which visits a label remembers where."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import sparse

from colgen.core.compiling import lean_kernel
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel.layout import Paths
from colgen.oracles.labelling.paths import num_paths
from colgen.oracles.labelling.separable import distances_of

_IDLE = 1e-3  # an arc that consumes less than this share of the horizon hardly limits a cycle


class Neighbourhoods:
    """A line of elements for each element, itself first, and one for each vertex without an element.

    A path may return to an element only after a vertex whose line lacks it. Never changed once made.
    """

    def __init__(self, graph: Graph, lines: Sequence[Sequence[int]]) -> None:
        self._graph = graph
        self.lines = lines
        self.holder = holders_of(graph)
        self.neighbours = np.full((len(lines), max(1, *map(len, lines))), -1, np.int32)
        for index, line in enumerate(lines):
            self.neighbours[index, : len(line)] = line
        self.bit_of = np.full((len(lines), max(1, graph.num_elements)), -1, np.int16)
        holders, bits = np.nonzero(self.neighbours >= 0)
        self.bit_of[holders, self.neighbours[holders, bits]] = bits
        self.num_words = (self.neighbours.shape[1] + 63) // 64

    @classmethod
    def nearest(cls, graph: Graph, size: int) -> Neighbourhoods:
        """Each line holds the `size` elements that are nearest, and those of its idle cycles.

        An element that lies on no cycle with the line's own vertex need not be remembered, and is left out.
        """
        holder = holders_of(graph)
        cost = np.full((holder.max() + 1,) * 2, np.inf, np.float32)
        distances = distances_of(graph)
        lengths = (graph.costs if distances is None else distances).astype(np.float32)
        np.minimum.at(cost, (holder[graph.tails], holder[graph.heads]), lengths)
        # Without arcs both ways, only a longer cycle can return: such elements come last.
        part = _strong_parts(graph, holder)
        keys = np.minimum(cost, cost.T), np.isinf(np.maximum(cost, cost.T)), part[:, None] != part
        ranked = np.lexsort([key[:, : graph.num_elements] for key in keys], axis=1)[:, :size]
        order = [near[part[near] == own].tolist() for own, near in zip(part, ranked, strict=True)]
        own = [[index] if index < graph.num_elements else [] for index in range(len(cost))]
        lines = [
            list(dict.fromkeys(first + near))[: max(size, len(first))]
            for first, near in zip(own, order, strict=True)
        ]
        return cls.ending_idle_cycles(graph, lines)

    @classmethod
    def ending_idle_cycles(cls, graph: Graph, lines: list[list[int]]) -> Neighbourhoods:
        """These lines, with the elements of the cycles that consume almost nothing."""
        holder = holders_of(graph)
        for cycle in graph.cycles_among(graph.clock.consumption <= _IDLE * graph.clock.horizon):
            elements = [element for element in graph.elements[cycle].tolist() if element >= 0]
            for index in set(holder[cycle].tolist()):
                lines[index] = list(dict.fromkeys(lines[index] + elements))
        for index in holder[~graph.inner]:
            lines[index] = []
        return cls(graph, lines)

    def remembering(self, elements: Iterable[int]) -> Neighbourhoods:
        """Grown so that no path returns to one of these elements."""
        ends, added = set(self.holder[~self._graph.inner].tolist()), sorted(elements)
        lines = [
            list(dict.fromkeys([*line, *(() if index in ends else added)]))
            for index, line in enumerate(self.lines)
        ]
        return self if lines == [list(line) for line in self.lines] else Neighbourhoods(self._graph, lines)

    def _cycles(self, arcs: np.ndarray) -> Iterator[tuple[int, list[int]]]:
        """Each repeated element of a path, with the lines of the vertices between two visits."""
        holders = self.holder[self._graph.heads[arcs]].tolist()
        last_seen: dict[int, int] = {}
        for position, holder in enumerate(holders):
            if holder in last_seen and holder < self._graph.num_elements:
                yield holder, holders[last_seen[holder] + 1 : position]
            last_seen[holder] = position

    def forbidding(self, paths: Iterable[np.ndarray], most: float, longest: float = np.inf) -> Neighbourhoods:
        """Grown so that these paths' cycles are forbidden, as far as lines of `most` elements allow."""
        lines = [list(line) for line in self.lines]
        for arcs in paths:
            cycles = sorted(self._cycles(arcs), key=lambda cycle: len(cycle[1]))
            for rank, (element, between) in enumerate(cycles):
                lacking = [holder for holder in dict.fromkeys(between) if element not in lines[holder]]
                if (rank == 0 or len(between) <= longest) and all(len(lines[h]) < most for h in lacking):
                    for holder in lacking:
                        lines[holder].append(element)
        return self if lines == [list(line) for line in self.lines] else Neighbourhoods(self._graph, lines)

    def allows(self, paths: Paths, only_elementary: bool = False) -> np.ndarray:
        allowed = np.ones(num_paths(paths), bool)
        holders = self.holder[self._graph.heads[paths.arcs]]
        seen_at = np.full(self._graph.num_elements, -1, np.int64)
        _reject_cycles(paths.starts, holders, self.bit_of, only_elementary, seen_at, allowed)
        return allowed


def can_return(graph: Graph) -> bool:
    """Whether the arcs let a path come to an element twice."""
    holder = holders_of(graph)
    part = _strong_parts(graph, holder)
    return bool((np.bincount(part)[part[: graph.num_elements]] > 1).any())


def _strong_parts(graph: Graph, holder: np.ndarray) -> np.ndarray:
    """For each line, a number that it shares with those that a cycle between source and sink can reach."""
    from scipy.sparse.csgraph import connected_components

    inner = graph.inner[graph.tails] & graph.inner[graph.heads]
    ends = holder[graph.tails[inner]], holder[graph.heads[inner]]
    arcs = sparse.csr_array((np.ones(len(ends[0]), bool), ends), (holder.max() + 1,) * 2)
    return connected_components(arcs, connection="strong")[1]


def holders_of(graph: Graph) -> np.ndarray:
    """By vertex, its line."""
    without = graph.elements < 0
    own = np.arange(graph.num_vertices)
    # A vertex shares its line with its mirror, whose labels stand in for its own.
    _, number = np.unique(
        (own if graph.mirror is None else np.minimum(own, graph.mirror))[without], return_inverse=True
    )
    holder = graph.elements.copy()
    holder[without] = graph.num_elements + number
    return holder


@lean_kernel
def _reject_cycles(
    starts: np.ndarray,
    holders: np.ndarray,
    bit_of: np.ndarray,
    all_cycles: bool,
    seen_at: np.ndarray,
    allowed: np.ndarray,
) -> None:
    for path in range(len(allowed)):
        for position in range(starts[path], starts[path + 1]):
            element = holders[position]
            if element >= len(seen_at):
                continue
            if seen_at[element] >= starts[path]:
                remembered = True
                for between in range(seen_at[element] + 1, position):
                    remembered = remembered and bit_of[holders[between], element] >= 0
                if remembered or all_cycles:
                    allowed[path] = False
            seen_at[element] = position
