"""Small random routing data, and the rules of a route written out plainly."""

import itertools
import math

import numpy as np

from colgen.problems.vrptw.data import RoutingData


def random_data(seed, customers, missing=0.0, height=1, windows=True, stacks=4):
    """The matrices are asymmetric and break the triangle inequality; some demands are 0."""
    rng = np.random.default_rng(seed)
    size = customers + 1
    distance = rng.integers(1, 30, (size, size)).astype(float)
    travel = rng.integers(0, 25, (size, size)).astype(float)
    absent = (rng.random((size, size)) < missing) | np.eye(size, dtype=bool)
    distance[absent] = travel[absent] = np.inf
    ready = np.append(0.0, rng.integers(0, 50, customers)) * windows
    due = ready + np.append(70, rng.integers(5, 40, customers)) + (1e-7 if windows else np.inf)
    demand = np.append(0.0, rng.integers(0, 5, customers))
    capacity = (stacks * height if height > 1 else 9) + 1e-8
    light = rng.random(size) < 0.5
    return RoutingData(distance, travel, ready, due, demand, capacity, height, light, 0, customers)


def loads(data, stops):
    """Light items before a point and heavy ones after it never share a stack."""
    if data.demand[list(stops)].sum() > data.capacity:
        return False
    for point in range(len(stops) + 1 if data.stack_height > 1 else 0):
        light = sum(data.demand[stop] for stop in stops[:point] if data.light[stop])
        heavy = sum(data.demand[stop] for stop in stops[point:] if not data.light[stop])
        stacks = math.ceil(light / data.stack_height) + math.ceil(heavy / data.stack_height)
        if stacks * data.stack_height > data.capacity:
            return False
    return True


def is_route(data, stops):
    time = data.ready[0]
    for tail, head in itertools.pairwise([0, *stops, 0]):
        time = max(time + data.travel[tail, head], data.ready[head])
        if time > data.due[head] or math.isinf(time):
            return False
    return loads(data, stops)


def all_routes(data):
    customers = range(1, len(data.demand))
    orders = (stops for size in customers for stops in itertools.permutations(customers, size))
    return [stops for stops in orders if is_route(data, stops)]


def length(data, stops):
    return data.distance[[0, *stops], [*stops, 0]].sum()


def optimum(data):
    """Infinite if there is no plan."""
    cheapest = {}
    for stops in all_routes(data):
        cheapest[frozenset(stops)] = min(cheapest.get(frozenset(stops), math.inf), length(data, stops))
    best, plans = math.inf, {frozenset(): 0.0}
    for vehicles in range(1, data.max_vehicles + 1):
        larger = {}
        for (served, cost), (route, more) in itertools.product(plans.items(), cheapest.items()):
            if not served & route:
                larger[served | route] = min(larger.get(served | route, math.inf), cost + more)
        plans = larger
        if vehicles >= data.min_vehicles:
            best = min(best, plans.get(frozenset(range(1, len(data.demand))), math.inf))
    return best
