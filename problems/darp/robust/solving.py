"""Runs a robust method, after the exact one has bounded the cost."""

import math

import attrs

from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.results import OPTIMALITY, Result, Status
from colgen.problems.common.single_master import Job
from colgen.problems.darp.checker import faults
from colgen.problems.darp.deterministic import solve_deterministic
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.model import step_of
from colgen.problems.darp.options import Options
from colgen.problems.darp.robust.searches import RobustSearch
from colgen.problems.darp.solution import TradeOff, nodes_of
from colgen.problems.darp.uncertainty import Uncertainty
from colgen.stages.fronts import FrontResult, non_dominated

_USUAL_TARGET = 0.99
_SECONDS_WITHOUT_LIMIT = 60  # that the bound may take


def solve_robust(instance: Instance, options: Options, job: Job) -> Result:
    if job.keywords.get("cutoff") is not None:
        raise InputError("the robust methods take no cutoff")
    budget, fixed = job.budget, _bounded(instance, options, job)
    if fixed.status == "infeasible" or not instance.num_requests:
        return FrontResult(**attrs.asdict(fixed, recurse=False))
    known = (plan for plan in (fixed.solution, job.initial) if plan is not None)
    starts = [[*filter(None, nodes_of(instance, plan))] for plan in known]
    target = _USUAL_TARGET if options.robustness is None else options.robustness
    enough = -math.inf if fixed.bound is None else fixed.bound + _closed_gap(instance, fixed.bound)
    search = None
    with budget.watch():
        search = RobustSearch(instance, instance.uncertainty or Uncertainty(), budget, job.settings.seed)
        if options.method == "nsga2":
            search.front(starts)
        elif options.method == "robust-els":
            search.safest(starts[0] if starts else [])
        else:
            search.cheapest(target, starts, enough)
    plans = [plan for plan in (search.plans if search else ()) if not faults(instance, plan)]
    plans = [plans[index] for index in non_dominated([(plan.cost or 0, -(plan.rho or 0)) for plan in plans])]
    plans = [attrs.evolve(plan, deterministic_bound=fixed.bound) for plan in plans]
    has_target, reason = options.method not in ("nsga2", "robust-els"), None
    if has_target and plans and (plans[0].robustness or 0) < target:
        reason = (
            f"no plan was found with a robustness of {target:g}; the best has {plans.pop().robustness:.4f}"
        )
    best = plans[0] if plans else None
    if best is not None and options.method == "nsga2":
        best = attrs.evolve(
            best, front=tuple(TradeOff(p.cost or 0, p.rho or 0, p.robustness or 0) for p in plans)
        )
    status: Status = "unknown" if best is None else "feasible"
    if has_target and best is not None and (best.cost or 0) <= enough:
        status = "optimal"
    cost = None if best is None else best.cost
    return FrontResult(
        status,
        None if status == "optimal" else budget.stopped_by,
        cost,
        fixed.bound if cost is None or fixed.bound is None else min(cost, fixed.bound),
        fixed.root_bound,
        solution=best,
        statistics=attrs.evolve(fixed.statistics, compile_seconds=budget.compile_seconds, history=[]),
        reason=reason,
        front=tuple(plans) if options.method == "nsga2" else (),
    )


def _closed_gap(instance: Instance, bound: float) -> float:
    """A plan that is one step above the bound is not proven, however large both are."""
    return min(OPTIMALITY * bound, (step_of(instance.distances) or math.inf) / 2)


def _bounded(instance: Instance, options: Options, job: Job) -> Result:
    """The exact method on a share of the time. Every robust plan is feasible there, so its bound holds."""
    budget = job.budget
    limited = budget.time_limit < math.inf
    own = Budget(
        options.bound_share * budget.remaining if limited else _SECONDS_WITHOUT_LIMIT, budget.memory_limit
    )
    exact = attrs.evolve(options, method="exact", robustness=None, bound_share=0.99)
    result = Result("unknown")
    with budget.watch(), budget.stopping(lambda: own.stop(budget.stopped_by or "time_limit")):
        result = solve_deterministic(instance, exact, attrs.evolve(job, budget=own))
    if own.stopped_by == "interrupt":
        budget.stop("interrupt")
    return result
