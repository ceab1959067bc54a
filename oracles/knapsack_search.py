"""The compiled search behind every knapsack: depth first, bounded by a dynamic programme.

The table holds the best profit of the remaining stages for each room left, without conflicts and on weights
rounded down, so it never understates. With small whole weights and no conflict it is exact, and the search
walks straight to the optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from colgen.core import precision
from colgen.core.compiling import inlined, kernel
from colgen.core.intrinsics import is_set

NOTHING = -1  # the choice at a stage that takes none of its options

_FIRST_WIDTH = 2048
_MAX_CELLS = 25_000_000
_WORK_PER_NODE = 20


class Stages(NamedTuple):
    """Each stage takes one of its options, or none if it is optional."""

    starts: np.ndarray  # by stage, its run of options
    optional: np.ndarray
    profits: np.ndarray  # by option
    weights: np.ndarray
    conflict_starts: np.ndarray  # by stage, the later stages that must take nothing if it takes something
    conflicts: np.ndarray


class Packings(NamedTuple):
    choices: np.ndarray  # a line for each packing, best first, with the option taken at each stage
    bound: float | None  # on the profit of any packing; None if the search was stopped
    work: float


def search(stages: Stages, capacity: float, flag: np.ndarray, wanted: int = 1, floor: float = 0) -> Packings:
    """The best packing, and the next best whose profit is above `floor`, up to `wanted` in all."""
    stages, capacity, whole = _reduced(stages, capacity)
    num_stages = len(stages.optional)
    width, widest, work = _FIRST_WIDTH, max(_FIRST_WIDTH, _MAX_CELLS // (num_stages + 1)), 0.0
    while True:
        exact = whole and capacity <= width
        scale = 1.0 if exact or capacity == 0 else width / capacity
        steps = stages.weights if exact else np.floor(stages.weights * scale * (1 - 1e-12))
        size = int(capacity * scale) + 1
        table = _bounds(stages, np.minimum(steps, size).astype(np.int64), size)
        # A finer table is worth its cost once the search has spent as much as this one took.
        node_limit = math.inf if exact or width == widest else float(table.size)
        slack = 1e-13 * max(abs(table[0, -1]) if table[0, -1] > -math.inf else 0.0, 1e-300)
        choices, profits = np.empty((wanted, num_stages), np.int64), np.full(wanted, -math.inf)
        limits = (capacity, scale, float(floor), slack, node_limit)
        nodes, finished = _descend(stages, table, limits, choices, profits, flag)
        work += size * (num_stages + len(steps)) / 2 + _WORK_PER_NODE * nodes
        if finished or flag[0]:
            order = np.argsort(-profits, kind="stable")
            order = order[profits[order] > np.where(np.arange(wanted) == 0, -math.inf, floor)]
            return Packings(choices[order], float(profits.max() + slack) if finished else None, work)
        width = min(16 * width, widest)


def _reduced(stages: Stages, capacity: float) -> tuple[Stages, float, bool]:
    """The same problem on the smallest numbers, and whether its weights are whole."""
    weights = stages.weights
    capacity = min(capacity, float(weights.sum()))
    if (weights % 1).any() or weights.max(initial=0) >= 2**53:
        return (
            stages,
            capacity + float(precision.slack(capacity, 1e-12)),
            False,
        )  # so that 0.1 and 0.2 fit in 0.3
    divisor = float(np.gcd.reduce(weights.astype(np.int64), initial=0)) or 1.0
    return stages._replace(weights=weights / divisor), math.floor(capacity + 1e-9) // divisor, True


@kernel
def _bounds(stages: Stages, steps: np.ndarray, size: int) -> np.ndarray:
    num_stages = len(stages.optional)
    table = np.empty((num_stages + 1, size))
    for room in range(size):
        table[num_stages, room] = 0.0
    for stage in range(num_stages - 1, -1, -1):
        line, rest = table[stage], table[stage + 1]
        for room in range(size):
            line[room] = rest[room] if stages.optional[stage] else -np.inf
        for option in range(stages.starts[stage], stages.starts[stage + 1]):
            shifted, profit = line[steps[option] :], stages.profits[option]
            for room in range(len(shifted)):
                shifted[room] = max(shifted[room], rest[room] + profit)
    return table


@inlined
def _block(stages: Stages, blocked: np.ndarray, stage: int, change: int) -> None:
    for position in range(stages.conflict_starts[stage], stages.conflict_starts[stage + 1]):
        blocked[stages.conflicts[position]] += change


@inlined
def _keep(path: np.ndarray, profit: float, choices: np.ndarray, profits: np.ndarray, floor: float) -> float:
    """Puts a packing in place of the worst one kept, and gives the profit that the next must beat."""
    worst = 0
    for index in range(len(profits)):
        if profits[index] < profits[worst]:
            worst = index
    profits[worst] = profit
    for stage in range(choices.shape[1]):
        choices[worst, stage] = path[stage]
    least, most = profit, profit
    for index in range(len(profits)):
        least, most = min(least, profits[index]), max(most, profits[index])
    return min(most, max(least, floor))


@kernel
def _descend(
    stages: Stages,
    table: np.ndarray,
    limits: tuple[float, float, float, float, float],
    choices: np.ndarray,
    profits: np.ndarray,
    flag: np.ndarray,
) -> tuple[int, bool]:
    """Tries the choices of each stage by falling bound. `path` and `tried` hold the latest and its bound."""
    capacity, scale, floor, slack, node_limit = limits
    last = len(stages.optional)
    path, blocked = np.full(last + 1, NOTHING), np.zeros(last + 1, np.int64)
    tried, rooms, gains = np.full(last + 1, np.inf), np.full(last + 1, capacity), np.full(last + 1, 0.0)
    stage, nodes, to_beat = 0, 0, -np.inf
    while stage >= 0:
        nodes += 1
        if nodes > node_limit or is_set(flag):
            return nodes, False
        if stage == last:
            to_beat = _keep(path, gains[last], choices, profits, floor)
            stage -= 1
            continue
        if path[stage] != NOTHING:
            _block(stages, blocked, stage, -1)

        first = stages.starts[stage]
        end = first if blocked[stage] else stages.starts[stage + 1]
        best, best_bound, best_room, best_gain = NOTHING, -np.inf, 0.0, 0.0
        for position in range(first - 1 if stages.optional[stage] else first, end):
            option, room, gain = NOTHING, rooms[stage], gains[stage]
            if position >= first:
                option, room, gain = (
                    position,
                    room - stages.weights[position],
                    gain + stages.profits[position],
                )
            if room >= 0:
                bound = gain + table[stage + 1, int(room * scale)]
                untried = bound < tried[stage] or (bound == tried[stage] and option > path[stage])
                if untried and bound > best_bound:
                    best, best_bound, best_room, best_gain = option, bound, room, gain

        if best_bound <= to_beat + slack:
            path[stage], tried[stage] = NOTHING, np.inf
            stage -= 1
            continue
        path[stage], tried[stage] = best, best_bound
        if best != NOTHING:
            _block(stages, blocked, stage, 1)
        stage += 1
        rooms[stage], gains[stage] = best_room, best_gain
    return nodes, True
