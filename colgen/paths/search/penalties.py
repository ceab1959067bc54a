"""The master's rows as the search reads them: penalties on what a plan's visits, arcs and paths add up to.

A static variable softens each row that it is in, as if that row had a copy of its own at a part of the
cost. That is exact for a variable in one row, such as the penalty of an unserved customer. The engine
works out the true values for every plan that it is offered.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from colgen.core.expressions import Row
from colgen.core.model import Model
from colgen.oracles.labelling import Graph
from colgen.paths.search.layout import ROW, Sparse

_MOST_ARC_ENTRIES = 5_000_000  # rows on arcs beyond this size are left to the engine's check
_FAR = 1e15


class Penalties(NamedTuple):
    rows: np.ndarray
    constant: float
    by_element: list[Sparse]  # for each kind
    by_arc: list[Sparse]
    elements_of_rows: Sparse


def penalties_of(model: Model, graphs: dict[int, Graph], lacking: Sequence[Row], price: float) -> Penalties:
    """`graphs` are by subproblem. The rows that are `lacking` in the model count too.

    `price` is what a violation by one visit costs at first.
    """
    count = max(graph.num_elements for graph in graphs.values())
    rows, room = [], _MOST_ARC_ENTRIES
    for row in (*model.rows, *lacking):
        size = sum(
            graph.num_arcs for index, graph in graphs.items() if graph.holds_arcs(row.expression, index)
        )
        if size <= room:
            rows.append(row)
            room -= size if row.expression.outflows else 0
    by_element = [_on_elements(rows, index, count) for index in graphs]
    by_arc = [_on_arcs(rows, index, graph) for index, graph in graphs.items()]
    tables = [*by_element, *(table for table in by_arc if table is not None)]
    records, constant = _softened(model, rows)
    weights = sparse.vstack(tables, format="csc")
    least = np.full(len(rows), math.inf)
    owners = np.repeat(np.arange(len(rows)), np.diff(weights.indptr))
    np.minimum.at(least, owners, np.abs(weights.data))
    least[np.isinf(least)] = 1.0
    records["only_rises"] = np.bincount(owners, weights.data < 0, len(rows)) == 0
    records["tolerance"] = 1e-7 * least
    dearest = np.maximum(records["short_cost"], records["excess_cost"])
    records["price"] = records["least_price"] = price / least + 2 * dearest
    involved = sum((abs(table[:count]) for table in by_element[1:]), abs(by_element[0][:count]))
    arc_tables = [_plain(table) for table in by_arc]
    return Penalties(
        records, constant, [_plain(table) for table in by_element], arc_tables, _plain(involved.T)
    )


def _plain(table: sparse.csr_array | None) -> Sparse:
    if table is None:
        return Sparse(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    table = sparse.csr_array(table)
    return Sparse(table.indptr.astype(np.int64), table.indices.astype(np.int64), table.data.astype(float))


def _on_elements(rows: Sequence[Row], subproblem: int, count: int) -> sparse.csr_array:
    """A line for each element, and one for the path itself."""
    entries = []
    for position, row in enumerate(rows):
        own = row.expression.features.get(subproblem)
        entries += [
            (index, position, weight) for index, weight in (own.items() if own else ()) if index < count
        ]
        if weight := row.expression.counts.get(subproblem):
            entries.append((count, position, weight))
    lines, positions, weights = np.array(entries, float).reshape(-1, 3).T
    return sparse.csr_array((weights, (lines.astype(int), positions.astype(int))), (count + 1, len(rows)))


def _on_arcs(rows: Sequence[Row], subproblem: int, graph: Graph) -> sparse.csr_array | None:
    arcs, positions, weights = [], [], []
    for position, row in enumerate(rows):
        if graph.holds_arcs(row.expression, subproblem):
            by_arc = graph.weights_on_arcs(row.expression, subproblem)
            arcs.append(np.flatnonzero(by_arc))
            positions.append(np.full(len(arcs[-1]), position))
            weights.append(by_arc[arcs[-1]])
    if not arcs:
        return None
    places = np.concatenate(arcs), np.concatenate(positions)
    return sparse.csr_array((np.concatenate(weights), places), (graph.num_arcs, len(rows)))


def _softened(model: Model, rows: Sequence[Row]) -> tuple[np.ndarray, float]:
    """The rows with each variable at its cheapest value, and what moving the variables can make up for."""
    records, variables = np.zeros(len(rows), ROW), model.variables
    costs = [model.sign * variable.cost for variable in variables]
    rests = [_cheapest_value(cost, v.lower, v.upper) for cost, v in zip(costs, variables, strict=True)]
    held = [index for row in rows for index, weight in row.expression.variables.items() if weight]
    shares = np.bincount(np.array(held, np.int64), minlength=len(variables))
    for record, row in zip(records, rows, strict=True):
        shift = sum(weight * rests[index] for index, weight in row.expression.variables.items())
        record["lower"], record["upper"] = row.lower - shift, row.upper - shift
        for index, weight in row.expression.variables.items():
            for limit in (variables[index].lower, variables[index].upper) if weight else ():
                reach = weight * (limit - rests[index])
                side, unit = "short" if reach > 0 else "excess", abs(costs[index] / weight) / shares[index]
                if reach:
                    is_first = not record[f"{side}_room"]
                    record[f"{side}_cost"] = unit if is_first else min(unit, record[f"{side}_cost"])
                    record[f"{side}_room"] += min(abs(reach), _FAR)
    return records, math.fsum(cost * rest for cost, rest in zip(costs, rests, strict=True))


def _cheapest_value(cost: float, lower: float, upper: float) -> float:
    """Or a finite one, where the cheapest is not."""
    value = lower if cost >= 0 else upper
    return value if math.isfinite(value) else min(max(0.0, lower), upper)
