"""The constructive heuristic: randomised insertion along the precedence graph, with backtracking."""

import math

import numpy as np

from colgen.core.compiling import lean_kernel
from colgen.core.intrinsics import YES, int64, is_set
from colgen.core.random_numbers import uniform
from colgen.problems.darp.heuristics.insertion import Rule, find_placements, insert
from colgen.problems.darp.heuristics.plan import (
    KEPT,
    PLACEMENT,
    Network,
    Search,
    code_of,
    load,
    remove,
    save,
    settle,
    value_of,
)

_ACCEPTANCE = 0.8
_DEAD_ENDS = 1000


def levels(precedes: np.ndarray) -> list[np.ndarray]:
    """Peels off the nodes without predecessor, again and again. Where there is none, it deletes a cycle."""
    arcs, left, found = precedes.copy(), np.ones(len(precedes), bool), []
    while left.any():
        free = left & ~arcs[left].any(axis=0)
        if free.any():
            found.append(np.flatnonzero(free))
            left &= ~free
            continue
        walk = [int(left.argmax())]
        while walk[-1] not in walk[:-1]:
            walk.append(int((arcs[:, walk[-1]] & left).argmax()))
        cycle = walk[walk.index(walk[-1]) :]
        arcs[cycle[1:], cycle[:-1]] = False
    return found


def construct(
    network: Network, search: Search, rng: np.random.Generator, tries: int
) -> list[tuple[float, np.ndarray]]:
    """The value and code of each try that served all requests, cheapest first."""
    layers, plans = levels(network.precedes[1:, 1:]), []
    choices = np.zeros((network.requests, KEPT), PLACEMENT)
    for _ in range(tries):
        if search.stop[0]:
            break
        code = code_of([], search)
        load(network, search, code)
        order = 1 + np.concatenate([rng.permutation(layer) for layer in layers])
        if (value := _insert_in_order(network, search, order, choices, code)) < math.inf:
            plans.append((value, code))
    return sorted(plans, key=lambda plan: plan[0])


@lean_kernel
def _insert_in_order(
    network: Network, search: Search, order: np.ndarray, choices: np.ndarray, code: np.ndarray
) -> float:
    plan, rule = search.trial, Rule(math.inf, 0.0, YES, YES)
    depth, dead_ends, advancing = 0, 0, True
    while depth < len(order):
        if advancing:
            find_placements(network, search, order[depth], (int64(0), len(plan.routes)), rule)
            for slot in range(KEPT):
                choices[depth, slot] = search.kept[slot]
        chosen = -1
        for slot in range(KEPT):
            if choices[depth, slot]["route"] >= 0:
                chosen = slot
                if uniform(search.random) < _ACCEPTANCE:
                    break
        advancing = chosen >= 0
        if advancing:
            insert(network, plan, order[depth], choices[depth, chosen])
            choices[depth, chosen]["route"] = -1
            depth += 1
        else:
            depth, dead_ends = depth - 1, dead_ends + 1
            if depth < 0 or dead_ends > _DEAD_ENDS or is_set(search.stop):
                return math.inf
            remove(network, plan, order[depth])
    settle(search, YES)
    save(plan, code)
    return value_of(network, plan)
