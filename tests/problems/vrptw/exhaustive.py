"""Random small instances, and their optima by enumeration. Nothing here is shared with the solver."""

import functools
import math

import numpy as np

from colgen.problems import vrptw


@functools.cache
def placements(items, stacks, height):
    """Every hold, as its stacks' (height, has a light item), that a string of H and L can end in."""
    if not items:
        return frozenset({((0, False),) * stacks})
    holds = set()
    for hold in placements(items[:-1], stacks, height):
        for index, (filled, has_light) in enumerate(hold):
            if filled < height and (items[-1] == "L" or not has_light):
                stack = (filled + 1, items[-1] == "L")
                holds.add(tuple(sorted((*hold[:index], stack, *hold[index + 1 :]))))
    return frozenset(holds)


def can_load(instance, stops):
    if instance.demands[list(stops)].sum() > instance.capacity + 1e-9:
        return False
    if instance.stack_height == 1:
        return True
    # A delivery is loaded in reverse, so that what leaves first lies on top.
    order = stops[::-1] if instance.delivery else stops
    items = "".join("HL"[int(instance.light[stop])] * int(instance.demands[stop]) for stop in order)
    return bool(placements(items, instance.num_stacks, instance.stack_height))


def cheapest_routes(instance):
    """By set of customers, as a bit mask."""
    best = {}

    def extend(stops, mask, time, cost):
        last = stops[-1] if stops else 0
        for stop in range(len(instance.ids)):
            start = max(
                time + instance.service_times[last] + instance.travel_times[last, stop], instance.ready[stop]
            )
            if stop == last or start > instance.due[stop] + 1e-9 or math.isinf(start):
                continue
            total = cost + instance.distances[last, stop]
            if stop == 0:
                if total < best.get(mask, math.inf) and can_load(instance, stops):
                    best[mask] = total
            elif stop not in stops and instance.demands[[*stops, stop]].sum() <= instance.capacity + 1e-9:
                extend((*stops, stop), mask | 1 << (stop - 1), start, total)

    extend((), 0, instance.ready[0], 0.0)
    return best


def optimum(instance):
    """Infinite if there is no plan."""
    routes = cheapest_routes(instance)

    @functools.cache
    def cover(left, vehicles):
        if not left or not vehicles:
            return 0.0 if not left and not vehicles else math.inf
        first = left & -left
        options = (
            cost + cover(left ^ mask, vehicles - 1)
            for mask, cost in routes.items()
            if mask & first and not mask & ~left
        )
        return min(options, default=math.inf)

    size = instance.num_customers
    most = size if instance.max_vehicles is None else min(size, instance.max_vehicles)
    return min(cover(2**size - 1, vehicles) for vehicles in range(instance.min_vehicles, most + 1))


def random_instance(seed, heights=(1, 1, 2, 3)):
    """Sparse or full, symmetric or not, with or without windows, with tight fleets and zero demands."""
    rng = np.random.default_rng(seed)
    size, height = int(rng.integers(8, 12)), int(rng.choice(heights))
    distances = rng.integers(0, 30, (size, size)) * rng.choice([1, 1, 0.37])
    distances[0] += rng.choice([0, 25])
    distances = np.where(rng.random((size, size)) < rng.choice([0, 0, 0.35]), np.inf, distances)
    if rng.random() < 0.4:
        distances = np.minimum(distances, distances.T)
    demands = np.append(0, rng.choice([0, 1, 2, 2, 3, 3, 3], size - 1))
    capacity = 6 if height > 1 else int(rng.integers(5, 8))
    windows = {}
    if height > 1 or rng.random() < 0.5:
        ready = np.append(0, rng.uniform(0, 60, size - 1))
        windows = {"ready": ready, "due": ready + np.append(200, rng.uniform(30, 120, size - 1))}
        windows["service_times"] = rng.choice([0, 0.5, 5], size)
    fleet = math.ceil(demands.sum() / capacity) + int(rng.choice([0, 0, 1]))
    return vrptw.Instance(
        distances=distances,
        demands=demands,
        capacity=capacity,
        stack_height=height,
        light=rng.random(size) < 0.5,
        delivery=bool(rng.random() < 0.3),
        max_vehicles=fleet if rng.random() < 0.6 else None,
        min_vehicles=fleet if rng.random() < 0.2 else 0,
        **windows,
    )
