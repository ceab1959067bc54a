"""Dial-a-ride on a few requests. The reference counts time in whole ticks from 0, and so is exact."""

import functools
import math

import attrs
import numpy as np

import colgen
from colgen.problems import darp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.darp import exhaustive

_TIMES = ("plain", "scaled", "tenths", "unix", "unix tenths", "unix ms", "two epochs", "tiny service")
_COSTS = ("whole", "real", "scaled", "mixed")
_ARCS = ("all", "inf", "big cost", "big time", "big both")


@attrs.define(eq=False)
class Rules:
    """What the exhaustive search reads of an instance."""

    num_requests: int
    distances: np.ndarray
    travel_times: np.ndarray
    service_times: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    max_ride: np.ndarray
    max_duration: float
    load_changes: np.ndarray
    capacity: float
    fleet: int

    @property
    def end_depot(self):
        return 2 * self.num_requests + 1

    @functools.cached_property
    def gaps(self):
        return self.travel_times + self.service_times[:, None]


def _tame(rng):
    count = int(rng.integers(2, 5))
    size, loads = 2 * count + 2, rng.integers(0, 3, count)
    points = rng.integers(0, 8, (size, 2))
    distances = times = np.abs(points - points[:, None]).sum(axis=2).astype(float)
    if rng.random() < 0.5:
        distances, times = rng.choice([0.0, 1, 2, 5, 14], (2, size, size))
    ready = np.where(rng.random(size) < 0.5, rng.integers(10, 50, size), 0.0)
    ready[count + 1 : -1] += np.where(ready[count + 1 : -1] > 0, ready[1 : count + 1] // 2, 0)
    due = np.where(ready > 0, ready + rng.integers(0, 25, size), rng.choice([110, math.inf]))
    ready[[0, -1]] = 0, rng.choice([0, 40])
    due[[0, -1]] = rng.choice([20, 110, math.inf]), rng.choice([110, math.inf])
    return Rules(
        num_requests=count,
        distances=distances.copy(),
        travel_times=times.copy(),
        service_times=np.r_[0.0, rng.integers(0, 2, 2 * count), 0.0],
        ready=ready,
        due=due,
        max_ride=rng.choice([12, 16, 24, 40, math.inf], count),
        max_duration=rng.choice([45, 60, math.inf]),
        load_changes=np.r_[0, loads, -loads, 0],
        capacity=int(rng.integers(2, 5)),
        fleet=int(rng.integers(1, count + 1)),
    )


def _change_costs(rng, rules, kind):
    shape = rules.distances.shape
    if kind == "real":
        rules.distances += rng.random(shape)
    elif kind == "scaled":
        rules.distances *= numbers.factor(rng, most=1e13)
    elif kind == "mixed":
        rules.distances = numbers.mixed(rng, shape)


def _close_arcs(rng, rules, kind):
    closed, big = rng.random(rules.distances.shape) < rng.choice([0.05, 0.25]), numbers.big_m(rng)
    if kind in ("inf", "big cost", "big both"):
        rules.distances[closed] = math.inf if kind == "inf" else big
    if kind in ("inf", "big time", "big both"):
        rules.travel_times[closed] = math.inf if kind == "inf" else big
    if kind in ("big time", "big both"):
        rules.due[-1] = min(rules.due[-1], 500)  # or else such an arc is merely slow


def _clock(rng, rules, kind):
    """The tick and the origin of the instance's times. Two kinds change the rules instead."""
    if kind == "two epochs":
        stops = [1, 1 + rules.num_requests, -1]
        later = rng.choice([2.0**20, 2.0**40])
        rules.ready[stops[:2]] += later
        rules.due[[0, *stops]] += later
    elif kind == "tiny service":
        rules.service_times[1:-1] += 2.0**-24
    tick = numbers.factor(rng, most=1e6) if kind == "scaled" else 0.1 if "tenths" in kind else 1.0
    return tick, numbers.UNIX_TIME * (1000 if kind == "unix ms" else 1) * ("unix" in kind)


def _fields(rng, rules, tick, origin):
    none = rng.choice([math.inf, 1e15] if origin or tick > 1 else [math.inf, 2.0**44, 1e15])
    load_unit = rng.choice([1, 0.1, numbers.factor(rng)])

    def times(ticks, start=0):
        return np.where(np.isinf(ticks), none, start + ticks * tick)

    ready = times(rules.ready, origin)
    if rng.random() < 0.5:  # a window that the depot's implies is left open
        ready[1:][rules.ready[1:] == 0] = 0
    return {
        "distances": rules.distances,
        "travel_times": np.where(rules.travel_times >= 1e9, rules.travel_times, rules.travel_times * tick),
        "service_times": rules.service_times * tick,
        "ready": ready,
        "due": times(rules.due, origin),
        "max_ride": times(rules.max_ride),
        "max_duration": float(times(rules.max_duration)),
        "loads": rules.load_changes[1 : rules.num_requests + 1] * load_unit,
        "capacity": rules.capacity * load_unit,
        "vehicles": rules.fleet,
    }


def _options(rng):
    if rng.random() < 0.05:  # without deviation, every plan is robust
        return darp.Options(robustness=0.9)
    return darp.Options(
        dominance=str(rng.choice(["strong", "equal"])),
        routes=str(rng.choice(["ng", "elementary", "relaxed"])),
        schedule=str(rng.choice(["compact", "earliest", "latest"])),
        scheduler=str(rng.choice(["firat-woeginger", "longest-paths"])),
        enumeration=bool(rng.random() < 0.5),
        els=bool(rng.random() < 0.3),
        ruin_recreate=bool(rng.random() < 0.3),
    )


def value_of(rules, result):
    routes = [tuple(route.stops) for route in result.solution.routes]
    served = sorted(node for route in routes for node in route)
    if served != list(range(1, rules.end_depot)) or len(routes) > rules.fleet:
        return None
    if not set(routes) <= set(exhaustive.all_routes(rules)):
        return None
    return sum(exhaustive.length(rules, route) for route in routes)


def _plans(rules):
    """Pairs of cost and routes, cheapest first, from the two best routes on each set of requests."""
    by_set = {}
    for route in exhaustive.all_routes(rules):
        by_set.setdefault(frozenset(route), set()).add((exhaustive.length(rules, route), route))

    def completions(left, vehicles):
        if not left:
            yield 0.0, []
        for served, routes in by_set.items() if left and vehicles else ():
            if min(left) in served and served <= left:
                for cost, rest in completions(left - served, vehicles - 1):
                    yield from ((cost + length, [route, *rest]) for length, route in sorted(routes)[:2])

    plans = completions(frozenset(range(1, rules.end_depot)), rules.fleet)
    return sorted(plan for plan in plans if plan[0] < math.inf)


def case(rng):
    times, costs, arcs = (str(rng.choice(kinds)) for kinds in (_TIMES, _COSTS, _ARCS))
    if times == "two epochs" and arcs in ("big time", "big both"):
        arcs = "inf"
    for _ in range(3):  # most draws that have no plan are drawn again
        rules = _tame(rng)
        _change_costs(rng, rules, costs)
        _close_arcs(rng, rules, arcs)
        tick, origin = _clock(rng, rules, times)
        if plans := _plans(rules):
            break
    fields, options = _fields(rng, rules, tick, origin), _options(rng)
    is_robust = options.robustness is not None
    if is_robust:
        fields["uncertainty"] = darp.Uncertainty(deviation=0.0, replications=100)

    def solve(**keywords):
        try:
            instance = darp.Instance(**fields)
        except colgen.InputError as error:
            if "no route can serve" not in str(error):
                raise
            return colgen.Result("infeasible")
        result = darp.solve(instance, options, **keywords | ({"cutoff": None} if is_robust else {}))
        assert result.solution is None or darp.check(instance, result.solution).feasible
        return result

    optimum = plans[0][0] if plans else None
    dearer = next((routes for cost, routes in plans if cost > optimum), None)
    is_whole = np.array_equal(rules.distances, rules.distances.round())
    return Case(
        solve=solve,
        optimum=optimum,
        value_of=functools.partial(value_of, rules),
        step=1.0 if is_whole else None,
        must_prove=not (is_whole and arcs.startswith("big") and (optimum or 0) >= 1e9),
        runner_up=dearer and darp.Plan(map(darp.Route, dearer)),
        note=f"times {times}, costs {costs}, arcs {arcs}" + ", robust" * is_robust,
    )
