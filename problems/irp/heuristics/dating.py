"""The dated master as a MIP over given routes: it dates an aggregate solution, or is a heuristic itself."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.solutions import Solution
from colgen.oracles.mip import Programme
from colgen.problems.irp.heuristics.calendar import Calendar
from colgen.problems.irp.heuristics.plans import solution_of
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Trip

_NODES = 200


def dated(
    calendar: Calendar, columns: Sequence[Column], budget: Budget, covering: bool = False
) -> list[Trip] | None:
    """The best completion of a calendar by copies of the columns that the MIP finds.

    With `covering`, a filling may be taken twice.
    """
    choices = [(c.cost, c.payload._replace(start=s)) for c in columns for s in calendar.starts(c.payload)]
    trips: list[Trip] = [trip for _, trip in choices]
    cycle = math.lcm(*(trip.period for trip in (*trips, *calendar.trips)))
    takers: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, trip in enumerate(trips):
        for member, amount in zip(trip.stops, trip.amounts, strict=True):
            for back in range(amount):
                for date in range((trip.start - 1 - back) % trip.period, cycle, trip.period):
                    takers[member, date].append(index)
    if len(takers) < (~calendar.taken[:, :cycle]).sum():
        return None
    if not trips:
        return list(calendar.trips)
    mip = Programme()
    runs, fleet = mip.add_variables([cost for cost, _ in choices], upper=1), mip.add_variables([1.0])
    for row in dict.fromkeys(map(tuple, takers.values())):
        mip.add_row((runs[list(row)], 1), lower=1, upper=math.inf if covering else 1)
    periods, starts = np.array([trip[:2] for trip in trips]).T
    for date in range(cycle):
        mip.add_row(
            (fleet, 1), (runs[(starts - 1 - date) % periods == 0], -1), lower=int(calendar.trucks[date])
        )
    values = mip.solve(budget, _NODES).values
    return (
        None if values is None else [*calendar.trips, *(trips[i] for i in np.flatnonzero(values[runs] > 0.5))]
    )


class DatedRestrictedMaster(Heuristic):
    """Covers the fillings by a MIP over cheap columns on all dates, and removes what is double."""

    moments = ("root", "node")

    def __init__(self, oracle: RouteOracle, max_columns: int = 300) -> None:
        self._oracle, self.max_columns = oracle, max_columns

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        instance, best, lp = self._oracle.instance, context.incumbent, context.solution
        columns = [*(lp.columns if lp else ()), *context.pool(self.max_columns)][: self.max_columns]
        columns += [column for column, _ in (best.columns if best else ())]
        for covering in (True, False):
            trips = dated(Calendar(instance), list(dict.fromkeys(columns)), context.budget, covering)
            calendar = Calendar(instance)
            for trip in trips or ():
                if (part := _remainder(calendar, trip)) is not None:
                    calendar.add(part)
            if calendar.taken.all() and (solution := solution_of(self._oracle, calendar.trips)):
                yield solution
                return


def _remainder(calendar: Calendar, trip: Trip) -> Trip | None:
    """A trip with its amounts cut down to the fillings that are not yet taken."""
    amounts = np.minimum(trip.amounts, calendar.caps[trip.stops, calendar.number[trip[:2]]])  # type: ignore[index]
    stops = np.array(trip.stops)[amounts > 0].tolist()
    return trip._replace(stops=tuple(stops), amounts=tuple(amounts[amounts > 0].tolist())) if stops else None
