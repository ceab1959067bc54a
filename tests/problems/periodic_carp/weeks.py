"""Small periodic instances, and their optima by exhaustive search."""

import functools
import itertools
import math

import attrs
import numpy as np

from colgen import InputError
from colgen.problems import carp, periodic_carp
from colgen.problems.periodic_carp import Schedule
from colgen.problems.periodic_carp.formats.arc_list import weekly
from tests.problems.carp.networks import EDGES, all_trips, partitions, random_network

FREQUENCIES = {(1, 2): 2, (2, 3): 1, (2, 7): 3, (7, 3): 2, (1, 5): 5}


def example(capacity=81, vehicles=None, **keywords):
    streets = [carp.Street(*edge[:3], edge[3] * (edge[:2] in FREQUENCIES)) for edge in EDGES]
    schedules = {
        n: weekly(FREQUENCIES[edge[:2]]) for n, edge in enumerate(EDGES, 1) if edge[:2] in FREQUENCIES
    }
    base = carp.Instance(streets, capacity, 1, vehicles=vehicles)
    return periodic_carp.Instance(base, schedules, demands="cyclic", **keywords)


def random_week(seed):
    """Four tasks over three days, in each class of demand and for both objectives."""
    rng = np.random.default_rng(seed)
    demands, excess = ("constant", "linear", "cyclic")[seed % 3], seed % 4 == 3
    for attempt in itertools.count():
        base = random_network(
            seed + 100 * attempt, 4, seed % 2 == 1, capacity=6 if demands == "constant" else 10
        )
        base = attrs.evolve(base, vehicles=1 + seed % 8 // 4 if excess else None)
        schedules = {}
        for number in (base.network.task_streets + 1).tolist():
            own = {"stock": int(rng.integers(3))} if demands == "linear" else {}
            own |= (
                {"production": rng.integers(0, 5, 3).tolist()}
                if demands != "constant" and number % 3 == 0
                else {}
            )
            schedules[number] = Schedule(
                int(rng.integers(1, 4)), max_spacing=3 if number % 2 else None, **own
            )
        keywords = {"days": 3, "demands": demands, "objective": "excess" if excess else "fleet"}
        keywords |= {"scaled_service": seed % 5 < 2, "profile": (1, 0.5, 1) if demands == "cyclic" else None}
        try:
            return periodic_carp.Instance(base, schedules, **keywords)
        except InputError:
            continue


def optimum(instance, changed=lambda ways, cost: cost):
    base, table = instance.base, instance.table
    trips = list(all_trips(attrs.evolve(base, capacity=1000)))
    streets = base.network.task_streets.tolist()

    @functools.cache
    def by_fleet(visits):
        """The least cost of a day for each number of trips."""
        demand, factor, parts, best = {v[0]: v[1] for v in visits}, {v[0]: v[2] for v in visits}, {}, {}
        for ways, cost, _ in trips:
            key = frozenset(index for index, _ in ways)
            if key <= demand.keys() and sum(map(demand.get, key)) <= base.capacity:
                cost += sum(base.streets[index].serving(back) * factor[index] for index, back in ways)
                parts[key] = min(changed(ways, cost), parts.get(key, math.inf))
        for plan in partitions(set(demand), parts):
            best[len(plan)] = min(sum(map(parts.get, plan)), best.get(len(plan), math.inf))
        return best

    values = []
    for chosen in itertools.product(*map(range, table.counts)):
        cells = [
            [(t, k, day) for t, k in enumerate(chosen) if table.serves[t, k, day]]
            for day in range(instance.days)
        ]
        days = [
            by_fleet(tuple((streets[c[0]], table.demand[c], table.factor[c]) for c in own)) for own in cells
        ]
        for fleet in range(1, instance.most_vehicles + 1):
            cost = sum(
                min((c for count, c in day.items() if count <= fleet), default=math.inf) for day in days
            )
            values.append(cost + instance.vehicle_weight * max(0, fleet - instance.free_vehicles))
    return min(values)
