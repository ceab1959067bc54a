"""Tactical inventory routing where cuts and branching act, against a run without the techniques."""

import numpy as np

import colgen
from colgen.problems import irp
from tests.honesty.families.irp import solver, tame, wild
from tests.honesty.trials import Case
from tests.problems.irp import definitions

WEIGHT = 0.1
_KINDS = ("tame", "scaled", "big M", "no road", "no limit")
_NODES = 40  # a case that needs more is drawn again
_BARE = colgen.Settings(
    heuristics=False,
    smoothing=False,
    early_termination=False,
    tightening=False,
    small_lp=False,
    cuts=False,
    node_limit=_NODES,
)
_PLAIN = irp.Options(method="dated", pricing="best", volume_bound=False, starting_duals=False, search=False)


class _Plans(colgen.Callbacks):
    def __init__(self):
        self.found = []

    def on_incumbent(self, solution, _):
        self.found.append(solution.payload)


def case(rng):
    while True:
        kind = str(rng.choice(_KINDS))
        size, periods = [(7, (1, 2)), (5, (1, 3)), (4, (1, 2, 3)), (5, (1, 2, 4))][rng.integers(4)]
        data = tame(rng, size, periods)
        data["max_gaps"] = np.minimum(data["max_gaps"] + 1, 4)
        twin, plans = wild(rng, data, kind), _Plans()
        reference = solver(data, _PLAIN)(settings=_BARE, callbacks=plans)
        if reference.status == "optimal":
            break
    method = str(rng.choice(["auto", "auto", "dated", "aggregate"]))
    options = irp.Options(method=method, period_classes=bool(rng.random() < 0.3))
    return Case(
        solve=solver(data | twin, options),
        optimum=definitions.value_of(data, reference.solution),
        value_of=lambda result: definitions.value_of(data, result.solution),
        must_prove=method != "aggregate",
        runner_up=plans.found[-2:][0],
        note=f"{kind}, {size} bins, {periods}, {data['route_cost']}, {method}",
    )
