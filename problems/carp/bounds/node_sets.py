"""Finds sets of nodes that too little traffic enters: odd cutsets exactly, capacity sets by search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from colgen.core.columns import starts_of
from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.problems.carp.network import Network

_SHRINK = 1 - 1e-9  # keeps rounding from adding a vehicle
_TRACE = 1e-8  # in vehicles, the load of a task without demand
_SEARCH_WORK = 4e6  # nodes looked at in one separation
_TENURE = 5


class Links(NamedTuple):
    """Traffic between nodes. Direction does not matter, and a pair may be repeated."""

    tails: np.ndarray
    heads: np.ndarray
    amounts: np.ndarray

    def plus(self, other: Links) -> Links:
        return Links(*map(np.concatenate, zip(self, other, strict=True)))

    def across(self, sets: np.ndarray) -> np.ndarray:
        return (sets[:, self.tails] != sets[:, self.heads]) @ self.amounts


class Workload:
    """What must be served. Sets are lines of booleans by node, and never hold the depot."""

    def __init__(
        self,
        network: Network,
        capacity: float,
        visits: np.ndarray | None = None,
        demands: np.ndarray | None = None,
    ) -> None:
        """By task, how often it is served, and the least that those visits collect in all."""
        tasks = slice(1, network.num_tasks + 1)
        self.network = network
        self.size = len(network.nodes)
        visits = np.ones(network.num_tasks) if visits is None else np.asarray(visits, float)
        self.services = Links(network.begin[tasks], network.end[tasks], visits)
        loads = (network.demand[tasks] if demands is None else demands) / capacity * _SHRINK
        self._loads, self._visited = loads, visits > 0
        ends = np.concatenate((self.services.tails, self.services.heads))
        self.is_odd = np.bincount(ends, np.tile(visits, 2), self.size) % 2 == 1

    def touched(self, sets: np.ndarray) -> np.ndarray:
        """For each set, the tasks that have an end in it."""
        return sets[..., self.services.tails] | sets[..., self.services.heads]

    def vehicles(self, tasks: np.ndarray) -> np.ndarray:
        """For each line of booleans by task, the trips that they need."""
        return np.maximum(np.ceil(tasks @ self._loads), (tasks & self._visited).any(axis=-1))

    def odd_sets(self, deadheads: Links, flag: np.ndarray) -> np.ndarray:
        """Sets that an odd number of services cross, and less than one deadhead (Padberg and Rao, 1982)."""
        matrix = _matrix(self.size, deadheads)
        size, group = connected_components(matrix >= 1 - 1e-6, directed=False)
        inner = _matrix(size, Links(group[deadheads.tails], group[deadheads.heads], deadheads.amounts))
        count, part = connected_components(inner, directed=False)
        is_odd = np.bincount(group, self.is_odd, size) % 2 == 1
        odd_parts = np.flatnonzero(np.bincount(part, is_odd, count) % 2)
        parent, value = _cut_tree(inner, part, flag)
        below = {node: [node] for node in np.flatnonzero(value < 1 - 1e-4).tolist()}
        for node in np.flatnonzero(parent >= 0).tolist():
            above = node
            while (above := int(parent[above])) >= 0:
                below.get(above, []).append(node)
        chosen = [nodes for nodes in below.values() if is_odd[nodes].sum() % 2]
        sets = np.array(
            [*(part == odd for odd in odd_parts), *(np.isin(np.arange(size), nodes) for nodes in chosen)]
        )
        sets = sets.reshape(-1, size).astype(bool)[:, group]
        sets = distinct(sets ^ sets[:, [self.network.depot]])
        return sets[deadheads.across(sets) < 1 - 1e-4]

    def crowded_sets(
        self, traffic: Links, known: np.ndarray, rng: np.random.Generator, flag: np.ndarray
    ) -> np.ndarray:
        """Sets that `traffic`, services included, crosses less than twice a vehicle. The worst come first."""
        size, steps = self.size, 20 + min(self.size // 5, 40)
        count = int(np.clip(_SEARCH_WORK / (size * (steps + size / 4)), 12, 3 * size) // 3)
        distant = self._distant_sets(count, rng)
        seeds = np.concatenate((distant, np.zeros((2 * count, size), bool), rng.permutation(known)[:count]))
        # Sets without a seed grow from one node, and half of the distant ones shrink, before their search.
        forced = np.zeros(len(seeds), np.int64)
        forced[: count // 2] = -(rng.random(count // 2) * distant[: count // 2].sum(axis=1) / 2).astype(
            np.int64
        )
        forced[count : 3 * count] = rng.random(2 * count) ** 2 * min(size, 300)
        seeds[np.arange(count, 3 * count), rng.integers(0, size, 2 * count)] = True
        seeds[:, self.network.depot] = False
        search = _SetSearch(
            np.zeros(size, bool), np.zeros(size), np.zeros(size), np.zeros(size, np.int64), np.zeros(2)
        )
        _search_sets(self._graph(traffic), search, seeds, forced, rng.random((len(seeds), 2)), steps, flag)
        sets = distinct(np.concatenate((seeds, distant)))
        lack = 2 * self.vehicles(self.touched(sets)) - traffic.across(sets)
        order = np.argsort(-lack, kind="stable")
        return sets[order[lack[order] > 0.02]]

    def _distant_sets(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The nodes beyond some distance from the depot, roughly measured; the last set has all."""
        network = self.network
        lengths = (network.cost + 1e-9) * rng.uniform(0.6, 1.4, len(network.cost)) + 1e-6
        distance = dijkstra(
            _matrix(self.size, Links(network.tail, network.head, lengths)), indices=network.depot
        )
        return distance > np.append(rng.choice(distance, count - 1), 0.0)[:, None]

    def _graph(self, traffic: Links) -> _Graph:
        tails, heads = (np.concatenate(ends) for ends in zip(traffic[:2], self.services[:2], strict=True))
        weights = np.append(traffic.amounts * (traffic.tails != traffic.heads), np.zeros(len(self._loads)))
        loads = np.append(np.zeros(len(traffic.tails)), self._loads + _TRACE * self._visited)
        loops = np.bincount(tails, loads * (tails == heads), self.size).astype(float)
        used = np.tile(tails != heads, 2)
        cells, link = np.unique(
            np.append(tails * self.size + heads, heads * self.size + tails)[used], return_inverse=True
        )
        owner, neighbour = np.divmod(cells, self.size)
        sums = (
            np.bincount(link, np.tile(values, 2)[used], len(cells)).astype(float)
            for values in (weights, loads)
        )
        starts = starts_of(np.bincount(owner, minlength=self.size))
        return _Graph(starts, neighbour, next(sums), next(sums), loops, self.network.depot)


def distinct(sets: np.ndarray) -> np.ndarray:
    first = {line.tobytes(): index for index, line in reversed(list(enumerate(np.packbits(sets, axis=1))))}
    return sets[sorted(first.values())]


def _matrix(size: int, links: Links) -> sparse.csr_array:
    used = (links.tails != links.heads) & (links.amounts > 1e-7)
    ends = links.tails[used].astype(np.int32), links.heads[used].astype(np.int32)
    one_way = sparse.csr_array((links.amounts[used], ends), (size, size))
    both = (one_way + one_way.T).tocsr()
    both.sort_indices()
    return both


class _Flows(NamedTuple):
    starts: np.ndarray
    neighbour: np.ndarray
    twin: np.ndarray
    capacity: np.ndarray
    residual: np.ndarray
    reached_by: np.ndarray  # by node: the link, or -1
    queue: np.ndarray


def _cut_tree(matrix: sparse.csr_array, part: np.ndarray, flag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A Gomory-Hu tree for each connected part: each node's parent, or -1, and the cut between the two."""
    size, neighbour = len(part), matrix.indices.astype(np.int64)
    twin = np.argsort(neighbour, kind="stable")
    flows = _Flows(
        matrix.indptr.astype(np.int64),
        neighbour,
        twin,
        matrix.data,
        matrix.data.copy(),
        *np.zeros((2, size), np.int64),
    )
    parent, value = np.unique(part, return_index=True)[1][part], np.full(size, np.inf)
    parent[parent == np.arange(size)] = -1
    _gusfield(flows, parent, value, flag)
    return parent, value


@helper
def _maximum_flow(flows: _Flows, source: int, sink: int) -> float:
    """Afterwards `reached_by` marks the source's side of a least cut."""
    total = 0.0
    for link in range(len(flows.residual)):
        flows.residual[link] = flows.capacity[link]
    while True:
        for node in range(len(flows.queue)):
            flows.reached_by[node] = -1
        flows.queue[0], flows.reached_by[source], done, length = source, 0, 0, 1
        while done < length and flows.reached_by[sink] < 0:
            for link in range(flows.starts[flows.queue[done]], flows.starts[flows.queue[done] + 1]):
                if flows.residual[link] > 1e-9 and flows.reached_by[flows.neighbour[link]] < 0:
                    flows.reached_by[flows.neighbour[link]] = link
                    flows.queue[length], length = flows.neighbour[link], length + 1
            done += 1
        if flows.reached_by[sink] < 0:
            return total
        amount = np.inf
        for pushing in range(2):
            node = sink
            while node != source:
                link = flows.reached_by[node]
                if pushing:
                    flows.residual[link] -= amount
                    flows.residual[flows.twin[link]] += amount
                else:
                    amount = min(amount, flows.residual[link])
                node = flows.neighbour[flows.twin[link]]
        total += amount


@lean_kernel
def _gusfield(flows: _Flows, parent: np.ndarray, value: np.ndarray, flag: np.ndarray) -> None:
    for node in range(len(parent)):
        other = parent[node]
        if other < 0 or value[node] < np.inf or is_set(flag):
            continue
        value[node] = _maximum_flow(flows, node, other)
        for sibling in range(len(parent)):
            if sibling != node and parent[sibling] == other and flows.reached_by[sibling] >= 0:
                parent[sibling] = node
        if parent[other] >= 0 and flows.reached_by[parent[other]] >= 0:
            parent[node], parent[other] = parent[other], node
            value[node], value[other] = value[other], value[node]


class _Graph(NamedTuple):
    starts: np.ndarray
    neighbour: np.ndarray
    traffic: np.ndarray
    load: np.ndarray  # in vehicles
    loop_load: np.ndarray  # by node
    depot: int


class _SetSearch(NamedTuple):
    """By node. The gains are those of the set with the node over the set without it."""

    inside: np.ndarray
    traffic_gain: np.ndarray
    load_gain: np.ndarray
    free_at: np.ndarray
    totals: np.ndarray  # the traffic across the set's border, and its load


@helper
def _toggle(graph: _Graph, search: _SetSearch, node: int) -> None:
    sign = -1.0 if search.inside[node] else 1.0
    search.inside[node] = not search.inside[node]
    search.totals[0] += sign * search.traffic_gain[node]
    search.totals[1] += sign * search.load_gain[node]
    for link in range(graph.starts[node], graph.starts[node + 1]):
        search.traffic_gain[graph.neighbour[link]] -= 2 * sign * graph.traffic[link]
        search.load_gain[graph.neighbour[link]] -= sign * graph.load[link]


@inlined
def _start_from(graph: _Graph, search: _SetSearch, seed: np.ndarray) -> None:
    search.totals[0], search.totals[1] = 0.0, 0.0
    for node in range(len(seed)):
        search.inside[node], search.free_at[node] = False, 0
        search.traffic_gain[node], search.load_gain[node] = 0.0, graph.loop_load[node]
        for link in range(graph.starts[node], graph.starts[node + 1]):
            search.traffic_gain[node] += graph.traffic[link]
            search.load_gain[node] += graph.load[link]
    for node in range(len(seed)):
        if seed[node]:
            _toggle(graph, search, node)
    search.free_at[graph.depot] = 1 << 40


@lean_kernel
def _search_sets(
    graph: _Graph,
    search: _SetSearch,
    sets: np.ndarray,
    forced: np.ndarray,
    draws: np.ndarray,
    steps: int,
    flag: np.ndarray,
) -> None:
    """Replaces each set by the most violated that a tabu search finds, after `forced` additions or removals.

    The search lowers the traffic, and pays for the load that lacks to the number of vehicles it aims at.
    """
    for line in range(len(sets)):
        if is_set(flag):
            return
        _start_from(graph, search, sets[line])
        best, wanted, greed = -np.inf, 0.0, 1 + 7 * draws[line, 0]
        for step in range(-abs(forced[line]), steps):
            load = search.totals[1]
            lack = 2 * np.ceil(load - _TRACE / 2) - search.totals[0]
            if lack > best + 1e-6 and load > _TRACE / 2:
                best = lack
                for node in range(sets.shape[1]):
                    sets[line, node] = search.inside[node]
            if step == 0:
                wanted = np.floor(load + draws[line, 1])
            chosen, least = -1, np.inf
            for node in range(sets.shape[1]):
                sign = -1.0 if search.inside[node] else 1.0
                score = sign * search.traffic_gain[node]
                if step < 0:
                    score += 1e6 * (sign * forced[line] < 0) - sign * greed / 3 * search.load_gain[node]
                else:
                    short = wanted + _TRACE - load - sign * search.load_gain[node]
                    score += 0.1 + greed * short if short > 0 else 0.0
                if score < least and search.free_at[node] <= max(step, 0):
                    chosen, least = node, score
            if chosen >= 0:
                _toggle(graph, search, chosen)
                search.free_at[chosen] = 0 if step < 0 else step + 2 + (line + step) % _TENURE
