"""The parts of ruin-and-recreate that do not depend on how routes are stored or priced.

Strings are those of Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing
problems", 2020.
"""

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64
from colgen.core.random_numbers import below, uniform

_SPLIT_RATE = 0.5  # of strings: some stops in their middle stay


@inlined
def count_strings(random: np.ndarray, mean_removed: float, longest: float) -> int:
    """So many strings of up to `longest` stops remove about `mean_removed` on average."""
    return 1 + int64(uniform(random) * (4 * mean_removed / (1 + longest) - 1))


@inlined
def draw_string(random: np.ndarray, size: int, position: int, longest: float) -> tuple[int, int, int, int]:
    """A string that covers `position` in a route of `size` stops, counted from 0.

    Of the four rising positions, the stops from the first up to the second go, and those from the third up
    to the fourth.
    """
    removed, spared = min(size, 1 + int64(uniform(random) * min(size, longest))), int64(0)
    if 1 < removed < size and uniform(random) < _SPLIT_RATE:
        spared = 1 + int64(uniform(random) ** 2 * (size - removed))
    gap, span = 1 + below(random, removed - 1), removed + spared
    lowest = max(0, position - span + 1)
    first = lowest + below(random, min(position, size - span) - lowest + 1)
    return first, first + gap, first + gap + spared, first + span


@inlined
def enqueue(queue: np.ndarray, ranks: np.ndarray, count: int, entry: int, rank: float) -> None:
    """Adds to the first `count` entries, which stay sorted by rank."""
    index = count
    while index > 0 and ranks[index - 1] > rank:
        queue[index], ranks[index], index = queue[index - 1], ranks[index - 1], index - 1
    queue[index], ranks[index] = entry, rank
