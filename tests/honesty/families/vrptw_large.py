"""20 to 35 customers, where cuts, elimination, listing and the final MIP act.

The reference is a run without them, on tame numbers. The trial may get a twin with wild ones.
"""

import numpy as np

import colgen
from colgen.problems import vrptw
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 0.4
_PLAIN = colgen.Settings(
    tightening=False, cuts=False, mip_columns=0, iteration_limit=100, strong_candidates=4
)
_TWINS = ("same", "same", "same", "big M", "scaled", "Unix")


def _fields(rng):
    size = int(rng.integers(20, 36)) + 1
    points = rng.integers(0, rng.choice([30, 100]), (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2).round()
    closed = (rng.random(distances.shape) < rng.choice([0, 0.2])) & (np.arange(size) > 0)
    closed[0] = False
    distances[closed & closed.T | closed & (rng.random() < 0.5)] = np.inf
    distances[:, 0] = distances[0]
    fields = {"distances": distances, "demands": np.append(0, rng.integers(1, 10, size - 1))}
    fields["capacity"] = int(rng.integers(10, 19))
    if rng.random() < 0.4:
        fields["ready"] = np.append(0, distances[0, 1:] + rng.integers(0, 100, size - 1))
        fields["due"] = np.append(1000, fields["ready"][1:] + rng.integers(20, 90, size - 1))
    if rng.random() < 0.3:
        fields |= {
            "capacity": fields["capacity"] // 2 * 2,
            "stack_height": 2,
            "light": rng.random(size) < 0.5,
        }
    return fields


def _twin(fields, kind, rng):
    """The same problem in other numbers, and the factor on its costs."""
    distances = fields["distances"]
    if kind == "big M":
        return fields | {"distances": np.minimum(distances, numbers.big_m(rng))}, 1.0
    if kind == "scaled":
        unit = numbers.factor(rng, most=1e6)
        return fields | {"distances": unit * distances, "travel_times": distances}, unit
    if kind == "Unix" and "due" in fields:
        return fields | {name: fields[name] + numbers.UNIX_TIME for name in ("ready", "due")}, 1.0
    return fields, 1.0


class _Plans(colgen.Callbacks):
    def __init__(self):
        self.seen = []

    def on_incumbent(self, solution, progress):
        self.seen.append(solution.payload)


def case(rng):
    options, reference = vrptw.Options(ruin_recreate=False), None
    while reference is None or reference.status != "optimal":
        fields, plans = _fields(rng), _Plans()
        tame = vrptw.Instance(**fields)
        reference = vrptw.solve(tame, options, settings=_PLAIN, callbacks=plans)
        assert reference.stopped_by != "memory_limit"
    kind = str(rng.choice(_TWINS))
    fields, unit = _twin(fields, kind, rng)
    instance = vrptw.Instance(**fields)

    def value_of(result):
        verdict = vrptw.check(tame, vrptw.plan_of(tame, [route.stops for route in result.solution.routes]))
        if kind == "big M" and result.objective >= min(numbers.BIG_M):
            return vrptw.check(instance, result.solution).cost
        return unit * verdict.cost if verdict.feasible else None

    return Case(
        solve=lambda **keywords: vrptw.solve(instance, options, **keywords),
        optimum=unit * reference.objective,
        value_of=value_of,
        step=unit,
        runner_up=vrptw.plan_of(instance, [route.stops for route in plans.seen[-2:][0].routes]),
        note=kind,
    )
