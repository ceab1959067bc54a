"""Odd-cutset and capacity cuts on sets of nodes."""

import numpy as np

from colgen.core.expressions import Row
from colgen.core.separation import Separator
from colgen.core.solutions import FractionalSolution
from colgen.problems.carp.traffic import Traffic


class _OnNodes(Separator):
    priority = 10

    def __init__(self, traffic: Traffic, max_cuts: int = 40) -> None:
        self.traffic, self.max_cuts = traffic, max_cuts
        self.subproblems = traffic.subproblems


class OddCutsets(_OnNodes):
    """If an odd number of services cross the border of a set of nodes, so does a step. It misses none."""

    def separate(self, solution: FractionalSolution) -> list[Row]:
        steps = self.traffic.steps(solution)
        sets = self.traffic.workload.odd_sets(steps, solution.budget.flag)
        crossings = steps.across(sets)
        worst = np.argsort(crossings, kind="stable")[: self.max_cuts]
        return [self.traffic.crossing(nodes) >= 1 for nodes in sets[worst[crossings[worst] < 0.99]]]


class CapacityCutsets(_OnNodes):
    """The tasks that touch a set of nodes get as many trips as their demand needs."""

    def separate(self, solution: FractionalSolution) -> list[Row]:
        traffic, workload = self.traffic, self.traffic.workload
        links = traffic.steps(solution).plus(traffic.services(solution))
        sets = workload.crowded_sets(
            links, np.zeros((0, workload.size), bool), solution.rng, solution.budget.flag
        )
        return [traffic.capacity_row(nodes) for nodes in sets[: self.max_cuts // 2]]
