"""Further columns of the benchmarks' tables. Each function gets an instance and its result."""

from typing import Any

import colgen

_REPLICATIONS, _UNSEEN_SEED = 100_000, 2015


def labelling(instance: Any, result: colgen.Result) -> dict[str, Any]:
    spent = sum(line.seconds for name, line in result.statistics.plugins.items() if "Labelling" in name)
    return {"wall seconds": round(result.seconds, 2), "share of labelling": round(spent / result.seconds, 2)}


def root_lp(instance: Any, result: colgen.Result) -> dict[str, Any]:
    solved = result.statistics.lp_bound is not None
    return {"LP solved": int(solved), "LP seconds": round(result.cpu_seconds, 2)}


def collection(instance: Any, result: colgen.Result) -> dict[str, Any]:
    """The thesis takes the gap in per cent of the bound."""
    gap = round(100 * (result.objective / result.bound - 1), 2) if result.objective and result.bound else None
    fleet = result.solution and result.solution.fleet
    return {"truckloads": round(instance.volume, 3), "fleet": fleet, "percent above bound": gap}


def simulated(instance: Any, result: colgen.Result) -> dict[str, Any]:
    """On travel times that the search has not seen."""
    from colgen.problems import darp

    afresh = darp.Uncertainty(policy=instance.uncertainty.policy, replications=_REPLICATIONS)
    share = darp.robustness(instance, result.solution, afresh, _UNSEEN_SEED) if result.solution else 0.0
    return {"cost": result.objective, "percent feasible": round(100 * share, 2)}


def insertion(instance: Any, result: colgen.Result) -> dict[str, Any]:
    from colgen.problems import periodic_carp

    simple = periodic_carp.solve(instance, periodic_carp.Options(method="best-insertion")).objective
    no_worse = result.objective is not None and (simple is None or result.objective <= simple)
    return {"best insertion": simple, "no worse": int(no_worse)}
