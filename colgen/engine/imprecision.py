"""What is left to try at a node that only the LP's tolerances keep open."""

import numpy as np

from colgen.core.branching import Candidate
from colgen.core.solutions import Solution
from colgen.engine.lp import LpPoint
from colgen.engine.record import Record
from colgen.engine.scaling import costs_of
from colgen.engine.tree import Node


def explains(record: Record, point: LpPoint, whole: Solution) -> bool:
    """Whether an integral LP is no better than the incumbent, or breaks a row once it is rounded."""
    value = max(point.value, costs_of(record.model, whole).total)
    return value > record.ledger.limit or (not record.model.relaxation and _breaks_a_row(record, whole))


def refine(record: Record, point: LpPoint) -> bool:
    """Makes the LP's tolerance on rows or on costs finer for the rest of the solve, if it still can be."""
    whole = point.whole_solution()
    if whole is not None and not record.is_sharp and _breaks_a_row(record, whole):
        record.is_sharp, record.dense_simplex = True, False
        return True
    return record.scaler.refine(*record.decisive_costs(point, nonzero=True))


def _breaks_a_row(record: Record, whole: Solution) -> bool:
    return record.verifier.fault_in_master(whole) is not None


def on_a_tiny_fraction(point: LpPoint, node: Node) -> Candidate | None:
    """An integer variable that is whole but for a trace, which a big M in a row can make count."""
    variables, traces = point.rows.model.variables, np.abs(point.variables - point.variables.round())
    effects = traces * [variable.integer for variable in variables]
    effects *= abs(point.rows.variables).max(axis=0).toarray().ravel() if effects.any() else 0.0
    if not effects.any():
        return None
    index = int(effects.argmax())
    candidate = Candidate.on(variables[index], float(point.variables[index]))
    taken = {row.key for row in node.scope.rows}
    is_new = all(row.key not in taken for child in candidate.children for row in child)  # type: ignore[union-attr]
    return candidate if is_new else None
