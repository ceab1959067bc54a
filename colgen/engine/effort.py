"""Chooses how hard the oracles try."""

import copy
import math


class Effort:
    """Climbs from heuristic to exact pricing, and skips levels that are no cheaper than an LP solve."""

    def __init__(self, num_levels: int) -> None:
        self.top = num_levels - 1
        self._floor = 0
        self._work = [math.inf] * num_levels  # of the latest call; infinite if the oracles report none

    @property
    def exact_work(self) -> float:
        return self._work[-1] if math.isfinite(self._work[-1]) else 0.0

    def copy(self) -> "Effort":
        return copy.deepcopy(self)

    def restart(self) -> None:
        self._floor = 0

    def first_level(self, lp_work: float) -> int:
        cheap = [level for level, work in enumerate(self._work) if work <= lp_work]
        level = max([self._floor, *cheap])
        untried = level < self.top - 1 and self._work[level + 1] == math.inf
        return level + (untried and 3 * self._work[level] <= lp_work)

    def observe(self, level: int, work: float, share_found: float) -> None:
        """`share_found` is the number of useful columns, over the number that was asked for."""
        if work <= 0:
            return
        self._work[level] = work
        for higher in range(level + 1, len(self._work)):
            self._work[higher] = max(self._work[higher], work)
        # A trickle of columns costs more in LP solves than it saves, unless the next level is very dear.
        next_is_affordable = level + 1 < self.top or self.exact_work < 10 * work
        if share_found == 0 or (share_found < 0.15 and next_is_affordable):
            self._floor = min(level + 1, self.top)
        if level == self.top > 0 and share_found > 0 and work > 4 * self._work[level - 1]:
            self._floor = level - 1
