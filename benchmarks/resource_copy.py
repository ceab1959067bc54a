"""Times exact pricing with a user's copy of the capacity resource against the built-in one.

python benchmarks/resource_copy.py
"""

import statistics
import time

import numpy as np

import colgen
from colgen.oracles.labelling import LabellingOracle, LabellingSettings, Resource, capacity
from colgen.problems import vrptw


def extend(state, step, data):
    state[0] += data.demand[step.vertex]
    return state[0] <= data.limit


def dominates(first, second, data):
    return first[0] <= second[0]


def join(forward, backward, step, data):
    return forward[0] + backward[0] <= data.limit


def main() -> None:
    instance = vrptw.generate(0, customers=100, capacity=150, stack_height=1, windows="wide")
    graph, data = (
        vrptw.FragilityLabelling(instance).graph,
        {"demand": instance.demands, "limit": instance.capacity},
    )
    resources = {
        "built in": capacity(instance.demands, instance.capacity),
        "copy": Resource(extend, dominates, join, data=data, leading=True, costless=True),
        "copy without `leading`": Resource(extend, dominates, join, data=data),
    }
    settings = LabellingSettings(lazy_resources=False)
    oracles = {name: LabellingOracle(graph, [resource], settings) for name, resource in resources.items()}
    prices = np.zeros(graph.features().size)
    prices[: graph.num_elements] = 0.6 * instance.distances[0, 1:]
    request = colgen.PricingRequest(prices, effort=oracles["copy"].levels - 1)
    times: dict[str, list[float]] = {name: [] for name in oracles}
    for _ in range(16):
        for name, oracle in oracles.items():
            began = time.process_time()
            oracle.price(request)
            times[name].append(time.process_time() - began)
    medians = {name: statistics.median(seconds[1:]) for name, seconds in times.items()}  # the first compiles
    for name, seconds in medians.items():
        print(f"{name}: {1000 * seconds:.1f} ms a call, ratio {seconds / medians['built in']:.2f}")


if __name__ == "__main__":
    main()
