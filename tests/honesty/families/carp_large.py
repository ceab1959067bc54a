"""Arc routing on about twenty tasks. The reference has tame numbers, and neither elimination nor a MIP."""

import math

import attrs

import colgen
from colgen.problems import carp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.carp import wild

WEIGHT = 0.1
_PLAIN = colgen.Settings(heuristics=False, tightening=False, early_termination=False, small_lp=False)


def _town(rng):
    nodes, tasks = int(rng.integers(10, 14)), int(rng.integers(18, 22))
    ends = [(node, int(rng.integers(max(0, node - 3), node))) for node in range(1, nodes)]
    ends += [tuple(rng.choice(nodes, 2, replace=False).tolist()) for _ in range(tasks + 3 - len(ends))]
    windy = rng.random() < 0.3
    streets = [
        carp.Street(
            *pair,
            int(rng.integers(1, 30)),
            int(rng.integers(3, 12)) * required,
            reverse_cost=int(rng.integers(1, 30)) if windy else None,
        )
        for pair, required in zip(ends, (rng.permutation(len(ends)) < tasks).tolist(), strict=True)
    ]
    return carp.Instance(streets, int(rng.integers(18, 28)), 0)


def _scaled(instance, factor):
    streets = [
        attrs.evolve(street, cost=street.cost * factor, reverse_cost=street.passing(True) * factor)
        for street in instance.streets
    ]
    return attrs.evolve(instance, streets=streets)


def _one_step_worse(trips, visits, plan, optimum):
    """The best plan that is worse for turning one task round, or for moving one to the front of its trip."""
    ways, ranked = (
        [own for own, _ in trips.followed(plan.routes)],
        [(optimum, carp.Plan([carp.Route(r.tasks, r.streets) for r in plan.routes]))],
    )
    for number, trip in enumerate(ways):
        for position, (index, back) in enumerate(trip):
            before, after = trip[:position], trip[position + 1 :]
            for changed in ([*before, (index, not back), *after], [(index, back), *before, *after]):
                routes = [trips.route(changed if n == number else own) for n, own in enumerate(ways)]
                priced = trips.priced(trips.followed(routes), visits)
                ranked.append((math.fsum(cost for cost, _ in priced), carp.Plan(routes)))
    return wild.runner_up(sorted(ranked, key=lambda pair: pair[0]))


def case(rng):
    tame = _town(rng)
    reference = carp.solve(tame, carp.Options(rank1_cuts="none"), settings=_PLAIN, time_limit=100)
    assert reference.status == "optimal"
    costs, loads = str(rng.choice(["tame", "scaled", "closed", "big M"])), str(rng.choice(wild.LOADS[:4]))
    instance, factor = wild.with_loads(tame, *wild.load_change(loads, rng)), 1.0
    if costs == "scaled":
        instance = _scaled(instance, factor := numbers.factor(rng))
    else:
        instance = wild.with_costs(instance, costs, rng)[0]
    trips, visits = wild.Trips(instance), wild.visits_of(instance)
    # Without a search for plans, the tree has to find the optimum itself.
    options = carp.Options(aggregated=rng.random() < 0.5, ruin_recreate=rng.random() < 0.3)
    return Case(
        solve=lambda **keywords: carp.solve(instance, options, **keywords),
        optimum=reference.objective * factor,
        value_of=lambda result: wild.objective_of(
            instance, 0.0, trips.priced(trips.followed(result.solution.routes), visits)
        ),
        runner_up=_one_step_worse(
            wild.Trips(tame), wild.visits_of(tame), reference.solution, reference.objective
        ),
        note=f"{costs} costs, {loads} loads",
    )
