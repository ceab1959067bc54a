"""One run of colgen or of the peer."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Run, instance_of, record_of, solved
from colgen.problems import vrptw


def ours(run: Run, instance: vrptw.Instance) -> dict[str, Any]:
    result = solved(vrptw.PROBLEM, instance, run)
    labelling = sum(line.seconds for name, line in result.statistics.plugins.items() if "Labelling" in name)
    return record_of(vrptw.PROBLEM, instance, result) | {"labelling_seconds": labelling}


def peers(run: Run, instance: vrptw.Instance) -> dict[str, Any]:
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
        command = [os.environ.get("PEER_PYTHON", sys.executable), str(Path(__file__).with_name("peer.py"))]
        subprocess.run(
            command, input=json.dumps(problem), text=True, cwd=folder, stdout=subprocess.DEVNULL, check=True
        )
        return json.loads(Path(folder, "result.json").read_text())


def measure(run: Run, data: Path) -> dict[str, Any]:
    instance = instance_of(vrptw.PROBLEM, run, data)
    return peers(run, instance) if run.variant == "peer" else ours(run, instance)
