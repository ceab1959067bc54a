"""What the periodic heuristics share: each day as a problem of its own, and the score of a week."""

from collections.abc import Sequence

import numpy as np

from colgen.paths.split import cut_points
from colgen.problems.carp.interface import (
    Tasks,
    allowance,
    as_trips,
    as_walk,
    score_of,
    tasks_of,
    trip_costs,
    walk_from,
)
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.solution import Week, day_values

NO_WALK = np.zeros(1, np.int64)


def num_trips(walk: np.ndarray) -> int:
    return int(np.count_nonzero(walk[:-1] * (walk[1:] == 0)))


class Weeks:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.table = instance, instance.table
        capacity = allowance(instance.base.capacity)  # the base rounds it to its own demands
        self.tasks = tasks_of(instance.base, instance.stretch)._replace(
            vehicles=instance.base.num_tasks, capacity=capacity
        )
        self._closed = 2 * instance.base.usual_ceiling * instance.stretch
        self.days = [day - 1 for day in instance.open_days]
        self._weight, self._free = instance.vehicle_weight, instance.free_vehicles

    def day(self, chosen: np.ndarray, day: int) -> Tasks:
        demand, service = day_values(self.instance, chosen, day)
        return self.tasks._replace(demand=demand, service=np.minimum(service, self._closed))

    def fleet_cost(self, vehicles: int) -> float:
        return self._weight * max(0, vehicles - self._free)

    def score(self, week: Week) -> float:
        costs = [score_of(self.day(week.chosen, day), week.walks[day]) for day in self.days]
        if max(costs) >= self.tasks.penalty:
            return np.inf
        return self.fleet_cost(max(map(num_trips, week.walks))) + sum(costs)

    def split(self, chosen: np.ndarray, tours: Sequence[np.ndarray]) -> tuple[float, Week]:
        """The least fleet in which all days can be split, and then the least cost with that fleet."""
        days = {day: self.day(chosen, day) for day in self.days if len(tours[day])}
        costs = {day: trip_costs(tasks, tours[day], True) for day, tasks in days.items()}
        cuts = {day: cut_points(table, len(table), False) for day, table in costs.items()}
        fleet, walks = max(1, self._free), [NO_WALK] * len(tours)
        if not all(map(len, cuts.values())):
            return np.inf, Week(chosen, [as_walk([[stop] for stop in tour]) for tour in tours])
        for day in sorted(days, key=lambda day: -len(cuts[day])):
            if len(cuts[day]) - 1 > fleet:
                counting = np.where(costs[day] < np.inf, 1.0, np.inf)
                fleet = max(fleet, len(cut_points(counting, len(counting), False)) - 1)
        score = 0.0
        for day, tasks in days.items():
            own = cuts[day] if len(cuts[day]) - 1 <= fleet else cut_points(costs[day], fleet, False)
            walks[day] = walk_from(tasks, tours[day], own, True)
            score += float(costs[day][own[:-1], np.diff(own) - 1].sum())
        return score + self.fleet_cost(fleet), Week(chosen, walks)

    def tidied(self, week: Week) -> Week:
        """Without empty trips."""
        return Week(week.chosen, [as_walk(as_trips(walk)) for walk in week.walks])
