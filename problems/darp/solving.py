"""Solves an instance."""

from typing import Any

import attrs

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.core.verdict import require_feasible_start
from colgen.problems.darp.checker import check
from colgen.problems.darp.deterministic import solve_deterministic
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.options import ROBUST_METHODS, Options
from colgen.problems.darp.robust.solving import solve_robust
from colgen.problems.darp.solution import Plan


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    settings: Settings | None = None,
    initial_solution: Plan | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a `Plan`. Further keywords are those of `colgen.solve`."""
    options = options or Options()
    settings = solving.overridden(settings, time_limit=time_limit, seed=seed, threads=threads)
    budget = keywords.pop("budget", None) or Budget(settings.time_limit, settings.memory_limit)
    if initial_solution is not None:
        require_feasible_start(check(instance, initial_solution))
    robust = options.method in ROBUST_METHODS or options.robustness is not None
    method = solve_robust if robust else solve_deterministic
    result = method(instance, options, settings, budget, initial_solution, **keywords)
    return attrs.evolve(result, settings=settings, seconds=budget.seconds, cpu_seconds=budget.cpu_seconds)
