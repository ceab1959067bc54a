"""The aggregated relaxation of Belenguer and Benavent: deadheads by street, under cuts on sets of nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from colgen.core.budget import Budget
from colgen.problems.carp.bounds.node_sets import MOST_SETS, Links, Workload, distinct

_MOST_ROUNDS = 400
_STALLED_ROUNDS = 40
_IDLE_ROUNDS = 6  # after which a slack cut leaves the LP
_CUTS_AT_ONCE = 80
_EMPTY_SEARCHES = 6


class Relaxed(NamedTuple):
    """A bound, and its proof: the cuts that bind, and duals that the master can start from."""

    bound: float
    sets: np.ndarray
    set_duals: np.ndarray
    task_duals: np.ndarray


def relax(workload: Workload, budget: Budget, rng: np.random.Generator) -> Iterator[Relaxed]:
    """Yields after each LP. Turns and detours to dumps are left out, which only lowers the bound."""
    programme = _Programme(workload)
    sets = distinct(
        np.concatenate((_lone_nodes(workload), [np.arange(workload.size) != workload.network.depot]))
    )
    idle, best, stalled = np.zeros(len(sets), int), -math.inf, 0
    for _ in range(_MOST_ROUNDS):
        if budget.expired or stalled > _STALLED_ROUNDS or not (solved := programme.solve(sets, budget)):
            return
        relaxed, deadheads, slack = solved
        yield relaxed
        stalled, best = (
            (0 if relaxed.bound > best + 1e-6 * abs(relaxed.bound) else stalled + 1),
            relaxed.bound,
        )
        idle = np.where(slack > 1e-6, idle + 1, 0)
        new, traffic = workload.odd_sets(deadheads, budget.flag), deadheads.plus(workload.services)
        for _ in range(_EMPTY_SEARCHES):
            crowded = workload.crowded_sets(traffic, sets[idle == 0], rng, budget.flag)
            if len(new := distinct(np.concatenate((crowded[:_CUTS_AT_ONCE], new)))):
                break
        if not len(new):
            return
        kept = idle < _IDLE_ROUNDS + stalled
        sets, idle = np.concatenate((sets[kept], new)), np.append(idle[kept], np.zeros(len(new), int))


def _lone_nodes(workload: Workload) -> np.ndarray:
    odd = np.flatnonzero(workload.is_odd)[:MOST_SETS]
    sets = np.arange(workload.size) == odd[:, None]
    return sets ^ sets[:, [workload.network.depot]]


def least_deadheads(workload: Workload, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Across the border of each set: for its vehicles to come and go, and to make the crossings even."""
    crossing = workload.services.across(sets)
    return 2 * workload.vehicles(workload.touched(sets)) - crossing, crossing % 2


class _Programme:
    """Where every street is two-way at one cost, it has a variable for each street.

    Otherwise it has one for each arc and each way to serve a task, and as much traffic leaves a node as
    enters it.
    """

    def __init__(self, workload: Workload) -> None:
        network, visits = workload.network, workload.services.amounts
        self._workload = workload
        streets, tasks = int(network.street.max()) + 1, np.arange(1, network.num_tasks + 1)
        self._trips = float(workload.vehicles(visits > 0))
        self._constant = network.dump_cost * self._trips
        self._service = network.service[tasks]
        self._unit = float(network.cost.mean()) / 100 or 1.0
        self._equations: dict[str, Any] = {}
        same_service = np.array_equal(network.service, network.service[network.inverse])
        if same_service and np.array_equal(network.cost[:streets], network.cost[streets:]):
            self._arcs, self._costs = slice(streets), network.cost[:streets]
            self._constant += float(self._service @ visits)
            return
        self._arcs, self._costs = slice(len(network.cost)), np.append(network.cost, network.service[1:])
        columns, served = np.arange(len(self._costs)), np.arange(len(network.cost), len(self._costs))
        rows = np.concatenate(
            (network.tail, network.begin[1:], network.head, network.end[1:], workload.size + network.task[1:])
        )
        values = np.concatenate((np.ones(len(columns)), -np.ones(len(columns)), np.ones(len(served))))
        matrix = sparse.csr_array((values, (rows, np.concatenate((columns, columns, served)))))
        self._equations = {"A_eq": matrix, "b_eq": np.append(np.zeros(workload.size), visits)}

    def solve(self, sets: np.ndarray, budget: Budget) -> tuple[Relaxed, Links, np.ndarray] | None:
        from scipy.optimize import linprog

        workload = self._workload
        tails, heads = workload.network.tail[self._arcs], workload.network.head[self._arcs]
        rows = sparse.csr_array(sets[:, tails] != sets[:, heads], dtype=float)
        rows.resize((len(sets), len(self._costs)))
        needs = np.maximum(*least_deadheads(workload, sets))
        limits = {"time_limit": min(budget.remaining, 1e9), "presolve": bool(self._equations)}
        found = linprog(
            self._costs / self._unit, -rows, -needs, method="highs-ds", options=limits, **self._equations
        )
        if found.status != 0:
            return None
        duals = -found.ineqlin.marginals * self._unit
        binding = duals > 1e-9 * self._unit
        task_duals = found.eqlin.marginals[workload.size :] * self._unit if self._equations else self._service
        bound = self._constant + found.fun * self._unit
        relaxed = Relaxed(bound, sets[binding], duals[binding], task_duals)
        return relaxed, Links(tails, heads, found.x[self._arcs]), found.ineqlin.residual
