"""Branching on the number of paths that begin alike."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable

from colgen.core.branching import BranchingRule, Candidate, is_fractional
from colgen.core.errors import ModelError
from colgen.core.model import Model
from colgen.core.path_decisions import NoReturn, PrefixRow, arcs_of
from colgen.core.solutions import FractionalSolution

_MAX_CANDIDATES = 20


class PrefixBranching(BranchingRule):
    """The last resort for labelling oracles. It splits every fractional solution that they can give.

    While the LP uses a path that returns to an element, its one child forbids that. Otherwise it rounds the
    number of paths that begin with some arcs, taking the shortest beginnings whose number is fractional.
    A path in a mirrored graph has no beginning. There, whole flows on edges must imply whole paths, as they
    do if every inner vertex has an element that is visited at most once.
    """

    needs = (NoReturn, PrefixRow)

    def __init__(self, subproblems: Iterable[int] | None = None, *, priority: int = -100) -> None:
        self.subproblems = None if subproblems is None else tuple(subproblems)
        self.priority = priority

    def check(self, model: Model) -> None:
        for index in self.subproblems or ():
            if not 0 <= index < len(model.subproblems):
                raise ModelError(f"{self.name} names subproblem {index}, which the model lacks")

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        used = [
            (column, value)
            for column, value in zip(solution.columns, solution.values.tolist(), strict=True)
            if self.subproblems is None or column.subproblem in self.subproblems
        ]
        repeated = frozenset(
            element
            for column, _ in used
            for element, visits in collections.Counter(column.sequence.tolist()).items()
            if visits > 1
        )
        if repeated:
            return [Candidate([[NoReturn(repeated, self.subproblems)]])]
        paths = [
            (column.subproblem, arcs_of(column), value)
            for column, value in used
            if not _is_mirrored(solution.model, column.subproblem)
        ]
        for length in range(1, 1 + max((len(arcs) for _, arcs, _ in paths), default=0)):
            counts: dict[tuple[int, tuple[int, ...]], float] = collections.defaultdict(float)
            for subproblem, arcs, value in paths:
                counts[subproblem, arcs[:length]] += value * (len(arcs) >= length)
            found = [_rounding(*key, count) for key, count in counts.items() if is_fractional(count)]
            if found:
                return sorted(found, key=lambda candidate: -candidate.score)[:_MAX_CANDIDATES]
        return []


def _is_mirrored(model: Model, subproblem: int) -> bool:
    graph = getattr(model.subproblems[subproblem].oracle, "graph", None)
    return getattr(graph, "mirror", None) is not None


def _rounding(subproblem: int, arcs: tuple[int, ...], count: float) -> Candidate:
    down = math.floor(count)
    children = [PrefixRow(subproblem, arcs, upper=down)], [PrefixRow(subproblem, arcs, lower=down + 1)]
    distances = count - down, down + 1 - count
    return Candidate(children, min(distances), (subproblem, arcs), distances)
