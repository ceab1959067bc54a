"""Branching on static variables."""

from collections.abc import Mapping

from colgen.core.branching import BranchingRule, Candidate, is_fractional
from colgen.core.errors import ModelError
from colgen.core.solutions import FractionalSolution


class VariableBranching(BranchingRule):
    """Rounds an integer static variable.

    `priorities` maps the name or index of a variable to a number, 0 by default. Only the fractional
    variables with the highest one are offered.
    """

    def __init__(self, priorities: Mapping[str | int, float] | None = None, priority: int = 200) -> None:
        self.priorities = dict(priorities or {})
        self.priority = priority

    def candidates(self, solution: FractionalSolution) -> list[Candidate]:
        variables = solution.model.variables
        if self.priorities:
            unknown = set(self.priorities) - {v.name for v in variables} - set(range(len(variables)))
            if unknown:
                raise ModelError(f"{self.name} has a priority for {unknown.pop()!r}, which is no variable")
        fractional = [v for v in variables if v.integer and is_fractional(solution.variables[v.index])]
        ranks = [self.priorities.get(v.name, self.priorities.get(v.index, 0)) for v in fractional]
        highest = max(ranks, default=0)
        return [
            Candidate.on(variable, float(solution.variables[variable.index]))
            for variable, rank in zip(fractional, ranks, strict=True)
            if rank == highest
        ]
