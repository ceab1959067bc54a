"""All partial paths of a small graph, with the states that a resource's own functions give them."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colgen.core.precision import slack
from colgen.oracles.labelling.compiler import compiled_alone, data_of
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import Resource, Step

State = tuple[float, ...]


class Label(NamedTuple):
    vertices: tuple[int, ...]  # in the order of the search, so reversed in a backward label
    arcs: tuple[int, ...]
    state: State
    cost: float  # what the resource has added
    time: float  # the graph's own resource; minus the latest value in a backward label
    visited: int  # a bit for each element
    backward: bool

    @property
    def path(self) -> list[int]:
        return list(self.vertices[:: -1 if self.backward else 1])

    def __str__(self) -> str:
        state = ", ".join(f"{value:g}" for value in self.state)
        return f"{'backward ' * self.backward}{self.path} with state ({state})"


class Walker:
    """Calls a resource's compiled functions one step at a time, and remembers their answers."""

    def __init__(self, resource: Resource, graph: Graph, elementary: bool) -> None:
        self.resource, self.graph = resource, graph
        self._functions, self._data = compiled_alone(resource), data_of(resource)
        self.tails, self.heads = graph.tails.tolist(), graph.heads.tolist()
        self.bits = [
            1 << element if element >= 0 and elementary else 0 for element in graph.elements.tolist()
        ]
        usable = ((graph.tails != graph.sink) | (graph.tails == graph.source)) & (graph.tails != graph.heads)
        usable &= (graph.heads != graph.source) | (graph.heads == graph.sink)
        self.arcs_from = [np.flatnonzero(usable & (graph.tails == v)).tolist() for v in range(len(self.bits))]
        self.arcs_into = [np.flatnonzero(usable & (graph.heads == v)).tolist() for v in range(len(self.bits))]
        self.extended = functools.cache(self._extended)
        self.joined = functools.cache(self._joined)
        self.dominates = functools.cache(self._dominates)

    def root(self, backward: bool) -> Label:
        graph, state = self.graph, np.zeros(self.resource.width)
        vertex = graph.sink if backward else graph.source
        if "start" in self._functions:
            # A mirrored search has one direction only, whose labels also serve as the backward ones.
            seen = graph.source if graph.mirror is not None else vertex
            self._functions["start"](
                state, Step(seen, seen, -1, 0, backward and graph.mirror is None), self._data
            )
        time = -graph.latest[vertex] if backward else graph.earliest[vertex]
        return Label((vertex,), (), tuple(state.tolist()), 0.0, float(time), 0, backward)

    def _extended(self, state: State, arc: int, choice: int, backward: bool) -> tuple[State, float]:
        """The state after a step and the step's cost, with that of closing if the sink is reached."""
        if backward and self.graph.mirror is not None:
            arc, backward = int(self.graph.mirror_arcs[arc]), False
        ends = (self.heads[arc], self.tails[arc]) if backward else (self.tails[arc], self.heads[arc])
        values, step = np.array(state), Step(*ends, arc, choice, backward)
        cost = _as_cost(self._functions["extend"](values, step, self._data))
        if cost < math.inf and not backward and step.vertex == self.graph.sink and "close" in self._functions:
            cost += _as_cost(self._functions["close"](values, step, self._data))
        return tuple(values.tolist()), cost

    def _joined(self, forward: State, backward: State, arc: int) -> float:
        step = Step(self.tails[arc], self.heads[arc], arc, 0, False)
        return _as_cost(self._functions["join"](np.array(forward), np.array(backward), step, self._data))

    def _dominates(self, first: State, second: State) -> bool:
        return bool(self._functions["dominates"](np.array(first), np.array(second), self._data))

    def handicap(self, first: State, second: State) -> float:
        function = self._functions.get("handicap")
        return float(function(np.array(first), np.array(second), self._data)) if function else 0.0

    def arrival(self, time: float, arc: int, backward: bool = False) -> float:
        """The graph's own resource after a step; infinite outside the window."""
        graph, vertex = self.graph, self.tails[arc] if backward else self.heads[arc]
        opens, closes = graph.earliest[vertex], graph.latest[vertex]
        opens, closes = (-closes, -opens) if backward else (opens, closes)
        time = max(time + graph.consumption[arc], opens)
        return float(time) if time <= closes + slack(closes) else math.inf

    def successors(self, label: Label) -> Iterator[Label]:
        backward = label.backward
        for arc in (self.arcs_into if backward else self.arcs_from)[label.vertices[-1]]:
            vertex = self.tails[arc] if backward else self.heads[arc]
            time = self.arrival(label.time, arc, backward)
            if (
                time == math.inf
                or label.visited & self.bits[vertex]
                or (backward and vertex == self.graph.source)
            ):
                continue
            for choice in range(self.resource.choices):
                state, cost = self.extended(label.state, arc, choice, backward)
                if cost != math.inf:
                    steps = (*label.vertices, vertex), (*label.arcs, arc)
                    yield Label(
                        *steps, state, label.cost + cost, time, label.visited | self.bits[vertex], backward
                    )

    def is_complete(self, label: Label) -> bool:
        return bool(label.arcs) and not label.backward and label.vertices[-1] == self.graph.sink

    def labels(self, backward: bool, max_arcs: int, limit: int) -> list[Label]:
        """Shortest first. Forward labels include the complete paths."""
        labels = [self.root(backward)]
        for label in labels:
            if len(label.arcs) < max_arcs and not self.is_complete(label):
                labels += self.successors(label)
            if len(labels) > limit:
                raise ValueError(
                    f"the graph has more than {limit} partial paths: take a smaller one or max_arcs"
                )
        return labels

    def cost_along(self, label: Label, arcs: tuple[int, ...]) -> float:
        """What the resource adds as a forward label goes on along these arcs, without choices."""
        state, total = label.state, 0.0
        for arc in arcs:
            state, cost = self.extended(state, arc, 0, False)
            total += cost
            if total == math.inf:
                break
        return total


def _as_cost(verdict: bool | float) -> float:
    return (0.0 if verdict else math.inf) if isinstance(verdict, bool) else float(verdict)
