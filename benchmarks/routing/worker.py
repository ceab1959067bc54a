"""One run, in a process of its own so that its peak memory is its own. Reads and writes JSON."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import colgen
from benchmarks.routing.plan import Run
from colgen.problems import vrptw


def ours(run: Run, instance: vrptw.Instance) -> dict[str, Any]:
    result = vrptw.solve(
        instance, vrptw.Options(**run.options), settings=colgen.Settings(time_limit=run.limit, **run.settings)
    )
    labelling = sum(line.seconds for name, line in result.statistics.plugins.items() if "Labelling" in name)
    return {
        **{key: getattr(result, key) for key in ("status", "objective", "bound", "seconds", "cpu_seconds")},
        "checked": result.solution is not None and vrptw.check(instance, result.solution).feasible,
        "nodes": result.statistics.nodes,
        "labelling_seconds": labelling,
        "peak_gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        / (2**30 if sys.platform == "darwin" else 2**20),
    }


def peers(run: Run, instance: vrptw.Instance, python: str) -> dict[str, Any]:
    timed = bool(np.isfinite(instance.due).all())
    problem = {
        "distances": instance.distances.tolist(),
        "demands": instance.demands.tolist(),
        "capacity": instance.capacity,
        "vehicles": instance.max_vehicles or instance.num_customers,
        "windows": np.column_stack((instance.ready, instance.due, instance.service_times)).tolist()
        if timed
        else None,
        "limit": run.limit,
    }
    with tempfile.TemporaryDirectory() as folder:  # it writes files where it runs
        command = [python, str(Path(__file__).with_name("peer.py"))]
        subprocess.run(
            command, input=json.dumps(problem), text=True, cwd=folder, stdout=subprocess.DEVNULL, check=True
        )
        return json.loads(Path(folder, "result.json").read_text())


if __name__ == "__main__":
    data, peer_python, recipe = sys.argv[1:]
    run = Run(*json.loads(recipe))
    instance = vrptw.read(Path(data, run.file), **run.read)
    print(json.dumps(peers(run, instance, peer_python) if run.variant == "peer" else ours(run, instance)))
