"""Small random instances, and all their routes and plans, found without the package's help."""

import functools
import itertools
import math

import numpy as np

import colgen
from colgen.problems import darp


@functools.cache
def random_instance(seed, count=4):
    """By seed: Euclidean, road-like with shortcuts, or with stops that coincide and take no time."""
    rng = np.random.default_rng(seed)
    size, kind = 2 * count + 2, seed % 3
    while True:
        points = rng.integers(0, 2, (size, 2)) * 6 if kind == 2 else rng.uniform(0, 10, (size, 2))
        matrices = {}
        if kind == 1:
            matrices = {
                name: rng.choice([1, 2, 5, 14], (size, size)) for name in ("distances", "travel_times")
            }
        ready = np.where(rng.random(size) < 0.5, rng.integers(5, 50, size), 0)
        due = np.where(ready > 0, ready + rng.integers(0, 25, size), 100)
        ready[[0, -1]], due[[0, -1]] = (0, rng.choice([0, 40])), (rng.choice([20, 100]), 100)
        try:
            return darp.Instance(
                coordinates=points,
                loads=rng.integers(0, 3, count),
                capacity=rng.integers(2, 6),
                ready=ready,
                due=due,
                service_times=0 if kind == 2 else rng.integers(0, 2),
                max_ride=rng.integers(6, 24, count),
                max_duration=rng.choice([35, 50, math.inf]),
                vehicles=int(rng.integers(2, count + 1)),
                **matrices,
            )
        except colgen.InputError:
            continue


def has_schedule(instance, route):
    """Raises times until nothing is broken. `route` may be the start of a route."""
    count, done = (
        instance.num_requests,
        2 * sum(node <= instance.num_requests for node in route) == len(route),
    )
    path = [0, *route]
    path += [2 * count + 1] if done else []
    if np.isinf(instance.gaps[path[:-1], path[1:]]).any():
        return False
    limits = [
        (
            path.index(node - count),
            b,
            instance.max_ride[node - count - 1] + instance.service_times[node - count],
        )
        for b, node in enumerate(path)
        if count < node <= 2 * count
    ]
    limits += [(k + 1, k, -instance.gaps[path[k], path[k + 1]]) for k in range(len(path) - 1)]
    limits.append((0, len(path) - 1, instance.max_duration))
    times = instance.ready[path].tolist()
    for _ in range(len(path) + 1):
        before = list(times)
        for a, b, limit in limits:
            times[a] = times[b] - limit if times[b] - limit > times[a] + 1e-10 else times[a]
        if times == before:
            return all(time <= instance.due[node] + 1e-10 for time, node in zip(times, path, strict=True))
    return False


def all_sequences(count, admits=lambda route: True):
    """Every route with pickups before deliveries. `admits` prunes beginnings with someone on board."""

    def grown(route, aboard):
        if route and not aboard:
            yield route
        for node in [r for r in range(1, count + 1) if r not in route] + [r + count for r in aboard]:
            now = aboard | {node} if node <= count else aboard - {node - count}
            if not now or admits((*route, node)):
                yield from grown((*route, node), now)

    return grown((), frozenset())


@functools.cache
def all_routes(instance):
    def admits(route):
        return instance.load_changes[list(route)].sum() <= instance.capacity and has_schedule(instance, route)

    return [route for route in all_sequences(instance.num_requests, admits) if has_schedule(instance, route)]


def length(instance, route):
    return sum(instance.distances[arc] for arc in itertools.pairwise([0, *route, instance.end_depot]))


def optimum(instance):
    cheapest = {}
    for route in all_routes(instance):
        served = frozenset(node for node in route if node <= instance.num_requests)
        cheapest[served] = min(cheapest.get(served, math.inf), length(instance, route))

    @functools.cache
    def best(left, vehicles):
        if not left or not vehicles:
            return math.inf if left else 0.0
        options = (own for own in cheapest if min(left) in own and own <= left)
        return min((cheapest[own] + best(left - own, vehicles - 1) for own in options), default=math.inf)

    return best(frozenset(range(1, instance.num_requests + 1)), instance.fleet)
