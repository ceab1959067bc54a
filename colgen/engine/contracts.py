"""Holds models and plug-ins to their contracts, with errors that name the culprit."""

import math
import numbers
from collections.abc import Iterable, Sequence

import numpy as np

from colgen.core.branching import Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.core.components import ComponentRow, obeys_bounds
from colgen.core.errors import ModelError, PluginError
from colgen.core.expressions import Row
from colgen.core.model import Model, Subproblem
from colgen.core.plugin import RowSource
from colgen.core.pricing import PricingResult
from colgen.core.separation import ExplicitCut
from colgen.engine.rows import binds


def check_model(model: Model, sources: Iterable[RowSource]) -> None:
    """Refuses a model whose oracles cannot price its rows, cuts or decisions."""
    if not model.subproblems:
        raise ModelError("the model has no subproblem: call add_subproblem")
    for subproblem in model.subproblems:
        if not isinstance(subproblem.oracle.levels, numbers.Integral) or subproblem.oracle.levels < 1:
            raise ModelError(f"{_oracle(subproblem)} must have at least one level")
    for row in model.rows:
        if fault := _fault_of_row(model, row):
            raise ModelError(f"row {row.name} {fault}")
    if fault := fault_of_columns(model, ColumnBatch(model.columns)):
        raise ModelError(f"one of the model's first columns {fault}")
    for source in sources:
        for subproblem in model.subproblems:
            if binds(source.subproblems, subproblem.index):
                _check_source(source, subproblem)


def _oracle(subproblem: Subproblem) -> str:
    return f"the oracle {subproblem.oracle.name} of {subproblem.name}"


def _check_source(source: RowSource, subproblem: Subproblem) -> None:
    for kind in source.needs:
        if not issubclass(kind, subproblem.oracle.supports):
            raise ModelError(
                f"{source.name} makes {kind.__name__}, but {_oracle(subproblem)} does not support it"
            )
    for assumption in subproblem.oracle.assumes:
        if assumption.name in source.breaks:
            raise ModelError(f"{source.name} breaks {assumption.name}, which {_oracle(subproblem)} assumes")


def _fault_of_row(model: Model, row: Row) -> str | None:
    expression = row.expression
    extents = [
        (index, features.indices.max(initial=-1) + 1) for index, features in expression.features.items()
    ]
    extents += [(grid.subproblem, grid.offset + grid.side**2) for grid, *_ in expression.outflows]
    for index, extent in [*extents, *((index, 0) for index in expression.counts)]:
        if index >= len(model.subproblems) or extent > model.subproblems[index].num_features:
            return "uses a feature or a subproblem that this model does not have"
    if max(expression.variables, default=-1) >= len(model.variables):
        return "uses a variable that this model does not have"
    for subproblem in model.subproblems:
        for assumption in subproblem.oracle.assumes:
            if not assumption.allows(expression, subproblem.index):
                return f"breaks {assumption.name}, which {_oracle(subproblem)} assumes"
    return None


def check_addition(model: Model, source: str, addition: object, explicit: type) -> None:
    """Checks a cut or a decision: a row, or else an instance of `explicit`."""
    if isinstance(addition, Row):
        if fault := _fault_of_row(model, addition):
            raise PluginError(f"{source} gave a row that {fault}")
        return
    if not isinstance(addition, explicit) or not isinstance(addition, ExplicitCut | Decision):
        raise PluginError(f"{source} gave {addition!r}, which is neither a Row nor a {explicit.__name__}")
    for subproblem in model.subproblems:
        supported = isinstance(addition, subproblem.oracle.supports)
        supported |= isinstance(addition, ComponentRow) and obeys_bounds(subproblem)
        if binds(addition.subproblems, subproblem.index) and not supported:
            kind = type(addition).__name__
            raise PluginError(f"{source} made a {kind}, which {_oracle(subproblem)} does not support")


def fault_of_columns(model: Model, columns: ColumnBatch) -> str | None:
    if not len(columns):
        return None
    if columns.subproblems.min() < 0 or columns.subproblems.max() >= len(model.subproblems):
        return "belongs to a subproblem that the model does not have"
    if not np.isfinite(columns.costs).all():
        return f"has the cost {columns.costs[~np.isfinite(columns.costs)][0]}"
    if not np.isfinite(columns.feature_values).all():
        return "has a feature that is NaN or infinite"
    if columns.sequences.min(initial=0) < 0:
        return "has a negative element in its sequence"
    sizes = np.array([subproblem.num_features for subproblem in model.subproblems])[columns.subproblems]
    for column, size in zip(columns, sizes.tolist(), strict=True):
        if column.features.size not in (None, size):
            return f"has {column.features.size} features, but its subproblem has {size}"
    indices, limits = columns.feature_indices, sizes[columns.feature_owners]
    outside = np.flatnonzero((indices < 0) | (indices >= limits))
    if len(outside):
        return f"has the feature {indices[outside[0]]}, but its subproblem has {limits[outside[0]]}"
    for subproblem in model.subproblems:
        least = subproblem.min_cost
        if least and columns.costs[columns.subproblems == subproblem.index].min(initial=least) < least * (
            1 - 1e-9
        ):
            return f"costs less than its subproblem's min_cost of {least}"
    return None


def checked_columns(
    model: Model, subproblem: Subproblem, result: object, decisions: Sequence[Decision]
) -> ColumnBatch:
    """The columns of an oracle's result, marked with their subproblem."""
    oracle = _oracle(subproblem)
    if not isinstance(result, PricingResult):
        raise PluginError(f"{oracle} returned {type(result).__name__}, not a PricingResult")
    bound = result.bound
    if bound is not None and (not isinstance(bound, numbers.Real) or math.isnan(bound)):
        raise PluginError(f"{oracle} returned the bound {bound!r}, which is not a number")
    for column in result.columns:
        if not isinstance(column, Column):
            raise PluginError(f"{oracle} returned {column!r} among its columns, which is not a Column")
    columns = ColumnBatch(column.in_subproblem(subproblem.index) for column in result.columns)
    if fault := fault_of_columns(model, columns):
        raise PluginError(f"{oracle} returned a column that {fault}")
    for decision in decisions:
        for index in np.flatnonzero(~np.asarray(decision.admits(columns), bool))[:1] if len(columns) else ():
            raise PluginError(f"{oracle} returned {columns[index]}, which breaks the decision {decision}")
    return columns


def check_bound(
    subproblem: Subproblem, bound: float, columns: ColumnBatch, reduced: np.ndarray, slack: float
) -> None:
    if len(columns) and reduced.min() < bound - slack - 1e-7 * abs(reduced.min()):
        raise PluginError(
            f"{_oracle(subproblem)} claimed that no reduced cost is below {bound:.9g}, "
            f"but its own {columns[int(reduced.argmin())]} has {reduced.min():.9g}"
        )
