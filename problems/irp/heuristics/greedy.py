"""The insertion greedy: bin after bin joins routes, or opens them."""

import copy
from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.core.heuristic import Heuristic, HeuristicContext, Moment
from colgen.core.solutions import Solution
from colgen.problems.irp.costs import capped
from colgen.problems.irp.duals import ESTIMATED, attractions, starting_duals
from colgen.problems.irp.heuristics.calendar import Calendar
from colgen.problems.irp.heuristics.plans import solution_of
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE
from colgen.problems.irp.layout import Slot
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Trip


class InsertionGreedy(Heuristic):
    """Takes the bins in three orders by their duals: estimates at the start, and the LP's at the root."""

    moments: tuple[Moment, ...] = ("start", "root")
    priority = 60

    def __init__(self, oracle: RouteOracle) -> None:
        self._oracle = oracle

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        instance, lp = self._oracle.instance, context.solution
        duals = starting_duals(instance) if lp is None else lp.duals[: instance.num_bins]
        attraction, gaps = attractions(instance), instance.max_amounts
        for scores in (gaps * duals, duals / attraction, gaps * duals / attraction):
            trips = completed(self._oracle, [], scores, attraction, context.budget)
            if trips and (solution := solution_of(self._oracle, trips)):
                yield solution


def completed(
    oracle: RouteOracle, fixed: Sequence[Trip], scores: np.ndarray, attraction: np.ndarray, budget: Budget
) -> list[Trip] | None:
    """Serves what the `fixed` trips leave, highest score first. None if time is up or a bin is stuck.

    A bin that cannot have a route of its own waits for those of the others.
    """
    draft = _Draft(oracle, fixed, attraction)
    for member in np.lexsort((-scores, ~draft.can_open)).tolist():
        if budget.expired or not draft.serve(member):
            return None
    return draft.trips


class _Draft:
    def __init__(self, oracle: RouteOracle, fixed: Sequence[Trip], attraction: np.ndarray) -> None:
        self._instance = instance = oracle.instance
        self._costs, self._calendar = oracle.costs, Calendar(instance)
        for trip in fixed:
            self._calendar.add(trip)
        self.trips = list(fixed)
        self._loads = [float(instance.fill_rates[list(trip.stops)] @ trip.amounts) for trip in fixed]
        self._slots = [self._calendar.number[Slot(trip.period, trip.start)] for trip in fixed]
        self._periods = np.array([slot.period for slot in self._calendar.slots])
        ends = instance.travel_times[GARAGE, FIRST_BIN:] + instance.travel_times[FIRST_BIN:, DUMP]
        ends = capped(instance, ends, ESTIMATED)
        self.can_open = np.array([self._costs.of([member]) < np.inf for member in range(instance.num_bins)])
        opening = instance.alpha * (instance.service_times + (attraction + ends) / 3)
        self._opening = np.where(self.can_open, opening, np.inf)

    def serve(self, member: int) -> bool:
        """Mixed periods can leave fillings that no route reaches. It then starts again with just one."""
        calendar, periods = self._calendar, self._periods
        for allowed in (periods > 0, *(periods == period for period in self._instance.periods[::-1])):
            before = [copy.copy(part) for part in (self.trips, self._loads, self._slots, calendar.trucks)]
            taken, caps = calendar.taken[member].copy(), calendar.caps[member].copy()
            while (calendar.caps[member] * allowed).any():
                if not self._add_pickup(member, calendar.caps[member] * allowed):
                    break
            if calendar.taken[member].all():
                return True
            self.trips, self._loads, self._slots, calendar.trucks = before  # type: ignore[assignment]
            calendar.taken[member], calendar.caps[member] = taken, caps
        return False

    def _add_pickup(self, member: int, caps: np.ndarray) -> bool:
        """The one of least cost for its share of the filling, if any. Joining wins a tie against opening."""
        instance, calendar, slots = self._instance, self._calendar, np.array(self._slots, int)
        rate, peak = instance.fill_rates[member], calendar.trucks.max()
        fits = np.minimum(caps[slots], (instance.max_load - np.array(self._loads)) // rate).astype(int)
        if instance.fixed_partition:
            fits[fits < self._periods[slots]] = 0
        routes = [
            route for route in np.flatnonzero(fits > 0).tolist() if member not in self.trips[route].stops
        ]
        joining = self._costs.joining([self.trips[route].stops for route in routes], member)
        joining[joining < np.inf] *= instance.alpha
        grows = np.concatenate([calendar.trucks.reshape(-1, p).max(axis=0) == peak for p in instance.periods])
        opening = np.where(
            caps > 0, (self._opening[member] + grows * self._periods) / np.maximum(caps, 1), np.inf
        )
        choices = np.concatenate((joining / fits[routes], opening))
        best = int(choices.argmin())
        if choices[best] == np.inf:
            return False
        if best < len(routes):
            route = routes[best]
            trip, amount = self.trips[route], int(fits[route])
            amounts = dict(zip(trip.stops, trip.amounts, strict=True)) | {member: amount}
            stops = tuple(self._costs.joined(trip.stops, member))
            self.trips[route] = trip._replace(stops=stops, amounts=tuple(amounts[stop] for stop in stops))
            self._loads[route] += amount * rate
        else:
            slot = best - len(routes)
            trip, amount = Trip(*calendar.slots[slot], (member,), (int(caps[slot]),)), int(caps[slot])
            self.trips.append(trip)
            self._loads.append(amount * rate)
            self._slots.append(slot)
            calendar.trucks[trip.start - 1 :: trip.period] += 1
        calendar.mark(member, amount, Slot(trip.period, trip.start))
        return True
