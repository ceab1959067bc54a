"""All least cuts of an undirected graph, by Gusfield's method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set


class _Flows(NamedTuple):
    starts: np.ndarray
    neighbour: np.ndarray
    twin: np.ndarray
    capacity: np.ndarray
    residual: np.ndarray
    reached_by: np.ndarray  # by node: the link, or -1
    queue: np.ndarray


def cut_tree(matrix: sparse.csr_array, part: np.ndarray, flag: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
