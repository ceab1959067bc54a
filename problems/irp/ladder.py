"""What `colgen compare irp` runs."""

import functools
from collections.abc import Callable
from typing import Any

import attrs

from colgen.core.settings import Settings
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.options import Options

# Cuts are added until none is violated, so each bound is that of the formulation.
_TREE = Settings(heuristics=False, tightening=False, early_termination=False, tailing_off=0, poor_rounds=1000)
_ROOT = attrs.evolve(_TREE, node_limit=1)
_LP = Options(method="aggregate", rounding_cuts=False, volume_bound=False, fleet_branching=False)


def _with(**changes: Any) -> Options:
    return attrs.evolve(_LP, **changes)


def _changing(**changes: Any) -> Callable[[Instance], Instance]:
    return functools.partial(attrs.evolve, **{"fixed_partition": False, **changes})


LADDER = {
    "LP": (_LP, _ROOT),
    "dated LP": (_with(method="dated"), _ROOT),
    "cuts": (_with(rounding_cuts=True), _ROOT),
    "fleet branching": (_with(fleet_branching=True), _TREE),
    "both": (_with(rounding_cuts=True, fleet_branching=True), _TREE),
    "+ period classes": (_with(rounding_cuts=True, fleet_branching=True, period_classes=True), _TREE),
}
VARIANTS = {
    "fixed partition LP": (_changing(scenario="periodic", fixed_partition=True), _LP, _ROOT),
    "cyclic LP": (_changing(scenario="cyclic"), _LP, _ROOT),
    "known-start LP": (_changing(scenario="known-start"), _LP, _ROOT),
}
