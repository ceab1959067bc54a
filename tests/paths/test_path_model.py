"""What a path model works out from its rows, and what it does with bad input."""

import math
import threading

import attrs
import numpy as np
import pytest

import colgen
from colgen.branching import ArcBranching, PrefixBranching, RyanFosterBranching, VisitBranching
from colgen.core.implied import at_least_once, at_most_once
from colgen.cuts import CapacityCuts, Rank1Cuts
from colgen.oracles.labelling import Graph, LabellingOracle, capacity
from colgen.testing import check_branching_rule, check_separator
from tests.oracles.labelling.exhaustive import all_paths

ROOT = colgen.Settings(node_limit=1, heuristics=False, tightening=False, early_termination=False)
DISTANCES = np.array([[0, 4, 5, 3], [4, 0, 3, 5], [5, 3, 0, 4], [3, 5, 4, 0]])
DEMANDS = [0, 3, 2, 3]


def small_graph(costs=DISTANCES):
    tails, heads = np.nonzero(DISTANCES)
    return Graph(tails, heads, costs[tails, heads], source=0, sink=0, consumption=1, latest=4)


def small_model(types=((5, 10, 2), (8, 25, 1)), row=lambda visits: visits == 1, graph=None, **keywords):
    model, graph = colgen.PathModel(num_elements=3, **keywords), graph or small_graph()
    for load, fee, count in types:
        model.add_paths(graph, [capacity(DEMANDS, load)], fixed_cost=fee, max_paths=count)
    for element in range(3):
        model.add_row(row(model.visits(element)))
    return model


def plane(seed, size):
    rng = np.random.default_rng(seed)
    places, demands = rng.integers(0, 60, (size + 1, 2)), np.append(0, rng.integers(2, 8, size))
    tails, heads = np.nonzero(~np.eye(size + 1, dtype=bool))
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1).round()
    return Graph(tails, heads, lengths, source=0, sink=0, consumption=lengths, latest=10_000), demands


def mixed_fleet(seed, size=16, **options):
    graph, demands = plane(seed, size)
    model = colgen.PathModel(size, options=colgen.PathOptions(**options))
    for load, fee in ((16, 12), (19, 20)):
        model.add_paths(graph, [capacity(demands, load)], fixed_cost=fee)
    for element in range(size):
        model.add_row(model.visits(element) == 1)
    return model


def test_a_mixed_fleet_lists_its_paths():
    result = colgen.solve(small_model(), time_limit=60)
    assert (result.status, result.objective) == ("optimal", 38)
    paths = sorted((path.subproblem, sorted(path.elements), path.cost) for path in result.solution)
    assert paths == [(0, [0, 1], 22), (0, [2], 16)]
    for path in result.solution:
        assert [0, *small_graph().heads[path.arcs]] == path.vertices


def test_solving_leaves_the_model_as_it_was_and_repeats():
    model = mixed_fleet(0, 10)
    first, second = colgen.solve(model), colgen.solve(model)
    assert (first.solution, first.statistics.iterations) == (second.solution, second.statistics.iterations)
    assert not (model.separators or model.branching_rules or model.heuristics or model.objective_step)


@pytest.mark.parametrize(
    ("row", "capacity_cuts", "rank1_cuts", "mirror"),
    [
        (lambda visits: visits == 1, True, True, True),
        (lambda visits: visits <= 1, False, True, True),
        (lambda visits: visits >= 1, True, False, False),
        (lambda visits: visits == 2, True, False, False),
    ],
)
def test_only_what_the_rows_allow_is_wired_in(row, capacity_cuts, rank1_cuts, mirror):
    model = small_model([(5, 1, None), (6, 2, None)], row).assembled()
    kinds = {type(separator) for separator in model.separators}
    assert (CapacityCuts in kinds, Rank1Cuts in kinds) == (capacity_cuts, rank1_cuts)
    assert (model.subproblems[0].oracle.graph.mirror is not None) == mirror
    for name, is_on in (("capacity cuts", capacity_cuts), ("rank-1 cuts", rank1_cuts), ("mirror", mirror)):
        assert model.machinery[name].startswith("off") != is_on


def test_the_limit_on_paths_follows_from_the_rows():
    def limit(row):
        return small_model([(5, 1, None)], row).assembled().subproblems[0].max_columns

    assert [limit(lambda v: v == 1), limit(lambda v: v <= 2), limit(lambda v: v >= 1)] == [3, 6, math.inf]


def test_the_step_allows_for_fees_and_for_variables():
    def step(fee, cost, weight=1, integer=False, **keywords):
        model = small_model([(5, fee, None)], lambda v: v <= 1, small_graph(10 * DISTANCES), **keywords)
        model.add_row(model.visits(0) + weight * model.add_variable(cost, integer=integer) >= 1)
        return model.assembled().objective_step

    assert [step(20, 50), step(2.5, 50), step(20, 6), step(20, 6, 3, integer=True)] == [10, 2.5, 2, 2]
    assert step(20, 50, weight=3) is None  # the variable may be a third
    assert step(20, 50, checker=lambda solution: solution) is None
    assert step(20, 50, options=colgen.PathOptions(derived_step=False)) is None


def test_a_row_or_a_plugin_that_knows_the_direction_keeps_the_mirror_away():
    model = small_model()
    model.add_row(model.path_sets[0].arc(2, 1) >= 1)
    result = colgen.solve(model)
    assert [0, 2, 1, 0] in [path.vertices for path in result.solution]
    assert [own.oracle.graph.mirror is None for own in model.assembled().subproblems] == [True, False]
    model.add_branching_rule(ArcBranching(model.path_sets[1].oracle.features))
    assert colgen.solve(model).machinery["mirror"].startswith("off")


def test_identical_types_are_priced_once_and_keep_their_own_limits():
    model = small_model([(3, 1, 1)] * 4)
    result = colgen.solve(model)
    assert result.machinery["merging"].startswith("3 identical")
    assert (result.objective, [path.subproblem for path in result.solution]) == (27, [0, 1, 2])
    again = colgen.solve(model, initial_solution=result.solution, settings=colgen.Settings(node_limit=0))
    assert again.statistics.plugins["initial solution"].found == 1
    model.add_row(model.path_sets[0].count == 0)
    assert [path.subproblem for path in colgen.solve(model).solution] == [1, 2, 3]


def test_a_row_can_tell_parallel_arcs_apart():
    graph = Graph([0, 0, 1], [1, 1, 0], [1, 5, 1], source=0, sink=0)
    model = colgen.PathModel(1)
    paths = model.add_paths(graph)
    model.add_row(model.visits(0) == 3)
    model.add_row(paths.arcs(0) <= 1)
    model.add_row(paths.arc(0, 1) >= 3)
    result = colgen.solve(model)
    assert (result.status, result.objective) == ("optimal", 14)
    assert [path.arcs for path in result.solution] == [[0, 2], [1, 2], [1, 2]]


def test_graphs_that_differ_in_a_limit_or_a_fee_share_memory_and_kernel():
    model, graph = colgen.PathModel(3), small_graph()
    for own, load, fee in ((graph, 5, 0), (graph, 8, 3), (graph.rebuilt(latest=3), 8, 1)):
        model.add_paths(own, [capacity(DEMANDS, load)], fixed_cost=fee)
    first, second, third = (paths.oracle for paths in model.path_sets)
    assert first.graph is second.graph and first.whole_network is second.whole_network
    assert all(getattr(first.graph, name) is getattr(third.graph, name) for name in ("costs", "arc_between"))
    assert first._kernel._entry_points is third._kernel._entry_points
    for oracle in (first, second, third):
        oracle.check(model)
    assert first._searcher.workshop is third._searcher.workshop


def test_with_threads_the_subproblems_are_priced_side_by_side(monkeypatch):
    alone, threads, price = colgen.solve(mixed_fleet(1)), set(), LabellingOracle.price

    def noting(self, request):
        threads.add(threading.get_ident())
        return price(self, request)

    monkeypatch.setattr(LabellingOracle, "price", noting)
    together = colgen.solve(mixed_fleet(1), threads=2)
    assert (together.status, together.objective) == ("optimal", alone.objective)
    assert len(threads - {threading.get_ident()}) == 2


def test_compare_gives_a_ladder_for_a_model_or_a_function():
    rows = colgen.compare(mixed_fleet(2)).rows
    assert [row.configuration for row in rows][::2] == ["relaxed paths", "+ capacity", "+ rank-1"]
    assert rows[0].bound < rows[1].bound < rows[-1].bound <= rows[0].best
    assert [row.bound for row in colgen.compare(mixed_fleet, [2]).rows] == [row.bound for row in rows]


def plain_fleet(seed, size, separators):
    """Two types from the public pieces, without a path model."""
    graph, demands = plane(seed, size)
    model, oracles = colgen.Model(integral_objective=True), []
    for load, fee in ((16, 12), (19, 20)):
        oracles.append(LabellingOracle(graph, [capacity(demands, load)], fixed_cost=fee))
        model.add_subproblem(oracles[-1], oracles[-1].features.size, max_columns=size)
    shared = colgen.SharedFeatures([oracle.features for oracle in oracles])
    for element in range(size):
        model.add_row(shared.visits(element) == 1)
    for separator in separators(shared, demands):
        model.add_separator(separator)
    return model, shared


def test_cuts_across_subproblems_close_more_of_the_gap_in_a_plain_model():
    def total(separators):
        return sum(
            colgen.solve(plain_fleet(seed, 14, separators)[0], settings=ROOT).root_bound for seed in range(4)
        )

    none = total(lambda *_: [])
    within = total(lambda *_: [Rank1Cuts(14, subproblem=index) for index in range(2)])
    across = total(lambda *_: [Rank1Cuts(14, subproblems=range(2))])
    assert none <= within + 1e-6 < across
    assert none + 1e-6 < total(lambda shared, demands: [CapacityCuts(shared, demands, 19)])


def test_the_shared_plugins_lose_no_solution():
    cuts = candidates = 0
    for seed in range(3):
        model, shared = plain_fleet(seed, 5, lambda *_: [])
        graph, demands = plane(seed, 5)
        short = [path for path in all_paths(graph) if path[0] <= path[-1]]
        columns = [column for own in model.subproblems for column in own.oracle.columns(short) if column]
        for separator in (CapacityCuts(shared, demands, 19), Rank1Cuts(5, subproblems=range(2))):
            separator.check(model)
            cuts += check_separator(separator, model, columns, trials=4)
        for rule in (VisitBranching(shared), ArcBranching(shared), RyanFosterBranching(features=range(5))):
            candidates += check_branching_rule(rule, model, columns, trials=3, depth=2)
        candidates += check_branching_rule(
            PrefixBranching(), model, columns, complete=True, trials=2, depth=3
        )
    assert cuts > 5 and candidates > 50


def test_rows_imply_limits_on_the_sum_over_subproblems():
    model = small_model(row=lambda visits: visits >= 0)
    first, second = model.path_sets
    model.add_row(model.visits(0) == 1)
    model.add_row(first.visits(1) <= 1)
    model.add_row(second.visits(1) == 1)
    model.add_row(first.visits(2) + 2 * second.visits(2) == 1)
    assert at_most_once(model, [0, 1], 3).tolist() == [True, False, True]
    assert at_most_once(model, 0, 3).all() and at_least_once(model, [0, 1], 3).all()
    assert not at_least_once(model, 0, 2).any()


@pytest.mark.parametrize("rule", ["PrefixBranching", "RyanFosterBranching"])
def test_the_last_resorts_alone_finish_every_tree(rule):
    off = dict.fromkeys(
        ("visit_branching", "arc_branching", "set_branching", "symmetry", "capacity_cuts"), False
    )
    options = off | {"pair_branching": rule != "PrefixBranching", "rank1_cuts": "none", "ng_size": 1}
    settings, branchings = colgen.Settings(heuristics=False, tightening=False), 0
    for seed in range(8):
        result = colgen.solve(mixed_fleet(seed, 8, **options), settings=settings)
        assert (result.status, result.objective) == ("optimal", colgen.solve(mixed_fleet(seed, 8)).objective)
        branchings += getattr(result.statistics.plugins.get(rule), "found", 0)
    assert branchings > 5


def test_a_fraction_behind_whole_arcs_is_still_split():
    """Four paths of value one half cross at a vertex, and use each arc once."""
    tails, heads = [0, 0, 1, 2, 3, 3, 4, 5], [1, 2, 3, 3, 4, 5, 0, 0]
    model = colgen.PathModel(1)
    model.add_paths(
        Graph(tails, heads, 1, source=0, sink=0, consumption=1, latest=4, elements=[-1, -1, -1, 0, -1, -1])
    )
    model.add_row(model.visits(0) == 2)
    assembled = model.assembled()
    columns = assembled.subproblems[0].oracle.columns(
        [[first, 3, last] for first in (1, 2) for last in (4, 5)]
    )
    solution = colgen.FractionalSolution(assembled, columns, [0.5] * 4)
    offers = {type(rule): len(list(rule.candidates(solution))) for rule in assembled.branching_rules}
    assert offers == {VisitBranching: 0, ArcBranching: 0, PrefixBranching: 4}


def test_a_checker_sees_the_paths():
    def no_long_paths(solution):
        return solution if all(len(path.elements) == 1 for path in solution.payload) else None

    result = colgen.solve(
        small_model([(5, 0, None)], checker=no_long_paths), initial_solution=[(0, [v]) for v in (1, 2, 3)]
    )
    assert result.objective == 24 and result.bound <= 24


def test_other_oracles_may_stand_beside_the_paths():
    model = colgen.PathModel(3)
    model.add_paths(small_graph(), [capacity(DEMANDS, 5)], fixed_cost=10)
    courier = model.add_subproblem(colgen.oracles.ColumnListOracle([colgen.Column(4.5, [0, 0, 1])]), 3)
    for element in range(3):
        model.add_row(model.visits(element) + courier.features[element] == 1)
    result = colgen.solve(model)
    assert (result.status, result.objective, len(result.solution)) == ("optimal", 26.5, 1)


def test_a_subproblem_can_still_be_added_to_an_assembled_model():
    model = small_model([(5, 10, None)], lambda visits: visits <= 1).assembled()
    second = LabellingOracle(small_graph(), [capacity(DEMANDS, 8)])
    model.add_subproblem(second, second.features.size)
    model.add_row(second.features.visits(1) == 1)
    assert [(path.subproblem, path.vertices) for path in colgen.solve(model).solution] == [(1, [0, 2, 0])]


def test_mistakes_are_named():
    def with_paths():
        model = colgen.PathModel(3)
        return model, model.add_paths(small_graph())

    for make, cause in [
        (lambda: colgen.PathModel(2.5), "whole number"),
        (lambda: colgen.PathModel(2).add_paths(small_graph()), "only 2 elements"),
        (lambda: colgen.PathModel(3).add_paths(DISTANCES), "takes a Graph"),
        (lambda: colgen.PathModel(3).add_paths(small_graph(), [5]), "expected a Resource"),
        (lambda: colgen.PathModel(3).add_paths(small_graph(), min_paths=2, max_paths=1), "from 2 to 1 paths"),
        (lambda: colgen.PathModel(3).add_paths(small_graph(), fixed_cost=math.inf), "must be finite"),
        (lambda: colgen.PathModel(3).visits(0), "no paths yet"),
        (lambda: colgen.solve(colgen.PathModel(3)), "no paths"),
        (lambda: small_model().add_paths(small_graph()), "add all paths before"),
        (lambda: with_paths()[0].visits(3), "no element 3"),
        (lambda: with_paths()[1].arcs([12]), "from 0 to 11"),
        (lambda: with_paths()[1].arcs([1, 2], [1.0]), "one for each of 2 arcs"),
    ]:
        with pytest.raises(colgen.ModelError, match=cause):
            make()


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ([(0, [1, 2, 3])], "path 1 of the initial solution is not feasible"),
        ([(1, [1, 2, 1])], "visits an element twice"),
        ([(1, [1]), (1, [0])], "path 2 of the initial solution has a vertex"),
        ([(2, [1])], "subproblem 2"),
        ([[1, 2, 3]], "neither a ChosenPath"),
        ([(1, [1, 2])], "violates row"),
    ],
)
def test_a_wrong_initial_solution_is_refused_with_its_cause(paths, cause):
    with pytest.raises(colgen.InputError, match=cause):
        colgen.solve(small_model(), initial_solution=paths)


def test_every_switch_turns_its_part_off():
    switches = [field.name for field in attrs.fields(colgen.PathOptions) if field.default is True]
    options = colgen.PathOptions(**dict.fromkeys(switches, False), rank1_cuts="none")
    model = small_model([(5, 10, 1), (5, 10, 1), (6, 25, 1)], options=options)
    assembled, result = model.assembled(), colgen.solve(model)
    assert not (assembled.separators or assembled.heuristics or assembled.objective_step or assembled.twins)
    assert [type(rule) for rule in assembled.branching_rules] == [PrefixBranching]
    assert (result.status, result.objective) == ("optimal", 38) and "Diving" not in result.statistics.plugins
