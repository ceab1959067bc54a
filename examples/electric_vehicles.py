"""Electric vehicles with time windows. A station recharges fully, and the fewest vehicles come first.

    python examples/electric_vehicles.py [FILE]

A file is in the format of Schneider, Stenger and Goeke.
"""

import sys
from pathlib import Path

import numpy as np

import colgen
from colgen.oracles.labelling import Graph, battery, capacity

VEHICLE = 10_000  # more than any plan's distance


def read(path):
    text = colgen.read_text(path)
    lines = [line for line in text.lines[1:] if "/" not in line.text]
    with text.expecting("the sites, and then the vehicle's Q, C, r, g and v"):
        given = {line.text[0]: float(line.text.split("/")[1]) for line in text.lines if "/" in line.text}
        kinds = np.array([line.text.split()[1] for line in lines])
        return text.numbers(lines, 6, skip=2), kinds, [given[name] for name in "QCrgv"]


def build_model(instance):
    sites, kinds, (charge, load, usage, recharge_time, speed) = instance
    places, (demands, ready, due, service) = sites[:, :2], sites[:, 2:].T
    tails, heads = np.nonzero(~np.eye(len(sites), dtype=bool))
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1)
    graph = Graph(
        tails,
        heads,
        lengths,
        source=0,
        sink=0,
        consumption=service[tails] + lengths / speed,
        earliest=ready,
        latest=due,
        elements=np.where(kinds == "c", np.cumsum(kinds == "c") - 1, -1),
    )
    energy = battery(graph, usage * lengths, charge, np.flatnonzero(kinds == "f"), recharge_time)

    model = colgen.PathModel(num_elements=graph.num_elements)
    model.add_paths(graph, [energy, capacity(demands, load)], fixed_cost=VEHICLE)
    for customer in range(model.num_elements):
        model.add_row(model.visits(customer) == 1)
    return model


def main(path=Path(__file__).parent / "instances" / "electric6.txt"):
    result = colgen.solve(build_model(read(path)), time_limit=60)
    for route in result.solution or ():
        print(f"distance {route.cost - VEHICLE:.2f}:", *route.vertices)
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
