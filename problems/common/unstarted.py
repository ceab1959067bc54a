"""The result of a solve that was stopped while it built its model."""

from collections.abc import Callable
from typing import Any

from colgen.core.budget import Budget
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.core.verdict import Verdict


def unstarted(budget: Budget, settings: Settings, initial: Any, check: Callable[[Any], Verdict]) -> Result:
    """The user's initial plan is not lost."""
    cost = None if initial is None else check(initial).cost
    return Result(
        "unknown" if cost is None else "feasible",
        budget.stopped_by,
        cost,
        solution=initial,
        settings=settings,
        seconds=budget.seconds,
        cpu_seconds=budget.cpu_seconds,
    )
