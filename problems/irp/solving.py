"""Solves an instance."""

import functools
import math
from typing import Any

import attrs

from colgen.core.results import Milestone, Result
from colgen.problems.common.single_master import Job, accepted
from colgen.problems.irp.checker import check
from colgen.problems.irp.duals import simple_bound
from colgen.problems.irp.heuristics.plans import solution_of
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.model import build_model, is_small
from colgen.problems.irp.options import Options
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Plan, trips_of

_PROOF_ROWS = 30_000  # summed over the nodes: when the default method gives a proof up, if it has no limit
_NO_PROOF = "the aggregate master gives a bound alone; the method dated can prove small instances"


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
    settings, budget, result = job.settings, job.budget, _solve_master(instance, options, job)
    unproven = result.status in ("feasible", "unknown") and result.stopped_by is None
    if not unproven or instance.scenario != "periodic" or options.method == "dated":
        return result
    if options.method != "auto" or not is_small(instance):
        return attrs.evolve(result, reason=_NO_PROOF if options.method in ("auto", "aggregate") else None)
    options = attrs.evolve(options, method="dated", search=False)
    unlimited = budget.time_limit == math.inf and settings.node_limit is None
    nodes = _PROOF_ROWS // (instance.num_bins * instance.cycle) if unlimited else settings.node_limit
    proof = attrs.evolve(job, settings=attrs.evolve(settings, node_limit=nodes), initial=result.solution)
    result = _joined(result, _solve_master(instance, options, proof))
    if unlimited and result.stopped_by == "node_limit":
        reason = f"{nodes} nodes gave no proof; a time limit or the method dated goes further"
        result = attrs.evolve(result, stopped_by=None, reason=reason)
    return attrs.evolve(result, settings=settings)


def _solve_master(instance: Instance, options: Options, job: Job) -> Result:
    model = start = None
    with job.budget.watch():
        least = simple_bound(instance)
        model = build_model(instance, options)
    if model is None:
        return job.unstarted()
    if job.initial is not None:
        oracle = model.subproblems[0].oracle
        assert isinstance(oracle, RouteOracle)
        start = accepted(solution_of(oracle, trips_of(instance, job.initial)))
    needs_lp = options.method == "greedy" and options.greedy_duals == "lp"
    nodes = int(needs_lp) if options.method in ("search", "greedy") else None
    # The aggregate tree is partial on purpose: branching on its number of columns gains next to nothing.
    result = job.solve(model, start, nodes, default_branching=False)
    # Early in pricing, the Lagrangian bound is far weaker than the simple one.
    if result.status in ("feasible", "unknown") and result.statistics.lp_bound is None:
        least = least if result.objective is None else min(least, result.objective)
        result = attrs.evolve(result, bound=least if result.bound is None else max(least, result.bound))
    return result


def _joined(first: Result, second: Result) -> Result:
    """The aggregate master's run, and the dated one's that went on from its plan."""
    if second.solution is None and first.solution is not None:
        return attrs.evolve(first, stopped_by=second.stopped_by, seconds=second.seconds, reason=None)

    def stronger(bound: float | None) -> float | None:
        return max((value for value in (bound, first.bound) if value is not None), default=None)

    late = second.statistics
    statistics = attrs.evolve(first.statistics, unresolved_nodes=0, compile_seconds=late.compile_seconds)
    statistics.add(late)
    statistics.history += [Milestone(*step[:2], stronger(step.bound)) for step in late.history]
    bound = second.bound if second.status in ("optimal", "infeasible") else stronger(second.bound)
    return attrs.evolve(second, bound=bound, root_bound=first.root_bound, statistics=statistics)
