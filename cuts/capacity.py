"""Rounded capacity cuts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.columns import ColumnBatch
from colgen.core.compiling import helper, inlined, lean_kernel
from colgen.core.errors import ModelError
from colgen.core.expressions import Row
from colgen.core.intrinsics import is_set
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import FractionalSolution
from colgen.core.support import SupportGraph, components, toggle
from colgen.cuts.required_sets import RequiredSets

_SHRINK = 1 - 1e-7  # keeps rounding errors, and a tolerance on the capacity, from adding a vehicle
_SWEEP_WORK = 20_000_000  # nodes looked at in the sweeps of one direction; it shortens them on large graphs
_TABU_MOVES = 14
_TABU_TENURE = 4
_TABU_REACH = 0.8  # a set is improved if its outflow is at most this far above its number of vehicles
_MAX_OVERLAP = 0.85  # of two cuts with one right-hand side: shared nodes over the nodes in either


class CapacityCuts(RequiredSets):
    """Routes leave a set of customers at least as often as its demand needs vehicles, and at least once.

    `demands` has an entry for each vertex; with a mirror, a vertex and its mirror are one customer. Sets hold
    only customers that this subproblem must visit. With `SharedFeatures`, the cuts count the routes of all
    its subproblems, and `capacity` is their largest.
    """

    def __init__(
        self,
        features: RouteFeatures,
        demands: ArrayLike,
        capacity: float,
        *,
        depot: int = 0,
        max_cuts: int = 50,
        min_violation: float = 0.01,
    ) -> None:
        demands = np.asarray(demands, float)
        if demands.shape != (features.num_vertices,):
            raise ModelError(f"expected a demand for each of {features.num_vertices} vertices")
        if not (np.isfinite(demands) & (demands >= 0)).all():
            raise ModelError("demands must be finite and not negative")
        if not capacity > 0:
            raise ModelError(f"the capacity must be positive, not {capacity}")
        super().__init__(features, depot)
        self.max_cuts = max_cuts
        self.min_violation = min_violation
        self._loads = demands / capacity * _SHRINK  # in vehicles
        self._loads_of_visits = self._loads.copy()
        if features.mirror is not None:
            self._loads = np.minimum(self._loads, self._loads[features.mirror])
            self._loads[features.mirror < np.arange(len(demands))] = 0.0

    def separate(self, solution: FractionalSolution) -> Iterator[Row]:
        self._check_loads(solution.columns)
        graph = self.support(solution)
        size = len(graph.outflow)
        if size == 0:
            return
        loads = np.bincount(graph.node_of + 1, self._loads)[1:]
        owner = np.repeat(np.arange(size), np.diff(graph.starts))
        label = components(size, owner, graph.neighbour)
        parts = label == np.unique(label)[:, None]
        found = self._searched_sets(graph, loads, solution)
        sets = np.concatenate((parts, ~parts, np.ones((1, size), bool), found))
        sets = sets[list({line.tobytes(): index for index, line in enumerate(np.packbits(sets, 1))}.values())]
        sets = sets[sets.any(axis=1)]

        needs = np.maximum(1, np.ceil((sets * loads).sum(axis=1)))
        inner = np.einsum("se,e->s", sets[:, owner] & sets[:, graph.neighbour], graph.weight) / 2
        violations = needs - (sets * graph.outflow).sum(axis=1) + inner
        for index in self._diverse(sets, needs, violations):
            vertices = np.flatnonzero(np.append(sets[index], False)[graph.node_of])
            yield self.features.leaving(vertices.tolist()) >= needs[index]

    def _check_loads(self, columns: ColumnBatch) -> None:
        if self._required is None:
            return
        steps = self.features.steps(columns)
        loads = (self._loads_of_visits * self._required)[steps.heads]
        most = np.bincount(steps.columns, loads * steps.amounts).max(initial=0.0)
        if most > 1:
            raise ModelError(
                f"{self.name} needs routes within its capacity, but one carries {most:.6g} times as much"
            )

    def _searched_sets(
        self, graph: SupportGraph, loads: np.ndarray, solution: FractionalSolution
    ) -> np.ndarray:
        size = len(loads)
        steps = min(size - 1, max(20, _SWEEP_WORK // size**2))
        found = _Found(np.zeros((20 * self.max_cuts, size), bool), np.full(20 * self.max_cuts, -np.inf))
        search = _Search(loads, np.zeros(size, bool), np.zeros(size), *np.zeros((2, size), np.int64))
        greed = solution.rng.random(2 * size)
        _sweep_from_every_node(graph, search, found, greed, steps, solution.budget.flag)
        return found.sets[found.violations >= self.min_violation]

    def _diverse(self, sets: np.ndarray, needs: np.ndarray, violations: np.ndarray) -> list[int]:
        """The most violated sets, small ones first, without those much like an earlier one."""
        sizes = sets.sum(axis=1)
        ranks = np.where(violations >= self.min_violation, violations - 0.05 * sizes / sets.shape[1] + 1, 0)
        chosen: list[int] = []
        while len(chosen) < self.max_cuts and ranks.any():
            best = int(ranks.argmax())
            chosen.append(best)
            rivals = np.flatnonzero((needs == needs[best]) & (ranks > 0))
            shared = (sets[rivals] & sets[best]).sum(axis=1)
            ranks[rivals[shared > _MAX_OVERLAP * (sizes[rivals] + sizes[best] - shared)]] = 0
        return chosen


class _Search(NamedTuple):
    """The set being changed. All arrays are by node."""

    loads: np.ndarray
    inside: np.ndarray
    added_flow: np.ndarray
    free_at: np.ndarray  # the tabu move from which it may change sides again
    moved: np.ndarray  # whether the tabu search has left it on the other side


class _Found(NamedTuple):
    """Violated sets, hashed by their load and violation. Of two in one line, the more violated stays."""

    sets: np.ndarray
    violations: np.ndarray


@inlined
def _vehicles(load: float) -> float:
    return max(1.0, np.ceil(load))


@helper
def _record(found: _Found, inside: np.ndarray, load: float, outflow: float) -> None:
    violation = _vehicles(load) - outflow
    line = int(abs(load * 104729.0 + outflow * 7919.0) + 0.318) % len(found.violations)
    if violation > found.violations[line] + 1e-9:
        found.violations[line] = violation
        for node in range(len(inside)):
            found.sets[line, node] = inside[node]


@helper
def _improve(
    graph: SupportGraph,
    search: _Search,
    found: _Found,
    load: float,
    outflow: float,
    need: float,
    greed: float,
) -> None:
    """Tabu search for the least outflow among sets that need `need` vehicles. It restores the set."""
    inside, added_flow = search.inside, search.added_flow
    for node in range(len(inside)):
        search.free_at[node], search.moved[node] = 0, 0
    for move in range(_TABU_MOVES):
        chosen, least = -1, np.inf
        for node in range(len(inside)):
            sign = -1.0 if inside[node] else 1.0
            lacking = need - 1 - load - sign * search.loads[node]
            score = sign * added_flow[node] + (0.05 + (0.5 + 2 * greed) * lacking if lacking >= 0 else 0.0)
            if score < least and search.free_at[node] <= move:
                chosen, least = node, score
        if chosen < 0:
            break
        load += -search.loads[chosen] if inside[chosen] else search.loads[chosen]
        outflow += toggle(graph, inside, added_flow, chosen)
        search.free_at[chosen] = move + _TABU_TENURE
        search.moved[chosen] ^= 1
        if outflow < _vehicles(load) - 1e-6 and outflow > 1e-6:
            _record(found, inside, load, outflow)
    for node in range(len(inside)):
        if search.moved[node]:
            toggle(graph, inside, added_flow, node)


@inlined
def _next_node(search: _Search, growing: bool, greed: float) -> int:
    """The node to add, or to drop, that leaves the least outflow for the most load."""
    sign = 1.0 if growing else -1.0
    chosen, least = -1, np.inf
    for node in range(len(search.inside)):
        score = sign * (search.added_flow[node] - greed * search.loads[node])
        if score < least and search.inside[node] != growing:
            chosen, least = node, score
    return chosen


@lean_kernel
def _sweep_from_every_node(
    graph: SupportGraph, search: _Search, found: _Found, greeds: np.ndarray, steps: int, flag: np.ndarray
) -> None:
    """From each node, grows a set, and shrinks the set of all. Improves it where its vehicles change."""
    inside, added_flow = search.inside, search.added_flow
    for sweep in range(2 * len(inside)):
        if is_set(flag):
            return
        chosen, growing, greed = sweep // 2, sweep % 2 == 0, greeds[sweep]
        load, outflow = np.float64(0), np.float64(0)
        for node in range(len(inside)):
            inside[node], added_flow[node] = False, graph.outflow[node]
        for node in range(0 if growing else len(inside)):
            load += search.loads[node]
            outflow += toggle(graph, inside, added_flow, node)
        for _ in range(steps):
            before = _vehicles(load)
            load += search.loads[chosen] if growing else -search.loads[chosen]
            outflow += toggle(graph, inside, added_flow, chosen)
            after = _vehicles(load)
            if outflow < after - 1e-6:
                _record(found, inside, load, outflow)
            if before != after and outflow < max(before, after) + _TABU_REACH:
                _improve(graph, search, found, load, outflow, max(before, after), greed)
            chosen = _next_node(search, growing, greed)
