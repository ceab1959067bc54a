"""VRPSolverEasy 0.1.3 at its defaults, as the `solve` of a configuration."""

import contextlib
import itertools
import math
import tempfile
import time
from typing import Any

import attrs
import numpy as np

import colgen
from colgen.problems import vrptw


def _model(instance: vrptw.Instance) -> Any:
    from VRPSolverEasy.src import solver

    timed, distances = bool(np.isfinite(instance.due).all()), instance.distances.tolist()
    ready, due, service = instance.ready.tolist(), instance.due.tolist(), instance.service_times.tolist()

    def window(vertex: int) -> dict[str, float]:
        # Its windows bound the end of service.
        return {"tw_begin": ready[vertex], "tw_end": due[vertex] + service[vertex]} if timed else {}

    model, fleet = solver.Model(), instance.max_vehicles or instance.num_customers
    capacity = int(instance.capacity)
    model.add_vehicle_type(1, 0, 0, capacity=capacity, var_cost_dist=1, max_number=fleet, **window(0))
    model.add_depot(0, **window(0))
    for stop in range(1, len(distances)):
        demand = int(instance.demands[stop])
        model.add_customer(stop, demand=demand, service_time=service[stop] * timed, **window(stop))
    for tail, head in itertools.combinations(range(len(distances)), 2):
        model.add_link(tail, head, distance=distances[tail][head], time=distances[tail][head] * timed)
    return model


def _teams_model(points: np.ndarray, teams: int, longest: float) -> Any:
    """It minimises the score that is left behind, and needs a capacity even where there is none."""
    from VRPSolverEasy.src import solver

    model, end = solver.Model(), len(points) - 1
    for depot in (0, end):
        model.add_depot(depot, tw_end=longest)
    for point in range(1, end):
        model.add_customer(point, penalty=float(points[point, 2]), demand=1, tw_end=longest)
    model.add_vehicle_type(1, 0, end, capacity=end, max_number=teams, tw_end=longest)
    for tail, head in itertools.product(range(end), range(1, end + 1)):
        if tail != head and (tail, head) != (0, end):
            length = round(math.dist(points[tail, :2], points[head, :2]), 4)
            model.add_link(tail, head, distance=length, time=length, is_directed=True)
    return model


def _run(model: Any, settings: colgen.Settings) -> colgen.Result:
    model.set_parameters(time_limit=settings.time_limit, solver_name="CLP")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it writes files where it runs
        began = time.perf_counter(), time.process_time()
        model.solve()
        seconds, cpu_seconds = time.perf_counter() - began[0], time.process_time() - began[1]
    objective = round(model.solution.value, 4) if model.solution.is_defined() else None
    status: Any = "optimal" if model.status == 0 else "unknown" if objective is None else "feasible"
    return colgen.Result(status, objective=objective, seconds=seconds, cpu_seconds=cpu_seconds)


def solve(instance: vrptw.Instance, options: Any, *, settings: colgen.Settings) -> colgen.Result:
    return _run(_model(instance), settings)


def solve_teams(instance: Any, options: Any, *, settings: colgen.Settings) -> colgen.Result:
    """For an instance as the example of team orienteering reads it."""
    points, teams, longest = instance
    result = _run(_teams_model(points, teams, float(longest)), settings)
    score = None if result.objective is None else float(points[1:-1, 2].sum()) - result.objective
    return attrs.evolve(result, objective=score, sense="max")
