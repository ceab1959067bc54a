"""Solves an instance."""

import functools
from typing import Any

from colgen.core.results import Result
from colgen.problems.common.single_master import Job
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
    initial_solution: Plan | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a `Plan`. Further keywords are those of `colgen.solve`."""
    options = options or Options()
    job = Job.of(functools.partial(check, instance), initial_solution, **keywords)
    robust = options.method in ROBUST_METHODS or options.robustness is not None
    return job.finished((solve_robust if robust else solve_deterministic)(instance, options, job))
