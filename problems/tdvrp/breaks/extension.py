"""Holds the plans with breaks to the rows that a user's `extend` adds."""

import functools
from collections.abc import Callable

import numpy as np

from colgen.core.columns import Column, ColumnBatch, Features
from colgen.core.errors import InputError
from colgen.core.expressions import Row
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.engine.rows import RowSet
from colgen.engine.verifying import RefusalError
from colgen.oracles import ColumnListOracle
from colgen.problems.tdvrp.breaks.front_split import Timings
from colgen.problems.tdvrp.breaks.master import column_of, partition_model, solution_of
from colgen.problems.tdvrp.instance import Instance
from colgen.stages import Stages
from colgen.stages.masters import Gate


def name_master(instance: Instance, vehicles: int, stages: Stages) -> Callable[[Timings], bool] | None:
    """Tells the stages what a plan's columns are. Gives the test of the added rows, if there are any."""
    model = partition_model(instance, vehicles, ColumnListOracle(()))
    stages.use(model, functools.partial(solution_of, instance))
    if not stages.is_changed:
        return None
    if model.variables:
        raise InputError("a solve with breaks cannot honour added variables, since its front has no costs")
    if _rewards_duration(model, instance.num_customers):
        raise InputError(
            "a solve with breaks cannot honour a row that a longer duration helps to keep, "
            "since it lists only the timings that no other one beats"
        )
    gate = Gate(model, stages.budget)

    def admits(plan: Timings) -> bool:
        try:
            gate.admitted(Solution(column_of(timing, instance.num_customers) for timing in plan))
        except RefusalError:
            return False
        return True

    return admits


def _rewards_duration(model: Model, feature: int) -> bool:
    rows = RowSet(model, [row for row in model.rows if isinstance(row, Row)])
    probes = ColumnBatch(Column(0, Features(np.array([feature]), np.array([days]))) for days in (1.0, 2.0))
    shorter, longer = rows.coefficients(probes).toarray()
    helps = (longer > shorter) & np.isfinite(rows.lower) | (longer < shorter) & np.isfinite(rows.upper)
    return bool(helps.any())
