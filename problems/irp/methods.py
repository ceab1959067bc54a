"""One recipe for each method."""

import functools
import math
from typing import Any

import attrs

from colgen import solving
from colgen.core.errors import ModelError
from colgen.core.model import Model
from colgen.core.results import Result
from colgen.core.solutions import Solution
from colgen.problems.irp.checker import check
from colgen.problems.irp.driven import DrivenLabelling
from colgen.problems.irp.heuristics.plans import solution_of_plan
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.model import build_model, is_small, oracle_type_of
from colgen.problems.irp.options import Options
from colgen.problems.irp.oracle import ClusterKnapsack
from colgen.problems.irp.pricing import RouteOracle
from colgen.stages import Stages, solver

_PROOF_ROWS = 30_000  # summed over the nodes: when the default method gives a proof up, if it has no limit
_NO_PROOF = "the aggregate master gives a bound alone; the method dated can prove small instances"


@solver(Options, check, oracle_type=(ClusterKnapsack, DrivenLabelling))
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`; `stages.Solver` describes the keywords."""
    method, is_periodic = options.method, instance.scenario == "periodic"
    oracle = _oracle(instance, options, stages)
    if method == "auto" and is_periodic and is_small(instance):
        _bound_and_prove(oracle, stages)
        return
    model = _use(oracle, stages)
    if method in ("search", "greedy"):
        needs_lp = method == "greedy" and options.greedy_duals == "lp"
        result = _tree(oracle, model, stages, node_limit=int(needs_lp), heuristics=True)
    else:
        result = _tree(oracle, model, stages)
    if is_periodic and method != "dated" and result.stopped_by is None and result.status != "infeasible":
        stages.explain(_NO_PROOF if method in ("auto", "aggregate") else None)


def _bound_and_prove(aggregate: RouteOracle, stages: Stages) -> None:
    """The aggregate master and then the dated one, which judges the plans of both."""
    instance = aggregate.instance
    oracle = _oracle(instance, attrs.evolve(aggregate.options, method="dated", search=False), stages)
    model = _use(oracle, stages)
    _relax(aggregate, stages)
    if stages.is_done or stages.ledger.stopped_by:
        return
    stages.statistics.unresolved_nodes = 0  # the dated tree covers them
    if stages.budget.time_limit < math.inf or stages.settings.node_limit is not None:
        _tree(oracle, model, stages)
        return
    nodes = _PROOF_ROWS // (instance.num_bins * instance.cycle)
    if _tree(oracle, model, stages, node_limit=nodes).stopped_by == "node_limit":
        stages.explain(f"{nodes} nodes gave no proof; a time limit or the method dated goes further")


def _oracle(instance: Instance, options: Options, stages: Stages) -> RouteOracle:
    return (stages.oracle or oracle_type_of(instance))(instance, options)


def _use(oracle: RouteOracle, stages: Stages) -> Model:
    model = build_model(oracle.instance, oracle=oracle)
    # Every bound that is given to the stages rests on this oracle's costs.
    return stages.use(model, functools.partial(solution_of_plan, oracle), costs_no_less=True)


def _tree(oracle: RouteOracle, model: Model, stages: Stages, **changes: Any) -> Result:
    # The aggregate tree is partial on purpose: branching on its number of columns gains next to nothing.
    result = stages.tree(model, default_branching=False, **changes)
    _bound_without_lp(oracle, stages)
    return result


def _relax(oracle: RouteOracle, stages: Stages) -> None:
    try:
        model = stages.extended(build_model(oracle.instance, oracle=oracle))
    except ModelError:  # it cannot take changes to variables, and is a relaxation without them too
        model = build_model(oracle.instance, oracle=oracle)
    start: Solution | None = None if stages.plan is None else solution_of_plan(oracle, stages.plan)
    solve_aggregate = functools.partial(
        solving.solve, model, initial_solution=start, cutoff=stages.cutoff, export_master=stages.export_master
    )
    result = stages.delegate(solve_aggregate, default_branching=False)
    stages.statistics.lp_bound = result.statistics.lp_bound
    stages.ledger.root_lp = result.root_lp
    _bound_without_lp(oracle, stages)


def _bound_without_lp(oracle: RouteOracle, stages: Stages) -> None:
    """Early in pricing, the Lagrangian bound is far weaker than the simple one."""
    if stages.statistics.lp_bound is None:
        stages.prove(oracle.simple_bound())
