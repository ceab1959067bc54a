"""Runs the engine, with its tree or for one heuristic alone."""

import contextlib
import functools
from typing import Any

import attrs

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.core.solutions import Solution
from colgen.problems.common.unstarted import unstarted
from colgen.problems.darp.checker import check
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.model import build_model
from colgen.problems.darp.options import Options
from colgen.problems.darp.oracle import RideTimeLabelling
from colgen.problems.darp.solution import Plan, nodes_of


def solve_deterministic(
    instance: Instance,
    options: Options,
    settings: Settings,
    budget: Budget,
    initial: Plan | None,
    **keywords: Any,
) -> Result:
    if not instance.num_requests:
        return Result("optimal", None, 0.0, 0.0, 0.0, solution=Plan((), 0.0))
    if not instance.fleet:
        return Result("infeasible", reason="there are requests but no vehicles")
    model = start = None
    with budget.watch(), contextlib.suppress(TimeoutError):
        if not settings.heuristics and options.method == "exact":
            options = attrs.evolve(options, bound_share=1)  # nothing else could use the time
        oracle = RideTimeLabelling(instance, options, budget)
        start = None if initial is None else _as_solution(oracle, initial)
        model = build_model(instance, options, oracle)
    if model is None:
        return unstarted(budget, settings, initial, functools.partial(check, instance))
    alone = options.method != "exact"
    used = attrs.evolve(settings, node_limit=0, heuristics=True) if alone else settings
    result = solving.solve(model, settings=used, budget=budget, initial_solution=start, **keywords)
    if oracle.gave_up and result.status == "unknown" and not budget.expired:
        # Without a feasible LP, the engine has had no moment at which to call the heuristics again.
        annealing = attrs.evolve(options, method="ruin-recreate")
        result = solve_deterministic(instance, annealing, settings, budget, None, **keywords)
    if oracle.gave_up and result.status != "optimal":
        reason = "pricing was too slow for the time limit, so heuristics got the time"
        result = attrs.evolve(result, reason=reason)
    return attrs.evolve(result, stopped_by=None) if alone and result.stopped_by == "node_limit" else result


def _as_solution(oracle: RideTimeLabelling, plan: Plan) -> Solution:
    try:
        columns = oracle.columns([route for route in nodes_of(oracle.instance, plan) if route])
    except ValueError:  # an arc is missing
        columns = [None]
    if None in columns:
        raise InputError("the initial solution is feasible only within the checker's tolerance")
    return Solution(column for column in columns if column is not None)
