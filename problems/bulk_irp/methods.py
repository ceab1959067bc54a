"""One recipe for each method."""

import math
from collections.abc import Sequence
from typing import Any

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.results import Result
from colgen.problems.bulk_irp.bounds import ratio_bound, unavoidable_stockouts, unit_costs
from colgen.problems.bulk_irp.checker import check
from colgen.problems.bulk_irp.heuristics.planner import Planner
from colgen.problems.bulk_irp.heuristics.strategies import Annealing, ThreePhases
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.model import build_model
from colgen.problems.bulk_irp.options import Options
from colgen.problems.bulk_irp.ranking import Ranking
from colgen.problems.bulk_irp.solution import Plan
from colgen.problems.bulk_irp.stocks import hours_of
from colgen.stages import Stages, solver

_BOUNDED_CUSTOMERS = 300  # beyond these, the default method leaves the trip bound out
_BOUND_SHARE = 0.08
_NAMED = 5


@solver(Options, check)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`, and its objective is the logistic ratio.

    `stages.Solver` describes the keywords. A search takes the whole time limit, or its `moves`.
    """
    stages.refuse_changes("the search that makes all plans")
    if instance.is_challenge and (forced := unavoidable_stockouts(instance)):
        named = [f"customer {own.id} in {hours_of(instance, steps)}" for own, steps in forced.items()]
        stages.explain(f"no plan avoids a stock-out of {_listed(named)}")
        stages.prove(math.inf)
        return
    ranking = Ranking(instance, unit_costs(instance) if options.surrogate else None, stages)
    ranking.hold(ratio_bound(instance))
    if check(instance, Plan()).objectives == {"missed_orders": 0, "stockouts": 0, "logistic_ratio": 0}:
        ranking.offer(Plan(), "empty plan")
    if stages.is_done:
        return
    planner = Planner(options, ranking)
    if options.method == "rolling":
        planner.roll()
    else:
        _plan_at_once(instance, options, stages, planner)
    if planner.moves == math.inf and options.method not in ("greedy", "trip-bound"):
        stages.ledger.stopped_by = "time_limit"


def _plan_at_once(instance: Instance, options: Options, stages: Stages, planner: Planner) -> None:
    method = options.method
    search = planner.start(ThreePhases if method == "local-search" else Annealing, instance, stages.initial)
    planner.ranking.offer(search.best_plan(), "greedy")
    if method == "trip-bound":
        _bound(instance, options, planner.ranking, 1.0)
    elif method == "auto" and len(instance.customers) <= _BOUNDED_CUSTOMERS:
        _bound(instance, options, planner.ranking, _BOUND_SHARE)
    if isinstance(search, ThreePhases):
        planner.descend(search)
    elif isinstance(search, Annealing) and method not in ("greedy", "trip-bound"):
        planner.anneal(search)
    stages.count(search.events())
    if stages.plan is None:
        stages.explain(f"in the best plan found, {_listed(check(instance, search.best_plan()).violations)}")


def _bound(instance: Instance, options: Options, ranking: Ranking, share: float) -> None:
    stages = ranking.stages
    if stages.is_done:
        return

    def solve_lp(budget: Budget, **keywords: Any) -> Result:
        model = build_model(instance, options, budget)
        return solving.solve(model, budget=budget, export_master=stages.export_master, **keywords)

    result = stages.delegate(solve_lp, share, bound_of=ranking.hold, plan_of=lambda _: None, node_limit=1)
    stages.statistics.lp_bound = result.statistics.lp_bound
    stages.ledger.root_lp = result.root_lp
    stages.explain(None)  # how the LP ended says nothing of the plans


def _listed(faults: Sequence[str]) -> str:
    return "; ".join(faults[:_NAMED]) + (f"; and {len(faults) - _NAMED} more" if len(faults) > _NAMED else "")
