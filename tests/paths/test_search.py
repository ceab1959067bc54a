"""The search for any resources, by itself: no LP is solved."""

import math

import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import Graph, Resource, capacity
from colgen.paths import PathSearch
from tests.honesty.families import path_examples, path_models
from tests.paths.test_path_model import mixed_fleet, plane

ALONE = colgen.Settings(node_limit=0)


def searched(model, iterations=3000):
    """A plan that the engine refuses would show that the search has misjudged it."""
    assembled = model.assembled()
    subproblems = [subproblem for subproblem in assembled.subproblems if subproblem.max_columns]
    assembled.heuristics = [PathSearch(subproblems, start_iterations=iterations)]
    result = colgen.solve(assembled, settings=ALONE)
    assert "refused solutions" not in result.statistics.events
    return result


def test_it_mostly_finds_the_optimum_of_models_of_every_shape():
    """It misses rows that ask for one arc, and elements that no path can visit alone."""
    feasible = found = optimal = 0
    for seed in range(80):
        size, kinds, lines, _ = path_models.instance(np.random.default_rng(seed))
        best = path_models.optimum_of(kinds, lines, 1)
        result = searched(path_models.build_model(size, kinds, lines))
        feasible += best < math.inf
        if result.solution is not None:
            assert path_models.value_of(kinds, lines, 1, result.solution) == pytest.approx(result.objective)
            found, optimal = found + 1, optimal + math.isclose(result.objective, best, rel_tol=1e-9)
    assert found >= 0.85 * feasible and optimal >= 0.75 * feasible > 30


def test_it_chooses_among_types_with_limited_counts_under_a_further_row():
    for seed in range(3):
        model = mixed_fleet(seed, 12)
        model.add_row(model.path_sets[1].count <= 1)
        model.add_row(model.path_sets[1].visits(3) == 1)
        assert searched(model).objective <= 1.03 * colgen.solve(model).objective


def count_stops(state, step, data):
    state[0] += step.vertex != 0
    return state[0] <= data.most


def take_a_break(state, step, data):
    """Each stop is served quickly, which tires, or slowly at a fee."""
    state[0] = 0.0 if step.choice else state[0] + 1
    return math.inf if state[0] > 2 else 3.0 * step.choice


def is_no_larger(first, second, data):
    return first[0] <= second[0]


def test_types_may_have_different_resources_with_no_join_or_with_choices():
    graph, demands = plane(0, 30)
    model = colgen.PathModel(30)
    model.add_paths(graph, [Resource(count_stops, is_no_larger, data={"most": 2}, costless=True)])
    breaks = Resource(take_a_break, is_no_larger, choices=2, surcharging=True)
    model.add_paths(graph, [capacity(demands, 30), breaks], fixed_cost=5, max_paths=2)
    for element in range(30):
        model.add_row(model.visits(element) == 1)
    paths = searched(model).solution
    assert sum(path.subproblem for path in paths) == 2
    for path in paths:
        extra = path.cost - graph.costs[path.arcs].sum()
        assert demands[path.vertices].sum() <= 30 if path.subproblem else len(path.elements) <= 2
        assert extra == (5 + 3 * (len(path.arcs) // 3) if path.subproblem else 0)


def test_it_takes_the_dearer_of_two_parallel_arcs_where_time_is_short():
    tails, heads, costs = [0, 0, 1, 1, 2, 1], [1, 1, 2, 2, 0, 0], [1, 4, 1, 2, 1, 9]
    model = colgen.PathModel(2)
    model.add_paths(Graph(tails, heads, costs, consumption=[5, 1, 5, 1, 1, 1], latest=7, source=0, sink=0))
    for element in range(2):
        model.add_row(model.visits(element) == 1)
    assert [path.arcs for path in searched(model).solution] == [[0, 3, 4]]


@pytest.mark.parametrize("make", path_examples.MAKERS[:5], ids=lambda make: make.__name__)
def test_it_handles_the_resources_of_the_examples(make):
    """Optional elements, stations, pairs, and costs that depend on the time."""
    feasible = optimal = 0
    for seed in range(12):
        instance = make(np.random.default_rng(seed))
        best = path_examples.best_routing(make.__name__, instance)
        result = searched(path_examples.script(make.__name__)["build_model"](instance))
        feasible += best < math.inf
        optimal += result.objective is not None and math.isclose(
            abs(result.objective), abs(best), rel_tol=1e-9
        )
    assert optimal >= 0.8 * feasible > 3


def test_it_is_asked_while_the_first_lp_is_still_being_priced(monkeypatch):
    moments, run = [], PathSearch.run
    monkeypatch.setattr("colgen.paths.search.heuristic._LEAST_WAIT", 0)
    monkeypatch.setattr(
        PathSearch, "run", lambda self, context: moments.append(context.moment) or run(self, context)
    )
    model = mixed_fleet(0, 25, search=False)
    model.add_heuristic(PathSearch(model.path_sets, start_iterations=10))
    assert colgen.solve(model).status == "optimal" and moments[:2] == ["start", "pricing"]
