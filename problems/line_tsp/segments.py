"""The segment bound: how often each segment must be crossed, if all points lay at its two ends.

That is the most changes of side along a chain of precedences. What is left to serve holds all its own
successors, so one table of such counts serves every node of a search.
"""

import math

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.problems.line_tsp.line import Line, Numbering

_MOST_CELLS = 25_000_000


@helper
def least_length(positions: np.ndarray, crossings: np.ndarray, place: int, ends: np.ndarray) -> float:
    """From `place` to the best place with an entry in `ends`. Ending on the other side adds a crossing."""
    total, change, least = 0.0, 0.0, 0.0 if ends[0] else math.inf
    for segment in range(len(crossings)):
        length = positions[segment + 1] - positions[segment]
        ends_right = (crossings[segment] & 1) ^ (place > segment)
        total += length * (crossings[segment] + ends_right)
        change += length * (1 - 2 * ends_right)
        if ends[segment + 1]:
            least = min(least, change)
    return total + least


@lean_kernel
def _count_crossings(
    numbering: Numbering,
    table: np.ndarray,
    crossings: np.ndarray,
    chain: np.ndarray,
    ends: np.ndarray,
    flag: np.ndarray,
) -> float:
    line = numbering.line
    for segment in range(len(crossings)):
        if is_set(flag):
            return 0.0
        for rank in range(len(chain) - 1, -1, -1):
            point, most = numbering.in_order[rank], 0
            side = line.place_of[point] > segment
            for arc in range(line.first_arc[point], line.first_arc[point + 1]):
                successor = line.successors[arc]
                most = max(most, chain[successor] + (side != (line.place_of[successor] > segment)))
            chain[point] = most
            crossings[segment] = max(crossings[segment], most + (side != (numbering.start > segment)))
            if len(table):
                table[point, segment] = most
    return least_length(line.positions, crossings, numbering.start, ends)


def last_points(line: Line) -> np.ndarray:
    """For each place, its points without a successor."""
    return np.bincount(line.place_of[np.diff(line.first_arc) == 0], minlength=len(line.positions))


def segment_bound(numbering: Numbering, budget: Budget) -> tuple[float, np.ndarray, np.ndarray]:
    """The bound, each segment's crossings, and those along each point's chains: no lines if too many."""
    count, segments = len(numbering.original), len(numbering.line.positions) - 1
    table = np.zeros((count if count * segments <= _MOST_CELLS else 0, segments), np.int32)
    crossings, chain = np.zeros(segments, np.int32), np.zeros(count, np.int64)
    bound = _count_crossings(numbering, table, crossings, chain, last_points(numbering.line), budget.flag)
    return bound, crossings, table
