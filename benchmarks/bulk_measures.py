"""Further columns for bulk inventory routing."""

import csv
import os
from pathlib import Path
from typing import Any

import colgen
from colgen.problems import bulk_irp


def _percent(value: float | None, reference: float | None) -> float | None:
    return round(100 * (value / reference - 1), 2) if value and reference else None


def search(instance: Any, result: colgen.Result) -> dict[str, Any]:
    """Gaps are in per cent of the ratio. The rates are over the seconds of the search alone."""
    counts, ratio = result.statistics, result.objective
    seconds = counts.plugins["search"].seconds if "search" in counts.plugins else 0
    columns: dict[str, Any] = {"feasible": int(ratio is not None)}
    for outcome in ("attempted", "evaluated") if seconds else ():
        columns[f"{outcome} a second"] = round(counts.events[f"moves {outcome}"] / seconds)
    if ratio:
        faults = bulk_irp.check(instance, result.solution).objectives
        columns |= {"missed orders": faults["missed_orders"], "stock-outs": faults["stockouts"]}
    if ratio and result.bound:
        columns["gap to thesis bound"] = round(100 * (1 - bulk_irp.ratio_bound(instance) / ratio), 2)
        if counts.iterations:
            columns["gap to trip bound"] = round(100 * (1 - result.bound / ratio), 2)
            columns["trip LP solved"] = int(counts.lp_bound is not None)
    return columns


def challenge(instance: Any, result: colgen.Result) -> dict[str, Any]:
    with open(Path(os.environ["COLGEN_DATA"], "irp_roadef2016", "reference.csv"), encoding="utf-8") as file:
        best = {row["instance"]: float(row["challenge_best"]) for row in csv.DictReader(file)}
    above = _percent(result.objective, best[instance.name])
    return {"percent above challenge best": above, **search(instance, result)}


def generated(instance: Any, result: colgen.Result) -> dict[str, Any]:
    greedy = bulk_irp.solve(instance, bulk_irp.Options(method="greedy"))
    change = _percent(result.objective, greedy.objective)
    return {
        "percent gain on greedy": None if change is None else -change,
        "stock-outs of greedy": bulk_irp.check(instance, greedy.solution).objectives["stockouts"],
        **search(instance, result),
    }
