"""The arcs still in use, each with its window, laid out for a search in either direction."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.core.compiling import lean_kernel
from colgen.oracles.labelling.clock import windows_in_reach
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel.layout import Arcs, Links
from colgen.oracles.labelling.neighbourhoods import Neighbourhoods

_FEWEST_SLICES, _MOST_SLICES = 8, 96


class _Direction(NamedTuple):
    """The live arcs in the order of the vertex they lead to, as one direction sees them."""

    arc: np.ndarray
    origin: np.ndarray
    vertex: np.ndarray
    duration: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray


class Network:
    """A path may enter arc `arcs[i]` no sooner than `departs[i]`, and must leave it by `arrives[i]`.

    Reduced-cost elimination narrows these windows: that is the elimination of bucket arcs, with buckets of
    no width. A label that comes too soon waits, since it may stand for a later one. Never changed once made.
    """

    def __init__(
        self,
        graph: Graph,
        neighbourhoods: Neighbourhoods,
        arcs: np.ndarray,
        departs: np.ndarray,
        arrives: np.ndarray,
        buckets: bool,
    ) -> None:
        self.graph = graph
        self.buckets = buckets
        self.neighbourhoods = neighbourhoods
        self.slack = graph.clock.backward_slack if graph.clock.runs_backward else 0.0
        usable = departs + graph.clock.consumption[arcs] <= arrives + self.slack
        self.arcs, self.departs, self.arrives = arcs[usable], departs[usable], arrives[usable]
        self._directions: dict[bool, tuple[_Direction, Links]] = {}

    @classmethod
    def whole(cls, graph: Graph, neighbourhoods: Neighbourhoods, buckets: bool) -> Network:
        """All arcs that some path might use."""
        tails, heads = graph.tails, graph.heads
        proper = (graph.inner[tails] | (tails == graph.source)) & (graph.inner[heads] | (heads == graph.sink))
        proper &= (graph.elements[tails] != graph.elements[heads]) | (graph.elements[tails] < 0)
        arcs = np.flatnonzero(proper)
        tails, heads, clock = tails[arcs], heads[arcs], graph.clock
        opens, closes = windows_in_reach(graph, arcs, clock.consumption[arcs], clock.earliest, clock.latest)
        live = (opens <= closes + clock.backward_slack)[np.array([tails, heads])].all(axis=0)
        return cls(graph, neighbourhoods, arcs[live], opens[tails[live]], closes[heads[live]], buckets)

    def with_neighbourhoods(self, neighbourhoods: Neighbourhoods) -> Network:
        return Network(self.graph, neighbourhoods, self.arcs, self.departs, self.arrives, self.buckets)

    def with_windows(self, departs: np.ndarray, arrives: np.ndarray) -> Network:
        return Network(self.graph, self.neighbourhoods, self.arcs, departs, arrives, self.buckets)

    @functools.cached_property
    def is_live(self) -> np.ndarray:
        live = np.zeros(self.graph.num_arcs, bool)
        live[self.arcs] = True
        return live

    @functools.cached_property
    def num_slices(self) -> int:
        """Even, and so many that few arcs begin and end in one slice."""
        graph = self.graph
        inner = self.arcs[graph.inner[graph.tails[self.arcs]] & graph.inner[graph.heads[self.arcs]]]
        shortest = _least(graph.num_vertices, graph.heads[inner], graph.clock.consumption[inner])
        shortest = shortest[(shortest > 0) & np.isfinite(shortest)]
        wanted = graph.clock.horizon / np.quantile(shortest, 0.1) if len(shortest) else 0
        return (
            2 * int(np.ceil(np.clip(1.001 * wanted, _FEWEST_SLICES, _MOST_SLICES) / 2)) if self.buckets else 2
        )

    @property
    def slice_width(self) -> float:
        # A little more than a share of the horizon, so that the two directions overlap where they meet.
        return self.graph.clock.horizon * (1 + 1e-7) / self.num_slices

    @functools.cached_property
    def walkable(self) -> Arcs:
        """The whole graph for following single paths, with the slack of both directions and their join."""
        graph, clock = self.graph, self.graph.clock
        windows = clock.earliest[graph.heads], clock.latest[graph.heads] + 4 * self.slack
        start = float(clock.earliest[graph.source])
        return Arcs(graph.tails, graph.heads, graph.costs, clock.consumption, *windows, start)

    def links(self, reduced: np.ndarray, backward: bool = False, by_origin: bool = False) -> Links:
        """The live arcs whose reduced cost is finite."""
        if backward not in self._directions:
            self._directions[backward] = self._lay_out(backward)
        direction, links = self._directions[backward]
        cost = reduced[direction.arc]
        chosen = np.flatnonzero(cost < np.inf)
        if by_origin:
            chosen = chosen[np.argsort(direction.origin[chosen], kind="stable")]
        elif len(chosen) == len(cost):
            return links._replace(cost=cost)
        direction = _Direction(*(values[chosen] for values in direction))
        groups = np.bincount(direction.origin if by_origin else direction.vertex, minlength=len(links.opens))
        return links._replace(starts=starts_of(groups), cost=cost[chosen], **direction._asdict())

    def _lay_out(self, backward: bool) -> tuple[_Direction, Links]:
        graph, horizon, size = self.graph, self.graph.clock.horizon, self.graph.num_vertices
        origin, vertex, duration = (
            graph.tails[self.arcs],
            graph.heads[self.arcs],
            graph.clock.consumption[self.arcs],
        )
        root, target, root_time = graph.source, graph.sink, float(graph.clock.earliest[graph.source])
        departs, arrives = self.departs, self.arrives
        if backward:
            origin, vertex, root, target, root_time = vertex, origin, target, root, 0.0
            departs, arrives = horizon - arrives, horizon - departs
        order = np.argsort(vertex, kind="stable")
        onward = np.where(graph.inner, _least(size, origin, departs), 0.0)
        earliest = np.maximum(departs + duration, onward[vertex])
        fields = self.arcs, origin, vertex, duration, earliest, arrives + self.slack
        direction = _Direction(*(values[order] for values in fields))
        through = origin != root
        shortest = _least(size, vertex[through], duration[through])
        inner = np.flatnonzero(graph.inner)
        return direction, Links(
            backward=backward,
            root=root,
            target=target,
            root_time=root_time,
            starts=starts_of(np.bincount(vertex, minlength=size)),
            cost=duration,
            order=inner[np.argsort(-shortest[inner], kind="stable")],
            shortest=shortest,
            opens=_least(size, vertex, earliest),
            closes=-_least(size, vertex, -arrives) + 2 * self.slack,
            out_of_reach=self._out_of_reach(direction),
            **direction._asdict(),
        )

    def _out_of_reach(self, direction: _Direction) -> np.ndarray:
        """An element is one arc away, or else at least the shortest arc out plus the last arc in."""
        graph, memory = self.graph, self.neighbourhoods
        neighbours = memory.neighbours[memory.holder, :64]
        last_entry = direction.latest - direction.duration
        visiting = np.flatnonzero(graph.elements[direction.vertex] >= 0)
        origin, element = direction.origin[visiting], graph.elements[direction.vertex[visiting]]
        by_element = -_least(graph.num_elements + 1, element, -last_entry[visiting])
        deadline = (
            by_element[neighbours] - _least(graph.num_vertices, direction.origin, direction.duration)[:, None]
        )
        bit = memory.bit_of[memory.holder[origin], element]
        direct = (bit >= 0) & (bit < 64)
        np.maximum.at(deadline, (origin[direct], bit[direct]), last_entry[visiting][direct])
        deadline += 4 * graph.clock.backward_slack
        first_late = np.clip(np.floor(deadline / self.slice_width) + 1, 0, self.num_slices)
        masks = np.zeros((graph.num_vertices, self.num_slices + 1), np.uint64)
        vertices, bits = np.indices(neighbours.shape)
        np.bitwise_or.at(
            masks, (vertices, first_late.astype(np.int64)), np.uint64(1) << bits.astype(np.uint64)
        )
        return np.bitwise_or.accumulate(masks, axis=1)

    def sparser(self, reduced: np.ndarray, degree: int) -> np.ndarray:
        """`reduced`, made infinite but for each vertex's best arcs in and out, and those at the ends."""
        graph, arcs = self.graph, self.arcs
        cost, kept = reduced[arcs], ~(graph.inner[graph.tails[arcs]] & graph.inner[graph.heads[arcs]])
        ranked = np.where(kept, np.inf, cost)
        for ends in (graph.tails[arcs], graph.heads[arcs]):
            best = np.full((graph.num_vertices, degree), np.inf)
            _keep_least(ends, ranked, best)
            kept |= ranked <= best[ends, -1]
        result = np.full(len(reduced), np.inf)
        result[arcs[kept]] = cost[kept]
        return result


def _least(size: int, groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    least = np.full(size, np.inf)
    np.minimum.at(least, groups, values)
    return least


@lean_kernel
def _keep_least(groups: np.ndarray, values: np.ndarray, best: np.ndarray) -> None:
    """Keeps each group's least values in its line of `best`, in rising order."""
    for index in range(len(values)):
        line, place = best[groups[index]], best.shape[1] - 1
        if values[index] < line[place]:
            while place > 0 and line[place - 1] > values[index]:
                line[place] = line[place - 1]
                place -= 1
            line[place] = values[index]
