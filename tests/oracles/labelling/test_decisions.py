"""Pairs, prefixes and times of arrival in labelling, against exhaustive search."""

import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.core.path_decisions import NoReturn, PrefixRow, arcs_of
from colgen.oracles.labelling import Graph, LabellingOracle, LabellingSettings, capacity
from colgen.oracles.labelling.arrivals import Arrival
from colgen.oracles.labelling.restrictions import Listed
from tests.honesty.families import path_examples
from tests.oracles.labelling.exhaustive import all_paths, random_graph, random_request

KINDS = [{}, {"shared_elements": True}, {"symmetric": True}, {"passages": True}]


def random_case(seed, **settings):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, **KINDS[seed % 4])
    load = capacity(rng.integers(0, 6, graph.num_vertices) * graph.inner, rng.integers(8, 25))
    oracle = LabellingOracle(graph, [load], LabellingSettings(**settings), fixed_cost=rng.integers(-5, 9))
    return rng, oracle, [*filter(None, oracle.columns(all_paths(graph)))]


def random_pairs(rng, count):
    pairs = rng.integers(0, count, (rng.integers(1, 4), 2)).tolist() if count else []
    return [colgen.PairDecision(*pair, together=bool(rng.integers(2))) for pair in pairs]


def obeying(columns, request):
    return [column for column in columns if all(decision.allows(column) for decision in request.decisions)]


def least(columns, request):
    return min([0.0, *map(request.reduced_cost, columns)])


def assert_exact(oracle, request, columns):
    """Tells whether the decisions and prefixes have changed the answer."""
    allowed, result = obeying(columns, request), oracle.price(attrs.evolve(request, max_columns=1))
    assert result.bound == pytest.approx(least(allowed, request), abs=1e-6)
    assert least(result.columns, request) == pytest.approx(result.bound, abs=1e-6)
    for effort in range(oracle.levels):
        found = oracle.price(attrs.evolve(request, effort=effort, basis=columns[:5])).columns
        assert obeying(found, request) == list(found)
        assert all(request.reduced_cost(column) < 0 for column in found)
    plain = attrs.evolve(request, cuts=[pair for pair in request.cuts if not isinstance(pair[0], PrefixRow)])
    return abs(least(columns, plain) - result.bound) > 1e-6


def assert_nothing_is_lost(oracle, request, columns, gap):
    """Tells whether the paths were listed."""
    restriction = oracle.tighten(colgen.TighteningRequest(request, gap, np.zeros(0), None))
    wanted = [column for column in obeying(columns, request) if request.reduced_cost(column) < gap - 1e-6]
    if restriction is not None:
        assert restriction.admits(colgen.ColumnBatch(wanted)).all()
        later = oracle.price(attrs.evolve(request, restriction=restriction))
        assert later.bound <= least(wanted, request) + 1e-6
    if isinstance(restriction, Listed):
        assert set(wanted) <= set(restriction.columns()) <= set(obeying(columns, request))
    return isinstance(restriction, Listed)


@pytest.mark.parametrize("direction", ["forward", "bidirectional"])
def test_pairs_are_priced_exactly(direction):
    binding = 0
    for seed in range(120):
        rng, oracle, columns = random_case(seed, routes="elementary", ng_size=2, direction=direction)
        request = random_request(rng, oracle, decisions=random_pairs(rng, oracle.graph.num_elements))
        binding += assert_exact(oracle, request, columns)
    assert binding > 30


def test_relaxed_paths_obey_decisions_and_bound_the_elementary_ones():
    returning = 0
    for seed in range(120):
        rng, oracle, columns = random_case(seed, routes="relaxed", lazy_resources=False)
        decisions = [*random_pairs(rng, oracle.graph.num_elements)[:1], NoReturn(frozenset({0}))]
        request = random_request(rng, oracle, decisions=decisions)
        result = oracle.price(request)
        assert obeying(result.columns, request) == list(result.columns)
        assert result.bound == pytest.approx(least(result.columns, request), abs=1e-6)
        assert result.bound <= least(obeying(columns, request), request) + 1e-6
        returning += any(len(set(column.sequence)) < len(column.sequence) for column in result.columns)
    assert returning > 10


def test_elimination_and_listing_under_pairs_lose_no_path():
    listed = 0
    for seed in range(80):
        rng, oracle, columns = random_case(seed, ng_size=3)
        request = random_request(rng, oracle, decisions=random_pairs(rng, oracle.graph.num_elements))
        listed += assert_nothing_is_lost(oracle, request, columns, 0.6 * least(columns, request) + 3)
    assert listed > 50


def test_prefixes_are_priced_exactly_for_duals_of_either_sign():
    binding = 0
    for seed in range(160):
        rng, oracle, columns = random_case(seed, routes="elementary", ng_size=2)
        if oracle.graph.mirror is None and columns:
            request = random_request(rng, oracle, decisions=random_pairs(rng, oracle.graph.num_elements)[1:2])
            chosen = [
                min(columns, key=request.reduced_cost),
                *(columns[i] for i in rng.integers(len(columns), size=4)),
            ]
            rows = [(PrefixRow(0, arcs_of(own)[: rng.integers(1, 6)]), rng.normal(0, 40)) for own in chosen]
            binding += assert_exact(oracle, attrs.evolve(request, cuts=[*request.cuts, *rows]), columns)
    assert binding > 60


def test_what_labelling_cannot_price_is_refused():
    graph = Graph([0, 1], [1, 0], 1.0, source=0, sink=0, consumption=1, latest=2, mirror=[0, 1])
    oracle = LabellingOracle(graph)
    request = colgen.PricingRequest(np.zeros(oracle.features.size))
    with pytest.raises(colgen.PluginError, match="no beginning"):
        oracle.price(attrs.evolve(request, cuts=[(PrefixRow(0, (0,)), 1.0)]))
    with pytest.raises(colgen.PluginError, match="pairs of visits only"):
        oracle.price(attrs.evolve(request, decisions=[colgen.PairDecision(0, 2, True)]))


@pytest.mark.slow
def test_floors_and_times_of_arrival_lose_no_schedule():
    binding = listed = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        stated = path_examples.script("weighted_tardiness")["build_model"](
            path_examples.weighted_tardiness(rng)
        )
        graph, resources = stated.path_sets[0].oracle.graph, stated.path_sets[0].oracle.resources
        oracle = LabellingOracle(graph, resources, LabellingSettings(routes="elementary", ng_size=1))
        assert oracle.charges is not None
        columns, graphs = oracle.columns(all_paths(graph)), {0: graph}
        times = rng.integers(1, graph.horizon, rng.integers(4)).tolist()
        arrivals = [Arrival(int(rng.integers(6)), time, bool(rng.integers(2)), graphs) for time in times]
        request = random_request(rng, oracle, decisions=arrivals)
        scale = max(1.0, np.median([column.cost for column in columns]) / 60)
        weight = abs(request.cost_weight)
        request = attrs.evolve(
            request, prices=scale * request.prices, cost_weight=weight, tolerance=1e-9 * scale
        )
        result, allowed = oracle.price(attrs.evolve(request, max_columns=1)), obeying(columns, request)
        assert result.bound == pytest.approx(least(allowed, request), abs=1e-6 * scale)
        assert all(column in allowed for column in result.columns)
        binding += not math.isclose(least(columns, request), least(allowed, request))
        gap = 0.8 * least(allowed, request) + scale
        restriction = oracle.tighten(colgen.TighteningRequest(request, gap, np.zeros(0), None))
        wanted = {column for column in allowed if request.reduced_cost(column) < gap - 1e-6 * scale}
        assert restriction.admits(colgen.ColumnBatch(wanted)).all()
        if isinstance(restriction, Listed):
            assert wanted <= set(restriction.columns())
            listed += 1
    assert binding > 15 and listed > 40
