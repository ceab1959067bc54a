"""What the commands print for people."""

from collections.abc import Mapping
from typing import Any

from colgen.core.display import figure, percent
from colgen.core.problem import Problem
from colgen.core.results import Result
from colgen.files.documents import json_text


def facts(problem: Problem, instance: Any, more: Mapping[str, Any]) -> str:
    """The instance's facts and some more, one on a line. Those that are None are left out."""
    entries = {"problem": problem.name, **(problem.describe(instance) if problem.describe else {}), **more}
    width = max(map(len, entries))
    return "".join(
        f"{name:<{width}}  {figure(value) if isinstance(value, float) else value}\n"
        for name, value in entries.items()
        if value is not None
    )


def result_report(problem: Problem, instance: Any, result: Result) -> str:
    counts = result.statistics
    solved = result.solution is not None
    work = {"node": counts.nodes, "column": counts.columns, "cut": sum(counts.cuts.values())}
    outcome = {
        **{key: result.machinery.get(key) for key in ("method", "decomposition", "subproblems")},
        "status": result.status,
        "stopped by": result.stopped_by,
        "reason": result.reason,
        "objective": result.objective,
        **(problem.check(instance, result.solution).objectives if solved else {}),
        "bound": result.bound,
        "gap": None if result.gap is None else percent(result.gap),
        "root bound": result.root_bound,
        "effort": ", ".join(
            [f"{result.seconds:.2f} s", *(f"{n} {w}{'s' * (n != 1)}" for w, n in work.items())]
        ),
    }
    for number, solution in enumerate(problem.front(result) if problem.front else (), 1):
        values = problem.check(instance, solution).objectives
        outcome[f"front {number}"] = ", ".join(f"{name} {figure(value)}" for name, value in values.items())
    text = facts(problem, instance, outcome)
    if solved:
        body = problem.report(instance, result.solution) if problem.report else json_text(result.solution)
        text += f"\n{body.rstrip()}\n"
    return text
