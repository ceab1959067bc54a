"""Small routing problems with wild numbers, and all their routes."""

import itertools
import math

import numpy as np

from tests.honesty import numbers

TIME_KINDS = ("none", "whole", "decimal", "scaled", "Unix", "Unix ms", "big M", "two big Ms", "big M, open")


class Roads:
    """Vertex 0 is the depot. Times are multiples of a power of two, so that their sums are exact."""

    def __init__(self, rng, customers):
        self.size = size = customers + 1
        self.kinds = str(rng.choice(numbers.COST_KINDS)), str(rng.choice(TIME_KINDS))
        self.costs, self.step = numbers.costs(rng, (size, size), self.kinds[0])
        if rng.random() < 0.3:
            self.costs = np.minimum(self.costs, self.costs.T)
        elif rng.random() < 0.3:
            self.costs[rng.random((size, size)) < 0.2] = np.inf
        self.demands = np.append(0.0, rng.integers(1, 5, customers))
        self.capacity = float(rng.integers(4, 11))
        self._draw_times(rng, self.kinds[1])

    def _draw_times(self, rng, kind):
        size = self.size
        times = rng.integers(5, 30, (size, size)) + (kind != "whole") * rng.integers(0, 64, (size, size)) / 64
        ready = np.append(0.0, rng.integers(0, 40, size - 1))
        due = ready + np.append(rng.integers(70, 140), rng.integers(15, 60, size - 1))
        if "big M" in kind:
            never = numbers.big_m(rng)
            times = np.where(rng.random(times.shape) < 0.3, min(never, 2.0**44), times)
            open_ended = rng.random(size) < np.append(0.7, np.full(size - 1, 0.4))
            due[open_ended] = {"big M": never, "two big Ms": numbers.big_m(rng)}.get(kind, np.inf)
        unit = numbers.factor(rng) if kind == "scaled" else 1.0
        origin = {"Unix": numbers.UNIX_TIME, "Unix ms": 1000 * numbers.UNIX_TIME}.get(kind, 0)
        self.times, self.ready, self.due = unit * times, origin + unit * ready, origin + unit * due
        if kind == "none":
            self.ready, self.due = np.zeros(size), np.full(size, np.inf)

    def cost(self, stops, capacity):
        """Infinite if the route breaks a rule."""
        arcs, clock = list(itertools.pairwise([0, *stops, 0])), self.ready[0]
        if not stops or len(set(stops)) < len(stops) or self.demands[list(stops)].sum() > capacity:
            return math.inf
        for tail, head in arcs:
            clock = max(clock + self.times[tail, head], self.ready[head])
            if clock > self.due[head]:
                return math.inf
        return math.fsum(self.costs[arc] for arc in arcs)

    def best_routes(self, capacity):
        """By set of customers, as bits: the least cost and its stops."""
        best = {}
        for count in range(1, self.size):
            for members in itertools.combinations(range(1, self.size), count):
                if self.demands[list(members)].sum() <= capacity:
                    route = min(
                        (self.cost(stops, capacity), stops) for stops in itertools.permutations(members)
                    )
                    if route[0] < math.inf:
                        best[sum(1 << stop for stop in members)] = route
        return best


def partitions(routes, left):
    """Every list of `routes`, which are (bits, anything), whose bits are disjoint and make up `left`."""
    if not left:
        yield []
    for bits, route in routes if left else ():
        if bits & left & -left and not bits & ~left:
            yield from ([route, *rest] for rest in partitions(routes, left & ~bits))
