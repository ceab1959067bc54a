"""A problem's solve whose result is that of one master. A solve in several stages has a `Tracker`."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.errors import InputError
from colgen.core.model import Model
from colgen.core.results import Result, Status
from colgen.core.settings import Settings
from colgen.core.solutions import Solution
from colgen.core.verdict import Verdict, require_feasible_start


@attrs.frozen
class Job:
    """Its clock runs from the moment it is made, so that building the model counts."""

    check: Callable[[Any], Verdict]
    initial: Any
    """The user's plan, or None."""
    settings: Settings
    budget: Budget
    keywords: dict[str, Any]
    """Those that are left for `colgen.solve`."""

    @classmethod
    def of(cls, check: Callable[[Any], Verdict], initial: Any, **keywords: Any) -> "Job":
        """From the keywords of `colgen.solve`."""
        overrides = {name: keywords.pop(name, None) for name in ("time_limit", "seed", "threads")}
        settings = solving.overridden(keywords.pop("settings", None), **overrides)
        budget = keywords.pop("budget", None) or Budget(settings.time_limit, settings.memory_limit)
        if initial is not None:
            require_feasible_start(check(initial))
        return cls(check, initial, settings, budget, keywords)

    def solve(self, model: Model, start: Solution | None, nodes: int | None = None, **changes: Any) -> Result:
        """`nodes` is for a heuristic method: 0 for no LP, or 1 for the root. That is no limit to report."""
        changes |= {} if nodes is None else {"node_limit": nodes, "heuristics": True}
        settings = attrs.evolve(self.settings, **changes)
        result = solving.solve(
            model, settings=settings, budget=self.budget, initial_solution=start, **self.keywords
        )
        is_its_end = nodes is not None and result.stopped_by == "node_limit"
        return attrs.evolve(
            result, settings=self.settings, stopped_by=None if is_its_end else result.stopped_by
        )

    def finished(self, result: Result) -> Result:
        """Adds the settings and the times to a result that is not the engine's."""
        seconds, cpu_seconds = self.budget.seconds, self.budget.cpu_seconds
        return attrs.evolve(result, settings=self.settings, seconds=seconds, cpu_seconds=cpu_seconds)

    def unstarted(self) -> Result:
        """For a solve that was stopped while it built its model. The user's plan is not lost."""
        cost = None if self.initial is None else self.check(self.initial).cost
        status: Status = "unknown" if cost is None else "feasible"
        return self.finished(Result(status, self.budget.stopped_by, cost, solution=self.initial))


def accepted(start: Solution | None) -> Solution:
    """A checked plan as a solution of the master, or None if the oracle has refused one of its routes."""
    if start is None:
        raise InputError("the initial solution is feasible only within the checker's tolerance")
    return start


def initial_solution_of(columns: Sequence[Column | None]) -> Solution:
    """From the routes of a checked plan, with None for one that the oracle refuses."""
    kept = [column for column in columns if column is not None]
    return accepted(Solution(kept) if len(kept) == len(columns) else None)
