"""Dated trips as solutions of a master."""

from collections.abc import Iterable, Sequence

import attrs

from colgen.core.columns import Column
from colgen.core.solutions import Solution
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Plan, Trip, peak_fleet, plan_of, trips_of


def columns_of(oracle: RouteOracle, trips: Iterable[Trip]) -> list[Column]:
    """With the best centres, and without the routes that the oracle refuses."""
    return [column for trip in trips if (column := oracle.column(oracle.trip(*trip))) is not None]


def solution_of(oracle: RouteOracle, trips: Sequence[Trip]) -> Solution | None:
    """With the best centres, and with each trip split that breaks one of the oracle's limits."""
    parts = [part for trip in trips for part in _split(oracle, trip)]
    trips = [oracle.trip(*part) for part in parts]
    solution = _as_they_are(oracle, trips)
    return None if solution is None else attrs.evolve(solution, payload=plan_of(oracle.instance, trips))


def solution_of_plan(oracle: RouteOracle, plan: Plan) -> Solution | None:
    """None if the oracle refuses a route. Aggregate columns lose their dates; the payload has them."""
    solution = _as_they_are(oracle, trips_of(oracle.instance, plan))
    return None if solution is None else attrs.evolve(solution, payload=plan)


def _as_they_are(oracle: RouteOracle, trips: Sequence[Trip]) -> Solution | None:
    columns = [column for trip in trips if (column := oracle.column(trip)) is not None]
    if len(columns) < len(trips):
        return None
    fleet = peak_fleet(trips)
    return Solution(columns, [fleet], fleet + sum(column.cost for column in columns))


def _split(oracle: RouteOracle, trip: Trip) -> list[Trip]:
    """Each visit joins the first part that has room for it."""
    if oracle.limits is None or oracle.limits.allow(trip):
        return [trip]
    parts: list[Trip] = []
    for stop, amount in zip(trip.stops, trip.amounts, strict=True):
        for index, part in enumerate(parts):
            longer = part._replace(stops=(*part.stops, stop), amounts=(*part.amounts, amount))
            if oracle.limits.allow(longer):
                parts[index] = longer
                break
        else:
            parts.append(trip._replace(stops=(stop,), amounts=(amount,)))
    return parts
