"""The evolutionary local search: learned probabilities, a clone filter, and generations of children."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import int64, is_set
from colgen.core.random_numbers import uniform
from colgen.paths.route_pool import RoutePool, record_route
from colgen.problems.darp.heuristics.neighbourhoods import NEIGHBOURHOODS, explore, mutate
from colgen.problems.darp.heuristics.plan import Network, Plan, Search, load, save, totals, value_of

CHILDREN = 30
MOST_CLONES = 2
HASHES = 999_999
_REDRAWS, _MUTATION_TRIES = 50, 20
_ITERATIONS, _FAILURES = 1000, 10
_MOVING = 0.7
_LEARNING_PERIOD = 5
_PARENT, _BEST_CHILD, BEST = range(3)


class Evolution(NamedTuple):
    codes: np.ndarray  # the parent, its best child, and the best plan
    values: np.ndarray  # of the same
    probabilities: np.ndarray  # by neighbourhood
    scores: np.ndarray  # its runs and successes since the last update
    clones: np.ndarray  # by hash
    generations: np.ndarray


def evolution_from(code: np.ndarray) -> Evolution:
    """The plan must serve all requests."""
    learning = np.full(NEIGHBOURHOODS, 0.25), np.zeros((2, NEIGHBOURHOODS))
    return Evolution(
        np.tile(code, (3, 1)),
        np.full(3, math.inf),
        *learning,
        np.zeros(HASHES, np.int32),
        np.zeros(1, np.int64),
    )


@helper
def hash_of(network: Network, plan: Plan) -> int:
    total = totals(plan)[0] / network.grain
    for route in range(len(plan.routes)):
        stops, size = plan.stops[route], plan.routes[route]["size"]
        if size > 2:
            total += stops[1]["node"] * stops[size - 2]["node"] + stops[size // 2]["earliest"]
    return int(total % HASHES)


@helper
def record_routes(pool: RoutePool, plan: Plan, code: np.ndarray) -> None:
    """`code` is overwritten with the plan's."""
    save(plan, code)
    first, cost = 0, totals(plan)[0]
    for line in plan.routes:
        if line["size"] > 2:
            record_route(pool, code[first : first + line["size"] - 2], line["length"], cost)
        first += line["size"] - 1


@helper
def _descend(network: Network, search: Search, state: Evolution) -> None:
    failures = 0
    for _ in range(_ITERATIONS):
        before, ran = value_of(network, search.current), 0
        for neighbourhood in range(NEIGHBOURHOODS):
            if uniform(search.random) < state.probabilities[neighbourhood]:
                explore(network, search, neighbourhood)
                ran |= 1 << neighbourhood
        success = before - value_of(network, search.current) >= network.grain
        for neighbourhood in range(NEIGHBOURHOODS):
            if ran >> neighbourhood & 1:
                state.scores[0, neighbourhood] += 1
                state.scores[1, neighbourhood] += success
        failures = 0 if success else failures + 1
        if failures == _FAILURES or is_set(search.stop):
            return


@lean_kernel
def learn(probabilities: np.ndarray, scores: np.ndarray) -> None:
    """Sets the probabilities by the rates of success, and clears the scores."""
    best = 0.0
    for index in range(NEIGHBOURHOODS):
        best = max(best, scores[1, index] / max(scores[0, index], 1))
    for index in range(NEIGHBOURHOODS):
        if best and scores[0, index]:
            probabilities[index] = max(0.05, 0.95 * scores[1, index] / scores[0, index] / best)
        scores[0, index] = scores[1, index] = 0


@helper
def _breed(network: Network, search: Search, state: Evolution) -> None:
    """Leaves a child in the search: one that is no clone, if that can be drawn."""
    for _ in range(_REDRAWS):
        load(network, search, state.codes[_PARENT])
        for _ in range(_MUTATION_TRIES):
            if mutate(network, search, np.float64(_MOVING)):
                break
        if state.clones[hash_of(network, search.current)] <= MOST_CLONES:
            _descend(network, search, state)
            code = hash_of(network, search.current)
            state.clones[code] += 1
            if state.clones[code] <= MOST_CLONES or is_set(search.stop):
                return


@helper
def _keep_if_better(network: Network, search: Search, state: Evolution, line: int) -> None:
    value = value_of(network, search.current)
    if value < state.values[line]:
        state.values[line] = value
        save(search.current, state.codes[line])


@lean_kernel
def evolve(network: Network, search: Search, state: Evolution, pool: RoutePool, generations: int) -> None:
    """The best child becomes the parent, even if it is worse."""
    if state.values[BEST] == math.inf:
        load(network, search, state.codes[_PARENT])
        _descend(network, search, state)
        _keep_if_better(network, search, state, int64(_PARENT))
        _keep_if_better(network, search, state, int64(BEST))
    for _ in range(generations):
        state.values[_BEST_CHILD] = math.inf
        for _ in range(CHILDREN):
            if is_set(search.stop):
                return
            _breed(network, search, state)
            _keep_if_better(network, search, state, int64(_BEST_CHILD))
            _keep_if_better(network, search, state, int64(BEST))
            record_routes(pool, search.current, search.pending)
        for index in range(state.codes.shape[1]):
            state.codes[_PARENT, index] = state.codes[_BEST_CHILD, index]
        state.generations[0] += 1
        if state.generations[0] % _LEARNING_PERIOD == 0:
            learn(state.probabilities, state.scores)
