"""One recipe for each method."""

import functools
import inspect
import math

import attrs

from colgen.problems.darp.checker import check_routes
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.model import build_model, solution_of
from colgen.problems.darp.options import Options
from colgen.problems.darp.oracle import RideTimeLabelling
from colgen.problems.darp.patience import has_given_up
from colgen.problems.darp.robust.methods import solve_robust
from colgen.problems.darp.solution import Plan, nodes_of, plan_of
from colgen.stages import Stages, solver


@solver(
    Options, check_routes, oracle_type=RideTimeLabelling, takes_initial=lambda options: not options.is_robust
)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`; `stages.Solver` describes the keywords."""
    if options.is_robust:
        solve_robust(instance, options, stages, solve)
        return
    if not instance.num_requests and not stages.is_changed:
        stages.offer(Plan((), 0.0), replace=True)
        stages.prove(0.0, at_root=True)
        return
    if instance.num_requests and not instance.fleet:
        stages.prove(math.inf)
        stages.explain("there are requests but no vehicles")
        return
    if stages.plan is not None:  # the user's plan may have no timetable
        kind = instance.uncertainty or options.schedule
        stages.offer(
            plan_of(instance, nodes_of(instance, stages.plan), kind, options.scheduler), replace=True
        )
    if options.seeks_proof and not stages.settings.heuristics:
        options = attrs.evolve(options, bound_share=1)  # nothing else could use the time
    if (oracle := _oracle(instance, options, stages)) is None:
        return
    if options.seeks_proof:
        _branch_and_price(oracle, options, stages)
    else:
        _heuristic_alone(oracle, options, stages)


def _oracle(instance: Instance, options: Options, stages: Stages) -> RideTimeLabelling | None:
    """None if the budget ends during the preprocessing."""
    kind = stages.oracle or RideTimeLabelling
    keywords = {"budget": stages.budget} if "budget" in inspect.signature(kind).parameters else {}
    try:
        return kind(instance, options, **keywords)
    except TimeoutError:
        if stages.budget.expired:
            return None
        raise


def _branch_and_price(oracle: RideTimeLabelling, options: Options, stages: Stages) -> None:
    model = stages.use(build_model(oracle.instance, options, oracle), functools.partial(solution_of, oracle))
    stages.tree(model)
    if not has_given_up(model):
        return
    if stages.plan is None and not stages.is_done:
        # Without a feasible LP, the tree has had no moment at which to call the heuristics again.
        _heuristic_alone(oracle, attrs.evolve(options, method="ruin-recreate"), stages)
    stages.explain("pricing was too slow for the time limit, so heuristics got the time")


def _heuristic_alone(oracle: RideTimeLabelling, options: Options, stages: Stages) -> None:
    """The model holds just this method's heuristic, and no LP is solved."""
    model = stages.use(build_model(oracle.instance, options, oracle), functools.partial(solution_of, oracle))
    stages.tree(model, node_limit=0, heuristics=True)
