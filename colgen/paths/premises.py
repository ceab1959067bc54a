"""What the rows and the graphs of a path model imply: loads, limits on paths, the step of the objective."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from colgen.core.errors import ModelError
from colgen.core.expressions import Row
from colgen.core.model import Model, Subproblem
from colgen.core.precision import ROUNDING
from colgen.core.steps import common_step
from colgen.oracles.labelling import Graph, LabellingOracle
from colgen.oracles.labelling.separable import by_vertex


def oracle_of(subproblem: Subproblem) -> LabellingOracle:
    if not isinstance(subproblem.oracle, LabellingOracle):
        raise ModelError(f"{subproblem.name} has no paths: its oracle is no LabellingOracle")
    return subproblem.oracle


class Load(NamedTuple):
    """No path of any subproblem carries more than the capacity."""

    demands: np.ndarray  # by element
    capacity: float


def loads_of(oracles: Sequence[LabellingOracle]) -> list[Load]:
    """The first capacity of each oracle makes one load, the second another, and so on."""
    count, loads = oracles[0].graph.num_elements, []
    for capacities in zip(*map(_capacities, oracles), strict=False):
        demands = np.full(count, math.inf)
        for oracle, (own, _) in zip(oracles, capacities, strict=True):
            elements = oracle.graph.elements
            np.minimum.at(demands, elements[elements >= 0], own[: len(elements)][elements >= 0])
        demands, capacity = np.nan_to_num(demands, posinf=0.0), max(limit for _, limit in capacities)
        if 0 < capacity < demands.sum():
            loads.append(Load(demands, capacity))
    return loads


def _capacities(oracle: LabellingOracle) -> list[tuple[np.ndarray, float]]:
    """Those that resources promise, and the graph's own resource if it is a load."""
    graph = oracle.graph
    found = [(np.asarray(own.load[0], float), float(own.load[1])) for own in oracle.resources if own.load]
    separated = by_vertex(graph, graph.clock.consumption)
    if separated is not None and separated[0].any():
        room = graph.clock.latest[graph.sink] - graph.clock.earliest[graph.source] - separated[1]
        if room < separated[0].sum():
            found.append((separated[0], float(room * (1 + ROUNDING))))
    return found


def least_paths(loads: Sequence[Load], required: np.ndarray) -> int:
    """So many paths must carry the required elements."""
    needs = [math.ceil(demands[required].sum() / capacity * (1 - 1e-7)) for demands, capacity in loads]
    return max([int(required.any()), *needs])


def has_heavy_fees(oracles: Sequence[LabellingOracle], sign: float) -> bool:
    """Whether a further path is likely to cost more than all arcs of a solution."""
    graph = oracles[0].graph
    usual = float(np.median(np.abs(graph.costs))) if graph.num_arcs else 0.0
    return min(sign * oracle.fixed_cost for oracle in oracles) > usual * graph.num_elements / 2


def most_paths(graph: Graph, most_visits: np.ndarray) -> float:
    """Finite if every path visits one of the elements whose visits are limited."""
    from scipy.sparse.csgraph import breadth_first_order

    is_free = np.append(np.isinf(most_visits), True)[graph.elements]
    size, free = graph.num_vertices, is_free[graph.tails] & is_free[graph.heads]
    heads = np.where(graph.heads[free] == graph.sink, size, graph.heads[free])
    arcs = sparse.csr_array((np.ones(len(heads), bool), (graph.tails[free], heads)), (size + 1, size + 1))
    if size in breadth_first_order(arcs, graph.source, return_predecessors=False):
        return math.inf
    limits = most_visits[np.unique(graph.elements[graph.elements >= 0])]
    return float(np.maximum(limits[np.isfinite(limits)], 0).sum())


def objective_step(model: Model, oracles: Sequence[LabellingOracle]) -> float | None:
    """What the objective of every solution with the best values for its variables is a multiple of."""
    steps = [oracle.cost_step for oracle in oracles if oracle.graph.costs.any() or _adds_costs(oracle)]
    priced = {variable.index for variable in model.variables if variable.cost and not variable.integer}
    if None in steps or (priced and not priced <= _whole_at_best(model)):
        return None
    return common_step([*filter(None, steps), *(variable.cost for variable in model.variables)])


def _adds_costs(oracle: LabellingOracle) -> bool:
    return bool(oracle.fixed_cost) or not all(resource.costless for resource in oracle.resources)


def _whole_at_best(model: Model) -> set[int]:
    """The continuous variables that only take up the slack of a row of whole numbers."""
    continuous = [variable for variable in model.variables if not variable.integer]
    rows_of: dict[int, list[Row]] = {variable.index: [] for variable in continuous}
    for row in model.rows:
        for index, weight in row.expression.variables.items():
            if weight and index in rows_of:
                rows_of[index].append(row)
    slacks = {
        variable.index
        for variable in continuous
        if _are_whole([variable.lower, variable.upper])
        and [abs(row.expression.variables[variable.index]) for row in rows_of[variable.index]] in ([], [1])
    }
    others = set(rows_of) - slacks
    return {
        index
        for index in slacks
        if all(
            others.isdisjoint(row.expression.variables) and _is_whole(model, row) for row in rows_of[index]
        )
    }


def _is_whole(model: Model, row: Row) -> bool:
    expression = row.expression
    for index, features in expression.features.items():
        graph = oracle_of(model.subproblems[index]).graph
        if graph.mirror is not None and (features.indices >= graph.num_elements).any():
            return False  # a mirrored path counts half an arc
    weights = [weight for features in expression.features.values() for weight in features.values.tolist()]
    weights += [*expression.counts.values(), *expression.variables.values(), row.lower, row.upper]
    return not expression.outflows and _are_whole(weights)


def _are_whole(values: Sequence[float]) -> bool:
    return all(math.isinf(value) or value % 1 == 0 for value in values)
