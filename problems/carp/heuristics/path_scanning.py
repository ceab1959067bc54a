"""Path scanning, and Ulusoy's heuristic on its giant tours."""

import numpy as np

from colgen.core.compiling import helper, kernel
from colgen.core.random_numbers import uniform
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.heuristics.split import split

RULES = (1, 2, 3, 4, 5)
AT_RANDOM = 0


@helper
def _preference(tasks: Tasks, vertex: int, rule: int, load: float, state: np.ndarray) -> float:
    if rule == AT_RANDOM:
        return uniform(state)
    if rule == 3 or rule == 4:
        rate = tasks.demand[vertex] / max(tasks.service[vertex], 1e-100)
        return rate if rule == 3 else -rate
    outward = rule == 1 or (rule == 5 and load <= tasks.capacity / 2)
    return tasks.distance[vertex, 0] if outward else -tasks.distance[vertex, 0]


@kernel
def scan(tasks: Tasks, rule: int, state: np.ndarray) -> np.ndarray:
    """Appends the nearest task that fits; the rule breaks ties, and then the lowest vertex."""
    size = len(tasks.task)
    walk, served = np.zeros(2 * size, np.int64), np.zeros(size, np.int64)
    length, cost, load = 1, 0.0, 0.0
    while True:
        last, chosen, nearest, liking = walk[length - 1], 0, np.inf, 0.0
        for vertex in range(1, size):
            step = tasks.distance[last, vertex]
            if served[tasks.task[vertex]] or step > nearest:
                continue
            fits = last == 0 or load + tasks.demand[vertex] <= tasks.capacity
            if fits and cost + step + tasks.service[vertex] + tasks.distance[vertex, 0] <= tasks.max_cost:
                preference = _preference(tasks, vertex, rule, load, state)
                if step < nearest or preference > liking:
                    chosen, nearest, liking = vertex, step, preference
        if chosen == 0 and last == 0:
            return walk[:length]
        walk[length], length = chosen, length + 1
        if chosen:
            served[tasks.task[chosen]] = 1
            cost, load = cost + nearest + tasks.service[chosen], load + tasks.demand[chosen]
        else:
            cost, load = 0.0, 0.0


def ulusoy(tasks: Tasks, rule: int, state: np.ndarray, form: str) -> np.ndarray:
    walk = scan(tasks._replace(capacity=np.inf, max_cost=np.inf), rule, state)
    return split(tasks, walk[walk > 0], form)
