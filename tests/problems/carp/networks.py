"""The thesis' worked example, random small networks, and their optima by exhaustive search."""

import functools
import itertools
import math
import statistics

import attrs
import numpy as np

from colgen import InputError
from colgen.problems.carp import Instance, Plan, Route, Street, Turn
from colgen.problems.carp.driving import Driver

# The example of the thesis' chapter 4, which is instance 19 of Golden, DeArmon and Baker (1983).
EDGES = [(1, 2, 4, 8), (1, 4, 3, 3), (1, 5, 1, 5), (1, 6, 2, 8), (2, 3, 1, 4), (2, 4, 9, 6), (2, 5, 5, 1)]
EDGES += [(2, 7, 2, 9), (5, 7, 7, 9), (6, 8, 5, 5), (7, 3, 6, 8)]
TRIPS = [[(1, 6), (6, 8)], [(1, 5), (5, 2), (7, 3), (3, 2), (2, 4), (4, 1)], [(1, 2), (2, 7), (7, 5)]]
PLAN = Plan([Route(tasks) for tasks in TRIPS])


def example(**keywords):
    return Instance([Street(*edge) for edge in EDGES], **{"capacity": 27, "depot": 1, **keywords})


def example_with_turns(stage):
    """Each stage adds to the one before: U-turn penalties; service costs and a dump; a range."""

    def street(start, end, cost, demand, one_way=False):
        service = cost + 1 if demand and stage >= 2 else None
        return Street(start, end, cost, demand, one_way=one_way, service_cost=service)

    streets = [street(*edge) for edge in EDGES if edge[:2] not in ((1, 2), (5, 7), (7, 3))]
    streets += [street(1, 2, 4, 0, True), street(2, 1, 4, 8, True), street(5, 7, 7, 0)]
    streets += [street(7, 3, 6, 8, True), street(3, 7, 6, 8, True)]
    turns = [Turn(3, 7, 2, forbidden=True), Turn(1, 5, 2, forbidden=True)]
    changes = [{}, {"u_turn_penalty": 3}, {"dumps": [7], "dump_cost": 2}, {"max_cost": 36}][: stage + 1]
    return Instance(streets, 27, 1, turns=turns, **{k: v for change in changes for k, v in change.items()})


def random_network(seed, tasks=6, extended=True, **keywords):
    """With loops, parallel streets, tasks without demand, and at times costs that are not whole."""
    rng = np.random.default_rng(seed)
    while True:
        nodes = int(rng.integers(4, 7))
        ends = [(node, (node + 1) % nodes) for node in range(nodes)]
        ends += [tuple(rng.integers(0, nodes, 2).tolist()) for _ in range(tasks + 2 - nodes)]
        served, unit = rng.permutation(len(ends)) < tasks, math.pi if seed % 5 == 4 else 1
        streets = []
        for (start, end), required in zip(ends, served.tolist(), strict=True):
            cost, reverse, extra = (unit * rng.integers((0, 1, 0), (10, 10, 4))).tolist()
            own = {"required": required, "demand": int(rng.integers(0, 7)) * required}
            if extended:
                own |= {"service_cost": cost + extra} if required else {}
                own |= [{}, {"one_way": True}, {"reverse_cost": reverse}][rng.integers(3)]
            streets.append(Street(start, end, cost, **own))
        settings = {"capacity": int(rng.integers(7, 13)), "depot": 0}
        if extended:
            arcs = {*ends, *((b, a) for (a, b), s in zip(ends, streets, strict=True) if not s.one_way)}
            corners = sorted((a, b, d) for a, b in arcs for c, d in arcs if b == c)
            chosen = [corner for corner in corners if rng.random() < 0.25]
            settings["turns"] = [Turn(*c, int(rng.integers(5)), forbidden=rng.random() < 0.5) for c in chosen]
            settings |= {"dumps": rng.integers(0, nodes, rng.integers(3)).tolist(), "dump_cost": seed % 3}
            settings |= {"u_turn_penalty": seed % 4, "u_turns": seed % 3 > 0}
        try:
            return Instance(streets, **settings | keywords)
        except InputError:
            continue


def with_tight_range(instance):
    return attrs.evolve(instance, max_cost=float(instance.lone_costs.max()) + 2)


def all_trips(instance):
    """Each order and direction of each set of tasks, with what it costs apart from service."""
    driver = Driver(instance)
    between, home = functools.cache(driver.cheapest), functools.cache(driver.homeward)
    tasks = [index for index, street in enumerate(instance.streets) if street.is_task]

    def extended(ways, cost):
        for index in set(tasks) - {index for index, _ in ways}:
            for way in [(index, False), (index, True)][: 2 - instance.streets[index].one_way]:
                reached = cost + between(ways[-1] if ways else instance.depot, way)
                load = sum(instance.streets[i].demand for i, _ in (*ways, way))
                if reached < math.inf and (instance.allows_overload or load <= instance.capacity):
                    detour = home(ways[-1]) + between(instance.depot, way) - reached + cost if ways else 0
                    if home(way) < math.inf:
                        yield (*ways, way), reached + home(way), max(0, detour)
                    yield from extended((*ways, way), reached)

    return extended((), 0)


def cheapest_trips(instance):
    """By set of streets, the least cost of a feasible trip, or its expected cost."""
    best = {}
    for ways, cost, detour in all_trips(instance):
        cost += sum(instance.streets[index].serving(reverse) for index, reverse in ways)
        demands = [instance.streets[index].demand for index, _ in ways]
        if instance.max_cost is None or cost <= instance.max_cost + 1e-9:
            if instance.objective == "expected-cost" and any(demands):
                law = statistics.NormalDist(sum(demands), instance.spread * math.hypot(*demands))
                cost += detour * (1 - law.cdf(instance.capacity))
            key = frozenset(index for index, _ in ways)
            best[key] = min(cost, best.get(key, math.inf))
    return best


def partitions(tasks, parts):
    if not tasks:
        yield []
        return
    first, *others = sorted(tasks)
    for size in range(len(others) + 1):
        for chosen in itertools.combinations(others, size):
            if (part := frozenset((first, *chosen))) in parts:
                yield from ([part, *rest] for rest in partitions(tasks - part, parts))


def optimum(instance):
    trips, values = cheapest_trips(instance), []
    for plan in partitions({i for i, street in enumerate(instance.streets) if street.is_task}, trips):
        costs = [trips[part] for part in plan]
        extras = [max(0, sum(instance.streets[i].demand for i in part) - instance.capacity) for part in plan]
        overload = sum(extras) if instance.objective == "total-overload" else max(extras)
        if len(plan) <= (instance.fleet or math.inf):
            is_makespan = instance.objective == "makespan"
            values.append(max(costs) if is_makespan else sum(costs) + instance.overload_weight * overload)
    return min(values, default=math.inf)
