"""Networks with wild numbers, and what the honesty campaign needs to judge plans on them."""

import collections
import functools
import math
import statistics

import attrs

from colgen.problems.carp import Route, Street, Turn
from colgen.problems.carp.driving import Driver, FaultError
from tests.honesty import numbers

COSTS = ("tame", "scaled", "mixed", "offset", "closed", "closed", "big M", "big M")
LOADS = ("tame", "tame", "decimal", "scaled", "mixed", "near ties", "no limit")


def with_costs(instance, kind, rng):
    """Also gives the twin that is closed where this one has a big M, or else the same instance."""
    if kind in ("closed", "big M"):
        big = math.inf if kind == "closed" else numbers.big_m(rng)
        return _with_closures(instance, big, rng)
    factor, offset = numbers.factor(rng, most=1e14), float(rng.choice([1e7, 1e9, 2.0**37]))
    change = {
        "tame": lambda cost: cost,
        "scaled": lambda cost: cost * factor,
        "mixed": lambda cost: cost and float(numbers.mixed(rng, ())),
        "offset": lambda cost: cost and cost + offset,
    }[kind]

    def changed(street):
        cost = change(street.cost)
        reverse = street.reverse_cost and change(street.reverse_cost)
        extra = change(street.serving() - street.cost)
        own = {"cost": cost, "reverse_cost": reverse, "service_cost": cost + extra if extra else None}
        if extra and reverse is not None:
            own["reverse_service_cost"] = reverse + extra
        return attrs.evolve(street, **own)

    wild = attrs.evolve(
        instance,
        streets=map(changed, instance.streets),
        turns=[attrs.evolve(turn, penalty=change(turn.penalty)) for turn in instance.turns],
        dump_cost=change(instance.dump_cost),
        u_turn_penalty=change(instance.u_turn_penalty),
    )
    return wild, wild


def _with_closures(instance, big, rng):
    """What is added is closed, so the instance as it was is the twin."""
    nodes = sorted({node for street in instance.streets for node in (street.start, street.end)})
    streets = [
        attrs.evolve(street, one_way=False, reverse_cost=big)
        if street.one_way and rng.random() < 0.7
        else street
        for street in instance.streets
    ]
    streets += [Street(*rng.choice(nodes, 2).tolist(), big) for _ in range(rng.choice([1, 2, 12]))]
    turns = [Turn(t.start, t.via, t.end, big) if t.forbidden else t for t in instance.turns]
    wild = attrs.evolve(instance, streets=streets, turns=turns)
    # A street with a price is open, and so takes away a dead end.
    return wild, instance if instance.u_turns or big == math.inf else wild


def load_change(kind, rng):
    """How to change a demand, and the capacity."""
    factor, unit = numbers.factor(rng, most=1e14), float(rng.choice([1e7, 1e9, 2.0**39]))
    unlimited = float(rng.choice([*numbers.BIG_M, math.inf]))
    return {
        "tame": (lambda demand: demand, lambda capacity: capacity),
        "decimal": (lambda demand: demand / 10, lambda capacity: capacity / 10),
        "scaled": (lambda demand: demand * factor, lambda capacity: capacity * factor),
        "mixed": (
            lambda demand: demand * factor * float(rng.choice([1, 1, 1e-5, 1e-13])),
            lambda capacity: (capacity + 0.37) * factor,
        ),
        "near ties": (
            lambda demand: demand and demand * unit + int(rng.integers(-1, 2)),
            lambda capacity: capacity * unit,
        ),
        "no limit": (lambda demand: demand, lambda _: unlimited),
    }[kind]


def with_loads(instance, demand, capacity):
    streets = [attrs.evolve(street, demand=demand(street.demand)) for street in instance.streets]
    return attrs.evolve(instance, streets=streets, capacity=capacity(instance.capacity))


def with_range(instances, rng):
    """The same for each: none, a big M, or one that binds."""
    dearest, chance = float(instances[-1].lone_costs.max()), rng.random()
    reach = None if chance < 0.65 else dearest * float(rng.choice([1.0625, 1.3125, 1.5625]))
    if chance < 0.15:
        reach = max(numbers.big_m(rng), 4 * dearest)
    return [attrs.evolve(instance, max_cost=reach) for instance in instances]


def fits(value, limit):
    return limit is None or value <= limit + min(1e-12 * limit, 0.25)


def expected_detour(instance, demands, detour):
    if instance.objective != "expected-cost" or len(demands) < 2 or not any(demands):
        return 0.0
    law = statistics.NormalDist(math.fsum(demands), instance.spread * math.hypot(*demands))
    return max(0.0, detour) * (1 - law.cdf(instance.capacity))


class Trips:
    """Costs of trips, from the checker's driver, which shares nothing with the solver's network."""

    def __init__(self, instance):
        self.instance, self.driver = instance, Driver(instance)
        self.between = functools.cache(self.driver.cheapest)
        self.home = functools.cache(self.driver.homeward)

    def detour(self, ways):
        if len(ways) < 2:
            return 0.0
        return self.home(ways[-2]) + self.between(self.instance.depot, ways[-1]) - self.between(*ways[-2:])

    def cheapest(self, visits):
        """`visits` give each street its demand and the factor of its service cost.

        By set of streets: the least cost of a trip within the range, its expected detour included, and the
        trip. Of those that start alike and have the same last two ways, only the cheapest goes on.
        """
        instance, best = self.instance, {}
        ways = [(i, back) for i in visits for back in (False, True)[: 2 - instance.streets[i].one_way]]
        starts = [(0.0, ())]
        while starts:
            longer = {}
            for cost, trip in starts:
                served = frozenset(index for index, _ in trip)
                for way in (way for way in ways if way[0] not in served):
                    step = self.between(trip[-1] if trip else instance.depot, way)
                    step += instance.streets[way[0]].serving(way[1]) * visits[way[0]][1]
                    key = served, trip[-1:], way
                    if cost + step < longer.get(key, (math.inf,))[0]:
                        longer[key] = cost + step, (*trip, way)
            starts = []
            for cost, trip in longer.values():
                demands = [visits[index][0] for index, _ in trip]
                if not instance.allows_overload and not fits(math.fsum(demands), _room(instance)):
                    continue
                starts.append((cost, trip))
                closed, key = cost + self.home(trip[-1]), frozenset(index for index, _ in trip)
                if closed < math.inf and fits(closed, instance.max_cost):
                    closed += expected_detour(instance, demands, self.detour(trip))
                    best[key] = min((closed, trip), best.get(key, (math.inf,)))
        return best

    def followed(self, routes):
        """Each route's ways and its cost without service; None if one cannot be driven."""
        taken, found = collections.Counter(), []
        try:
            for route in routes:
                ways = self.driver.served(route, taken)
                found.append((ways, self.driver.deadheading(route, ways)))
        except FaultError:
            return None
        return found

    def priced(self, followed, visits):
        """Each route's cost and demands; None unless they keep the limits and make each visit once."""
        instance, found = self.instance, []
        if followed is None or sorted(i for ways, _ in followed for i, _ in ways) != sorted(visits):
            return None
        for ways, cost in followed:
            cost += math.fsum(instance.streets[i].serving(back) * visits[i][1] for i, back in ways)
            demands = [visits[index][0] for index, _ in ways]
            is_light = instance.allows_overload or fits(math.fsum(demands), _room(instance))
            if not is_light or not fits(cost, instance.max_cost):
                return None
            found.append((cost + expected_detour(instance, demands, self.detour(ways)), demands))
        return found

    def route(self, ways, kind=Route, **more):
        streets = [(self.instance.streets[index], back) for index, back in ways]
        ends = [
            (street.end, street.start) if back else (street.start, street.end) for street, back in streets
        ]
        return kind(ends, tuple(index + 1 for index, _ in ways), **more)


def _room(instance):
    return instance.capacity * instance.planning_share


def visits_of(instance):
    return {index: (street.demand, 1) for index, street in enumerate(instance.streets) if street.is_task}


def objective_of(instance, weight, trips):
    """Of trips that are each a cost and its demands."""
    if trips is None or len(trips) > (instance.fleet or math.inf):
        return None
    costs = [cost for cost, _ in trips]
    if instance.objective == "makespan":
        return max(costs)
    loads = [demands for _, demands in trips if not fits(math.fsum(demands), instance.capacity)]
    extras = [0.0, *(math.fsum([*demands, -instance.capacity]) for demands in loads)]
    overload = max(extras) if instance.objective == "max-overload" else math.fsum(extras)
    return math.fsum(costs) + weight * overload


def runner_up(ranked):
    """From pairs of a value and a plan in rising order: the first plan that is worse than the best."""
    return next((plan for value, plan in ranked if value > ranked[0][0] * (1 + 1e-15)), ranked[0][1])
