"""Runs the engine, with its tree or for one heuristic alone."""

import contextlib

import attrs

from colgen.core.results import Result
from colgen.core.solutions import Solution
from colgen.problems.common.single_master import Job, initial_solution_of
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.model import build_model
from colgen.problems.darp.options import Options
from colgen.problems.darp.oracle import RideTimeLabelling
from colgen.problems.darp.solution import Plan, nodes_of


def solve_deterministic(instance: Instance, options: Options, job: Job) -> Result:
    if not instance.num_requests:
        return Result("optimal", None, 0.0, 0.0, 0.0, solution=Plan((), 0.0))
    if not instance.fleet:
        return Result("infeasible", reason="there are requests but no vehicles")
    budget, model, start = job.budget, None, None
    with budget.watch(), contextlib.suppress(TimeoutError):
        if not job.settings.heuristics and options.method == "exact":
            options = attrs.evolve(options, bound_share=1)  # nothing else could use the time
        oracle = RideTimeLabelling(instance, options, budget)
        start = None if job.initial is None else _as_solution(oracle, job.initial)
        model = build_model(instance, options, oracle)
    if model is None:
        return job.unstarted()
    result = job.solve(model, start, None if options.method == "exact" else 0)
    if oracle.gave_up and result.status == "unknown" and not budget.expired:
        # Without a feasible LP, the engine has had no moment at which to call the heuristics again.
        annealing = attrs.evolve(options, method="ruin-recreate")
        result = solve_deterministic(instance, annealing, job)
    if oracle.gave_up and result.status != "optimal":
        reason = "pricing was too slow for the time limit, so heuristics got the time"
        result = attrs.evolve(result, reason=reason)
    return result


def _as_solution(oracle: RideTimeLabelling, plan: Plan) -> Solution:
    try:
        columns = oracle.columns([route for route in nodes_of(oracle.instance, plan) if route])
    except ValueError:  # an arc is missing
        columns = [None]
    return initial_solution_of(columns)
