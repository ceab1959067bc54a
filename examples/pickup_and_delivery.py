"""Pickup and delivery with time windows. Each vehicle costs 10,000 besides its distance.

    python examples/pickup_and_delivery.py [FILE]

A file is in the format of Ropke and Cordeau: the depot, the pickups, their deliveries, and the depot again.
"""

import sys
from pathlib import Path

import numpy as np

import colgen
from colgen.oracles.labelling import Graph, pickup_and_delivery

VEHICLE = 10_000


def read(path):
    text = colgen.read_text(path)
    _, requests, _, load, _ = text.numbers(text.lines[:1], 5)[0]
    sites = text.numbers(text.lines[1:], 7)
    if len(sites) != 2 * requests + 2:
        raise text.error(f"expected two lines for each of {requests:g} requests, and two for the depot")
    return sites, load


def build_model(instance):
    sites, load = instance
    places, (service, loads, ready, due) = sites[:, 1:3], sites[:, 3:].T
    requests = len(sites) // 2 - 1
    pickups = np.arange(1, requests + 1)
    tails, heads = np.nonzero(~np.eye(len(sites), dtype=bool))
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1)
    graph = Graph(
        tails,
        heads,
        lengths,
        source=0,
        sink=len(sites) - 1,
        consumption=service[tails] + lengths,
        earliest=ready,
        latest=due,
        elements=[-1, *range(requests), *[-1] * (requests + 1)],  # a request counts at its pickup
        guarded=True,
    )
    on_board = pickup_and_delivery(graph, pickups, pickups + requests, loads[pickups], load)

    model = colgen.PathModel(num_elements=requests)
    model.add_paths(graph, [on_board], fixed_cost=VEHICLE)
    for request in range(requests):
        model.add_row(model.visits(request) == 1)
    return model


def main(path=Path(__file__).parent / "instances" / "requests5.txt"):
    result = colgen.solve(build_model(read(path)), time_limit=120)
    for route in result.solution or ():
        print(f"distance {route.cost - VEHICLE:.2f}:", *route.vertices)
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
