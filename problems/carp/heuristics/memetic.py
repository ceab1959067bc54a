"""Giant tours as chromosomes."""

import random

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import kernel
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.heuristics.evolution import Breeder, Member, slice_of
from colgen.problems.carp.heuristics.local_search import descend
from colgen.problems.carp.heuristics.split import score_of, split

CROSSOVERS = ("ox", "lox", "x1")


@kernel
def cross(
    task: np.ndarray, one: np.ndarray, other: np.ndarray, first: int, last: int, cyclic: bool
) -> np.ndarray:
    """Keeps a slice of one parent in place. The rest comes from the other: as OX if `cyclic`, else as LOX."""
    size = len(one)
    child, present = np.zeros(size, np.int64), np.zeros(len(task), np.int64)
    for position in range(first, last + 1):
        child[position], present[task[one[position]]] = one[position], 1
    start = slot = last + 1 if cyclic else 0
    for offset in range(size):
        vertex = other[(start + offset) % size]
        if not present[task[vertex]]:
            while child[slot % size]:
                slot += 1
            child[slot % size] = vertex
    return child


class TourBreeder(Breeder):
    """Tours over the tasks of `vertices`. A member's genes are its tour and its walk."""

    def __init__(
        self, tasks: Tasks, vertices: np.ndarray, form: str = "flips", crossover: str = "ox"
    ) -> None:
        self._tasks, self._vertices, self._form, self._crossover = tasks, vertices, form, crossover

    def _kept(self, walk: np.ndarray) -> Member:
        return Member(score_of(self._tasks, walk), (walk[walk > 0], walk))

    def decoded(self, tour: np.ndarray) -> Member:
        return self._kept(split(self._tasks, tour, self._form))

    def member_of(self, walk: np.ndarray) -> Member:
        """Splits a walk's tasks again, unless that is worse, as it can be where Split is not exact."""
        return min(self.decoded(walk[walk > 0]), self._kept(walk), key=lambda member: member.score)

    def drawn(self, rng: np.random.Generator) -> Member:
        tour = rng.permutation(self._vertices)
        return self.decoded(np.where(rng.random(len(tour)) < 0.5, tour, self._tasks.inverse[tour]))

    def crossed(self, first: Member, second: Member, draw: random.Random) -> Member:
        low, high = slice_of(len(self._vertices), draw)
        low = 0 if self._crossover == "x1" else low
        return self.decoded(
            cross(self._tasks.task, first.genes[0], second.genes[0], low, high, self._crossover == "ox")
        )

    def improved(self, member: Member, budget: Budget) -> Member:
        return self.member_of(descend(self._tasks, member.genes[1], budget.flag))
