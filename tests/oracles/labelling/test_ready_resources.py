"""The ready resources: `check_resource` on each, and what they allow against their plain definitions."""

import itertools
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import Graph, Resource, battery, bounded_runs, capacity, duration, totals
from colgen.oracles.labelling import pickup_and_delivery as pairs
from colgen.testing import Counterexample, check_resource
from colgen.testing.labels import Walker
from tests.honesty.numbers import UNIX_TIME


def timed_graph(rng, elements=None):
    size = 6 if elements is None else len(elements)
    tails, heads = np.nonzero(~np.eye(size, dtype=bool))
    earliest = np.append(0, rng.integers(0, 20, size - 1))
    latest = np.append(45, earliest[1:] + rng.integers(5, 40, size - 1)).astype(float)
    origin = rng.choice([0, UNIX_TIME])
    windows = {"earliest": origin + earliest, "latest": origin + latest}
    times = rng.integers(3, 9, len(tails))
    return Graph(tails, heads, 1.0, source=0, sink=0, consumption=times, elements=elements, **windows)


def end_of(graph, arcs, departure, delays=None):
    time = departure
    for position, arc in enumerate(arcs):
        time = max(time + graph.consumption[arc], graph.earliest[graph.heads[arc]])
        if time > graph.latest[graph.heads[arc]]:
            return math.inf
        time += delays[position] if delays else 0
    return time


def with_duration(rng):
    graph, limit = timed_graph(rng), rng.integers(12, 30)
    departures = np.arange(graph.earliest[0], graph.latest[0] + 1)
    return (
        graph,
        duration(graph, limit),
        lambda arcs: any(end_of(graph, arcs, t) - t <= limit for t in departures),
    )


def with_battery(rng):
    graph, size, rate = timed_graph(rng, [-1, -1, 0, 1, 2]), rng.integers(7, 13), rng.choice([0, 0.5, 1.5])
    energy = rng.integers(1, 7, graph.num_arcs)

    def allows(arcs):
        used, delays = 0, []
        for arc in arcs:
            used += energy[arc]
            if used > size:
                return False
            delays.append(rate * used * (graph.heads[arc] == 1))
            used *= graph.heads[arc] != 1
        return end_of(graph, arcs, graph.earliest[0], delays) < math.inf

    return graph, battery(graph, energy, size, [1], rate), allows


def with_pairs(rng):
    graph, loads = timed_graph(rng, [-1, 0, 1, 2, -1, -1, -1]), rng.integers(1, 5, 3)

    def allows(arcs):
        on_board = set()
        for stop in graph.heads[list(arcs[:-1])].tolist():
            if (stop > 3) != ((stop - 1) % 3 in on_board):
                return False
            on_board ^= {(stop - 1) % 3}
            if loads[list(on_board)].sum() > 5:
                return False
        return not on_board

    return graph, pairs(graph, [1, 2, 3], [4, 5, 6], loads, 5), allows


def with_totals(rng):
    graph = timed_graph(rng)
    amounts, least, most = rng.integers(0, 4, (graph.num_arcs, 2)), np.array([3, 0]), np.array([7, 5])

    def allows(arcs):
        sums = amounts[list(arcs)].sum(axis=0)
        return bool(((least <= sums) & (sums <= most)).all())

    return graph, totals(graph, amounts, most, least), allows


def with_runs(rng):
    graph, shortest = timed_graph(rng), int(rng.integers(1, 4))
    continues = rng.random(graph.num_arcs) < 0.6

    def allows(arcs):
        breaks = [position for position, arc in enumerate(arcs) if not continues[arc]]
        ends = [-math.inf, *breaks, math.inf]
        lengths = [min(last, len(arcs) - 1) - max(first, 0) for first, last in itertools.pairwise(ends)]
        return max(lengths) <= 3 and all(
            last - first >= shortest for first, last in itertools.pairwise(breaks)
        )

    return graph, bounded_runs(graph, continues, shortest, 3), allows


def complete_paths(graph, resource):
    walker = Walker(resource, graph, elementary=True)
    return {label.arcs for label in walker.labels(False, 7, 10**6) if walker.is_complete(label)}


@pytest.mark.slow
@pytest.mark.parametrize("make", [with_duration, with_battery, with_pairs, with_totals, with_runs])
def test_it_passes_the_check_and_allows_exactly_what_it_says(make):
    dominations = joins = allowed = refused = 0
    for seed in range(10):
        graph, resource, allows = make(np.random.default_rng(seed))
        coverage = check_resource(resource, graph, max_arcs=7)
        dominations, joins = dominations + coverage.dominations, joins + coverage.joins
        paths = complete_paths(graph, capacity(np.zeros(graph.num_vertices), 1))
        expected = set(filter(allows, paths))
        assert complete_paths(graph, resource) == expected
        allowed, refused = allowed + len(expected), refused + len(paths - expected)
    assert min(dominations, joins, allowed, refused) > 20


def test_a_resource_refuses_data_and_graphs_that_do_not_suit_it():
    graph, other = (timed_graph(np.random.default_rng(seed)) for seed in range(2))
    for make, cause in [
        (lambda: duration(graph, math.nan), "limit of at least 0"),
        (lambda: battery(graph, [1.0], 5), "for each of 30 arcs"),
        (lambda: battery(graph, np.ones(30), 5, [0]), "other than the source"),
        (lambda: pairs(graph, [1, 2], [2, 3]), "different vertices"),
        (lambda: pairs(graph, [1], [2], [-1]), "load of at least 0"),
        (lambda: totals(graph, np.ones((30, 2)), [1, 2, 3]), "each of 2 columns"),
        (lambda: bounded_runs(graph, [True]), "each of 30 arcs"),
        (lambda: colgen.PathModel(5).add_paths(other, [duration(graph, 9)]), "made for another graph"),
    ]:
        with pytest.raises(colgen.ModelError, match=cause):
            make()


def charge_by_order(state, step, data):
    state[0] += 1
    return 0.5 * state[0] * step.vertex


def is_no_longer(first, second, data):
    return first[0] <= second[0]


@pytest.mark.parametrize(
    ("promise", "kind"),
    [
        ({"cost_step": 1}, "false cost_step"),
        ({"symmetric": True}, "not symmetric"),
        ({"load": (np.ones(4), 2)}, "false load"),
        ({"partners": np.array([-1, 2, -1, -1])}, "false partners"),
        ({"least_added": lambda vertices, times: vertices * times}, "false least_added"),
    ],
)
def test_the_check_finds_a_broken_promise(promise, kind):
    graph = Graph(*np.nonzero(~np.eye(4, dtype=bool)), 1.0, source=0, sink=0, consumption=1)
    honest = Resource(charge_by_order, is_no_longer, cost_step=0.5, least_added=lambda v, t: 0.5 * v * t)
    assert check_resource(honest, graph).refusals
    with pytest.raises(Counterexample) as caught:
        check_resource(attrs.evolve(honest, **promise), graph)
    assert caught.value.kind == kind
