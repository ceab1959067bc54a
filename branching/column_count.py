"""Branching on numbers of columns."""

from collections.abc import Iterator

from colgen.core.branching import BranchingRule, Candidate, is_fractional
from colgen.core.expressions import Expression
from colgen.core.solutions import FractionalSolution


class ColumnCountBranching(BranchingRule):
    """Rounds the total number of columns, or that of one subproblem. It leaves the features' prices alone.

    Where a column's fixed cost outweighs all else, let it go `before_cuts`.
    """

    def __init__(self, priority: int = 100, *, before_cuts: bool = False) -> None:
        self.goes_before_cuts = before_cuts
        self.priority = priority

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        subproblems = solution.model.subproblems
        counts = [solution.count(subproblem) for subproblem in subproblems]
        if len(subproblems) > 1 and is_fractional(sum(counts)):
            total = Expression(counts={subproblem.index: 1.0 for subproblem in subproblems})
            yield Candidate.on(total, sum(counts), score=1.0)
        for subproblem, count in zip(subproblems, counts, strict=True):
            if is_fractional(count):
                yield Candidate.on(subproblem.count, count)
