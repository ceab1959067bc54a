"""Pricing without breaks: the clock as a resource of the labelling kernel."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.core.steps import common_step
from colgen.oracles.labelling import Graph, LabellingOracle, Resource, Step
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.legs import Legs
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.travel import travel_of

NOW, START = 0, 1


def _drive(state: np.ndarray, step: Step, data: Any) -> float:
    """The graph charges a leg's least time, and this its delay. The first step chooses the start."""
    if step.choice >= (len(data.starts) if step.origin == 0 else 1):
        return math.inf
    if step.origin == 0:
        state[NOW] = state[START] = data.starts[step.choice]
    minute = int(min(state[NOW] - data.dawn, data.delay.shape[2] - 1))
    delay = float(data.delay[step.origin, step.vertex, minute])
    state[NOW] += data.least[step.origin, step.vertex] + delay + data.service[step.vertex]
    return delay if state[NOW] + data.home[step.vertex] - state[START] <= data.max_duration else math.inf


# Whoever is ready sooner in the same shift is home no later. But a head start can melt away in a jam, and
# is then driven on top. So the earlier label must be cheaper by all of it: it must have collected no less.
def is_sooner(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    return first[NOW] <= second[NOW] and first[START] == second[START]


def _head_start(first: np.ndarray, second: np.ndarray, data: Any) -> float:
    return second[NOW] - first[NOW] if data.delay.shape[2] > 1 else 0.0


def padded(choices: int) -> int:
    """Each number of choices is compiled anew, so few are used."""
    return 4 * math.ceil(choices / 4)


def clock(legs: Legs) -> Resource:
    names = ("least", "delay", "dawn", "service", "starts", "max_duration")
    return Resource(
        _drive,
        is_sooner,
        handicap=_head_start,
        data={name: getattr(legs, name) for name in names} | {"home": legs.least[:, 0]},
        width=2,
        choices=padded(len(legs.starts)),
        leading=True,
        surcharging=True,
        name="clock",
    )


class TimedLabelling(LabellingOracle):
    """Prices routes without breaks, by their driving. Vertex 0 is the depot, and stop `i` is element `i - 1`.

    To price a variant, subclass it and extend `build_resources` or `build_graph`.
    """

    def __init__(self, instance: Instance, options: Options | None = None) -> None:
        self.instance, self.options, self.travel = instance, options or Options(), travel_of(instance)
        resources = self.build_resources()
        super().__init__(self.build_graph(not resources), resources, self.options)

    @functools.cached_property
    def _clock(self) -> Resource | None:
        legs = self.travel.legs
        return clock(legs) if self.instance.varies or legs.max_duration < math.inf else None

    def build_resources(self) -> Sequence[Resource]:
        """What labels track beside the load."""
        return [] if self._clock is None else [self._clock]

    @property
    def cost_step(self) -> float | None:
        """What every route's cost is a multiple of. With whole minutes, the clock adds whole numbers."""
        step, graph = self.instance.objective_step, self.graph
        if step is None or not all(own.costless or own is self._clock for own in self.resources):
            return None
        if np.array_equal(graph.costs, self._least_driving()[graph.tails, graph.heads]):
            return step
        return common_step(np.append(graph.costs, step))

    @property
    def has_unknown_rules(self) -> bool:
        """Whether a subclass has changed the routes or their costs, which the problem's own searches miss."""
        kind = type(self)
        hooks = kind.build_graph, kind.build_resources
        return bool(self.fixed_cost) or hooks != (TimedLabelling.build_graph, TimedLabelling.build_resources)

    def _least_driving(self) -> np.ndarray:
        return self.travel.legs.least

    def build_graph(self, reversible: bool) -> Graph:
        """An arc costs its least driving. With `reversible`, no resource tells a route from its reverse."""
        legs, options, costs = self.travel.legs, self.options, self._least_driving()
        fits = (legs.demand[:, None] + legs.demand <= legs.capacity) & ~np.eye(len(costs), dtype=bool)
        tails, heads = np.nonzero(fits)
        # Whole flows on edges prove nothing while a route may turn straight back.
        ends_cycles = options.routes == "elementary" or (
            options.routes == "ng" and options.ng_max_size > options.ng_size
        )
        is_mirrored = reversible and ends_cycles and np.array_equal(costs, costs.T)
        half = legs.demand / 2  # on the way in and on the way out, which looks the same from both ends
        # A capacity that stands for none would leave all labels in one slice.
        capacity = min(self.instance.capacity, 2 * legs.demand.sum() or 1.0)
        return Graph(
            tails,
            heads,
            costs[fits],
            source=0,
            sink=0,
            consumption=half[tails] + half[heads],
            earliest=half,
            latest=capacity - half,
            mirror=np.arange(len(half)) if is_mirrored else None,
        )
