"""The six examples of path models, on random instances, against enumeration under their plain rules."""

import functools
import itertools
import math
import runpy
from pathlib import Path

import numpy as np

import colgen
from benchmarks import path_rules
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 2
EXAMPLES = Path(__file__).resolve().parents[3] / "examples"


@functools.cache
def script(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def _windows(rng, count, horizon):
    """The first one is the depot's. Some days are told in Unix time."""
    ready = np.append(0, rng.integers(0, horizon // 2, count - 1))
    due = np.append(horizon, ready[1:] + rng.integers(horizon // 5, horizon, count - 1))
    return np.column_stack((ready, due)) + rng.choice([0, 0, numbers.UNIX_TIME])


def time_windows(rng):
    count = 6
    demands, service = np.append(0, rng.integers(1, 9, count - 1)), rng.integers(0, 9, count)
    columns = np.arange(count), rng.integers(0, 30, (count, 2)), demands, _windows(rng, count, 150), service
    return np.column_stack(columns).astype(float), float(rng.integers(9, 25))


def team_orienteering(rng):
    points = np.column_stack((rng.random((7, 2)) * 10, rng.integers(1, 30, 7) * rng.choice([1, 1e-3, 1e7])))
    return points, int(rng.integers(1, 4)), float(rng.uniform(5, 22))


def electric_vehicles(rng):
    stations = int(rng.integers(1, 3))
    kinds = np.array(["d", *"f" * stations, *"c" * (5 - stations)])
    served = (kinds == "c") * rng.integers(1, 9, (2, len(kinds)))
    windows = _windows(rng, len(kinds), 260)
    windows[kinds == "f"] = windows[0]
    sites = np.column_stack((rng.random((len(kinds), 2)) * 40, served[0], windows, served[1]))
    return sites, kinds, [rng.uniform(30, 70), float(rng.integers(9, 25)), 1.0, rng.choice([0, 0.5, 2]), 1.0]


def pickup_and_delivery(rng):
    requests = 3
    loads, windows = rng.integers(1, 7, requests), _windows(rng, 2 * requests + 1, 200)
    windows[requests + 1 :, 1] += 50
    sites = np.column_stack(
        (
            np.arange(2 * requests + 2),
            rng.random((2 * requests + 2, 2)) * 30,
            np.full(2 * requests + 2, 2),
            [0, *loads, *-loads, 0],
            np.vstack((windows, windows[0])),
        )
    )
    return sites, float(rng.integers(6, 12))


def weighted_tardiness(rng):
    lengths, machines = rng.integers(1, 12, 6), int(rng.integers(1, 4))
    weights = rng.integers(1, 9, 6) * rng.choice([1, 1, 10**6])
    return np.array([lengths, weights, rng.integers(0, lengths.sum() // machines, 6)], float), machines


def nurse_rostering(rng):
    days, staff = 7, []
    for name in "AB":
        limits = f"E={rng.choice([1, 3, 7])}|L={rng.choice([0, 2, 7])}"
        minutes = [int(rng.integers(4, 7)) * 480, int(rng.integers(0, 4)) * 480]
        runs = [rng.integers(2, 5), rng.integers(1, 3), rng.integers(1, 3), rng.integers(2)]
        staff.append([name, limits, *map(str, [*minutes, *runs])])
    slots = [(str(day), shift) for day in range(days) for shift in "EL"]

    def wishes():
        return [[name, *slots[rng.integers(len(slots))], str(rng.integers(1, 4))] for name in "AABB"]

    roster = {
        "HORIZON": [[str(days)]],
        "SHIFTS": [["E", "480", ""], ["L", "600", "E"]],
        "STAFF": [*staff, ["C", *staff[0][1:]]],
        "DAYS_OFF": [["B", str(rng.integers(days))]],
        "SHIFT_ON_REQUESTS": wishes(),
        "SHIFT_OFF_REQUESTS": wishes(),
        "COVER": [[*slot, str(rng.integers(3)), str(rng.choice([5, 100])), "1"] for slot in slots],
    }
    return roster, slots


def _routes(name, instance, stops):
    """All orders of some stops. Between two, an electric vehicle may call at its stations in any order."""
    stations = np.flatnonzero(instance[1] == "f").tolist() if name == "electric_vehicles" else []
    detours = [way for size in range(len(stations) + 1) for way in itertools.permutations(stations, size)]
    for order in itertools.permutations(stops):
        for ways in itertools.product(detours, repeat=len(stops) + 1):
            yield [stop for way, own in zip(ways, (*order, None), strict=True) for stop in (*way, own)][:-1]


def best_routing(name, instance):
    stops, rule = path_rules.required_stops(name, instance), getattr(path_rules, name)
    paired = name == "pickup_and_delivery"
    groups = (
        [(stop, stop + len(stops) // 2) for stop in stops[: len(stops) // 2]] if paired else [*zip(stops)]
    )
    by_set = [math.inf] * 2 ** len(groups)
    for bits in range(1, len(by_set)):
        served = [stop for index, group in enumerate(groups) if bits >> index & 1 for stop in group]
        by_set[bits] = min(rule(instance, route) for route in _routes(name, instance, served))
    is_limited = name in ("team_orienteering", "weighted_tardiness")
    best = [0.0] + [math.inf] * (len(by_set) - 1)
    for _ in range(instance[1] if is_limited else len(groups)):
        best = [
            min(
                [
                    best[bits],
                    *(best[bits ^ own] + by_set[own] for own in range(1, bits + 1) if own & bits == own),
                ]
            )
            for bits in range(len(by_set))
        ]
    return min(best) if name == "team_orienteering" else best[-1]


def _best_roster(instance):
    roster, slots = instance
    weeks = np.array(list(itertools.product(np.vstack(([0, 0], np.eye(2, dtype=int))), repeat=7)))
    weeks = weeks.reshape(len(weeks), len(slots))
    needed, under, over = np.array([line[2:] for line in roster["COVER"]], int).T
    options = []
    for nurse in range(3):
        costs = np.array([path_rules.nurse_rostering(instance, np.flatnonzero(w), nurse) for w in weeks])
        options.append((weeks[costs < math.inf], costs[costs < math.inf]))
    (firsts, first_costs), (seconds, second_costs), (thirds, third_costs) = options
    pairs, pair_costs = seconds[:, None] + thirds, second_costs[:, None] + third_costs
    best = math.inf
    for week, cost in zip(firsts, first_costs, strict=True):
        excess = pairs + (week - needed)
        totals = cost + pair_costs + excess.clip(min=0) @ over + (-excess).clip(min=0) @ under
        best = min(best, totals.min(initial=math.inf))
    return best


MAKERS = (
    time_windows,
    team_orienteering,
    electric_vehicles,
    pickup_and_delivery,
    weighted_tardiness,
    nurse_rostering,
)


def case_of_example(rng, make):
    name, instance = make.__name__, make(rng)
    model, sign = script(name)["build_model"](instance), -1 if make is team_orienteering else 1
    if rng.random() < 0.5:  # so that the tree has the work
        model.options = colgen.PathOptions(search=False, dive=False, enumeration=False, ng_size=2)
    best = _best_roster(instance) if make is nurse_rostering else best_routing(name, instance)

    def value_of(result):
        plan = [(path.subproblem, path.vertices[1:-1]) for path in result.solution]
        cost = path_rules.plan_cost(name, instance, plan)
        return sign * cost if cost < math.inf else None

    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=sign * best if best < math.inf else None,
        value_of=value_of,
        sense=model.sense,
        note=name,
    )


def case(rng):
    return case_of_example(rng, MAKERS[rng.integers(len(MAKERS))])
