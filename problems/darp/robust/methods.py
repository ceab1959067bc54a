"""The recipes of the robust methods, which run after the exact one has bounded the cost."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.paths.route_heuristic import Routes
from colgen.problems.darp.checker import faults
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.model import solution_of, step_of
from colgen.problems.darp.options import Options
from colgen.problems.darp.oracle import RideTimeLabelling
from colgen.problems.darp.robust.searches import RobustSearch
from colgen.problems.darp.solution import Plan, TradeOff, nodes_of
from colgen.problems.darp.uncertainty import Uncertainty
from colgen.stages import Solver, Stages
from colgen.stages.fronts import non_dominated

_USUAL_TARGET = 0.99
_SECONDS_WITHOUT_LIMIT = 60  # that the bound may take
_QUICK_ORACLE_REQUESTS = 200  # with more, building an oracle for the result's columns takes real time


def solve_robust(
    instance: Instance, options: Options, stages: Stages, solve: Solver[Instance, Options]
) -> None:
    """`solve` gives the bound. Every robust plan is feasible with fixed travel times, so that bound holds."""
    stages.refuse_changes("the search for robust plans")
    if stages.cutoff is not None:
        raise InputError("the robust methods take no cutoff")
    stages.ledger.step = step_of(instance.distances)
    fixed = _with_fixed_times(instance, options, stages, solve)
    stages.explain(fixed.reason if fixed.status == "infeasible" else None)
    stages.ledger.stopped_by = None
    if fixed.status == "infeasible":
        return
    if not instance.num_requests:
        stages.offer(fixed.solution)
        return
    if instance.num_requests <= _QUICK_ORACLE_REQUESTS:
        stages.solution_of = lambda plan: solution_of(RideTimeLabelling(instance), plan)
    known = (plan for plan in (fixed.solution, stages.initial) if plan is not None)
    starts = [[*filter(None, nodes_of(instance, plan))] for plan in known]
    with stages.stage("robust search") as budget:
        search = RobustSearch(instance, instance.uncertainty or Uncertainty(), budget, stages.rng)
        if options.method in ("nsga2", "robust-els"):
            _without_target(search, starts, stages, fixed.bound, as_front=options.method == "nsga2")
        else:
            target = _USUAL_TARGET if options.robustness is None else options.robustness
            _cheapest(search, starts, stages, fixed.bound, target)


def _with_fixed_times(
    instance: Instance, options: Options, stages: Stages, solve: Solver[Instance, Options]
) -> Result:
    exact = attrs.evolve(options, method="exact", robustness=None, bound_share=0.99)
    is_limited = stages.budget.time_limit < math.inf

    def run(budget: Budget, **keywords: Any) -> Result:
        keywords |= {"initial_solution": stages.initial, "export_master": stages.export_master}
        with budget.share(seconds=math.inf if is_limited else _SECONDS_WITHOUT_LIMIT) as part:
            return solve(instance, exact, budget=part, **keywords)

    return stages.delegate(run, options.bound_share if is_limited else 1.0, plan_of=lambda _: None)


def _cheapest(
    search: RobustSearch, starts: Sequence[Routes], stages: Stages, bound: float | None, target: float
) -> None:
    for plan in search.cheapest(target, starts):
        stages.offer(attrs.evolve(plan, deterministic_bound=bound), "robust search")
        if stages.is_done and not stages.budget.expired:  # without time, the starts are still rated
            return
    if stages.plan is None and search.plans:
        best = search.plans[0].robustness
        stages.explain(f"no plan was found with a robustness of {target:g}; the best has {best:.4f}")


def _without_target(
    search: RobustSearch, starts: Sequence[Routes], stages: Stages, bound: float | None, as_front: bool
) -> None:
    """The front of cost and rho, or else the plan of highest rho."""
    stages.ledger.ranks_by_objective = False
    try:
        if as_front:
            search.front(starts)
        else:
            search.safest(starts[0] if starts else [])
    except KeyboardInterrupt:
        stages.budget.stop("interrupt")
    plans = [plan for plan in search.plans if not faults(search.instance, plan)]
    points = [(plan.cost or 0, -(plan.rho or 0)) for plan in plans]
    front = tuple(attrs.evolve(plans[index], deterministic_bound=bound) for index in non_dominated(points))
    if as_front:
        stages.ledger.front = front
    if front:
        figures = tuple(map(_figures, front)) if as_front else None
        stages.offer(attrs.evolve(front[0], front=figures), "robust search")


def _figures(plan: Plan) -> TradeOff:
    return TradeOff(plan.cost or 0, plan.rho or 0, plan.robustness or 0)
