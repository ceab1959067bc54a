"""Solves an instance."""

import functools
from typing import Any

from colgen.core.results import Result
from colgen.problems.common.single_master import Job, initial_solution_of
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.instance import Instance, why_impossible
from colgen.problems.vrptw.model import build_model
from colgen.problems.vrptw.options import Options
from colgen.problems.vrptw.oracle import FragilityLabelling
from colgen.problems.vrptw.solution import Plan, vertices_of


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
    model = start = None
    with job.budget.watch():
        if reason := why_impossible(instance):
            return job.finished(Result("infeasible", reason=reason))
        oracle = FragilityLabelling(instance, options)
        if initial_solution is not None:
            start = initial_solution_of(oracle.columns(vertices_of(instance, initial_solution)))
        model = build_model(instance, options, oracle)
    if model is None:
        return job.unstarted()
    return job.solve(model, start, None if options.method == "exact" else 0)
