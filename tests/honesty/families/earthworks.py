"""Earthworks on three kinds of site whose optimum is known although dates are continuous.

One crew with breaks works without a pause, in the best order. Crews with time to spare split no haul. Crews
that are short of time on one spot are filled in the order of their cost for a unit.
"""

import itertools
from fractions import Fraction

import numpy as np

from colgen.problems import earthworks
from colgen.problems.earthworks import Crew, Haul, Period, Rate, Schedule, Shift, Task
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 0.5
SHAPES = ("one crew", "time to spare", "one spot")
KINDS = ("tame", "costs", "volumes", "positions", "offset", "big M", "mixed", "no deadline")


class Site:
    """Work is counted in whole minutes: `minutes[haul][crew]`, or 0 if the crew may not do it."""

    def __init__(self, rng, shape):
        self.hauls, self.crews = (
            int(rng.integers(2, 5)),
            1 if shape == "one crew" else int(rng.integers(2, 4)),
        )
        self.volumes = rng.integers(1, 4, self.hauls).astype(float)
        paces = rng.choice([15, 30, 60], (self.hauls, self.crews))
        self.sources = rng.integers(-9, 10, self.hauls).astype(float)
        self.after = [[] for _ in range(self.hauls)]
        self.shifts = [[(0, 1440)] for _ in range(self.crews)]
        if shape == "one crew":
            self.after = [[other for other in range(own) if rng.random() < 0.4] for own in range(self.hauls)]
            dates = 60 * np.sort(rng.choice(16, 6, replace=False))
            self.shifts = [[tuple(pair) for pair in dates.reshape(3, 2).tolist()]]
        elif shape == "one spot":
            paces[:], self.sources[:] = paces[0], self.sources[0]
            self.shifts = [[(60, 60 + 30 * int(rng.integers(1, 6)))] for _ in range(self.crews)]
        else:
            paces[:, 1:] *= rng.random((self.hauls, self.crews - 1)) < 0.8
        self.minutes = (paces * self.volumes[:, None]).astype(int)
        self.costs = rng.integers(1, 5, self.crews).astype(float)
        self.crew_cost, self.distance_cost = float(rng.integers(200)), float(rng.integers(20))
        self.periods = []

    def make_wild(self, rng, kind):
        if kind == "costs":
            factor = numbers.factor(rng)
            self.costs, self.crew_cost = self.costs * factor, self.crew_cost * factor
            self.distance_cost *= factor
        elif kind == "volumes":
            self.volumes *= numbers.factor(rng)
        elif kind == "positions":
            self.sources *= numbers.factor(rng)
        elif kind == "offset":
            self.sources += numbers.UNIX_TIME
        elif kind == "big M" and rng.random() < 0.3:
            self.crew_cost = numbers.big_m(rng)
        elif kind == "big M":
            self.costs[-1] = numbers.big_m(rng)
        elif kind == "mixed":
            self.costs = numbers.mixed(rng, self.crews)
            self.crew_cost, self.distance_cost = numbers.mixed(rng, 2).tolist()
        elif kind == "no deadline":
            self.periods = [Period(0, 1, int(numbers.big_m(rng)))]

    def instance(self):
        hauls = [
            Haul(own, float(self.volumes[own]), float(self.sources[own]), after=self.after[own])
            for own in range(self.hauls)
        ]
        crews = [Crew(own, calendar=own, cost=float(self.costs[own])) for own in range(self.crews)]
        shifts = [Shift(1, 1, *span, calendar=own) for own in range(self.crews) for span in self.shifts[own]]
        rates = [
            Rate(crew, haul, float(60 * self.volumes[haul] / self.minutes[haul, crew]))
            for haul, crew in np.argwhere(self.minutes).tolist()
        ]
        weights = {"crew_cost": self.crew_cost, "distance_cost": self.distance_cost}
        return earthworks.Instance(hauls, crews, shifts, rates, self.periods, **weights)

    def worked(self, crew, start, end):
        return sum(max(0, min(end, last) - max(start, first)) for first, last in self.shifts[crew])

    def dated(self, crew, start, jobs):
        """Tasks without a pause, for pairs of a haul and its minutes. None if the calendar ends first."""
        tasks = []
        for haul, work in jobs:
            ends = (
                last - (self.worked(crew, start, last) - work)
                for _, last in self.shifts[crew]
                if self.worked(crew, start, last) >= work
            )
            if (end := next(ends, None)) is None:
                return None
            tasks.append(Task(haul, crew, float(start), float(end)))
            start = end
        return tasks

    def value(self, tasks):
        """None if the tasks break a rule by more than a hundred-thousandth of a minute."""
        shares, cost = np.zeros(self.hauls), 0.0
        for task in tasks:
            if not self.minutes[task.haul, task.crew]:
                return None
            if any(own.haul in self.after[task.haul] and own.end > task.start + 1e-5 for own in tasks):
                return None
            shares[task.haul] += (
                self.worked(task.crew, task.start, task.end) / self.minutes[task.haul, task.crew]
            )
        for crew in {task.crew for task in tasks}:
            own = sorted(
                (task for task in tasks if task.crew == crew), key=lambda task: task.start + task.end
            )
            if any(first.end > second.start + 1e-5 for first, second in itertools.pairwise(own)):
                return None
            way = np.abs(np.diff([0, *(self.sources[task.haul] for task in own)])).sum()
            cost += (
                self.crew_cost + self.distance_cost * way + self.costs[crew] * (own[-1].end - own[0].start)
            )
        return float(cost) if np.abs(shares - 1).max() < 1e-6 else None


def _whole_hauls(site):
    """An optimal stay begins with a shift, or can slide until it does."""
    for owners in itertools.product(range(site.crews), repeat=site.hauls):
        if not site.minutes[range(site.hauls), owners].all():
            continue
        choices = []
        for crew in set(owners):
            own = [
                (haul, int(site.minutes[haul, crew])) for haul in range(site.hauls) if owners[haul] == crew
            ]
            orders = itertools.permutations(own)
            if site.crews > 1:  # without precedences, a sweep to one side is best
                own.sort(key=lambda job: site.sources[job[0]])
                orders = (own, own[::-1])
            days = (site.dated(crew, start, jobs) for jobs in orders for start, _ in site.shifts[crew])
            choices.append(list(filter(None, days)))
        for days in itertools.product(*choices):
            yield [task for day in days for task in day]


def _filled_in_turn(site):
    for crews in itertools.permutations(range(site.crews)):
        left, tasks = [Fraction(1)] * site.hauls, []
        for crew in crews:
            ((start, end),) = site.shifts[crew]
            room, jobs = end - start, []
            for haul, minutes in enumerate(site.minutes[:, crew].tolist()):
                if work := min(room, left[haul] * minutes):
                    jobs.append((haul, work))
                    room, left[haul] = room - work, left[haul] - Fraction(work) / minutes
            tasks += site.dated(crew, start, jobs)
        yield tasks


def case(rng):
    shape, kind = str(rng.choice(SHAPES)), str(rng.choice(KINDS))
    site = Site(rng, shape)
    site.make_wild(rng, kind)
    schedules = {
        site.value(own): own for own in (_filled_in_turn if shape == "one spot" else _whole_hauls)(site)
    }
    values = sorted(schedules.keys() - {None})[:2]
    options = earthworks.Options(method=str(rng.choice(["auto", "relaxation"])), moves=1000, shortest_task=10)
    return Case(
        solve=lambda **keywords: earthworks.solve(site.instance(), options, **keywords),
        optimum=values[0] if values else None,
        value_of=lambda result: site.value(result.solution.tasks),
        must_prove=False,
        runner_up=Schedule(schedules[values[-1]]) if values else None,
        note=f"{shape}, {kind}, {options.method}",
    )
