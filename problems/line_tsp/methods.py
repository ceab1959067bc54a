"""One recipe for each method."""

import math

import numpy as np

from colgen.core.errors import InputError
from colgen.core.settings import Settings
from colgen.problems.line_tsp.checker import check
from colgen.problems.line_tsp.heuristics.depth_first import Search
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.line_tsp.line import Numbering, numbering_of
from colgen.problems.line_tsp.options import Options
from colgen.problems.line_tsp.segments import segment_bound
from colgen.problems.line_tsp.solution import route_of
from colgen.stages import Stages, solver

LADDER = {
    "segment bound": (Options(method="segment-bound"), Settings(heuristics=False)),
    "search": (Options(), Settings(heuristics=False)),
}
_MEMORY = 2**30
_NODES_OF_A_SLICE = 50_000
_BOUND_SHARE = 0.5


@solver(Options, check, step=lambda instance: instance.objective_step)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Route`; `stages.Solver` describes the keywords."""
    stages.refuse_changes("the line TSP")
    if stages.export_master is not None:
        raise InputError("the line TSP has no master to export")
    numbering = numbering_of(instance)
    if options.method == "segment-bound":
        _bound(numbering, stages, 1.0)
        stages.explain("this method gives a bound alone")
        return
    table = _bound(numbering, stages, _BOUND_SHARE)
    _search(instance, options, stages, numbering, table if options.pruning == "segment" else table[:0])


def _bound(numbering: Numbering, stages: Stages, share: float) -> np.ndarray:
    """Proves the segment bound. Gives its table, which has no lines if the time ran out."""
    with stages.stage("segment bound", share) as budget:
        bound, _, table = segment_bound(numbering, budget)
        stages.prove(bound, at_root=True)
        return table[:0] if budget.expired else table


def _search(
    instance: Instance, options: Options, stages: Stages, numbering: Numbering, table: np.ndarray
) -> None:
    wanted = math.inf if stages.cutoff is None else stages.cutoff + 1e-6 * abs(stages.cutoff) + 1e-9
    memory = min(_MEMORY, stages.budget.free_bytes / 2) if options.method in ("auto", "dp") else 0
    shortest = min(stages.objective, wanted)
    search = Search(numbering, table, memory, shortest, options.pruning == "span", instance.has_exact_lengths)
    limit, routes = stages.settings.node_limit, 1
    with stages.stage("search"):
        while not search.is_finished and not stages.is_done:
            if search.nodes == limit:
                stages.ledger.stopped_by = "node_limit"
                break
            nodes = min(search.nodes + _NODES_OF_A_SLICE, limit or 2**62)
            if (order := search.advance(stages.budget, nodes, routes)) is not None:
                stages.offer(route_of(instance, order), "search")
                routes = 2**62
            stages.statistics.nodes = search.nodes
            stages.statistics.events["states"] = search.states
            stages.prove(search.bound)
            stages.report()
            if options.method == "closure" and order is not None:
                break
