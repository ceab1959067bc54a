"""Branching on the degree of a node."""

from collections.abc import Iterator

import numpy as np

from colgen.core.branching import BranchingRule, Candidate
from colgen.core.solutions import FractionalSolution
from colgen.problems.carp.traffic import Traffic

_LEAST_FRACTION = 0.05


class DegreeBranching(BranchingRule):
    """Steps and services meet each node an even number of times. The rule is not complete."""

    priority = 10

    def __init__(self, traffic: Traffic) -> None:
        self.traffic = traffic
        self.subproblems = traffic.subproblems

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        workload, (tails, heads, amounts) = self.traffic.workload, self.traffic.steps(solution)
        degrees = np.bincount(np.append(tails, heads), np.tile(amounts * (tails != heads), 2), workload.size)
        halves = (degrees - workload.is_odd) / 2
        for node in np.flatnonzero(np.abs(halves - halves.round()) > _LEAST_FRACTION).tolist():
            crossing = self.traffic.crossing(np.arange(workload.size) == node)
            yield Candidate.on((crossing - float(workload.is_odd[node])) / 2, float(halves[node]))
