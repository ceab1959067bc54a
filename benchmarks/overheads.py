"""Measures of what no solve's own clock shows."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import colgen
from colgen.oracles.labelling import LabellingOracle, LabellingSettings, Resource, capacity
from colgen.problems import vrptw


def _command(file: Path) -> tuple[float, float]:
    """The seconds until `colgen solve` shows a plan, and until it ends. Its cache lies beside the file."""
    command = [sys.executable, "-m", "colgen", "solve", "vrptw", str(file)]
    environment, began = os.environ | {"COLGEN_CACHE": str(file.parent)}, time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        plans = [time.perf_counter() - began for line in run.stderr or () if line.startswith(b"*")]
    return plans[0], time.perf_counter() - began


def start_up(instance: vrptw.Instance, _: colgen.Result) -> dict[str, float]:
    """The whole command with an empty cache, and the medians of five later runs."""
    with tempfile.TemporaryDirectory() as folder:
        vrptw.write(instance, file := Path(folder, "instance.json"))
        first, *later = (_command(file) for _ in range(6))
    plan, end = (round(statistics.median(times), 2) for times in zip(*later, strict=True))
    return {"first run": round(first[1], 1), "later, to a plan": plan, "later, to the end": end}


def _extend(state: Any, step: Any, data: Any) -> bool:
    state[0] += data.demand[step.vertex]
    return state[0] <= data.limit


def _dominates(first: Any, second: Any, data: Any) -> bool:
    return first[0] <= second[0]


def _join(forward: Any, backward: Any, step: Any, data: Any) -> bool:
    return forward[0] + backward[0] <= data.limit


def resource_copy(instance: vrptw.Instance, _: colgen.Result) -> dict[str, float]:
    """One exact pricing with a user's copy of the capacity resource, over that with the built-in one."""
    graph = vrptw.FragilityLabelling(instance).graph
    data = {"demand": instance.demands, "limit": instance.capacity}
    resources = {
        "built in": capacity(instance.demands, instance.capacity),
        "copy": Resource(_extend, _dominates, _join, data=data, leading=True, costless=True),
        "copy without hints": Resource(_extend, _dominates, _join, data=data),
    }
    settings = LabellingSettings(lazy_resources=False)
    oracles = {name: LabellingOracle(graph, [resource], settings) for name, resource in resources.items()}
    prices = np.zeros(graph.features().size)
    prices[: graph.num_elements] = 0.6 * instance.distances[0, 1:]
    request = colgen.PricingRequest(prices, effort=oracles["copy"].levels - 1)
    times: dict[str, list[float]] = {name: [] for name in oracles}
    for name, oracle in [*oracles.items()] * 16:
        began = time.process_time()
        oracle.price(request)
        times[name].append(time.process_time() - began)
    medians = {name: statistics.median(seconds[1:]) for name, seconds in times.items()}  # the first compiles
    usual = medians.pop("built in")
    return {"built in, ms": round(1000 * usual, 1)} | {k: round(v / usual, 2) for k, v in medians.items()}
