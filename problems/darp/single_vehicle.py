"""The test behind 2-path cuts: can one route visit these stops in a row?"""

from typing import Any, NamedTuple

import numpy as np

from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import int64
from colgen.problems.darp.preprocessing import Preprocessed
from colgen.problems.darp.ride_times import TIME, advance, begin, ride_data


class _RideData(NamedTuple):
    opens: np.ndarray
    closes: np.ndarray
    useful: np.ndarray
    shortest: np.ndarray
    limit: np.ndarray
    load: np.ndarray
    capacity: float
    width: int


class SingleVehicleTest:
    """Tries all orders of the set, behind the pickups that it needs and before the deliveries that it leaves.

    Travel is on shortest paths, so False is a proof. It says True once `max_steps` are used up.
    """

    def __init__(self, data: Preprocessed, max_steps: int = 5_000) -> None:
        self._data = _RideData(**ride_data(data))
        self._count = data.instance.num_requests
        self.max_steps = max_steps

    def __call__(self, vertices: np.ndarray) -> bool:
        count, inside = self._count, set(vertices.tolist())
        before = [node - count for node in inside if node > count and node - count not in inside]
        after = [node + count for node in inside if node <= count and node + count not in inside]
        groups = [sorted(group, key=self._data.closes[0].item) for group in (before, inside, after)]
        nodes = np.array([node for group in groups for node in group] + [2 * count + 1])
        sizes = [*map(len, groups), 1]
        ends = np.repeat(np.cumsum(sizes), sizes)
        states = np.zeros((len(nodes) + 1, self._data.width))
        return _has_order(self._data, nodes, ends, np.arange(len(nodes) + 1), states, self.max_steps)


@lean_kernel
def _has_order(
    data: Any, nodes: np.ndarray, ends: np.ndarray, tried: np.ndarray, states: np.ndarray, steps: int
) -> bool:
    """Depth first. Place `k` takes a node from `k` up to `ends[k]`, by a swap that `tried[k]` records."""
    forward, depth = int64(0), 0
    begin(states[0], forward, data)
    for _ in range(steps):
        if tried[depth] == ends[depth]:
            depth -= 1
            if depth < 0:
                return False
        else:
            nodes[depth], nodes[tried[depth]] = nodes[tried[depth]], nodes[depth]
            node, state = nodes[depth], states[depth + 1]
            for entry in range(len(state)):
                state[entry] = states[depth, entry]
            fits = advance(
                state, forward, node, data.shortest[0, nodes[depth - 1] if depth else 0, node], data
            )
            for later in nodes[depth + 1 :]:
                fits = fits and state[TIME] + data.shortest[0, node, later] <= data.closes[0, later]
            if fits:
                depth += 1
                if depth == len(nodes):
                    return True
                tried[depth] = depth
                continue
        nodes[depth], nodes[tried[depth]] = nodes[tried[depth]], nodes[depth]
        tried[depth] += 1
    return True
