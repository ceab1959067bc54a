"""Solves an instance."""

import functools
from typing import Any

import attrs

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.core.solutions import Solution
from colgen.core.verdict import require_feasible_start
from colgen.problems.common.unstarted import unstarted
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
    model = start = None
    with budget.watch():
        if reason := why_impossible(instance):
            return Result(
                "infeasible",
                reason=reason,
                settings=settings,
                seconds=budget.seconds,
                cpu_seconds=budget.cpu_seconds,
            )
        oracle = FragilityLabelling(instance, options)
        start = None if initial_solution is None else _as_solution(oracle, initial_solution)
        model = build_model(instance, options, oracle)
    if model is None:
        return unstarted(budget, settings, initial_solution, functools.partial(check, instance))
    searches = options.method == "exact"
    used = settings if searches else attrs.evolve(settings, node_limit=0, heuristics=True)
    result = solving.solve(model, settings=used, budget=budget, initial_solution=start, **keywords)
    stopped_by = None if not searches and result.stopped_by == "node_limit" else result.stopped_by
    return attrs.evolve(result, settings=settings, stopped_by=stopped_by)


def _as_solution(oracle: FragilityLabelling, plan: Plan) -> Solution:
    columns = oracle.columns(vertices_of(oracle.instance, plan))
    if None in columns:
        raise InputError("the initial solution is feasible only within the checker's tolerance")
    return Solution(column for column in columns if column is not None)
