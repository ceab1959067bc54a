"""Dated trips as solutions of a master."""

from collections.abc import Iterable, Sequence

from colgen.core.columns import Column
from colgen.core.solutions import Solution
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Trip, peak_fleet, plan_of


def columns_of(oracle: RouteOracle, trips: Iterable[Trip]) -> list[Column]:
    """With the best centres, and without the routes that the oracle refuses."""
    return [column for trip in trips if (column := oracle.column(oracle.trip(*trip))) is not None]


def solution_of(oracle: RouteOracle, trips: Sequence[Trip]) -> Solution | None:
    """None if the oracle refuses a route. Aggregate columns lose their dates; the plan has them."""
    trips = [oracle.trip(*trip) for trip in trips]
    columns = [column for trip in trips if (column := oracle.column(trip)) is not None]
    if len(columns) < len(trips):
        return None
    fleet = peak_fleet(trips)
    objective = fleet + sum(column.cost for column in columns)
    return Solution(columns, [fleet], objective, plan_of(oracle.instance, trips))
