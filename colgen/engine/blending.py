"""Turns columns that differ only in continuous features into whole copies of their mean."""

import attrs
import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE
from colgen.core.columns import Column, ColumnBatch
from colgen.core.components import FeatureBounds, discrete_features, grouped, obeys_bounds
from colgen.core.model import Subproblem
from colgen.core.pricing import PricingRequest
from colgen.core.solutions import Solution
from colgen.engine.lp import LpPoint
from colgen.engine.record import Record

_Group = tuple[Subproblem, list[Column], np.ndarray]


def blended_solution(record: Record, point: LpPoint) -> Solution | None:
    """The point as a solution, if whole features are settled and the oracles have the columns in between.

    An oracle is asked for each mean, so a subproblem that is not convex can only refuse or cost more.
    """
    groups = _whole_groups(record, point)
    if groups is None:
        return None
    counts = np.array([values.sum() for *_, values in groups])
    if (
        attrs.evolve(point, columns=ColumnBatch(c[0] for _, c, _ in groups), values=counts).whole_solution()
        is None
    ):
        return None
    means = []
    for subproblem, columns, values in groups:
        mean = (
            columns[0]
            if len(columns) == 1 or values.sum() < 0.5
            else _mean(record, subproblem, columns, values)
        )
        if mean is None:
            return None
        means.append(mean)
    return attrs.evolve(point, columns=ColumnBatch(means), values=counts).whole_solution()


def _whole_groups(record: Record, point: LpPoint) -> list[_Group] | None:
    """None unless each group's values add up to a whole number."""
    groups: list[_Group] = []
    is_whole = np.abs(point.values - point.values.round()) <= INTEGRALITY_TOLERANCE
    for subproblem in record.model.subproblems:
        own = np.flatnonzero(point.columns.subproblems == subproblem.index)
        if is_whole[own].all():
            groups += [(subproblem, [point.columns[index]], point.values[[index]]) for index in own]
            continue
        if not obeys_bounds(subproblem):
            return None
        numbers = grouped([point.columns[index] for index in own], discrete_features(subproblem))[1]
        counts = np.bincount(numbers, point.values[own])
        if np.abs(counts - counts.round()).max() > INTEGRALITY_TOLERANCE:
            return None
        members = (own[numbers == number] for number in range(len(counts)))
        groups += [(subproblem, [point.columns[i] for i in each], point.values[each]) for each in members]
    return groups


def _mean(record: Record, subproblem: Subproblem, columns: list[Column], values: np.ndarray) -> Column | None:
    """The oracle's cheapest column with the mean features."""
    table = np.array([column.features.dense(subproblem.num_features) for column in columns])
    features = (values @ table / values.sum()).clip(table.min(axis=0), table.max(axis=0))
    costs = record.model.sign * np.array([column.cost for column in columns])
    request = PricingRequest(
        prices=np.zeros(subproblem.num_features),
        cost_weight=record.model.sign,
        column_price=costs.max() + np.abs(costs).max() + record.scale.unit,  # so that the column improves
        decisions=[FeatureBounds(zip(range(len(features)), features, features, strict=True))],
        effort=subproblem.oracle.levels - 1,
        budget=record.budget,
        subproblem=subproblem.index,
        tolerance=record.tolerance,
        rng=record.rng,
    )
    with record.timing(f"{subproblem.oracle.name}, blending") as line:
        found = subproblem.oracle.price(request).columns
    line.found += bool(found)
    return min(found, key=request.reduced_cost).in_subproblem(subproblem.index) if found else None
