"""Bounds on completing a path, where resources charge by the time of arrival and cannot be joined.

The graph's own resource is cut into many ticks. A backward pass over them, which knows neither memory nor
cuts, gives the least cost of going on from each vertex at each tick. A forward search prunes by it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import lean_kernel
from colgen.core.errors import ModelError
from colgen.core.intrinsics import int64
from colgen.core.steps import common_step
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel.labels import following
from colgen.oracles.labelling.kernel.layout import BLOCK, Links, Rules, Side
from colgen.oracles.labelling.resource import Resource

_MOST_CELLS = 30_000_000  # arcs times ticks
_MOST_TICKS = 5_000
_EARLY = 1 - 1e-12  # keeps a tick's start before every time that rounding may put into the tick


class Charges(NamedTuple):
    """By (vertex, tick), the least that the resources add on arriving there."""

    table: np.ndarray
    tick: float


def charges_of(graph: Graph, resources: Sequence[Resource]) -> Charges | None:
    """None if no resource tells, or if ticks as short as the shortest arc would be too many."""
    telling = [resource for resource in resources if resource.least_added is not None]
    durations = graph.clock.consumption[graph.inner[graph.tails] & graph.inner[graph.heads]]
    finest = graph.clock.horizon / min(_MOST_TICKS, _MOST_CELLS / max(1, graph.num_arcs))
    if not telling or durations.min(initial=finest) < finest:
        return None
    tick = max(common_step(durations) or 0.0, finest)
    tick = tick if tick <= durations.min(initial=tick) else finest
    times = graph.clock.origin + _EARLY * tick * np.arange(int(graph.clock.horizon / tick) + 2)
    table = np.zeros((graph.num_vertices, len(times)))
    for resource in telling:
        assert resource.least_added is not None
        table += resource.least_added(np.arange(graph.num_vertices)[:, None], times)
        if not (table >= 0).all():
            raise ModelError(f"{resource.name}: least_added must give numbers of at least 0")
    return Charges(np.maximum.accumulate(table, axis=1), tick)


def floors_of(charges: Charges, cost_weight: float, links: Links) -> np.ndarray:
    """By (vertex, tick), the least cost from arriving there on. `links` are grouped by origin."""
    floors = cost_weight * np.nan_to_num(charges.table, posinf=0.0)
    _add_completions(links, charges.tick, floors)
    return floors


@lean_kernel
def _add_completions(links: Links, tick: float, floors: np.ndarray) -> None:
    last = floors.shape[1] - 1
    for now in range(last, -1, -1):
        for origin in links.order:
            least = math.inf
            for link in range(links.starts[origin], links.starts[origin + 1]):
                arrival = max(now * tick + links.duration[link], links.earliest[link])
                if _EARLY * arrival <= links.latest[link]:
                    # Rounding must not bring an arc back into its own tick; it lasts at least one.
                    later = min(max(int64(arrival / tick), now + (links.vertex[link] != links.target)), last)
                    least = min(least, links.cost[link] + floors[links.vertex[link], later])
            floors[origin, now] += least


@lean_kernel
def narrow_by_floors(
    rules: Rules, links: Links, side: Side, ceiling: float, departs: np.ndarray, arrives: np.ndarray
) -> None:
    """Widens each arc's empty window to the times at which a path below `ceiling` can be on it.

    Such a path's start is dominated by a stored label that is no later and no dearer.
    """
    labels, floors = side.labels, rules.floors
    for link in range(len(links.origin)):
        origin, vertex, arc = links.origin[link], links.vertex[link], links.arc[link]
        label, least = origin * BLOCK, math.inf
        while label != side.end[origin]:
            arrival = max(labels.time[label] + links.duration[link], links.earliest[link])
            cost = labels.cost[label] + links.cost[link]
            if arrival <= links.latest[link] and cost + floors[vertex, int64(arrival / rules.tick)] < ceiling:
                departs[arc], least = min(departs[arc], labels.time[label]), min(least, cost)
            label = following(side, label)
        tick = floors.shape[1] if least < math.inf else 0
        while tick > 0 and not least + floors[vertex, tick - 1] < ceiling:
            tick -= 1
        arrives[arc] = tick * rules.tick
