"""Small instances of `vrptw` and `cvrp`, against all plans."""

import math

from colgen.problems import vrptw
from tests.honesty import numbers
from tests.honesty.routes import Roads, partitions
from tests.honesty.trials import Case

WEIGHT = 3


def case(rng):
    roads = Roads(rng, int(rng.integers(3, 7)))
    fleet = int(rng.integers(1, 5)) if rng.random() < 0.4 else roads.size
    if roads.size < 7 and rng.random() < 0.15:
        roads.capacity = numbers.big_m(rng)
    load_unit = numbers.factor(rng) if roads.capacity < 1e3 and rng.random() < 0.3 else 1.0
    instance = vrptw.Instance(
        distances=roads.costs,
        travel_times=roads.times,
        demands=load_unit * roads.demands,
        capacity=load_unit * roads.capacity,
        ready=roads.ready,
        due=roads.due,
        max_vehicles=fleet,
    )
    options = vrptw.Options(
        ruin_recreate=bool(rng.random() < 0.2), routes=str(rng.choice(["ng", "ng", "elementary"]))
    )
    every = partitions(list(roads.best_routes(roads.capacity).items()), 2**roads.size - 2)
    plans = sorted((math.fsum(cost for cost, _ in plan), plan) for plan in every if len(plan) <= fleet)
    optimum = plans[0][0] if plans else None
    worse = next((plan for cost, plan in plans if cost > optimum), None)

    def value_of(result):
        routes = [route.stops for route in result.solution.routes]
        cost = math.fsum(roads.cost(stops, roads.capacity) for stops in routes)
        served = sorted(stop for stops in routes for stop in stops) == list(range(1, roads.size))
        return cost if served and cost < math.inf and len(routes) <= fleet else None

    is_whole = not (instance.distances[instance.distances < math.inf] % 1).any()
    return Case(
        solve=lambda **keywords: vrptw.solve(instance, options, **keywords),
        optimum=optimum,
        value_of=value_of,
        step=1.0 if is_whole else None,
        must_prove=numbers.is_provable(optimum, is_whole),
        runner_up=worse and vrptw.plan_of(instance, [stops for _, stops in worse]),
        note=", ".join(roads.kinds),
    )
