"""The path-model examples as problems, each judged by its rules in `path_rules.py`."""

import math
from types import ModuleType
from typing import Any

import attrs
import electric_vehicles
import numpy as np
import nurse_rostering
import path_rules
import pickup_and_delivery
import team_orienteering
import time_windows
import weighted_tardiness

import colgen
from colgen.problems import vrptw


def _solved(example: ModuleType, instance: Any, settings: colgen.Settings) -> colgen.Result:
    """Its times include the building of the model."""
    budget = colgen.Budget(settings.time_limit, settings.memory_limit)
    result = colgen.solve(example.build_model(instance), settings=settings, budget=budget)
    if result.solution is None:
        return result
    return attrs.evolve(result, solution=[(path.subproblem, path.vertices[1:-1]) for path in result.solution])


def _problem(example: ModuleType, sign: float = 1.0) -> colgen.Problem:
    def check(instance: Any, plan: Any) -> colgen.Verdict:
        cost = path_rules.plan_cost(example.__name__, instance, plan)
        return (
            colgen.Verdict([], sign * cost)
            if cost < math.inf
            else colgen.Verdict(["It breaks a rule."], None)
        )

    def solve(instance: Any, _: Any, settings: colgen.Settings) -> colgen.Result:
        return _solved(example, instance, settings)

    return colgen.Problem(name=example.__name__, read=example.read, solve=solve, check=check)


TEAMS = _problem(team_orienteering, sign=-1.0)
ELECTRIC = _problem(electric_vehicles)
PICKUPS = _problem(pickup_and_delivery)
TARDINESS = _problem(weighted_tardiness)
ROSTERS = _problem(nurse_rostering)


def solve_windows(instance: vrptw.Instance, _: Any, *, settings: colgen.Settings) -> colgen.Result:
    """The example on an instance of the shipped problem, whose checker then judges the plan."""
    values = instance.demands, instance.ready, instance.due, instance.service_times
    sites = np.column_stack((np.arange(len(instance.demands)), instance.coordinates, *values))
    result = _solved(time_windows, (sites, instance.capacity), settings)
    routes = [stops for _, stops in result.solution or ()]
    return attrs.evolve(result, solution=vrptw.plan_of(instance, routes) if routes else None)
