"""Arc routing on three to six tasks, for each objective and each method that gives a bound."""

import math

import attrs

import colgen
from colgen.problems import carp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.carp import wild
from tests.problems.carp.networks import partitions, random_network

OBJECTIVES = ("cost", "cost", "cost", "makespan", "total-overload", "max-overload", "expected-cost")
METHODS = ("exact", "exact", "exact", "exact", "aggregated", "cutting-plane")


def _instances(rng, tasks, objective, costs, loads):
    keywords = {"objective": objective, "vehicles": [None, None, 1, 2, 3][rng.integers(5)], "deviation": 0.3}
    if "overload" not in objective and rng.random() < 0.1:
        keywords |= {"planning_share": 0.75, "capacity": 12}
    while True:
        try:
            tame = random_network(int(rng.integers(10**6)), tasks, rng.random() < 0.6, **keywords)
            loaded = wild.with_loads(tame, *wild.load_change(loads, rng))
            return wild.with_range(wild.with_costs(loaded, costs, rng), rng)
        except colgen.InputError as error:
            if "cannot be served" not in str(error):
                raise


def case(rng):
    objective, method, costs, loads = (
        str(rng.choice(own)) for own in (OBJECTIVES, METHODS, wild.COSTS, wild.LOADS)
    )
    tasks = int(rng.integers(3, 5 if method == "cutting-plane" else 7))
    instance, twin = _instances(rng, tasks, objective, costs, loads)
    trips, visits, weight = wild.Trips(instance), wild.visits_of(instance), twin.overload_weight
    best = trips.cheapest(visits)
    valued = (
        (wild.objective_of(instance, weight, [(best[p][0], [visits[i][0] for i in p]) for p in parts]), parts)
        for parts in partitions(set(visits), best)
    )
    ranked = sorted(
        ((value, parts) for value, parts in valued if value is not None), key=lambda pair: pair[0]
    )
    options = carp.Options(method=method, aggregated=method == "aggregated" or rng.random() < 0.7)
    is_aided = objective == "cost" or rng.random() < 0.03  # the memetic algorithm takes a second

    def solve(settings, **keywords):
        settings = attrs.evolve(settings, heuristics=settings.heuristics and is_aided)
        return carp.solve(instance, options, settings=settings, **keywords)

    def value_of(result):
        return wild.objective_of(
            instance, weight, trips.priced(trips.followed(result.solution.routes), visits)
        )

    is_plain = costs in ("tame", "scaled", "closed") and loads != "mixed" and objective != "expected-cost"
    optimum, step = ranked[0][0] if ranked else None, instance.objective_step
    is_exact = method == "exact" or (
        method == "cutting-plane" and is_plain and (optimum or 0) < 1e7 * (step or math.inf)
    )
    return Case(
        solve=solve,
        optimum=optimum,
        value_of=value_of,
        step=step,
        must_prove=is_exact and numbers.is_provable(optimum, step),
        runner_up=carp.Plan([trips.route(best[p][1]) for p in wild.runner_up(ranked)]) if ranked else None,
        note=f"{method} for {objective}, {costs} costs, {loads} loads",
    )
