"""The master's flows, seen on the nodes of the street network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.expressions import Expression, Row
from colgen.core.model import Model
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import FractionalSolution
from colgen.problems.carp.bounds.aggregated import Relaxed, least_deadheads
from colgen.problems.carp.bounds.node_sets import Links, Workload


class Layer(NamedTuple):
    """One subproblem."""

    features: RouteFeatures
    vertices: np.ndarray
    """For each vertex of its graph, that of the network."""


class Traffic:
    """A step between two tasks is a link from where one ends to where the other begins.

    With the services, a trip's links make a closed walk, so it crosses the border of any set evenly.
    """

    def __init__(self, workload: Workload, layers: Sequence[Layer]) -> None:
        self.workload, self.layers = workload, layers
        self.subproblems = tuple(layer.features.subproblem for layer in layers)

    def steps(self, solution: FractionalSolution) -> Links:
        network, parts = self.workload.network, []
        for features, vertices in self.layers:
            flows = features.flows(solution)
            tails, heads = np.nonzero(flows > 1e-9)
            parts.append((network.end[vertices[tails]], network.begin[vertices[heads]], flows[tails, heads]))
        return Links(*map(np.concatenate, zip(*parts, strict=True)))

    def services(self, solution: FractionalSolution) -> Links:
        count = self.workload.network.num_tasks
        visits = sum(solution.features(layer.features.subproblem)[:count] for layer in self.layers)
        return self.workload.services._replace(amounts=np.asarray(visits))

    def crossing(self, nodes: np.ndarray) -> Expression:
        """The steps with one end in a set of nodes."""
        network, total = self.workload.network, Expression()
        for features, vertices in self.layers:
            ends, begins = nodes[network.end[vertices]], nodes[network.begin[vertices]]
            out = features.leaving(np.flatnonzero(ends).tolist(), np.flatnonzero(begins).tolist())
            if features.mirror is None:
                total += out + features.leaving(
                    np.flatnonzero(~ends).tolist(), np.flatnonzero(~begins).tolist()
                )
            else:
                total += 2 * out
        return total

    def capacity_row(self, nodes: np.ndarray) -> Row:
        """Trips leave the tasks that touch a set of nodes. That implies the row on the set's crossings."""
        tasks, total = self.workload.touched(nodes), Expression()
        for features, vertices in self.layers:
            inside = np.append(tasks, False)[self.workload.network.task[vertices]]
            total += features.leaving(np.flatnonzero(inside).tolist())
        return total >= float(self.workload.vehicles(tasks))

    def add_proof(self, model: Model, relaxed: Relaxed) -> np.ndarray:
        """Adds the cuts that bind in the relaxation, with their duals. Gives the tasks' duals beside them."""
        services, task_duals = self.workload.services, relaxed.task_duals.copy()
        needs = least_deadheads(self.workload, relaxed.sets)[0]
        for number, (nodes, dual, need) in enumerate(
            zip(relaxed.sets, relaxed.set_duals, needs, strict=True)
        ):
            if need > 0:
                row, dual = self.capacity_row(nodes), 2 * dual
                task_duals -= dual / 2 * (nodes[services.tails] != nodes[services.heads])
            else:
                row = self.crossing(nodes) >= 1
            model.add_row(row, name=f"cutset {number + 1}", dual_estimate=dual)
        return task_duals
