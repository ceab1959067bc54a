"""Small instances, and all their routes and plans from the definitions."""

import itertools
import math

import numpy as np
from scipy.optimize import milp

from colgen.problems import irp


def manhattan(points):
    points = np.array(points, float)
    return np.abs(points[:, None] - points).sum(axis=2)


def toy(**changes):
    """Five bins, whose bounds and optimum are known."""
    points = [(0, 0), (4, 0), (1, 5), (3, 7), (8, 4), (9, 1), (6, 8)]
    data = {"fill_rates": [4, 3, 2, 3, 2], "max_gaps": [1, 2, 3, 2, 3], "ids": "abcde", "service_times": 1}
    data |= {"capacity": 12, "alpha": 0.02, "periods": (1, 2, 3), "coordinates": points}
    return irp.Instance(**{**data, "travel_times": manhattan(points), **changes})


def random_toy(seed, bins=4, **changes):
    """Every third has one-way times that break the triangle inequality, and fractional rates."""
    rng = np.random.default_rng(seed)
    gaps, odd = rng.integers(1, 5, bins), seed % 3 == 2
    times = (
        rng.integers(1, 20, (bins + 2, bins + 2)) if odd else manhattan(rng.integers(0, 10, (bins + 2, 2)))
    )
    data = {
        "fill_rates": rng.integers(1, 6, bins) + odd * rng.random(bins),
        "max_gaps": gaps,
        "capacity": int(rng.integers(7, 16)),
        "travel_times": times,
        "service_times": rng.integers(0, 3, bins),
        "alpha": float(rng.choice([0.02, 0.3])),
        "periods": [(1, 2, 3), (1, 2, 4), (2, 3)][rng.integers(3)],
        "initial_stocks": np.minimum(rng.integers(0, gaps), 1) * (seed % 2) * (np.arange(bins) % 2),
    }
    if changes.get("scenario") == "known-start":
        data["capacity"] += 5
    return irp.Instance(**data | changes)


def star_cost(instance, centre, bins):
    times = (instance.travel_times + instance.travel_times.T) / 2
    hub = centre + 2
    detours = [times[i + 2, hub] + min(times[:2, i + 2] - times[:2, hub]) for i in bins if i != centre]
    return times[0, hub] + times[hub, 1] + sum(detours) + sum(instance.service_times[i] for i in bins)


def path_cost(instance, order):
    clock, cost, place = 0, 0, 0
    for i in order:
        clock = max(clock + instance.travel_times[place, i + 2], instance.ready[i])
        if clock > instance.due[i]:
            return math.inf
        cost += instance.travel_times[place, i + 2] + instance.service_times[i]
        clock, place = clock + instance.service_times[i], i + 2
    last = instance.travel_times[place, 1]
    return cost + last if clock + last <= instance.max_duration else math.inf


def arrangements(instance, bins):
    """Each way to make a route of these bins, as (cost, stops)."""
    if instance.route_cost == "star":
        return [(star_cost(instance, k, bins), (k, *(i for i in bins if i != k))) for k in bins]
    ways = [(path_cost(instance, order), order) for order in itertools.permutations(bins)]
    return [way for way in ways if way[0] < math.inf]


def all_routes(instance, dated=True, best_only=True):
    """As (cost for each period, trip)."""
    routes = []
    for period in instance.route_periods:
        for start in range(1, period + 1) if dated else [0]:
            choices = []
            for gap, stock in zip(instance.max_gaps, instance.initial_stocks, strict=True):
                amounts = [period] if instance.fixed_partition else range(1, period + 1)
                if instance.scenario == "known-start":
                    amounts = [*range(1, start), start + int(stock)]
                choices.append([0, *(amount for amount in amounts if amount <= gap)])
            for amounts in itertools.product(*choices):
                if any(amounts) and instance.fill_rates @ amounts <= instance.capacity:
                    ways = sorted(arrangements(instance, np.flatnonzero(amounts).tolist()))
                    for cost, stops in ways[:1] if best_only else ways:
                        trip = irp.Trip(period, start, stops, tuple(amounts[i] for i in stops))
                        routes.append((instance.alpha * cost / period, trip))
    return routes


def optimum(instance, whole=True, routes=None):
    """Of the set-partitioning model on all dated routes, in which each period's filling is taken once."""
    routes = all_routes(instance) if routes is None else routes
    size, cycle = instance.num_bins, instance.cycle
    known = instance.scenario == "known-start"
    takes, runs = np.zeros((size, cycle, len(routes) + 1)), np.zeros((cycle, len(routes) + 1))
    for column, (_, trip) in enumerate(routes):
        for date in range(trip.start - 1, cycle, trip.period):
            runs[date, column] = 1
            for i, amount in zip(trip.stops, trip.amounts, strict=True):
                takes[
                    i, [t % cycle for t in range(date - amount + 1, date + 1) if t >= 0 or not known], column
                ] = 1
    runs[:, -1] = -1
    needed = np.arange(cycle) < cycle - known * instance.initial_stocks[:, None]
    needed[:, 0] = True
    rows = [(takes.reshape(size * cycle, -1), needed.ravel(), 1), (runs, -np.inf, 0)]
    if known:  # what is left at the end came last
        rows.append(((takes[:, :-1] - takes[:, 1:]).reshape(-1, len(routes) + 1), 0, np.inf))
    return milp(
        [*(cost for cost, _ in routes), 1], constraints=rows, integrality=whole, options={"mip_rel_gap": 0}
    ).fun
