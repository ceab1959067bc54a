"""Branching on the panels of one type on one wall, as a bound inside that wall's pricing."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate, Decision
from colgen.core.columns import Column
from colgen.core.solutions import FractionalSolution
from colgen.problems.formwork.instance import Instance

_MOST_CANDIDATES = 40


@attrs.frozen
class PanelCount(Decision):
    subproblems: tuple[int, ...]
    panel: int
    least: int = 0
    most: float = math.inf

    def allows(self, column: Column) -> bool:
        return self.least <= column.features[self.panel] <= self.most


class PanelBranching(BranchingRule):
    """Splits a wall's columns at their mean count of a type. It applies until each wall has one column."""

    needs = (PanelCount,)

    def __init__(self, instance: Instance) -> None:
        self.subproblems = tuple(range(len(instance.walls)))
        self._weights = instance.stock_costs + 1e-9

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        return sorted(self._splits(solution), key=lambda split: -split.score)[:_MOST_CANDIDATES]

    def _splits(self, solution: FractionalSolution) -> Iterator[Candidate]:
        owners = solution.columns.subproblems
        for wall in np.flatnonzero(np.bincount(owners)[: len(self.subproblems or ())] > 1).tolist():
            own = np.flatnonzero(owners == wall)
            counts = np.array([solution.columns[index].features.dense(len(self._weights)) for index in own])
            levels = np.floor(solution.values[own] @ counts + 1e-9)
            above = solution.values[own] @ (counts > levels)
            for panel in np.flatnonzero(np.minimum(above, 1 - above) > INTEGRALITY_TOLERANCE / 10).tolist():
                level, share = int(levels[panel]), float(above[panel])
                children = [PanelCount((wall,), panel, most=level)], [PanelCount((wall,), panel, level + 1)]
                score = min(share, 1 - share) * self._weights[panel]
                yield Candidate(children, score, (wall, panel), (share, 1 - share))
