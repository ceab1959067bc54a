"""The aggregated relaxation of Belenguer and Benavent: deadheads by street, under cuts on sets of nodes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from colgen.core.budget import Budget
from colgen.core.precision import ROUNDING, CostScale, bound_from_duals
from colgen.problems.carp.bounds.node_sets import MOST_SETS, Links, Workload, distinct
from colgen.problems.carp.network import Network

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
        self._constant = network.dump_cost * float(workload.vehicles(visits > 0))
        self._service = network.service[1 : network.num_tasks + 1]
        self._scale = _scale_of(network)
        self._balance: tuple[sparse.csr_array, np.ndarray] | None = None
        # A visit brings three cheapest paths at most, and each takes a street once in either direction.
        self._most = 6 * float(visits.sum())
        if _is_symmetric(network):
            self._arcs = slice(len(network.cost) // 2)
            self._costs = network.cost[self._arcs]
            self._constant += math.fsum(self._service * visits)
            return
        self._arcs, self._costs = slice(len(network.cost)), np.append(network.cost, network.service[1:])
        columns, served = np.arange(len(self._costs)), np.arange(len(network.cost), len(self._costs))
        rows = np.concatenate(
            (network.tail, network.begin[1:], network.head, network.end[1:], workload.size + network.task[1:])
        )
        values = np.concatenate((np.ones(len(columns)), -np.ones(len(columns)), np.ones(len(served))))
        matrix = sparse.csr_array((values, (rows, np.concatenate((columns, columns, served)))))
        self._balance = matrix, np.append(np.zeros(workload.size), visits)

    def solve(self, sets: np.ndarray, budget: Budget) -> tuple[Relaxed, Links, np.ndarray] | None:
        from scipy.optimize import linprog

        workload, unit = self._workload, self._scale.unit
        tails, heads = workload.network.tail[self._arcs], workload.network.head[self._arcs]
        rows = sparse.csr_array(sets[:, tails] != sets[:, heads], dtype=float)
        rows.resize((len(sets), len(self._costs)))
        needs = np.maximum(*least_deadheads(workload, sets))
        limits = {"time_limit": min(budget.remaining, 1e9), "presolve": self._balance is not None}
        seen = self._scale.seen(self._costs)
        found = linprog(seen, -rows, -needs, *self._balance or (), method="highs-ds", options=limits)
        if found.status != 0:
            return None
        duals, balance_duals = -found.ineqlin.marginals * unit, found.eqlin.marginals * unit
        binding = (duals > 1e-9 * unit) & (needs > 0)  # a set that needs nothing is no cut of the master
        task_duals = self._service if self._balance is None else balance_duals[workload.size :]
        bound = self._bound(rows, needs, np.append(duals, balance_duals))
        relaxed = Relaxed(bound, sets[binding], duals[binding], task_duals)
        return relaxed, Links(tails, heads, found.x[self._arcs]), found.ineqlin.residual

    def _bound(self, rows: sparse.csr_array, needs: np.ndarray, duals: np.ndarray) -> float:
        """It holds for the true costs, however well the LP was solved."""
        lower, upper = needs, np.full(len(needs), math.inf)
        if self._balance is not None:
            matrix, sides = self._balance
            rows = sparse.vstack((rows, matrix), format="csr")
            lower, upper = np.append(lower, sides), np.append(upper, sides)
        value = bound_from_duals(self._costs, rows, (lower, upper), duals, (0.0, self._most))
        return self._constant * (1 - ROUNDING) + max(0.0, value)


def _is_symmetric(network: Network) -> bool:
    half = len(network.cost) // 2
    return (
        np.array_equal(network.street[:half], network.street[half:])
        and np.array_equal(network.cost[:half], network.cost[half:])
        and np.array_equal(network.service, network.service[network.inverse])
    )


def _scale_of(network: Network) -> CostScale:
    """From the drives to the tasks, so that a street that no plan needs has no say."""
    drives = network.distance[0] + network.passing
    by_task = np.minimum(drives, drives[network.inverse])[1 : network.num_tasks + 1]
    return CostScale.of_solution(by_task, np.ones(len(by_task))) or CostScale.of_costs(network.cost)
