"""Time-dependent routing on a few customers: with or without breaks, or at constant speeds."""

import functools
import itertools
import math
from fractions import Fraction

import attrs
import numpy as np

from colgen.problems import tdvrp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.tdvrp import exhaustive


def case(rng):
    return _varying(rng) if rng.random() < 0.4 else _constant(rng)


def _loads(rng, demands, capacity):
    """Fields in which the same sets of customers fit."""
    if rng.random() < 0.2:  # one unit then decides among billions
        heavy = 10**9 // (int(capacity) + 1)
        return {"demands": demands * heavy + (demands > 0), "capacity": capacity * heavy + 1}, (heavy, 1)
    unit = rng.choice([1, 0.1, numbers.factor(rng)])
    return {"demands": demands * unit, "capacity": capacity * unit}, (1, 0)


def _varying(rng):
    changes = {"breaks": bool(rng.random() < 0.6), "max_duration": int(rng.integers(70, 120))}
    twin = exhaustive.random_instance(int(rng.integers(2**30)), int(rng.integers(2, 4)), 1, **changes)
    front, big = exhaustive.plan_front(twin), rng.choice([math.inf, numbers.big_m(rng)])
    pairs = set(itertools.permutations(twin.nodes, 2)) - set(map(tuple, twin.roads.tolist()))
    closed = [pair for pair in sorted(pairs) if rng.random() < 0.3]
    unit = rng.choice([1, 0.1, numbers.factor(rng)])
    wild = {
        "roads": [*twin.roads.tolist(), *closed],
        "lengths": [*twin.lengths, *[big] * len(closed)],
        "speeds": [*twin.speeds, *[twin.speeds[0]] * len(closed)],
        "demands": twin.demands * unit,
        "capacity": twin.capacity * unit,
    }
    instance = attrs.evolve(twin, **wild)
    method = str(rng.choice(["auto", "exact", "exact", "static-bound", "waiting-bound"]))
    method = "exact" if method == "waiting-bound" and not twin.breaks else method

    def value_of(result):
        if getattr(result, "front_is_exact", False) and exhaustive.points(result.front) != front:
            return None
        routes = result.solution.routes
        if not _is_partition(twin.num_customers, twin.vehicles, routes):
            return None
        total = 0
        for route in routes:
            roads = twin.roads_along([twin.index_of[node] for node in route.path])
            driving = sum(map(functools.partial(exhaustive.exact_time, twin), roads, route.departures))
            known = exhaustive.route_fronts(twin).get(route.stops, [])
            if -1 in roads or not any(least <= driving for least, _ in known):
                return None
            total += driving
        return total

    sequences = list(exhaustive.route_fronts(twin))
    plans = (
        tdvrp.plan_of(instance, routes)
        for routes in _partitions(sequences, twin.num_customers, twin.vehicles)
    )
    dearer = [plan for plan in plans if plan.driving > front[0][0]]
    return Case(
        solve=functools.partial(tdvrp.solve, instance, _options(method)),
        optimum=front[0][0] if front else None,
        value_of=value_of,
        step=1.0,
        must_prove=method in ("auto", "exact"),
        runner_up=min(dearer, key=lambda plan: plan.driving, default=None),
        note=f"{method}, breaks {twin.breaks}, {len(closed)} roads of {big:g}",
    )


def _options(method):
    return tdvrp.Options(method=method, ruin_recreate=False)


def _is_partition(size, vehicles, routes):
    served = sorted(stop for route in routes for stop in route.stops)
    return served == list(range(1, size + 1)) and len(routes) <= vehicles


def _partitions(sequences, size, vehicles, served=frozenset()):
    if len(served) == size:
        yield []
        return
    first = min(set(range(1, size + 1)) - served)
    for stops in sequences if vehicles else ():
        if first in stops and served.isdisjoint(stops):
            for rest in _partitions(sequences, size, vehicles - 1, served | set(stops)):
                yield [stops, *rest]


def _shortest(lengths):
    """In exact fractions."""
    least = np.array(
        [[Fraction(x) if x < math.inf else x for x in line] for line in lengths.tolist()], object
    )
    np.fill_diagonal(least, 0)
    for via in range(len(least)):
        least = np.minimum(least, least[:, via, None] + least[via])
    return least


def _lengths(rng, size, kind):
    """A matrix in which a ring is open, and the unit of its tame entries."""
    unit = numbers.factor(rng) if kind == "scaled" else 1.0
    lengths = rng.integers(1, 20, (size, size)) * unit
    if kind == "mixed":
        lengths = numbers.mixed(rng, (size, size))
    closed = rng.random((size, size)) < rng.choice([0, 0.4])
    if rng.random() < 0.4:
        lengths, closed = np.minimum(lengths, lengths.T), closed & closed.T
    closed[np.arange(size), np.arange(1, size + 1) % size] = False
    big = rng.choice([math.inf, 1e15 if kind == "scaled" else numbers.big_m(rng)])
    return np.where(closed, big, lengths), unit


def _constant(rng):
    count, kind = int(rng.integers(2, 6)), str(rng.choice(["whole", "scaled", "mixed", "long service"]))
    lengths, unit = _lengths(rng, count + 2, kind)
    least, services = _shortest(lengths), rng.integers(0, 5, count) * unit
    demands = rng.integers(0, 6, count)
    capacity, vehicles = (
        max(1, int(demands.max()), int(demands.sum() * rng.uniform(0.4, 1.1))),
        rng.integers(1, 4),
    )
    loads, (heavy, extra) = _loads(rng, demands, capacity)
    limit = rng.choice([math.inf, 1e15 if kind == "whole" else math.inf, rng.integers(25, 70) * unit])
    if kind == "long service":  # one minute then decides among billions
        services[0] += (late := rng.choice([5e8, 1e12]))
        limit = late + rng.integers(20, 50)
    limit = math.inf if kind == "mixed" else limit

    def driving(stops):
        """Infinite if the route is not feasible."""
        chosen, minutes = np.array(stops) - 1, sum(least[arc] for arc in itertools.pairwise([0, *stops, 0]))
        load = (demands[chosen] * heavy + extra * (demands[chosen] > 0)).sum()
        fits = load <= capacity * heavy + extra and minutes + Fraction(services[chosen].sum()) <= limit
        return minutes if fits else math.inf

    customers = range(1, count + 1)
    sets = (stops for size in customers for stops in itertools.combinations(customers, size))
    costs = {(best := min(itertools.permutations(stops), key=driving)): driving(best) for stops in sets}
    feasible = [stops for stops, cost in costs.items() if cost < math.inf]
    plans = sorted((sum(map(costs.get, plan)), plan) for plan in _partitions(feasible, count, vehicles))
    roads = np.argwhere(~np.eye(len(lengths), dtype=bool))
    is_whole = kind in ("whole", "long service")
    instance = tdvrp.Instance(
        roads=roads,
        lengths=lengths[tuple(roads.T)],
        depot=0,
        customers=customers,
        service_times=services,
        vehicles=int(vehicles),
        starts=[rng.choice([0, 480])],
        max_duration=limit if limit < math.inf or rng.random() < 0.2 else None,
        whole_minutes=is_whole,
        **loads,
    )
    method = str(rng.choice(["auto", "exact", "exact", "static-bound"]))

    def value_of(result):
        routes = result.solution.routes
        if not _is_partition(count, vehicles, routes) or any(driving(r.stops) == math.inf for r in routes):
            return None
        return math.fsum(lengths[road] for route in routes for road in itertools.pairwise(route.path))

    dearer = next((plan for cost, plan in plans if cost > plans[0][0]), None)
    return Case(
        solve=functools.partial(tdvrp.solve, instance, _options(method)),
        optimum=float(plans[0][0]) if plans else None,
        value_of=value_of,
        step=1.0 if is_whole else None,
        must_prove=method != "static-bound",
        runner_up=dearer and tdvrp.plan_of(instance, dearer),
        note=f"{method}, constant speeds, {kind}",
    )
