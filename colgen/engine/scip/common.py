"""Settings and habits that every SCIP model of the engine shares."""

import ctypes
import functools
import math
from pathlib import Path
from typing import Any

import pyscipopt

from colgen.core.budget import Budget

FEASIBILITY_TOLERANCE = 1e-7


def finite(side: float) -> float | None:
    return side if math.isfinite(side) else None


def quiet_model() -> Any:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"misc/catchctrlc": False, "misc/usesymmetry": 0, "timing/statistictiming": False})
    return scip


def optimise(scip: Any, budget: Budget) -> None:
    """Runs SCIP until it ends or the budget does."""

    def stop() -> None:
        if scip.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            scip.setParam("limits/time", 0.0)  # the one limit that SCIP looks at between any two steps

    with budget.stopping(stop):
        scip.optimizeNogil()


@functools.cache
def _set_removable() -> Any:
    """`SCIPvarSetRemovable`, which PySCIPOpt does not wrap; None if its library cannot be found."""
    home = Path(pyscipopt.__file__).parent
    for path in [*home.glob("scip*.so"), *home.parent.glob("pyscipopt.libs/libscip*")]:
        try:
            function = ctypes.CDLL(str(path)).SCIPvarSetRemovable
        except (OSError, AttributeError):
            continue
        function.argtypes = (ctypes.c_void_p, ctypes.c_uint)
        return function
    return None


def make_removable(variable: Any) -> None:
    """Lets SCIP drop an idle column from its LP. Without it, only rebuilding keeps the LP small."""
    if (function := _set_removable()) is not None:
        function(variable.ptr(), 1)
