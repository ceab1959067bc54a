"""Tactical inventory routing on a few bins, against all plans."""

import math

import numpy as np

import colgen
from colgen.problems import irp
from tests.honesty import numbers
from tests.honesty.trials import Case
from tests.problems.irp import definitions

KINDS = ("tame", "scaled", "alpha", "no road", "big M", "no limit", "offset", "mixed", "large loads")
_PROVING = ("auto", "dated", "dated")
_OTHERS = ("aggregate", "search", "greedy", "restricted-master", "dive", "remove-rebuild")


def tame(rng, size, periods):
    """Half of the matrices are one-way, and break the triangle inequality."""
    points = rng.integers(0, 10, (size + 2, 2))
    times = np.abs(points[:, None] - points).sum(axis=2)
    if rng.random() < 0.5:
        times = rng.integers(1, 20, times.shape)
    return {
        "fill_rates": rng.integers(1, 5, size).astype(float),
        "max_gaps": rng.integers(1, 5, size),
        "capacity": float(rng.integers(7, 16)),
        "travel_times": times.astype(float),
        "service_times": rng.integers(0, 3, size).astype(float),
        "alpha": float(rng.choice([0.02, 0.3])),
        "periods": periods,
        "fixed_partition": False,
        "scenario": "periodic",
        "horizon": periods[-1],
        "initial_stocks": np.zeros(size),
        "route_cost": str(rng.choice(["star", "driven"])),
        "max_duration": math.inf,
        "ready": np.zeros(size),
        "due": np.full(size, math.inf),
    }


def _vary(rng, data, kind):
    size, variant = len(data["fill_rates"]), rng.choice(["plain", "plain", "fixed", "cyclic", "known-start"])
    data["fixed_partition"] = bool(variant == "fixed")
    if variant in ("cyclic", "known-start"):
        data["scenario"] = str(variant)
        data["initial_stocks"] = np.minimum(rng.integers(0, data["max_gaps"]), 1)
    if kind == "offset" or (kind != "mixed" and data["route_cost"] == "driven" and rng.random() < 0.5):
        ready = rng.integers(0, 25, size).astype(float)
        due = np.where(rng.random(size) < 0.7, ready + rng.integers(3, 20, size), math.inf)
        data |= {"route_cost": "driven", "ready": ready, "due": due}
        data["max_duration"] = float(rng.choice([math.inf, 35, 45]))


def wild(rng, data, kind):
    """Changes `data`, and gives what differs in the twin that the solver gets."""
    size = len(data["fill_rates"])
    if kind == "scaled":
        time, volume = numbers.factor(rng), numbers.factor(rng)
        for name in ("travel_times", "service_times", "ready", "due", "max_duration"):
            data[name] = data[name] * time
        data |= {name: data[name] * volume for name in ("fill_rates", "capacity")}
        data["alpha"] /= time if rng.random() < 0.5 else 1
    elif kind == "alpha":
        data["alpha"] = float(numbers.mixed(rng, ())) * (rng.random() < 0.8)
    elif kind in ("no road", "big M"):
        closed = rng.random((size + 2, size + 2)) < (0.25 if data["route_cost"] == "driven" else 0.1)
        data["travel_times"] = np.where(closed, math.inf, data["travel_times"])
        spelling = numbers.big_m(rng) if kind == "big M" else rng.choice([math.inf, None])
        return {"travel_times": np.where(closed, spelling, data["travel_times"]).tolist()}
    elif kind == "no limit":
        data["capacity"] = numbers.big_m(rng) if rng.random() < 0.5 else data["capacity"]
        data["max_gaps"] = np.where(rng.random(size) < 0.5, numbers.big_m(rng), data["max_gaps"])
        if data["route_cost"] == "driven":
            return {name: np.minimum(data[name], numbers.big_m(rng)) for name in ("due", "max_duration")}
    elif kind == "offset":
        offset = rng.choice([numbers.UNIX_TIME, 5e11, 1000 * numbers.UNIX_TIME])
        data |= {name: data[name] + offset for name in ("ready", "due", "max_duration")}
    elif kind == "mixed" and data["route_cost"] == "driven":
        data["travel_times"] = numbers.mixed(rng, (size + 2, size + 2))
    elif kind == "mixed":
        data["service_times"] = numbers.mixed(rng, size)
    elif kind == "large loads":
        unit = float(rng.choice([1e9, 5e10, 1e13]))
        data["fill_rates"] = data["fill_rates"] * unit + rng.integers(0, 2, size)
        data["capacity"] *= unit
    return {}


def solver(data, options):
    def solve(**keywords):
        if options.method in ("search", "aggregate"):  # they would use a limit up, and end soon without one
            keywords["budget"].time_limit = math.inf
        try:
            instance = irp.Instance(**data)
        except colgen.InputError as refusal:  # it claims that there is no plan
            return colgen.Result("infeasible", reason=str(refusal))
        return irp.solve(instance, options, **keywords)

    return solve


def case(rng):
    kind = str(rng.choice(KINDS))
    size, periods = [(4, (1,)), (4, (1, 2)), (3, (1, 2)), (3, (1, 3)), (3, (1, 2, 4)), (2, (1, 2, 3))][
        rng.integers(6)
    ]
    data = tame(rng, size, periods)
    _vary(rng, data, kind)
    twin = wild(rng, data, kind)
    best = definitions.best_two(data)
    if not best and kind == "big M":  # the twin has plans, at a prohibitive cost
        twin = {}
    method = str(rng.choice(_PROVING if rng.random() < 0.7 else _OTHERS))
    if data["scenario"] != "periodic" and method not in ("aggregate", "search"):
        method = "dated"
    options = irp.Options(
        method=method,
        pricing=str(rng.choice(["partial", "first", "period", "best"])),
        period_classes=bool(rng.random() < 0.3),
        search=bool(rng.random() < 0.5),
    )
    trips = best[0][1] if best else ()
    gross = sum(abs(definitions.route_cost(data, trip.stops)) / trip.period for trip in trips)
    return Case(
        solve=solver(data | twin, options),
        optimum=best[0][0] if best else None,
        value_of=lambda result: definitions.value_of(data, result.solution),
        magnitude=1 + data["alpha"] * gross,
        must_prove=method in _PROVING,
        runner_up=definitions.plan_from(data, best[-1][1]) if best else None,
        note=f"{kind}, {data['scenario']}, {data['route_cost']}, {method}",
    )
