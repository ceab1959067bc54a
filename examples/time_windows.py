"""Vehicle routing with time windows, as a path model.

    python examples/time_windows.py [FILE]

A file is in Solomon's format. Distances are truncated to one decimal.
"""

import sys
from pathlib import Path

import numpy as np

import colgen
from colgen.oracles.labelling import Graph, capacity


def read(path):
    text = colgen.read_text(path)
    lines = [line for line in text.lines[1:] if not line.text[0].isalpha()]
    if len(lines) < 2:
        raise text.error("expected a name, the fleet, and a line for the depot and for each customer")
    _, load = text.numbers(lines[:1], 2)[0]
    return text.numbers(lines[1:], 7), load


def build_model(instance):
    sites, load = instance
    places, (demands, ready, due, service) = sites[:, 1:3], sites[:, 3:].T
    distances = np.floor(10 * np.linalg.norm(places[:, None] - places, axis=2) + 1e-9) / 10
    tails, heads = np.nonzero(~np.eye(len(sites), dtype=bool))
    lengths = distances[tails, heads]
    times = service[tails] + lengths
    graph = Graph(tails, heads, lengths, source=0, sink=0, consumption=times, earliest=ready, latest=due)

    model = colgen.PathModel(num_elements=len(sites) - 1)
    model.add_paths(graph, [capacity(demands, load)])
    for customer in range(model.num_elements):
        model.add_row(model.visits(customer) == 1)
    return model


def main(path=Path(__file__).parent / "instances" / "windows12.txt"):
    result = colgen.solve(build_model(read(path)), time_limit=60)
    for route in result.solution or ():
        print("route:", *route.vertices)
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
