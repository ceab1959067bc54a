"""Finds sets of nodes that too little traffic enters: odd cutsets exactly, capacity sets by search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from colgen.core.columns import starts_of
from colgen.problems.carp.bounds.cut_tree import cut_tree
from colgen.problems.carp.bounds.set_search import TRACE, LoadGraph, SetSearch, search_sets
from colgen.problems.carp.network import Network

_SHRINK = 1 - 1e-9  # keeps rounding from adding a vehicle
_SEARCH_WORK = 4e6  # nodes looked at in one separation
MOST_SETS = 1_000  # at once, since each is a line as long as the network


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
        """The trips that each line of booleans by task needs. No trip visits a task twice."""
        return np.maximum(
            np.ceil(tasks @ self._loads), (tasks * self.services.amounts).max(axis=-1, initial=0)
        )

    def odd_sets(self, deadheads: Links, flag: np.ndarray) -> np.ndarray:
        """Sets that an odd number of services cross, and less than one deadhead (Padberg and Rao, 1982)."""
        matrix = _matrix(self.size, deadheads)
        size, group = connected_components(matrix >= 1 - 1e-6, directed=False)
        inner = _matrix(size, Links(group[deadheads.tails], group[deadheads.heads], deadheads.amounts))
        count, part = connected_components(inner, directed=False)
        is_odd = np.bincount(group, self.is_odd, size) % 2 == 1
        odd_parts = np.flatnonzero(np.bincount(part, is_odd, count) % 2)[:MOST_SETS]
        parent, value = cut_tree(inner, part, flag)
        below = {node: [node] for node in np.flatnonzero(value < 1 - 1e-4).tolist()}
        for node in np.flatnonzero(parent >= 0).tolist():
            above = node
            while (above := int(parent[above])) >= 0:
                below.get(above, []).append(node)
        chosen = [nodes for nodes in below.values() if is_odd[nodes].sum() % 2][:MOST_SETS]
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
        search = SetSearch(
            np.zeros(size, bool), np.zeros(size), np.zeros(size), np.zeros(size, np.int64), np.zeros(2)
        )
        search_sets(self._graph(traffic), search, seeds, forced, rng.random((len(seeds), 2)), steps, flag)
        sets = distinct(np.concatenate((seeds, distant)))
        lack = 2 * self.vehicles(self.touched(sets)) - traffic.across(sets)
        order = np.argsort(-lack, kind="stable")
        return sets[order[lack[order] > 0.02]]

    def _distant_sets(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The nodes beyond some distance from the depot, roughly measured; the last set has all."""
        network = self.network
        typical = float(np.median(network.cost)) or float(network.cost.mean()) or 1.0
        lengths = (network.cost / typical + 1e-9) * rng.uniform(0.6, 1.4, len(network.cost)) + 1e-6
        distance = dijkstra(
            _matrix(self.size, Links(network.tail, network.head, lengths)), indices=network.depot
        )
        return distance > np.append(rng.choice(distance, count - 1), 0.0)[:, None]

    def _graph(self, traffic: Links) -> LoadGraph:
        tails, heads = (np.concatenate(ends) for ends in zip(traffic[:2], self.services[:2], strict=True))
        weights = np.append(traffic.amounts * (traffic.tails != traffic.heads), np.zeros(len(self._loads)))
        loads = np.append(np.zeros(len(traffic.tails)), self._loads + TRACE * self._visited)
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
        return LoadGraph(starts, neighbour, next(sums), next(sums), loops, self.network.depot)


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
