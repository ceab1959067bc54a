"""The insertion heuristics: each task in turn takes the combination that adds least."""

import numpy as np

from colgen.core.budget import Budget
from colgen.problems.carp.interface import cheapest_insertion
from colgen.problems.periodic_carp.heuristics.weeks import NO_WALK, Weeks
from colgen.problems.periodic_carp.solution import Week


def by_frequency(weeks: Weeks) -> np.ndarray:
    return np.argsort(-weeks.instance.frequencies, kind="stable")


def inserted(weeks: Weeks, order: np.ndarray, anywhere: bool, budget: Budget) -> Week | None:
    """Tries all positions of a day, or only the end of its last trip. None if it was stopped."""
    table, tasks = weeks.table, weeks.tasks
    chosen, walks = np.zeros(len(order), np.int64), [NO_WALK] * table.serves.shape[2]
    days = {day: weeks.day(chosen, day) for day in weeks.days}
    trips = np.zeros(len(walks), np.int64)

    def prepare(task: int, combination: int, day: int) -> list[int]:
        ways = [task + 1, tasks.inverse[task + 1]]
        days[day].demand[ways] = table.demand[task, combination, day]
        days[day].service[ways] = table.factor[task, combination, day] * tasks.service[ways]
        return ways

    def place(task: int, combination: int, day: int) -> tuple[float, int, list[int]]:
        """The rise in cost, a position, and what to insert there."""
        ways, walk = prepare(task, combination, day), walks[day]
        rise, position, way = cheapest_insertion(days[day], walk, task + 1, 0 if anywhere else len(walk) - 1)
        if rise < tasks.penalty / 2:
            return rise, position, [way]
        alone = tasks.distance[0, ways] + days[day].service[ways] + tasks.distance[ways, 0]
        return float(alone.min()), len(walk), [ways[alone.argmin()], 0]

    for task in order.tolist():
        if budget.expired:
            return None
        offers = []
        for combination in range(table.counts[task]):
            places = {
                day: place(task, combination, day)
                for day in np.flatnonzero(table.serves[task, combination]).tolist()
            }
            fleet = max(trips.max(), *(trips[day] + len(new) - 1 for day, (_, _, new) in places.items()))
            offers.append(
                (weeks.fleet_cost(fleet) + sum(rise for rise, _, _ in places.values()), combination, places)
            )
        _, chosen[task], places = min(offers, key=lambda offer: offer[0])
        for day, (_, position, new) in places.items():
            prepare(task, chosen[task], day)
            walks[day] = np.insert(walks[day], position, new)
            trips[day] += len(new) - 1
    return Week(chosen, walks)
