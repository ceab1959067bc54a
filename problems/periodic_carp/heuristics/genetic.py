"""The periodic genetic algorithm's chromosomes, and the second phase of the two-phase methods."""

import random
from collections.abc import Iterator

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import helper, kernel
from colgen.problems.carp.interface import Breeder, Member, Phase, Population, TourBreeder, descend, slice_of
from colgen.problems.periodic_carp.heuristics.weeks import Weeks, num_trips
from colgen.problems.periodic_carp.solution import Week


@helper
def _holder(masks: np.ndarray, days: int) -> int:
    """The first combination that has all these days, or -1. Days are bits."""
    for combination in range(len(masks)):
        if masks[combination] & days == days:
            return combination
    return -1


@kernel
def cross(
    task: np.ndarray, masks: np.ndarray, one: np.ndarray, other: np.ndarray, first: int, last: int
) -> tuple[np.ndarray, np.ndarray]:
    """ELOX. A parent has a line (day, vertex) for each service, day after day.

    Gives the child's services in the order in which they were appended, and its combinations.
    """
    child, taken = np.zeros((len(one), 2), np.int64), np.zeros(len(masks), np.int64)
    count = 0
    for position in range(first - last - 1, len(other)):
        day, vertex = one[last + 1 + position] if position < 0 else other[position]
        own = task[vertex]
        for attempt in range(-1, 63):
            tried = day if attempt < 0 else attempt
            if taken[own] and masks[own, _holder(masks[own], taken[own])] == taken[own]:
                break
            if not taken[own] >> tried & 1 and _holder(masks[own], taken[own] | 1 << tried) >= 0:
                child[count, 0], child[count, 1], count = tried, vertex, count + 1
                taken[own] |= 1 << tried
                break
    for own in range(len(masks)):
        taken[own] = _holder(masks[own], taken[own])
    return child, taken


class WeekBreeder(Breeder):
    """A member's genes are its services and its week."""

    def __init__(self, weeks: Weeks) -> None:
        self._weeks = weeks
        self._days = np.arange(weeks.table.serves.shape[2])
        self._masks = weeks.table.serves @ (1 << self._days)

    def _member(self, score: float, week: Week) -> Member:
        days = np.repeat(self._days, [len(walk) for walk in week.walks])
        services = np.stack((days, np.concatenate(week.walks)), axis=1)
        return Member(score, (services[services[:, 1] > 0], week))

    def member_of(self, week: Week) -> Member:
        return self._member(*self._weeks.split(week.chosen, [walk[walk > 0] for walk in week.walks]))

    def drawn(self, rng: np.random.Generator) -> Member:
        table, inverse = self._weeks.table, self._weeks.tasks.inverse
        chosen, order = rng.integers(table.counts), rng.permutation(len(table.counts))
        vertices = np.where(rng.random(len(order)) < 0.5, order + 1, inverse[order + 1])
        return self._member(
            *self._weeks.split(chosen, [vertices[served] for served in table.serves[order, chosen[order]].T])
        )

    def crossed(self, first: Member, second: Member, draw: random.Random) -> Member:
        one, other = first.genes[0], second.genes[0]
        child, chosen = cross(self._weeks.tasks.task, self._masks, one, other, *slice_of(len(one), draw))
        return self._member(*self._weeks.split(chosen, [child[child[:, 0] == day, 1] for day in self._days]))

    def improved(self, member: Member, budget: Budget) -> Member:
        chosen, walks = member.genes[1]
        walks = [
            descend(self._weeks.day(chosen, d), w, budget.flag) if len(w) > 1 else w
            for d, w in enumerate(walks)
        ]
        return self.member_of(Week(chosen, walks))


def improve_days(
    weeks: Weeks, week: Week, rng: np.random.Generator, budget: Budget, restarts: int, main: Phase
) -> Iterator[Week]:
    """Keeps the combinations, and runs the memetic algorithm on each day. Yields each week that it reaches.

    While the busiest days' demand would fit one vehicle less, it first tries that. Days share the time.
    """
    walks = list(week.walks)
    days = {day: weeks.day(week.chosen, day) for day in weeks.days if walks[day].any()}
    loads = [tasks.demand[walks[day]].sum() / tasks.capacity for day, tasks in days.items()]
    least = max(1, weeks.instance.free_vehicles, int(np.ceil(max(loads))))

    def search(day: int, fleet: int, share: float, until_feasible: bool) -> bool:
        tasks = days[day]._replace(vehicles=fleet)
        breeder = TourBreeder(tasks, walks[day][walks[day] > 0])
        seed = (
            breeder.member_of(walks[day])
            if num_trips(walks[day]) <= fleet
            else breeder.decoded(walks[day][walks[day] > 0])
        )
        with budget.share(share) as own:
            members = Population(breeder, rng, own).evolve([seed], 0 if until_feasible else restarts, main)
            for member in (member for member in members if member.score < tasks.penalty):
                walks[day] = member.genes[1]
                if until_feasible:
                    return True
        return False

    fleet = max(least, *map(num_trips, walks))
    while fleet > least and all(
        search(d, fleet - 1, 0.1, True) for d in days if num_trips(walks[d]) == fleet
    ):
        fleet -= 1
        yield Week(week.chosen, list(walks))
    for done, day in enumerate(days):
        search(day, fleet, 1 / (len(days) - done), False)
        yield Week(week.chosen, list(walks))
