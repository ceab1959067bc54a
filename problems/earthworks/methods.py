"""One recipe for each method."""

import math
from typing import Any

import numpy as np

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.heuristics.driver import Scheduler
from colgen.problems.earthworks.heuristics.greedy import ORDERS
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.model import build_model, solution_of
from colgen.problems.earthworks.options import Options
from colgen.problems.earthworks.oracle import simple_bound
from colgen.stages import Stages, solver

LADDER = {
    "crew relaxation": (Options(method="relaxation"), Settings(heuristics=False, node_limit=1)),
    "crew branching": (Options(method="relaxation"), Settings(heuristics=False)),
}
_ASSIGNING_SHARE, _BOUND_SHARE = 0.4, 0.15
_SECONDS_FOR_A_PAIR = 2e-5  # of a haul and a crew, to build the master; that cannot be interrupted
_ROUNDS = 200  # of pricing, for the bound of a solve without a time limit


@solver(Options, check)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Schedule`; `stages.Solver` describes the keywords."""
    stages.refuse_changes("the search that makes all schedules")
    method = options.method
    if stages.export_master is not None and method not in ("auto", "relaxation"):
        raise InputError("only the methods auto and relaxation have a master to export")
    if method == "relaxation":
        _relax(instance, options, stages, 1.0)
        return
    scheduler = Scheduler(instance, options, stages)
    scheduler.build_greedily((options.order,) if method == "greedy" else ORDERS)
    if method == "auto":
        scheduler.assign(_ASSIGNING_SHARE)
        is_untimed = stages.budget.time_limit == math.inf
        rounds = stages.settings.iteration_limit or (_ROUNDS if is_untimed else None)
        _relax(instance, options, stages, _BOUND_SHARE, iteration_limit=rounds)
        stages.ledger.stopped_by = None  # a limit on the relaxation does not end the search
    if method != "greedy":
        scheduler.assign(1.0)
        scheduler.improve(anneals=method != "local-search")
    if stages.plan is None and stages.bound < math.inf:
        scheduler.explain()


def _relax(instance: Instance, options: Options, stages: Stages, share: float, **changes: Any) -> None:
    stages.prove(simple_bound(instance))
    if stages.is_done:
        return
    set_up = _SECONDS_FOR_A_PAIR * np.count_nonzero(instance.capacities)
    if set_up > max(share * stages.budget.remaining, 0.2) and stages.export_master is None:
        stages.explain(f"the crew relaxation takes about {set_up:.1f} s to set up, so it was left out")
        return

    def solve_relaxation(budget: Budget, **keywords: Any) -> Result:
        model = build_model(instance, options, budget)
        start = None if stages.plan is None else solution_of(instance, model, stages.plan)
        return solving.solve(
            model, budget=budget, initial_solution=start, export_master=stages.export_master, **keywords
        )

    result = stages.delegate(solve_relaxation, share, **changes)
    stages.statistics.lp_bound = result.statistics.lp_bound
    stages.ledger.root_lp = result.root_lp
    if stages.bound == math.inf:
        stages.explain("the crews cannot move all the volume within their calendars and the periods")
    else:
        stages.explain("the bound ignores precedences and waiting, so it seldom proves a schedule")
