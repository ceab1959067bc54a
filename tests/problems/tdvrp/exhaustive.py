"""Small random instances, and their fronts by a search of all legal steps, in exact fractions."""

import collections
import functools
import itertools
import math
from fractions import Fraction

import numpy as np

from colgen.problems.tdvrp import Instance


def random_instance(seed, customers=3, junctions=2, **changes):
    """A ring with chords. Speeds swing widely, and the limits on load, fleet and duration often bind."""
    rng, size = np.random.default_rng(seed), 1 + customers + junctions
    ring = rng.permutation(size).tolist()
    roads = {*zip(ring, ring[1:] + ring[:1], strict=True)}
    roads |= {pair for pair in itertools.permutations(range(size), 2) if rng.random() < 1.7 / size}
    demands = rng.integers(0, 6, customers)
    fields = {
        "roads": sorted(roads),
        "lengths": rng.integers(2, 12, len(roads)),
        "speeds": rng.choice([10, 20, 45, 60, 90], (len(roads), 9)),
        "periods": range(0, 225, 25),
        "depot": 0,
        "customers": range(1, customers + 1),
        "demands": demands,
        "service_times": rng.integers(0, 12, customers),
        "capacity": max(1, demands.max(), int(demands.sum() * rng.uniform(0.5, 1.1))),
        "vehicles": int(rng.integers(2, 4)),
        "starts": [(0,), (7, 60), (0, 30, 75)][seed % 3],
        "max_duration": int(rng.integers(100, 160)),
        "min_break": int(rng.choice([0, 15, 15, 25])),
    }
    return Instance(**fields | changes)


def exact_time(instance, road, departure):
    left, now = Fraction(str(instance.lengths[road])), Fraction(departure)
    for speed, end in zip(instance.speeds[road], [*instance.periods[1:], math.inf], strict=True):
        pace = Fraction(str(speed)) / 60
        if now < end:
            if now + left / pace <= end:
                return math.ceil(now + left / pace - departure)
            left, now = left - pace * (end - now), end
    raise AssertionError


def pareto(points):
    points = set(points)
    return sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


@functools.lru_cache(4)
def route_fronts(instance):
    """By sequence of stops, its non-dominated pairs of driving and duration."""
    minutes, found = functools.cache(functools.partial(exact_time, instance)), collections.defaultdict(set)
    leaving = [np.flatnonzero(instance.tails == node).tolist() for node in range(len(instance.nodes))]
    heads, demands, services = instance.heads.tolist(), [0, *instance.demands], [0, *instance.service_times]
    for start, following in zip(instance.starts, [*instance.starts[1:], math.inf], strict=True):
        end, states = start + int(instance.max_duration), collections.defaultdict(dict)
        states[start][0, ()] = 0
        for now in range(start, end + 1):
            later = [t for t in range(now + instance.min_break, end) if t % 15 == 0 and instance.breaks]
            departures = [t for t in [now, *later] if now > start or t < following]
            for (node, stops), driving in states[now].items():
                if node == 0 and stops:
                    found[stops].add((driving, now - start))
                for departure, road in itertools.product(departures, leaving[node]):
                    head, more = heads[road], minutes(road, departure)
                    steps = [(departure + more, stops)]
                    is_open = 0 < head < len(demands) and head not in stops
                    if is_open and sum(demands[stop] for stop in (*stops, head)) <= instance.capacity:
                        steps.append((departure + more + int(services[head]), (*stops, head)))
                    for time, served in steps:
                        if time <= end and driving + more < states[time].get((head, served), math.inf):
                            states[time][head, served] = driving + more
    return {stops: pareto(points) for stops, points in found.items()}


def sums(first, second):
    return pareto((a + c, b + d) for a, b in first for c, d in second)


def plan_front(instance):
    by_set = collections.defaultdict(list)
    for stops, front in route_fronts(instance).items():
        by_set[frozenset(stops)] = pareto(by_set[frozenset(stops)] + front)

    @functools.cache
    def rest(left, vehicles):
        if not left or not vehicles:
            return [] if left else [(0, 0)]
        own = [served for served in by_set if min(left) in served and served <= left]
        return pareto(p for served in own for p in sums(by_set[served], rest(left - served, vehicles - 1)))

    return rest(frozenset(range(1, instance.num_customers + 1)), instance.vehicles or instance.num_customers)


def points(plans):
    return [(plan.driving, plan.duration) for plan in plans]


def one_customer(**changes):
    """The thesis' one-way loop."""
    fields = {
        "roads": [("depot", "x"), ("x", 1), (1, "depot")],
        "lengths": [25, 25, 40],
        "speeds": [[50, 50, 25, 25, 25], [25, 40, 50, 25, 30], [30, 30, 40, 40, 40]],
        "periods": range(480, 780, 60),
        "depot": "depot",
        "customers": [1],
        "service_times": 30,
        "capacity": 1,
        "starts": (480, 600),
        "max_duration": 300,
    }
    return Instance(**fields | changes)
