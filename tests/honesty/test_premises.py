"""A ready plug-in is right on the model that it is given, or refuses it."""

import numpy as np
import pytest

import colgen
from colgen import Column
from colgen.branching import ArcBranching, ExpressionBranching, FeatureBranching, RyanFosterBranching
from colgen.core.implied import at_least_once, at_most_once
from colgen.cuts import CapacityCuts, Rank1Cuts
from colgen.oracles import ColumnListOracle, KnapsackOracle
from colgen.oracles.labelling import Graph, LabellingOracle, LabellingSettings, capacity, time_windows

DEMANDS, BARE = [0, 1, 1, 1], colgen.Settings(heuristics=False)
TAILS, HEADS = np.nonzero(~np.eye(4, dtype=bool))


def oracle_with(fee, load=2, **settings):
    graph = Graph(TAILS, HEADS, 1 + fee * (TAILS == 0), source=0, sink=0, consumption=1, latest=10)
    return LabellingOracle(graph, [capacity(DEMANDS, load)], LabellingSettings(**settings))


def fleet(*oracles):
    model = colgen.Model(integral_objective=True)
    for oracle in oracles:
        model.add_subproblem(oracle, oracle.features.size, max_columns=3)
        model.add_branching_rule(ArcBranching(oracle.features))
    for element in range(3):
        model.add_row(sum(oracle.features.visits(element) for oracle in oracles) == 1)
    return model


def test_each_oracle_has_the_features_of_its_own_subproblem():
    oracles = oracle_with(100), oracle_with(10)
    result = colgen.solve(fleet(*oracles))
    assert (result.status, result.objective) == ("optimal", 25)
    assert oracles[1].column([1]).subproblem == 1


def test_one_oracle_for_two_subproblems_is_refused_if_its_features_were_taken_for_both():
    with pytest.raises(
        colgen.ModelError, match=r"no row holds a feature of subproblem 1.*graph.features\(1\)"
    ):
        colgen.solve(fleet(*[oracle_with(10)] * 2))


def test_capacity_cuts_on_one_of_two_types_stay_idle_and_say_so():
    oracles = oracle_with(100), oracle_with(10)
    model = fleet(*oracles)
    model.add_separator(CapacityCuts(oracles[0].features, DEMANDS, 2))
    with pytest.warns(UserWarning, match="CapacityCuts adds no cut"):
        result = colgen.solve(model, settings=BARE)
    assert (result.status, result.objective) == ("optimal", 25)


def test_capacity_cuts_leave_out_a_sink_that_is_not_the_source():
    heads = np.where(HEADS == 0, 4, HEADS)
    graph = Graph(TAILS, heads, 1 + 10 * (TAILS == 0), source=0, sink=4, consumption=1, latest=10)
    oracle = LabellingOracle(graph, [capacity([*DEMANDS, 0], 2)])
    model = fleet(oracle)
    model.add_separator(CapacityCuts(oracle.features, [*DEMANDS, 0], 2))
    result = colgen.solve(model, settings=colgen.Settings(heuristics=False, tightening=False))
    assert (result.status, result.objective, result.statistics.cuts["CapacityCuts"] > 0) == (
        "optimal",
        25,
        True,
    )


def test_capacity_cuts_refuse_routes_that_carry_more():
    oracle = oracle_with(10)
    model = fleet(oracle)
    model.add_separator(CapacityCuts(oracle.features, DEMANDS, 1))
    with pytest.raises(colgen.ModelError, match="one carries 2 times as much"):
        colgen.solve(model, settings=BARE)


def test_features_of_another_graph_are_refused():
    model = fleet(oracle_with(10))
    model.add_branching_rule(ArcBranching(colgen.RouteFeatures(2, 3)))
    with pytest.raises(colgen.ModelError, match="not those of subproblem 0"):
        colgen.solve(model)


def test_paths_stay_elementary_where_rows_would_allow_a_return():
    oracle, model = oracle_with(10, load=6, routes="relaxed"), colgen.Model(integral_objective=True)
    model.add_subproblem(oracle, oracle.features.size)
    model.add_row(oracle.features.visits(0) >= 3)
    result = colgen.solve(model)
    assert (result.status, result.objective) == ("optimal", 3 * 12)


def test_rank1_cuts_spare_elements_that_may_be_covered_twice():
    pairs = [Column(1, dict.fromkeys(pair, 1), pair) for pair in [(0, 1), (1, 2), (0, 2)]]
    model = colgen.Model(integral_objective=True)
    sets = model.add_subproblem(ColumnListOracle([*pairs, Column(5, {0: 1}, [0])]), 3)
    for element in range(3):
        model.add_row(sets.features[element] >= 1)
    model.add_separator(Rank1Cuts(3))
    with pytest.warns(UserWarning, match="Rank1Cuts adds no cut"):
        assert colgen.solve(model, settings=BARE).bound == 2


def test_ready_resources_check_their_graph():
    mirrored = Graph(TAILS, HEADS, 1, source=0, sink=0, latest=1, mirror=[0, 2, 1, 3], elements=[-1, 0, 0, 1])
    with pytest.raises(colgen.ModelError, match="same demand at each vertex and its mirror"):
        LabellingOracle(mirrored, [capacity([0, 1, 2, 1], 3)])
    with pytest.raises(colgen.ModelError, match="2 demands for 4 vertices"):
        LabellingOracle(mirrored, [capacity([0, 1], 3)])
    with pytest.raises(colgen.ModelError, match="cannot have a mirror"):
        time_windows(mirrored, np.ones(12), np.zeros(4), np.ones(4))


def test_rules_refuse_features_that_are_not_what_they_need_before_they_meet_one():
    for oracle, rule, cause in [
        (ColumnListOracle([Column(1, [1]), Column(9, [0.5])]), FeatureBranching(), "need not be"),
        (ColumnListOracle([Column(1, [1]), Column(9, [2])]), RyanFosterBranching(), "0 or 1"),
    ]:
        model = colgen.Model()
        model.add_row(model.add_subproblem(oracle, 1).features[0] == 1)
        model.add_branching_rule(rule)
        with pytest.raises(colgen.ModelError, match=cause):
            colgen.solve(model)


def test_an_expression_is_rounded_to_its_own_step_and_holds_no_continuous_variable():
    model = colgen.Model(integral_objective=True)
    amount = model.add_subproblem(ColumnListOracle([Column(2, [1]), Column(5, [2])]), 1).features[0]
    model.add_row(2 * amount >= 1)
    model.add_branching_rule(ExpressionBranching([amount / 2], priority=999))
    assert colgen.solve(model, settings=BARE).objective == 2
    model.add_branching_rule(ExpressionBranching([model.add_variable(name="rest")]))
    with pytest.raises(colgen.ModelError, match="rest is continuous"):
        colgen.solve(model)


def test_limits_follow_from_single_rows_and_from_several():
    model = colgen.Model()
    own = model.add_subproblem(KnapsackOracle(np.ones(5), 9), 5).features
    signed = model.add_subproblem(ColumnListOracle([Column(0, [-1])]), 1).features
    first, second = (model.add_variable(upper=1, integer=True) for _ in range(2))
    model.add_row(own[0] == 1)
    model.add_row(own[1] + first == 1)
    model.add_row(own[2] + signed[0] == 1)
    model.add_row(own[3] == first + second)
    model.add_row(first + second == 1)
    assert at_most_once(model, 0, 5).tolist() == [True, True, False, True, False]
    assert at_least_once(model, 0, 5).tolist() == [True, False, True, True, False]
