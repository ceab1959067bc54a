"""Small sites, and their best schedules in whole hours by exhaustive search."""

import itertools
import math

import numpy as np

from colgen import InputError
from colgen.problems.earthworks import Crew, Haul, Instance, Layer, Period, Rate, Shift, from_layers

HOURS = 7


def worked_example():
    layers = [Layer("A", "cut", 100, 600), Layer("B", "fill", 300, 500)]
    layers += [Layer("C", "cut", 700, 400), Layer("D", "fill", 900, 500)]
    return from_layers(layers, crews=[Crew("E", 50)], calendars=[Shift(1, 10, 480, 960)])


def random_sites(count):
    """Three hauls and two crews, within a few hours of one day. Some have no schedule."""
    rng = np.random.default_rng(count)
    while count:
        hauls = [
            Haul(
                own,
                int(rng.integers(1, 4)),
                int(rng.integers(-3, 9)),
                after=[j for j in range(own) if rng.random() < 0.4],
            )
            for own in range(3)
        ]
        crews = [Crew(own, calendar=own, cost=int(rng.integers(1, 4))) for own in "AB"]
        shifts = [
            Shift(1, 1, 60 * h, 60 * h + 60, calendar=own)
            for own in "AB"
            for h in range(HOURS)
            if rng.random() < 0.75
        ]
        rates = [Rate(own, haul, int(rng.choice([0, 1, 1, 1, 2]))) for own in "AB" for haul in range(3)]
        periods = [
            Period(own, 1, 1, 60 * h, 60 * h + 120)
            for own in range(3)
            for h in rng.choice(HOURS, rng.integers(3) * 2).tolist()
        ]
        try:
            instance = Instance(
                hauls, crews, shifts, rates, periods, crew_cost=int(rng.integers(200)), distance_cost=15
            )
        except InputError:
            continue
        count -= 1
        yield instance


def _days_of(instance, crew):
    """By the volumes moved: each way to spend the hours, with its cost and the hauls' spans."""
    name, ways = instance.crews[crew].id, {}
    rates = {rate.haul: rate.rate for rate in instance.rates if rate.crew == name}
    hours = [shift.start // 60 for shift in instance.calendars if shift.calendar == name]

    def is_open(haul, hour):
        periods = [own for own in instance.periods if own.of == haul]
        return rates[haul] and (not periods or any(own.start <= 60 * hour < own.end for own in periods))

    for choice in itertools.product(*([None, *(m for m in range(3) if is_open(m, hour))] for hour in hours)):
        work = [(hour, haul) for hour, haul in zip(hours, choice, strict=True) if haul is not None]
        cost = 0
        if work:
            path = [0, *(instance.hauls[haul].source for _, haul in work)]
            cost = instance.crew_cost + instance.distance_cost * sum(
                abs(b - a) for a, b in itertools.pairwise(path)
            )
            cost += instance.crews[crew].cost * 60 * (work[-1][0] + 1 - work[0][0])
        own = [[hour for hour, haul in work if haul == m] for m in range(3)]
        spans = [(min(dates, default=99), max(dates, default=-1)) for dates in own]
        ways.setdefault(tuple(rates[m] * len(own[m]) for m in range(3)), []).append((cost, spans))
    return ways


def best_in_whole_hours(instance):
    """No less than the optimum, in which dates are continuous."""
    first, second, best = _days_of(instance, 0), _days_of(instance, 1), math.inf
    for volumes, ways in first.items():
        rest = tuple(haul.volume - done for haul, done in zip(instance.hauls, volumes, strict=True))
        for (cost, spans), (more, others) in itertools.product(ways, second.get(rest, ())):
            arcs = ((earlier, haul.id) for haul in instance.hauls for earlier in haul.after)
            if all(max(spans[a][1], others[a][1]) < min(spans[b][0], others[b][0]) for a, b in arcs):
                best = min(best, cost + more)
    return best
