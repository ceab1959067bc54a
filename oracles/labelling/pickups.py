"""Requests that one path picks up and later delivers."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import ModelError
from colgen.core.precision import slack
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.resource import SIGNATURE_BITS, Resource, Step
from colgen.oracles.labelling.standard import clock_data, fitting, vertex_numbers

# A request is open from the end that a label meets first to its other end. The open ones are bits of the
# words. Their signature is a hash beside its complement, so that only equal hashes are within each other.
SIGNATURE, TIME, LOAD, WORDS = range(4)
_BITS = 48  # in a word; a float holds them exactly
_HASH_BITS = SIGNATURE_BITS // 2
_NONE_OPEN = (2**_HASH_BITS - 1) << _HASH_BITS


def _start(state: np.ndarray, step: Step, data: Any) -> None:
    state[SIGNATURE] = _NONE_OPEN
    state[TIME] = -data.due[step.vertex] if step.backward else data.ready[step.vertex]


def _can_close_all(state: np.ndarray, step: Step, data: Any) -> bool:
    """This only ends labels sooner than the graph's windows would, so dominance need not look at the time."""
    for word in range(WORDS, len(state)):
        bits = np.int64(state[word])
        while bits:
            lowest = bits & -bits
            request = (word - WORDS) * _BITS + data.bit_at[lowest % len(data.bit_at)]
            if state[TIME] > data.deadline[np.int64(step.backward), step.vertex, request]:
                return False
            bits ^= lowest
    return True


def _extend(state: np.ndarray, step: Step, data: Any) -> bool:
    opens_at = -data.due[step.vertex] if step.backward else data.ready[step.vertex]
    state[TIME] = max(state[TIME] + data.duration[step.arc], opens_at)
    request = data.request[step.vertex]
    if request >= 0:
        word, bit = WORDS + request // _BITS, 1 << request % _BITS
        opens = data.is_pickup[step.vertex] != step.backward
        if opens == (np.int64(state[word]) & bit != 0):
            return False
        state[word] = np.int64(state[word]) ^ bit
        state[SIGNATURE] = np.int64(state[SIGNATURE]) ^ data.code[request]
        state[LOAD] += data.load[request] if opens else -data.load[request]
    return state[LOAD] <= data.capacity and _can_close_all(state, step, data)


def _have_the_same_open(first: np.ndarray, second: np.ndarray, data: Any) -> bool:
    is_same = True
    for word in range(WORDS, len(first)):
        is_same &= first[word] == second[word]
    return is_same


def _join(forward: np.ndarray, backward: np.ndarray, step: Step, data: Any) -> bool:
    return _have_the_same_open(forward, backward, data)


def pickup_and_delivery(
    graph: Graph,
    pickups: Iterable[int],
    deliveries: Iterable[int],
    loads: ArrayLike = 0.0,
    capacity: float = math.inf,
) -> Resource:
    """A path that visits vertex `pickups[r]` visits `deliveries[r]` after it, and at no other time.

    In between it carries `loads[r]`, and never more than `capacity` in all. A delivery needs no element.
    """
    firsts = vertex_numbers(graph, pickups, "pickup_and_delivery: pickups")
    seconds = vertex_numbers(graph, deliveries, "pickup_and_delivery: deliveries")
    count, load = len(firsts), np.asarray(loads, float)
    if len(seconds) != count or len({*firsts.tolist(), *seconds.tolist()}) != 2 * count:
        raise ModelError("pickup_and_delivery needs one delivery for each pickup, all at different vertices")
    if load.shape not in ((), (count,)) or not ((load >= 0) & np.isfinite(load)).all() or not capacity >= 0:
        raise ModelError("pickup_and_delivery needs a capacity and, for each request, a load of at least 0")
    request, partners = np.full((2, graph.num_vertices), -1)
    request[firsts] = request[seconds] = np.arange(count)
    partners[firsts] = seconds
    hashes = np.random.default_rng(0).integers(1, 2**_HASH_BITS, count)
    bit_at = np.zeros(53, np.int64)  # the powers of two below 2**52 all differ modulo 53
    bit_at[2 ** np.arange(_BITS) % len(bit_at)] = np.arange(_BITS)
    data = clock_data(graph)
    data |= {
        "request": request,
        "is_pickup": partners >= 0,
        "load": np.broadcast_to(load, count),
        "capacity": float(capacity + slack(capacity)),
        "code": hashes | hashes << _HASH_BITS,
        "bit_at": bit_at,
        "deadline": _deadlines(graph, data, firsts, seconds),
    }
    return Resource(
        _extend,
        _have_the_same_open,
        _join,
        start=_start,
        data=data,
        width=WORDS + max(1, math.ceil(count / _BITS)),
        signed=True,
        costless=True,
        partners=partners,
        check=fitting(graph, "pickup_and_delivery"),
        name="pickup and delivery",
    )


def _deadlines(graph: Graph, data: dict[str, Any], pickups: np.ndarray, deliveries: np.ndarray) -> np.ndarray:
    """By (direction, vertex, request), the last time at which the request's other end is still in reach."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    direct = np.full((graph.num_vertices,) * 2, math.inf)
    np.minimum.at(direct, (graph.tails, graph.heads), graph.consumption)
    arcs = csgraph_from_dense(direct, null_value=math.inf)
    ways = np.array([dijkstra(arcs.T, indices=deliveries).T, dijkstra(arcs, indices=pickups).T])
    ends = np.array([data["due"][deliveries], -data["ready"][pickups]])[:, None]
    deadline = np.where(np.isinf(ways), -math.inf, ends - np.nan_to_num(ways, posinf=0.0))
    deadline += 4 * (slack(ends) + slack(ways))
    deadline[0, graph.sink] = deadline[1, graph.source] = -math.inf
    return deadline
