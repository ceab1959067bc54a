"""A resource of your own: a battery that drains along arcs and is refilled at some customers.

    python examples/custom_resource.py

Its functions are compiled into the labelling kernel, which takes a while on the first run only.
"""

import numpy as np

import colgen
from colgen.branching import ArcBranching
from colgen.oracles.labelling import Graph, LabellingOracle, Resource
from colgen.testing import check_resource


# The state is the energy used since the last charge; going backward, that needed until the next one.
def extend(state, step, data):
    used = state[0] + data.energy[step.arc]
    state[0] = 0.0 if data.charges[step.vertex] else used
    return used <= data.battery


def dominates(first, second, data):
    return first[0] <= second[0]


def join(forward, backward, step, data):
    return forward[0] + data.energy[step.arc] + backward[0] <= data.battery


def instance(customers, battery):
    """Vertex 0 is the depot. The graph's own resource is the load."""
    rng = np.random.default_rng(0)
    places = np.vstack(([0, 0], rng.uniform(-35, 35, (customers, 2))))
    demands = np.append(0, rng.integers(1, 10, customers))
    tails, heads = np.nonzero(~np.eye(customers + 1, dtype=bool))
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1).round()
    graph = Graph(tails, heads, lengths, source=0, sink=0, consumption=demands[heads], latest=30)
    data = {"energy": lengths, "charges": np.arange(customers + 1) % 5 == 1, "battery": float(battery)}
    return graph, Resource(extend, dominates, join, data=data, leading=True, costless=True, name="battery")


def solve(graph, battery):
    oracle = LabellingOracle(graph, [battery])
    model = colgen.Model(integral_objective=True)
    model.add_subproblem(oracle, oracle.features.size)
    for customer in range(graph.num_elements):
        model.add_row(oracle.features.visits(customer) == 1)
    model.add_branching_rule(ArcBranching(oracle.features))
    result = colgen.solve(model, time_limit=60)
    return result, [oracle.vertices(column) for column, _ in result.columns]


def main():
    graph, battery = instance(customers=5, battery=100)
    print("no counter-example in", check_resource(battery, graph))
    for size in (1000, 100):
        result, routes = solve(*instance(customers=15, battery=size))
        print(f"battery of {size}: {routes}")
        print(result.status, result.objective)


if __name__ == "__main__":
    main()
