"""Lets oracles shrink their sets of columns, and finishes a node whose columns are few."""

import math

import attrs
import numpy as np

from colgen.core.errors import PluginError
from colgen.core.expressions import Row
from colgen.core.pricing import Oracle, Restriction, TighteningRequest
from colgen.engine.generation import ColumnGeneration
from colgen.engine.lp import LpPoint
from colgen.engine.record import Record
from colgen.engine.regions import needs_regions
from colgen.engine.rows import RowSet
from colgen.engine.scip.mip import FixedMaster
from colgen.engine.tree import Scope

_MIP_NODES = 200
_WIDEST_WEIGHTS = 1e7  # beyond this ratio, a small weight could get lost in a fingerprint


def tightened(record: Record, generation: ColumnGeneration, point: LpPoint) -> Scope:
    """The scope with the oracles' new restrictions; the same object if there are none."""
    scope, certificate = generation.scope, generation.certificate
    oracles = [subproblem.oracle for subproblem in record.model.subproblems]
    if certificate is None or all(type(oracle).tighten is Oracle.tighten for oracle in oracles):
        return scope
    gap = record.ledger.limit - certificate.value + 10 * record.tolerance
    priced = attrs.evolve(point, rows=certificate.point.rows)
    requests = generation.requests(priced, certificate.duals, generation.effort.top)
    restrictions = list(scope.restrictions)
    for subproblem, request, fingerprint in zip(
        record.model.subproblems, requests, _fingerprints(record, scope), strict=True
    ):
        if needs_regions(request, subproblem):
            continue  # the oracle could not work out the reduced costs
        values = point.values[point.columns.subproblems == subproblem.index]
        offer = TighteningRequest(attrs.evolve(request, work_limit=math.inf), gap, values, fingerprint)
        with record.timing(f"{subproblem.oracle.name}, tightening") as line:
            restriction = subproblem.oracle.tighten(offer)
        if restriction is not None:
            if not isinstance(restriction, Restriction):
                raise PluginError(
                    f"the oracle {subproblem.oracle.name} returned {restriction!r} from tighten"
                )
            restrictions[subproblem.index] = restriction
            line.found += 1
    unchanged = all(new is old for new, old in zip(restrictions, scope.restrictions, strict=True))
    return scope if unchanged else attrs.evolve(scope, restrictions=tuple(restrictions))


def _fingerprints(record: Record, scope: Scope) -> list[np.ndarray] | list[None]:
    """A random combination of the rows that define the node. Cuts follow from those, and need no part."""
    if record.model.relaxation or scope.decisions or not all(isinstance(row, Row) for row in scope.rows):
        return [None] * len(record.model.subproblems)
    rows = RowSet(record.model, [*record.base_rows, *scope.rows]) if scope.rows else record.base
    least, largest = rows.column_weights
    if largest.max(initial=0.0) > _WIDEST_WEIGHTS * least.min(initial=math.inf):
        return [None] * len(record.model.subproblems)
    # Whole numbers, so that sums are exact in any order.
    return rows.prices(np.random.default_rng(0).integers(1, 2**42, len(rows)).astype(float))


def solve_listed(record: Record, scope: Scope, rows: RowSet) -> float:
    """Solves a node as a MIP on its listed columns. Gives its bound: minus infinity if the MIP was hard."""
    listed = [
        column.in_subproblem(index)
        for index, restriction in enumerate(scope.restrictions)
        if restriction is not None
        for column in restriction.columns()
    ]
    ledger = record.ledger
    with record.timing("MIP on listed columns"):
        with FixedMaster(rows, scope.admitted(listed), record.scale) as master:
            outcome = master.solve(record.budget, ledger.limit, _MIP_NODES)
        if outcome.solution is not None:
            record.submit(outcome.solution, "MIP on listed columns")
    return outcome.bound
