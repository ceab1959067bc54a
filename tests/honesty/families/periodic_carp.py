"""Periodic arc routing on three or four tasks over three days, in each class of demand."""

import functools
import itertools
import math

import attrs

import colgen
from colgen.problems import periodic_carp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.carp import wild
from tests.problems.carp.networks import partitions, random_network

WEIGHT = 0.5
DAYS = 3
METHODS = (*["exact"] * 16, "aggregated", "aggregated", "weak-assignment", "exact-assignment")


def _instances(rng, costs, loads):
    demands, objective = str(rng.choice(["constant", "linear", "cyclic"])), "fleet"
    vehicles = [None, None, 1, 2][rng.integers(4)]
    if vehicles and rng.random() < 0.5:
        objective = "excess"
    keywords = {
        "days": DAYS,
        "demands": demands,
        "objective": objective,
        "scaled_service": rng.random() < 0.3,
    }
    while True:
        try:
            tame = random_network(int(rng.integers(10**6)), int(rng.integers(3, 5)), rng.random() < 0.6)
            tame = attrs.evolve(tame, vehicles=vehicles, capacity=6 if demands == "constant" else 12)
            loaded = wild.with_loads(tame, *wild.load_change(loads, rng))
            schedules = {
                index + 1: periodic_carp.Schedule(
                    int(rng.integers(1, 4)), max_spacing=int(rng.integers(2, 6))
                )
                for index in wild.visits_of(tame)
            }
            bases = wild.with_range(wild.with_costs(loaded, costs, rng), rng)
            return [periodic_carp.Instance(base, schedules, **keywords) for base in bases]
        except colgen.InputError as error:
            if "cannot be served" not in str(error):
                raise


def _visits(instance, index, days):
    """By day, the demand and the factor of the service cost; None if the days are not allowed."""
    schedule, demand = instance.schedule(index), instance.base.streets[index].demand
    is_linear = instance.demands == "linear"
    gaps = [day - last for last, day in itertools.pairwise([0 if is_linear else days[-1] - DAYS, *days])]
    if (
        len(days) != schedule.frequency
        or max(*gaps, is_linear * (DAYS + 1 - days[-1])) > schedule.max_spacing
    ):
        return None
    return {
        day: (demand * (1 if instance.demands == "constant" else gap), gap if instance.scaled_service else 1)
        for day, gap in zip(days, gaps, strict=True)
    }


def _on(day, chosen):
    return {index: own[day] for index, own in chosen.items() if day in own}


def _objective(instance, weight, vehicles, cost):
    if instance.objective == "excess":
        return weight * max(0, vehicles - instance.base.vehicles) + cost
    return weight * vehicles + cost if vehicles <= (instance.base.vehicles or vehicles) else math.inf


def _ranked(instance, weight, trips):
    """For each choice of days and each fleet: the least objective, and each day's trips."""

    @functools.cache
    def plans(visits):
        best = trips.cheapest(dict(visits))
        found = ([best[part] for part in parts] for parts in partitions(set(dict(visits)), best))
        return sorted((math.fsum(cost for cost, _ in own), [ways for _, ways in own]) for own in found)

    tasks, ranked = list(wild.visits_of(instance.base)), []
    subsets = [days for size in range(DAYS) for days in itertools.combinations(range(1, DAYS + 1), size + 1)]
    choices = [[own for days in subsets if (own := _visits(instance, index, days))] for index in tasks]
    for choice in itertools.product(*choices):
        chosen = dict(zip(tasks, choice, strict=True))
        days = [plans(tuple(_on(day + 1, chosen).items())) for day in range(DAYS)]
        for fleet in range(1, len(tasks) + 1):
            week = [next((plan for plan in day if len(plan[1]) <= fleet), None) for day in days]
            if None not in week:
                vehicles, cost = max(len(own) for _, own in week), math.fsum(cost for cost, _ in week)
                ranked.append((_objective(instance, weight, vehicles, cost), [own for _, own in week]))
    return sorted(pair for pair in ranked if pair[0] < math.inf)


def _value(instance, weight, trips, plan):
    followed = {day: trips.followed(plan.on(day)) for day in range(1, DAYS + 1)}
    if None in followed.values() or sum(map(len, followed.values())) != len(plan.routes):
        return None
    chosen = {}
    for index in wild.visits_of(instance.base):
        days = [day for day, own in followed.items() if any(i == index for ways, _ in own for i, _ in ways)]
        chosen[index] = days and _visits(instance, index, days)
    if not all(chosen.values()):
        return None
    priced = [trips.priced(own, _on(day, chosen)) for day, own in followed.items()]
    if None in priced:
        return None
    value = _objective(
        instance, weight, max(map(len, priced)), math.fsum(c for own in priced for c, _ in own)
    )
    return value if value < math.inf else None


def case(rng):
    method, costs, loads = (str(rng.choice(own)) for own in (METHODS, wild.COSTS, wild.LOADS))
    instance, twin = _instances(rng, costs, loads)
    trips, weight = wild.Trips(instance.base), twin.vehicle_weight
    ranked = _ranked(instance, weight, trips)
    options = periodic_carp.Options(method=method, aggregated=rng.random() < 0.8, restarts=0)
    week = enumerate(wild.runner_up(ranked), 1) if ranked else ()
    routes = [trips.route(ways, periodic_carp.Route, day=day) for day, own in week for ways in own]
    optimum = ranked[0][0] if ranked else None
    is_aided = rng.random() < 0.15  # the genetic algorithm takes longer than the proof

    def solve(settings, **keywords):
        settings = attrs.evolve(settings, heuristics=settings.heuristics and is_aided)
        return periodic_carp.solve(instance, options, settings=settings, **keywords)

    return Case(
        solve=solve,
        optimum=optimum,
        value_of=lambda result: _value(instance, weight, trips, result.solution),
        step=instance.objective_step,
        must_prove=method == "exact" and numbers.is_provable(optimum, instance.objective_step),
        runner_up=periodic_carp.Plan(routes) if ranked else None,
        note=f"{method} for {instance.objective}, {instance.demands} demands, {costs} costs, {loads} loads",
    )
