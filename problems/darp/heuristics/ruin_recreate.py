"""Annealing by ruin and recreate, after the string removals of Christiaens and Vanden Berghe (2020)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper
from colgen.core.intrinsics import NO, YES, int64
from colgen.core.random_numbers import below, uniform
from colgen.paths.annealing import Run
from colgen.paths.loop import Moves, annealing_loop
from colgen.paths.route_pool import RoutePool, empty_pool
from colgen.paths.ruining import enqueue
from colgen.problems.darp.heuristics.evolution import record_routes
from colgen.problems.darp.heuristics.insertion import Rule, find_placements, insert, place
from colgen.problems.darp.heuristics.plan import (
    Network,
    Search,
    code_of,
    drop_absent,
    load,
    refresh,
    remove,
    routes_in,
    save,
    settle,
    totals,
    value_of,
)
from colgen.problems.darp.heuristics.tails import cut_beside, swap_tails

_NEIGHBOURS = 100
_POLISH = 15  # iterations for each request, which accept nothing worse


class Tuning(NamedTuple):
    most_routes: int = 5
    longest_string: int = 7  # in stops
    crossing: float = 0.3  # the share of ruins that swap two tails
    blink: float = 0.05
    recorded: float = 1.02  # plans up to this many times the best give their routes to the pool
    time_weight: float = 0.1  # of the time between two windows' middles, in the distance between stops


class _Memory(NamedTuple):
    tuning: Tuning
    neighbours: np.ndarray  # by node
    keys: np.ndarray  # by (order, request); the last line is room for random ones
    absence: np.ndarray  # by request, what leaving it out costs beyond the penalty
    best: np.ndarray
    best_cost: np.ndarray
    seed: np.ndarray  # one node, near which the next ruin is
    ranks: np.ndarray  # room for those of the pending requests


_State = tuple[Network, Search, _Memory]


def elements_of(network: Network) -> np.ndarray:
    """By node, for a pool of routes."""
    return np.r_[-1, np.arange(network.requests), np.full(network.requests + 1, -1)]


class Ruination(Run):
    """One run. It first inserts the requests that `routes` leave out, as far as they fit."""

    tuning = Tuning()

    def __init__(self, network: Network, search: Search, routes: Sequence[Sequence[int]]) -> None:
        self._network, self._search = network, search
        sites, count, code = network.sites, network.requests, code_of(routes, search)
        middle = (sites["first"] + sites["last"]) / 2
        apart = np.minimum(network.gap, network.gap.T) + self.tuning.time_weight * np.abs(
            middle - middle[:, None]
        )
        np.fill_diagonal(apart, -1)
        neighbours = np.ascontiguousarray(1 + np.argsort(apart[:, 1:-1], axis=1)[:, :_NEIGHBOURS])
        pickups, deliveries = np.arange(count + 1), np.arange(count + 1) + count
        remote = (
            network.distance[0, pickups]
            + network.distance[pickups, deliveries]
            + network.distance[deliveries, -1]
        )
        width = (sites["last"] - sites["first"])[pickups]
        keys = np.array([-remote, middle[pickups], -middle[pickups], width, width])
        absence, ranks = np.zeros((2, count + 1))
        best_cost, seed = np.full(1, math.inf), np.zeros(1, np.int64)
        self._memory = _Memory(self.tuning, neighbours, keys, absence, code, best_cost, seed, ranks)
        load(network, search, code)
        self._no_pool = empty_pool(elements_of(network), np.random.default_rng(0), lines=1)
        self.advance(self._no_pool, 0, 0.0, 1.0)
        lines = search.current.routes
        self.mean_step = (
            float(lines["length"].sum() / max(1, (lines["size"] - 1).sum())) or network.penalty / 60
        )

    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        search = self._search
        state = self._network, search, self._memory
        _anneal(state, pool, search.random, iterations, float(temperature), float(cooling), search.stop)

    def best(self, polish: bool = False) -> tuple[float, list[list[int]]]:
        if polish and self._memory.best_cost[0] < math.inf:
            load(self._network, self._search, self._memory.best)
            self.advance(self._no_pool, _POLISH * self._network.requests, 0.0, 1.0)
        return float(self._memory.best_cost[0]), routes_in(self._memory.best)


@helper
def _position(stops: np.ndarray, node: int) -> int:
    index = 1
    while stops[index]["node"] != node:
        index += 1
    return index


@helper
def _ruin(state: _State) -> bool:
    """Removes strings of stops near a node, with their partners. False if a route has become infeasible."""
    network, search, memory = state
    seed = memory.seed[0]
    plan, count, random, tuning = search.trial, network.requests, search.random, memory.tuning
    left, crossing = 1 + below(random, tuning.most_routes), uniform(random) < tuning.crossing
    first_route = first_cut = int64(-1)
    for node in memory.neighbours[seed]:
        route = plan.route_of[node if node <= count else node - count]
        if (
            route < 0
            or plan.routes[route]["changed"]
            or route == first_route
            or (node != seed and uniform(random) < 0.2)
        ):
            continue
        stops, size = plan.stops[route], plan.routes[route]["size"]
        index = _position(stops, node)
        if crossing and first_route < 0:
            first_route, first_cut = route, index - below(random, int64(2))
        elif crossing:
            cut = index - below(random, int64(2))
            if uniform(random) < 0.5:
                cut = cut_beside(network, search, first_route, first_cut, route)
            if cut >= 0 and _cross_over(network, search, (first_route, route), (first_cut, cut)):
                return True
            if uniform(random) < 0.3:
                crossing, first_route = False, int64(-1)
        else:
            length = 1 + below(random, min(tuning.longest_string, size - 2))
            start = min(max(1, index - below(random, length)), size - 1 - length)
            for stop in stops[start : start + length]:
                plan.route_of[stop["node"] if stop["node"] <= count else stop["node"] - count] = -1
            drop_absent(plan, route)
            left -= 1
            if not refresh(network, plan, route):
                return False
            if left == 0:
                break
    return True


@helper
def _cross_over(network: Network, search: Search, routes: tuple[int, int], cuts: tuple[int, int]) -> bool:
    """Swaps two tails, and clears the stops beside the cuts. If that fails, the trial is as before."""
    for side in range(2):
        stops, size = search.current.stops[routes[side]], search.current.routes[routes[side]]["size"]
        first, end = (
            cuts[side] + 1 - below(search.random, int64(3)),
            cuts[side] + 1 + below(search.random, int64(3)),
        )
        for stop in stops[max(1, first) : min(size - 1, end)]:
            search.trial.route_of[stop["node"] - network.requests * (stop["node"] > network.requests)] = -1
    return swap_tails(network, search, routes, cuts) >= 0 or settle(search, NO)


@helper
def _recreate(state: _State, ceiling: float) -> float:
    """Inserts what is left out, and gives the trial's value. It gives up once that reaches `ceiling`."""
    network, search, memory = state
    plan, pending, count = search.trial, search.pending, int64(0)
    order = min(below(search.random, 2 * len(memory.keys) - 2), len(memory.keys) - 1)
    keys = memory.keys[order]
    for request in range(1, network.requests + 1):
        if plan.route_of[request] < 0:
            if order == len(memory.keys) - 1:
                keys[request] = uniform(search.random) - memory.absence[request] / network.penalty
            enqueue(pending, memory.ranks, count, request, keys[request])
            count += 1
    forfeited = 0.0
    for request in pending[:count]:
        room = ceiling - forfeited - totals(plan)[0]
        if room <= 0:
            return math.inf
        # The placement that passes the quick tests best is mostly feasible, so the others are not scheduled.
        rule = Rule(room, memory.tuning.blink, NO, NO)
        placed = find_placements(network, search, request, (int64(0), len(plan.routes)), rule)
        if placed and not insert(network, plan, request, search.kept[0]):
            remove(network, plan, request)
            placed = place(network, search, request, int64(-1), room, memory.tuning.blink)
        forfeited += 0.0 if placed else network.penalty + memory.absence[request]
    return totals(plan)[0] + forfeited


@helper
def _value(state: _State, iteration: int) -> float:
    """Requests that stay out grow ever dearer to leave out, and draw the ruins to themselves."""
    network, search, memory = state
    plan, random = search.current, search.random
    value = value_of(network, plan)
    memory.seed[0] = 1 + below(random, 2 * network.requests)
    for request in range(1, network.requests + 1 if totals(plan)[2] else 0):
        if plan.route_of[request] < 0:
            memory.absence[request] += 0.002 * network.penalty
            value += memory.absence[request]
            if uniform(random) < 0.3:
                memory.seed[0] = request + network.requests * below(random, int64(2))
    return value


@helper
def _note(state: _State, pool: RoutePool, value: float, is_accepted: bool) -> None:
    _, search, memory = state
    length, _risk, absent = totals(search.trial)
    if absent or not is_accepted:
        return
    if length < memory.best_cost[0]:
        memory.best_cost[0] = length
        save(search.trial, memory.best)
    if length <= memory.tuning.recorded * memory.best_cost[0]:
        record_routes(pool, search.trial, search.pending)


@helper
def _keep(state: _State) -> None:
    settle(state[1], YES)


@helper
def _undo(state: _State) -> None:
    settle(state[1], NO)


_anneal = annealing_loop(Moves(_value, _ruin, _recreate, _note, _keep, _undo))
