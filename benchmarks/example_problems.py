"""The example scripts as problems, each with a checker of its own."""

import time
from collections.abc import Callable
from typing import Any

import attrs
import bin_packing
import generalised_assignment
import graph_colouring
import numpy as np

import colgen

Groups = list[list[int]]


def _problem(
    name: str,
    read: Callable[..., Any],
    run: Callable[[Any, float | None], tuple[colgen.Result, Groups]],
    check: Callable[[Any, Groups], colgen.Verdict],
) -> colgen.Problem:
    def solve(instance: Any, _: Any, settings: colgen.Settings) -> colgen.Result:
        """Its times include what a script does before it calls the engine."""
        wall, cpu = time.perf_counter(), time.process_time()
        result, groups = run(instance, settings.time_limit)
        compiling = result.statistics.compile_seconds
        return attrs.evolve(
            result,
            solution=None if result.objective is None else groups,
            seconds=time.perf_counter() - wall - compiling,
            cpu_seconds=max(result.cpu_seconds, time.process_time() - cpu - compiling),
        )

    return colgen.Problem(name=name, read=read, solve=solve, check=check)


def _with_groups(result: colgen.Result) -> tuple[colgen.Result, Groups]:
    return result, [column.features.indices.tolist() for column, _ in result.columns]


def _verdict(groups: Groups, count: int, fits: list[bool], cost: float) -> colgen.Verdict:
    faults = [f"Group {number} breaks its limit." for number, ok in enumerate(fits, 1) if not ok]
    if sorted(member for group in groups for member in group) != list(range(count)):
        faults.append("Not everything is in exactly one group.")
    return colgen.Verdict(faults, cost)


def _pack(instance: Any, time_limit: float | None) -> tuple[colgen.Result, Groups]:
    return _with_groups(colgen.solve(bin_packing.build_model(*instance), time_limit=time_limit))


def _check_bins(instance: Any, bins: Groups) -> colgen.Verdict:
    sizes, capacity = instance
    return _verdict(bins, len(sizes), [sum(sizes[i] for i in items) <= capacity for items in bins], len(bins))


def _assign(instance: Any, time_limit: float | None) -> tuple[colgen.Result, Groups]:
    result, jobs = generalised_assignment.solve(*instance, time_limit)
    for column, _ in result.columns:
        jobs[column.subproblem] += column.features.dense()
    return result, [np.flatnonzero(own).tolist() for own in jobs]


def _check_agents(instance: Any, agents: Groups) -> colgen.Verdict:
    costs, uses, capacities = instance
    fits = [uses[agent, jobs].sum() <= capacities[agent] for agent, jobs in enumerate(agents)]
    return _verdict(agents, costs.shape[1], fits, sum(costs[a, jobs].sum() for a, jobs in enumerate(agents)))


def _colour(adjacent: np.ndarray, time_limit: float | None) -> tuple[colgen.Result, Groups]:
    return _with_groups(graph_colouring.solve(adjacent, time_limit))


def _check_colours(adjacent: np.ndarray, colours: Groups) -> colgen.Verdict:
    fits = [not adjacent[np.ix_(vertices, vertices)].any() for vertices in colours]
    return _verdict(colours, len(adjacent), fits, len(colours))


PACKING = _problem("bin packing", bin_packing.read, _pack, _check_bins)
ASSIGNMENT = _problem("assignment", generalised_assignment.read, _assign, _check_agents)
COLOURING = _problem("colouring", graph_colouring.read, _colour, _check_colours)
