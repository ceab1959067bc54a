"""Columns for formwork, earthworks and the line TSP. Each function gets an instance and its result."""

from typing import Any

import colgen
from colgen.problems import earthworks, formwork, line_tsp


def _percent_above(value: float | None, base: float | None) -> float | None:
    return round(100 * (value / base - 1), 2) if value and base else None


def formwork_heuristics(instance: Any, result: colgen.Result) -> dict[str, Any]:
    """Gaps are to the run's objective, which is the optimum if that is proven."""
    columns: dict[str, Any] = {"covers": result.statistics.events.get("covers")}
    for method in ("greedy", "descent"):
        objective = formwork.solve(instance, formwork.Options(method=method)).objective
        columns[f"{method} percent above"] = _percent_above(objective, result.objective)
    return columns


def line_search(instance: Any, result: colgen.Result) -> dict[str, Any]:
    return {
        "points": len(instance.points),
        "arcs": len(instance.arcs),
        "search nodes": result.statistics.nodes,
        "percent above segment bound": _percent_above(result.objective, result.root_bound),
    }


def site_search(instance: Any, result: colgen.Result) -> dict[str, Any]:
    """A move is evaluated if it gave a feasible plan, which was priced; the others are only attempted.

    Where the greedy leaves volume unassigned, the gain is over the cost of the rest, which understates it.
    """
    events, volume = result.statistics.events, instance.volumes.sum()
    seconds = max(events.get("search milliseconds", 0), 1) / 1000
    greedy = earthworks.solve(instance, earthworks.Options(method="greedy"))
    first = next((step.objective for step in result.statistics.history if step.objective), None)

    def assigned(own: colgen.Result) -> float:
        return round(100 * (1 - own.statistics.events.get("unassigned volume", 0) / volume), 2)

    def gain(start: float | None) -> float | None:
        return round(100 * (1 - result.objective / start), 2) if result.objective and start else None

    return {
        "attempted a second": round(events.get("moves attempted", 0) / seconds),
        "evaluated a second": round(events.get("moves evaluated", 0) / seconds),
        "percent assigned": assigned(result),
        "percent assigned by greedy": assigned(greedy),
        "percent gain over greedy": gain(
            greedy.objective or greedy.statistics.events.get("cost of what is assigned")
        ),
        "percent gain over first schedule": gain(first),
        "percent above bound": _percent_above(result.objective, result.bound),
        "crews used": result.solution and result.solution.crews,
    }


def one_crew(instance: Any, result: colgen.Result) -> dict[str, Any]:
    line = line_tsp.Instance(line_tsp.Point(haul.id, haul.source, haul.after) for haul in instance.hauls)
    shortest, distance = line_tsp.solve(line), result.solution and result.solution.distance
    return {
        "distance": distance,
        "line optimum": shortest.bound,
        "percent above line optimum": _percent_above(distance, shortest.bound),
    }
