"""Fractional routing solutions, for the tests of cuts and branching rules."""

import itertools

import numpy as np
from scipy.optimize import linprog

import colgen


class NoOracle(colgen.Oracle):
    def price(self, request):
        raise AssertionError("nothing is priced here")


def route_features(customers, symmetric=False):
    return colgen.RouteFeatures(customers, customers + 1, np.arange(customers + 1) if symmetric else None)


def route_column(features, stops, cost=1.0):
    entries = {}
    for tail, head in itertools.pairwise([0, *stops, 0]):
        arcs = [(tail, head)]
        if features.mirror is not None:
            arcs.append((int(features.mirror[head]), int(features.mirror[tail])))
        for first, second in arcs:
            cell = features.num_elements + first * features.num_vertices + second
            entries[cell] = entries.get(cell, 0) + 1 / len(arcs)
    for stop in stops:
        element = (stop - 1) % features.num_elements
        entries[element] = entries.get(element, 0) + 1
    return colgen.Column(cost, entries, [(stop - 1) % features.num_elements for stop in stops])


def mixture(features, routes, values, **fields):
    model = colgen.Model()
    model.add_subproblem(NoOracle(), features.size)
    return colgen.FractionalSolution(model, [route_column(features, r) for r in routes], values, **fields)


def random_lp(seed, customers, symmetric=False, cycles=False, capacity=30.0):
    """The features, the demands and the LP optimum over random routes between near customers."""
    rng = np.random.default_rng(seed)
    points = rng.random((customers + 1, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    demands = np.append(0, rng.integers(0, 40, customers) / 3)
    routes = {(customer,) for customer in range(1, customers + 1)}
    for _ in range(25 * customers):
        stops = [int(rng.integers(1, customers + 1))]
        while len(stops) < capacity:
            scores = distance[stops[-1]] * rng.uniform(0.2, 1, customers + 1)
            scores[[0, *(stops[-2:] if cycles and rng.random() < 0.1 else stops)]] = np.inf
            stop = int(scores.argmin())
            if stop == 0 or demands[[*stops, stop]].sum() > capacity or rng.random() < 1.5 / capacity:
                break
            stops.append(stop)
        routes.add(tuple(stops))
    routes = sorted(routes)
    costs = [distance[[0, *route], [*route, 0]].sum() for route in routes]
    visits = np.array([np.bincount(route, minlength=customers + 1)[1:] for route in routes])
    values = linprog(costs, A_eq=visits.T, b_eq=np.ones(customers)).x
    used = np.flatnonzero(values > 1e-9)
    features = route_features(customers, symmetric)
    return features, demands, mixture(features, [routes[index] for index in used], values[used])


def all_outflows(features, solution):
    """Every set of customers as a line of booleans by vertex, and the flow out of it."""
    sets = (np.arange(2, 2**features.num_vertices, 2)[:, None] >> np.arange(features.num_vertices)) & 1
    return sets.astype(bool), ((sets @ features.flows(solution)) * (1 - sets)).sum(axis=1)
