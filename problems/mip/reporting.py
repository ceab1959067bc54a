"""A model and a solution in words."""

from typing import Any

from colgen.core.display import figure
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.solution import Assignment

_MOST_LINES = 40


def describe(instance: Instance) -> dict[str, Any]:
    return {
        "name": instance.name,
        "variables": len(instance.variables),
        "whole": int(instance.whole.sum()),
        "rows": len(instance.rows),
        "coefficients": instance.matrix.nnz,
    }


def report(instance: Instance, assignment: Assignment) -> str:
    """The variables that are not 0."""
    used = [(name, value) for name, value in assignment.values.items() if value]
    width = max((len(name) for name, _ in used[:_MOST_LINES]), default=0)
    lines = [f"{name:{width}}  {figure(value)}" for name, value in used[:_MOST_LINES]]
    if len(used) > _MOST_LINES:
        lines.append(f"and {len(used) - _MOST_LINES} more that are not 0: save them with --output FILE.sol")
    return "\n".join(lines) or "All variables are 0."
