"""Follows given paths through the resources."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.intrinsics import int64
from colgen.oracles.labelling.kernel.hooks import close_state, extend_state, start_state
from colgen.oracles.labelling.kernel.labels import outdoes, resource_cost
from colgen.oracles.labelling.kernel.layout import Arcs, Paths, Resources
from colgen.oracles.labelling.resource import Step


def first_state(resources: Resources, source: int, state: np.ndarray) -> None:
    for entry in range(len(state)):
        state[entry] = 0.0
    start_state(state, Step(source, source, int64(-1), int64(0), False), resources)


def path_cost(
    resources: Resources, graph: Arcs, arcs: np.ndarray, choices: np.ndarray, state: np.ndarray
) -> float:
    """The true cost of a path; infinite if it is not feasible."""
    first_state(resources, graph.tail[arcs[0]], state)
    cost, time = 0.0, graph.start_time
    for index in range(len(arcs)):
        arc, choice = int64(arcs[index]), int64(choices[index] if len(choices) else 0)
        time = max(time + graph.duration[arc], graph.earliest[arc])
        step = Step(graph.tail[arc], graph.head[arc], arc, choice, False)
        cost += graph.cost[arc] + extend_state(state, step, resources)
        if index == len(arcs) - 1 and cost < math.inf:
            cost += close_state(state, step, resources)
        if time > graph.latest[arc] or not cost < math.inf:
            return math.inf
    return cost


def walk(resources: Resources, graph: Arcs, paths: Paths, state: np.ndarray, costs: np.ndarray) -> None:
    for path in range(len(costs)):
        first, last = paths.starts[path], paths.starts[path + 1]
        costs[path] = path_cost(resources, graph, paths.arcs[first:last], paths.choices[first:last], state)


class Options(NamedTuple):
    """Room for the labels along one path."""

    state: np.ndarray
    cost: np.ndarray
    parent: np.ndarray
    choice: np.ndarray


def choose(resources: Resources, graph: Arcs, arcs: np.ndarray, room: Options, choices: np.ndarray) -> None:
    """Fills in the cheapest choices along a path, if it finds any that the resources allow."""
    first_state(resources, graph.tail[arcs[0]], room.state[0])
    room.cost[0], first, end = 0.0, 0, 1
    for index, arc in enumerate(arcs):
        first, layer = end, range(first, end)
        for old in layer:
            for choice in range(min(resources.choices, len(room.cost) - end)):
                step = Step(graph.tail[arc], graph.head[arc], int64(arc), choice, False)
                extra = resource_cost(
                    resources, room.state[old], room.state[end], step, index == len(arcs) - 1
                )
                room.cost[end], room.parent[end], room.choice[end] = room.cost[old] + extra, old, choice
                useful = extra < math.inf
                for rival in range(first, end):
                    saving = room.cost[end] - room.cost[rival]
                    useful = useful and not (
                        saving >= 0 and outdoes(resources, room.state[rival], room.state[end], saving)
                    )
                end += useful
    best = first
    for label in range(first, end):
        best = label if room.cost[label] < room.cost[best] else best
    for index in range(len(arcs) - 1 if first < end else -1, -1, -1):
        choices[index], best = room.choice[best], room.parent[best]
