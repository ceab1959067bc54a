"""Random small graphs, and all their paths by depth-first search."""

import itertools

import numpy as np

import colgen
from colgen.oracles.labelling import Graph


def random_graph(rng, *, shared_elements=False, symmetric=False, passages=False):
    """Up to 8 inner vertices; sparse, asymmetric, with idle arcs, and without the triangle inequality."""
    size = int(rng.integers(4, 10))
    present = rng.random((size, size)) < rng.uniform(0.4, 1)
    costs = rng.integers(0, 20, (size, size)).astype(float)
    consumption = rng.integers(0, 8, (size, size)) * rng.choice([1, 0.1, 1e3])
    horizon = consumption.max() * rng.uniform(1.5, 4) + 0.1
    earliest = rng.uniform(0, 0.6 * horizon, size) * (rng.random(size) < 0.6)
    latest = earliest + rng.uniform(0.1, 1, size) * horizon
    sink = 0 if symmetric or rng.random() < 0.5 else size - 1
    earliest[[0, sink]], latest[[0, sink]] = 0, horizon
    options = {}
    if symmetric:
        present, costs, consumption = present | present.T, costs + costs.T, (consumption + consumption.T) / 2
        earliest = earliest / 2
        latest, options["mirror"] = horizon - earliest, np.arange(size)
    if shared_elements or passages:
        elements = rng.integers(-1 if passages else 0, size - 2, size)
        elements[[0, sink]] = -1
        options["elements"] = elements
        consumption = np.maximum(consumption, horizon / 6) if passages else consumption
    np.fill_diagonal(present, False)
    windows = {"consumption": consumption[present], "earliest": earliest, "latest": latest}
    return Graph(*np.nonzero(present), costs[present], source=0, sink=sink, **windows, **options)


def all_paths(graph, accept=lambda vertices: True):
    """The inner vertices of every elementary path that keeps to the windows."""

    def continuations(vertices, at, time):
        for arc in np.flatnonzero(graph.tails == at):
            head = int(graph.heads[arc])
            arrival = max(time + graph.consumption[arc], graph.earliest[head])
            element = graph.elements[head]
            if arrival > min(graph.latest[head], graph.latest[graph.sink]) + 1e-12:
                continue
            if head == graph.sink:
                if accept(vertices):
                    yield vertices
            elif head != graph.source and (element < 0 or element not in graph.elements[vertices]):
                yield from continuations([*vertices, head], head, arrival)

    return list(continuations([], graph.source, graph.earliest[graph.source]))


def column_of(graph, vertices):
    """Built from the definition of the features, with nothing of the oracle's."""
    stops, features = [graph.source, *vertices, graph.sink], np.zeros(graph.features().size)
    cells = features[graph.num_elements :].reshape(graph.num_vertices, -1)
    cost = 0.0
    for tail, head in itertools.pairwise(stops):
        cost += graph.costs[(graph.tails == tail) & (graph.heads == head)].min()
        cells[tail, head] += 1
    if graph.mirror is not None:
        cells[:] = (cells + cells.T) / 2
    sequence = [element for element in graph.elements[vertices].tolist() if element >= 0]
    features[sequence] = 1
    return colgen.Column(cost, features, sequence)


def random_cuts(rng, num_elements, steps=True):
    shapes = [((1,), 2), ((1, 1, 1), 2), ((2, 1, 1, 1), 3), ((3, 2, 2, 1, 1), 5), ((2, 2, 1, 1, 1), 4)]
    cuts = []
    for _ in range(rng.choice([0, 3, 40])):
        numerators, denominator = shapes[rng.integers(len(shapes))]
        if len(numerators) <= num_elements:
            elements = rng.permutation(num_elements)[: len(numerators)]
            memories = [
                {},
                {"memory": frozenset(rng.integers(0, num_elements, 2).tolist())},
                {"steps": frozenset(map(tuple, rng.integers(0, num_elements, (6, 2)).tolist()))},
            ]
            cut = colgen.Rank1Cut(elements, numerators, denominator, **memories[rng.integers(2 + steps)])
            cuts.append((cut, -rng.uniform(0, 8)))
    return cuts


def random_request(rng, oracle, **fields):
    graph = oracle.graph
    prices = rng.normal(0, 4, oracle.features.size) * (rng.random(oracle.features.size) < 0.3)
    prices[: graph.num_elements] = rng.uniform(-5, 40, graph.num_elements)
    return colgen.PricingRequest(
        prices,
        cost_weight=float(rng.choice([1, 1, 0, -1])),
        column_price=rng.normal(0, 10),
        cuts=random_cuts(rng, graph.num_elements, oracle.remembers_steps),
        **{"effort": oracle.levels - 1, **fields},
    )
