"""The labelling oracle against exhaustive search."""

import itertools
import math
import threading

import attrs
import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import (
    Graph,
    LabellingOracle,
    LabellingSettings,
    capacity,
    searcher,
    shortest_path,
)
from colgen.oracles.labelling.restrictions import Listed
from tests.oracles.labelling.exhaustive import all_paths, column_of, random_graph, random_request

KINDS = [{}, {"shared_elements": True}, {"symmetric": True}, {"passages": True}]


def random_case(seed, **settings):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, **KINDS[seed % 4])
    demands, limit = rng.integers(0, 6, graph.num_vertices) * graph.inner, rng.integers(5, 20)
    oracle = LabellingOracle(graph, [capacity(demands, limit)], LabellingSettings(**settings))
    paths = all_paths(graph, lambda vertices: demands[vertices].sum() <= limit)
    return rng, oracle, [column_of(graph, path) for path in paths]


@pytest.mark.parametrize("direction", ["forward", "bidirectional"])
@pytest.mark.parametrize("lazy", [False, True])
def test_elementary_pricing_proves_the_least_reduced_cost(direction, lazy):
    """Negative cycles, idle arcs and sparse graphs are where dominance and joins lose or invent paths."""
    negative = 0
    for seed in range(120):
        rng, oracle, columns = random_case(
            seed, routes="elementary", ng_size=2, direction=direction, lazy_resources=lazy
        )
        request = random_request(rng, oracle, max_columns=1 if seed % 3 else 20, threads=1 + seed % 2)
        least = min(map(request.reduced_cost, columns), default=math.inf)
        result = oracle.price(request)
        assert result.bound <= least + 1e-9
        assert bool(result.columns) == (least < -1e-7)
        assert len(result.columns) <= request.max_columns
        for column in result.columns:
            assert column in columns
            assert result.bound <= request.reduced_cost(column) < 0
        if result.columns and request.max_columns == 1:
            assert result.bound == pytest.approx(least)
            negative += 1
    assert negative > 40


@pytest.mark.parametrize("routes", ["ng", "relaxed"])
def test_relaxations_agree_in_both_directions_and_bound_the_elementary_value(routes):
    weaker = 0
    for seed in range(120):
        bounds = []
        for direction in ("forward", "bidirectional"):
            rng, oracle, columns = random_case(
                seed, routes=routes, ng_size=3, direction=direction, lazy_resources=False
            )
            request = random_request(rng, oracle)
            result = oracle.price(request)
            assert result.bound == pytest.approx(
                min([0, *map(request.reduced_cost, result.columns)]), abs=1e-7
            )
            bounds.append(result.bound)
        least = min([0, *map(request.reduced_cost, columns)])
        assert bounds[0] == pytest.approx(bounds[1], abs=1e-7)
        assert bounds[0] <= least + 1e-9
        weaker += bounds[0] < least - 1e-6
    assert weaker > 10


@pytest.mark.parametrize(
    "switch", ["buckets", "moving_midpoint", "completion_bounds", "vectorised", "symmetry", "threads"]
)
def test_no_way_of_searching_changes_a_bound_or_a_list(switch, monkeypatch):
    monkeypatch.setattr(searcher, "_WORK_WORTH_A_THREAD", -1)
    for seed in range(40):
        answers = []
        for changed in (False, True):
            rng, oracle, _ = random_case(
                seed,
                ng_size=3,
                lazy_resources=False,
                **({switch: False} if changed and switch != "threads" else {}),
            )
            request = random_request(rng, oracle, threads=1 + (changed and switch == "threads"))
            bound = oracle.price(request).bound
            listed = oracle.tighten(colgen.TighteningRequest(request, 0.7 * bound + 1e-3, np.zeros(0), None))
            answers.append((pytest.approx(bound, abs=1e-7), set(listed.columns())))
        assert answers[0][1] == answers[1][1]
        assert answers[0][0] == bound


def test_heuristic_levels_give_true_columns_and_no_bound():
    found = [0, 0, 0]
    for seed, effort in itertools.product(range(40), range(3)):
        rng, oracle, columns = random_case(seed, routes="elementary")
        basis = [oracle.column(path) for path in all_paths(oracle.graph)[:5]]
        request = random_request(rng, oracle, effort=effort, basis=[column for column in basis if column])
        result = oracle.price(request)
        assert result.bound is None
        assert all(column in columns and request.reduced_cost(column) < 0 for column in result.columns)
        found[effort] += len(result.columns) > 1
    assert min(found) > 5


def tightened(seed, **settings):
    rng, oracle, columns = random_case(seed, ng_size=3, **settings)
    request = random_request(rng, oracle)
    reduced = np.array([request.reduced_cost(column) for column in columns])
    gap = float(np.quantile(reduced, 0.3)) + 1e-3 if columns else 1.0
    fingerprint = np.zeros(oracle.features.size)
    fingerprint[rng.integers(0, len(fingerprint), 10)] = rng.integers(1, 2**40, 10)
    restriction = oracle.tighten(
        colgen.TighteningRequest(request, gap, np.zeros(0), fingerprint if seed % 3 else None)
    )
    return rng, oracle, restriction, list(itertools.compress(columns, reduced < gap))


def test_elimination_keeps_every_path_within_the_gap():
    """Under any later prices, too: the windows on arcs must not lose a path that needs no waiting."""
    dropped = narrowed = 0
    for seed in range(150):
        _, oracle, restriction, good = tightened(seed, enumeration=False)
        whole, network = oracle._whole, restriction.network
        dropped += len(network.arcs) < len(whole.arcs)
        narrowed += (network.departs > whole.departs[np.isin(whole.arcs, network.arcs)]).any()
        for column in good[:6]:
            # Prices that reward exactly this path.
            prices = np.where(column.features.dense() > 0, 1.0, -10.0)
            request = colgen.PricingRequest(prices, 0.0, effort=oracle.levels - 1, restriction=restriction)
            assert oracle.price(request).bound <= request.reduced_cost(column) + 1e-9
    assert dropped > 100
    assert narrowed > 50


def test_enumeration_lists_each_path_within_the_gap_or_a_twin_that_is_no_dearer():
    replaced = 0
    for seed in range(150):
        rng, oracle, listed, good = tightened(seed)
        assert isinstance(listed, Listed)
        kept = listed.columns()
        if seed % 3 == 0:
            assert {c.features.indices.tobytes() for c in kept} == {
                c.features.indices.tobytes() for c in good
            }
            continue
        assert all(column in good for column in kept)
        assert listed.admits(colgen.ColumnBatch(kept)).all()
        replaced += len(kept) < len(good)
        request = random_request(rng, oracle, restriction=listed)
        assert oracle.price(request).bound == pytest.approx(min([0, *map(request.reduced_cost, kept)]))
    assert replaced > 30


def test_enumeration_keeps_the_cheapest_path_of_each_set_and_fingerprint():
    for seed in range(60):
        rng, oracle, columns = random_case(seed)
        fingerprint = np.zeros(oracle.features.size)
        fingerprint[rng.integers(0, len(fingerprint), 8)] = 2 * rng.integers(1, 2**40, 8)
        request = attrs.evolve(random_request(rng, oracle), cost_weight=1.0)
        listed = oracle.tighten(colgen.TighteningRequest(request, 1e6, np.zeros(0), fingerprint))

        def cheapest(among, fingerprint=fingerprint):
            ordered = sorted(among, key=lambda column: -column.cost)
            return {(frozenset(c.sequence.tolist()), c.features @ fingerprint): c.cost for c in ordered}

        assert cheapest(listed.columns()) == cheapest(columns)
        assert listed.size == len(cheapest(columns))


def test_shortest_path_is_the_cheapest_elementary_path():
    for seed in range(80):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, **KINDS[seed % 2])
        graph.costs -= 12
        ends = {"source": graph.source, "sink": graph.sink, "elements": graph.elements}
        graph = Graph(graph.tails, graph.heads, graph.costs, **ends) if seed % 5 == 0 else graph
        least = min((column_of(graph, path).cost for path in all_paths(graph)), default=None)
        found = shortest_path(graph, bidirectional=seed % 3 > 0)
        assert (found and found.cost) == least
        assert found is None or found.vertices[1:-1] in all_paths(graph)


def ring(size, **options):
    tails, heads = np.nonzero(~np.eye(size, dtype=bool))
    costs = np.random.default_rng(0).uniform(1, 9, len(tails))
    return Graph(tails, heads, costs, source=0, sink=0, **options)


def test_memory_of_more_than_one_word():
    """All 139 elements lie on idle cycles, so each is in every neighbourhood; a chain keeps it small."""
    size = 140
    tails = [*range(size), *range(2, size)]
    heads = [*range(1, size), 0, *range(1, size - 1)]
    assert shortest_path(Graph(tails, heads, -1.0, source=0, sink=0)).vertices == [*range(size), 0]


def test_results_do_not_depend_on_the_room_for_labels(monkeypatch):
    graph = ring(14, consumption=1.0, latest=9.0)
    request = colgen.PricingRequest(np.r_[np.full(13, 8.0), np.zeros(196)], effort=3)
    roomy = LabellingOracle(graph).price(request)
    monkeypatch.setattr(searcher, "_DRAFTS", 16)
    monkeypatch.setattr(searcher, "_FIRST_BLOCKS", 1)
    cramped = LabellingOracle(graph)
    assert cramped.price(request).bound == pytest.approx(roomy.bound)
    assert cramped._searcher._blocks > 2 * 14


def hard_request():
    oracle = LabellingOracle(ring(60, consumption=1.0, latest=50.0), settings=LabellingSettings(ng_size=59))
    return oracle, colgen.PricingRequest(np.r_[np.full(59, 20.0), np.zeros(3600)], effort=3)


def test_a_search_that_is_stopped_or_too_long_gives_no_bound():
    oracle, request = hard_request()
    limited = oracle.price(attrs.evolve(request, work_limit=1e6))
    assert limited.bound is None
    assert limited.work >= 1e6
    threading.Timer(0.2, request.budget.stop, ["interrupt"]).start()
    assert oracle.price(request).bound is None


def test_dives_can_switch_elements_off():
    oracle = LabellingOracle(ring(7, consumption=1.0, latest=5.0))
    bounds = np.full(oracle.features.size, np.inf)
    bounds[[1, 4]] = 0
    prices = np.r_[np.full(6, 20.0), np.zeros(49)]
    columns = oracle.price(colgen.PricingRequest(prices, effort=3, feature_bounds=bounds)).columns
    assert {element for column in columns for element in column.sequence.tolist()} == {0, 2, 3, 5}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"consumption": -1.0}, "not negative"),
        ({"elements": [-1, -1, -1, 0]}, "for ever"),
        ({"elements": [0, 1, 2, 3]}, "the source and the sink have -1"),
        ({"mirror": [0, 1, 2, 3], "latest": 1.0}, "its costs differ"),
        ({"earliest": [0, 1], "num_vertices": 4}, "earliest must be one number or 4"),
    ],
)
def test_a_graph_that_labelling_would_get_wrong_is_refused(options, cause):
    with pytest.raises(colgen.ModelError, match=cause):
        ring(4, **options)


def test_vertices_without_an_element_rule_out_cuts_that_remember_steps():
    graph = Graph([0, 1, 2], [1, 2, 3], 1, source=0, sink=3, latest=9, elements=[-1, 0, -1, -1])
    oracle, cut = LabellingOracle(graph), colgen.Rank1Cut([0], [1], 2, steps=frozenset())
    with pytest.raises(colgen.PluginError, match="cannot remember steps"):
        oracle.price(colgen.PricingRequest(np.zeros(oracle.features.size), cuts=[(cut, -1.0)]))


def test_a_trifling_gain_does_not_end_pricing_without_the_resources():
    """Only the path through both vertices gains much, and it is too heavy."""
    graph = Graph(
        [0, 0, 1, 1, 2], [1, 2, 2, 0, 0], [1, 1, 0, 1, 1], source=0, sink=0, consumption=1, latest=9
    )
    oracle = LabellingOracle(graph, [capacity([0, 1, 1], 1)])
    prices = np.zeros(oracle.features.size)
    prices[:2] = 2 + 1e-7, 2
    result = oracle.price(colgen.PricingRequest(prices, effort=oracle.levels - 1))
    assert result.bound == pytest.approx(-1e-7, abs=1e-9)
