"""Random road networks that look like the thesis' own, which are lost."""

import math
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase, number, switch
from colgen.problems.tdvrp.instance import MAX_TIMED_CUSTOMERS, Instance

# By nodes, the thesis' sizes: roads, customers, vehicles, and vehicles in category 3.
_SIZES = {
    110: (350, 49, 4, 4),
    126: (403, 59, 4, 4),
    130: (401, 68, 6, 6),
    137: (433, 55, 5, 4),
    170: (534, 72, 6, 6),
    210: (659, 100, 8, 8),
    221: (720, 90, 7, 7),
    224: (710, 96, 7, 7),
    260: (863, 113, 9, 8),
    286: (907, 130, 12, 10),
    341: (1124, 164, 14, 13),
}
# For other sizes, about the ratios of that table.
_ROADS_OF_A_NODE, _NODES_OF_A_CUSTOMER, _CUSTOMERS_OF_A_VEHICLE = 3.2, 2.2, 12
_REACH, _TRIES = 140, 20  # km from the depot, which leave a shift time for a vehicle's customers
_SLOWEST = {1: 30, 2: 50, 3: 70}


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    customers: int | None = number(None, "Default: by the nodes, or else 8.", 1, MAX_TIMED_CUSTOMERS, True)
    nodes: int | None = number(
        None, "With the depot and the customers. Default: by the customers.", 4, 3000, True
    )
    category: int = number(
        1, "Speeds: 1 is 30-90 km/h, 2 is 50-90, and 3 is 70-90 with rush hours.", 1, 3, True
    )
    vehicles: int | None = number(None, "Default: one for 12 customers, rounded up.", least=1, whole=True)
    breaks: bool = switch(True, "Let drivers take breaks.")


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `customers`, `nodes`, `category`, `vehicles` and `breaks`.

    A number of nodes that the thesis has, such as 110 or 341, also gives its roads, customers and vehicles.
    """
    chosen = GeneratorOptions.from_mapping(options)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    nodes, roads, count, vehicles = _sizes(chosen)
    rng = np.random.default_rng(seed)
    points, side, edges = _map(nodes, math.ceil(roads / 2), rng)
    pairs = np.concatenate((edges, edges[:, ::-1]))
    lengths = _lengths(points, pairs) * rng.uniform(1, 1.2, len(pairs))
    customers, demands = np.sort(1 + rng.permutation(nodes - 1)[:count]), rng.integers(1, 11, count)
    speeds = rng.uniform(_SLOWEST[chosen.category], 90, (len(pairs), 24))
    if chosen.category == 3:
        speeds /= _slowdowns(points - side / 2, pairs)
    return Instance(
        name=f"roads-{nodes}-{count}-category-{chosen.category}-seed-{seed}",
        roads=pairs,
        lengths=lengths.round(3).clip(min=0.001),
        speeds=speeds.round(1),
        periods=range(0, 1440, 60),
        depot=0,
        customers=customers,
        demands=demands,
        service_times=15,
        capacity=max(math.ceil(1.15 * demands.sum() / vehicles), demands.max()),
        vehicles=vehicles,
        starts=(360, 600, 840, 1080),
        max_duration=600,
        breaks=chosen.breaks,
        coordinates=dict(enumerate(points.tolist())),
    )


def _sizes(options: GeneratorOptions) -> tuple[int, int, int, int]:
    nodes = options.nodes or max(4, round(_NODES_OF_A_CUSTOMER * (options.customers or 8)))
    if options.customers is None and nodes in _SIZES:
        roads, customers, *fleets = _SIZES[nodes]
        return nodes, roads, customers, options.vehicles or fleets[options.category == 3]
    customers = options.customers or min(round(nodes / _NODES_OF_A_CUSTOMER), MAX_TIMED_CUSTOMERS)
    if customers >= nodes:
        raise InputError(f"{customers} customers and the depot need more than {nodes} nodes")
    vehicles = options.vehicles or math.ceil(customers / _CUSTOMERS_OF_A_VEHICLE)
    return nodes, round(_ROADS_OF_A_NODE * nodes), customers, vehicles


def _map(nodes: int, count: int, rng: np.random.Generator) -> tuple[np.ndarray, float, np.ndarray]:
    """Points, the side of their square, and edges. Some maps wind so much that no shift gets to their end.

    Those are drawn again, and the last try is shrunk if need be.
    """
    from scipy.sparse.csgraph import dijkstra

    side = 5 * math.sqrt(nodes)
    for _ in range(_TRIES):
        points = rng.uniform(0, side, (nodes, 2)).round(3)
        points = points[np.argsort(np.hypot(*(points - side / 2).T))]  # the depot first, and then the centre
        edges = _edges(points, count)
        reach = dijkstra(_graph(points, edges), directed=False, indices=0).max()
        if reach <= _REACH:
            return points, side, edges
    return (points * _REACH / reach).round(3), side * _REACH / reach, edges


def _lengths(points: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)


def _graph(points: np.ndarray, edges: np.ndarray) -> Any:
    return sparse.csr_array((_lengths(points, edges), tuple(edges.T.astype(np.int32))), (len(points),) * 2)


def _edges(points: np.ndarray, count: int) -> np.ndarray:
    """The minimum spanning tree, and then the shortest other edges of the Delaunay triangulation."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    corners = Delaunay(points).simplices
    edges = np.unique(
        np.sort(np.concatenate([corners[:, [0, 1]], corners[:, [1, 2]], corners[:, [0, 2]]])), axis=0
    )
    tree = minimum_spanning_tree(_graph(points, edges)).toarray()
    is_spare = (tree + tree.T)[tuple(edges.T)] == 0
    return edges[np.sort(np.lexsort((_lengths(points, edges), is_spare))[:count])].astype(np.int64)


def _slowdowns(offsets: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """By road and hour. Zone 3 is the centre, the nearest quarter of the nodes; the others are sectors."""
    zones = (np.arctan2(*offsets.T[::-1]) % (2 * np.pi) // (2 * np.pi / 3)).astype(int) % 3
    zones[: len(zones) // 4] = 3
    first, second = zones[pairs.T]
    factors = np.ones((len(pairs), 24))
    factors[np.ix_((first == second) & (first < 3), [7, 18])] = 2
    factors[np.ix_(first != second, [8, 17])] = 3
    factors[np.ix_((first == second) & (first == 3), [8, 9, 16, 17])] = 4
    return factors
