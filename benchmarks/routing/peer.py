"""Solves the instance on standard input with VRPSolverEasy, at its defaults, and writes result.json."""

import itertools
import json
import sys
import time
from pathlib import Path

from VRPSolverEasy.src import solver

problem = json.load(sys.stdin)
windows, distances = problem["windows"], problem["distances"]


def window(vertex: int) -> dict[str, float]:
    if windows is None:
        return {}
    ready, due, service = windows[vertex]
    return {"tw_begin": ready, "tw_end": due + service}  # its windows bound the end of service


model = solver.Model()
model.add_vehicle_type(
    1, 0, 0, capacity=int(problem["capacity"]), var_cost_dist=1, max_number=problem["vehicles"], **window(0)
)
model.add_depot(0, **window(0))
for customer in range(1, len(distances)):
    service = windows[customer][2] if windows else 0.0
    model.add_customer(
        customer, demand=int(problem["demands"][customer]), service_time=service, **window(customer)
    )
for tail, head in itertools.combinations(range(len(distances)), 2):
    model.add_link(tail, head, distance=distances[tail][head], time=distances[tail][head] if windows else 0.0)
model.set_parameters(time_limit=problem["limit"], solver_name="CLP")

began = time.perf_counter(), time.process_time()
model.solve()
objective = round(model.solution.value, 4) if model.solution.is_defined() else None
result = {
    "status": "optimal" if model.status == 0 else "unknown" if objective is None else "feasible",
    "objective": objective,
    "bound": model.statistics.best_lb,
    "seconds": time.perf_counter() - began[0],
    "cpu_seconds": time.process_time() - began[1],
}
Path("result.json").write_text(json.dumps(result))
