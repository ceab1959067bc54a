"""Dial-a-ride at a size where cuts, elimination, enumeration and the final MIP act.

The reference is plain branch-and-price on the tame twin, whose clock starts at 0.
"""

import math

import numpy as np

import colgen
from colgen.problems import darp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.darp import exhaustive

WEIGHT = 0.2

_PLAIN = colgen.Settings(cuts=False, tightening=False, heuristics=False, mip_columns=0)


def _twins(rng):
    """The fields of a tame instance, those of its wild twin, and a note."""
    count = int(rng.integers(10, 15))
    shape = {"requests": count, "vehicles": count, "horizon": 150, "window": 20, "max_ride": 40}
    drawn = darp.generate(int(rng.integers(2**30)), **shape)
    closed = rng.random(drawn.distances.shape) < rng.choice([0, 0.1])
    pickups = np.arange(1, count + 1)
    closed[0] = closed[:, -1] = closed[pickups, pickups + count] = False
    tame = {
        "distances": np.where(closed, 1e5, np.round(drawn.distances * rng.choice([1, 10]))),
        "travel_times": np.where(closed, 1e3, np.floor(drawn.distances)),
        **{name: getattr(drawn, name) for name in ("loads", "capacity", "ready", "due", "service_times")},
        "max_ride": drawn.max_ride,
    }
    origin, big = rng.choice([0, 1, 1000]) * numbers.UNIX_TIME, rng.choice([math.inf, numbers.big_m(rng)])
    names = [["distances"], ["travel_times"], ["distances", "travel_times"]][rng.integers(3)]
    wild = tame | {"ready": drawn.ready + origin, "due": drawn.due + origin}
    wild |= {name: np.where(closed, big, tame[name]) for name in names}
    if names == ["distances"]:
        wild["travel_times"] = np.floor(drawn.distances)
    return tame, wild, f"origin {origin}, {closed.sum()} arcs with {names} of {big:g}"


def case(rng):
    tame, wild, note = _twins(rng)
    twin = darp.Instance(**tame)
    reference = darp.solve(twin, darp.Options(dominance="equal"), settings=_PLAIN)
    assert reference.status == "optimal"
    options = darp.Options(els=False, ruin_recreate=bool(rng.random() < 0.3))

    def value_of(result):
        routes = [route.stops for route in result.solution.routes]
        is_partition = sorted(node for route in routes for node in route) == list(range(1, twin.end_depot))
        fits = all(twin.load_changes[list(route)].cumsum().max() <= twin.capacity for route in routes)
        if is_partition and fits and all(exhaustive.has_schedule(twin, route) for route in routes):
            return sum(exhaustive.length(twin, route) for route in routes)
        return None

    first = darp.solve(twin, darp.Options(method="construct")).solution
    return Case(
        solve=lambda **keywords: darp.solve(darp.Instance(**wild), options, **keywords),
        optimum=reference.objective,
        value_of=value_of,
        step=1.0,
        runner_up=first and darp.Plan(darp.Route(route.stops) for route in first.routes),
        note=note,
    )
