"""Solves an instance."""

import functools
import math
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.problems.common.tracking import Tracker
from colgen.problems.line_tsp.checker import check
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.line_tsp.line import numbering_of
from colgen.problems.line_tsp.options import Options
from colgen.problems.line_tsp.search import Search
from colgen.problems.line_tsp.segments import segment_bound
from colgen.problems.line_tsp.solution import Route, route_of

LADDER = {
    "segment bound": (Options(method="segment-bound"), Settings(heuristics=False)),
    "search": (Options(), Settings(heuristics=False)),
}
_MEMORY = 2**30
_NODES_OF_A_SLICE = 50_000
_BOUND_SHARE = 0.5


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial_solution: Route | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a `Route`. Further keywords are those of `colgen.solve`."""
    tracker = Tracker(functools.partial(check, instance), instance.objective_step, **keywords)
    if tracker.export_master is not None:
        raise InputError("the line TSP has no master to export")
    with tracker.running(initial_solution):
        _run(instance, options or Options(), tracker)
    return tracker.result()


def _run(instance: Instance, options: Options, tracker: Tracker) -> None:
    numbering = numbering_of(instance)
    with tracker.stage("segment bound", 1.0 if options.method == "segment-bound" else _BOUND_SHARE) as budget:
        bound, table = 0.0, np.zeros((0, len(numbering.line.positions) - 1), np.int32)
        with budget.watch():
            bound, _, table = segment_bound(numbering, budget)
        if budget.expired or options.pruning == "span":
            table = table[:0]
    tracker.prove(bound, at_root=True)
    if options.method == "segment-bound":
        tracker.reason = "this method gives a bound alone"
        return
    wanted = math.inf if tracker.cutoff is None else tracker.cutoff + 1e-6 * abs(tracker.cutoff) + 1e-9
    memory = min(_MEMORY, tracker.budget.free_bytes / 2) if options.method == "dp" else 0
    shortest = min(tracker.objective, wanted)
    search = Search(numbering, table, memory, shortest, options.pruning == "span", instance.has_exact_lengths)
    limit, routes = tracker.settings.node_limit, 1
    with tracker.stage("search"):
        while not search.is_finished and not tracker.is_done:
            if search.nodes == limit:
                tracker.stopped_by = "node_limit"
                break
            nodes = min(search.nodes + _NODES_OF_A_SLICE, limit or 2**62)
            if (order := search.advance(tracker.budget, nodes, routes)) is not None:
                tracker.offer(route_of(instance, order), "search")
                routes = 2**62
            tracker.statistics.nodes, tracker.statistics.events["states"] = search.nodes, search.states
            tracker.prove(search.bound)
            tracker.report()
            if options.method == "closure" and order is not None:
                break
