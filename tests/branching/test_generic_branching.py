import numpy as np
import pytest

import colgen
from colgen.branching import (
    ColumnCountBranching,
    ExpressionBranching,
    FeatureBranching,
    RyanFosterBranching,
    VariableBranching,
)
from colgen.oracles import ColumnListOracle
from colgen.testing import check_branching_rule
from tests.small_models import all_columns, assert_feasible, assignment, cutting_stock, optimum, partitioning

COMPLETE = {
    "pairs": (RyanFosterBranching, partitioning),
    "pairs in a packing": (RyanFosterBranching, lambda seed: partitioning(seed, sense="max", packing=True)),
    "pairs over subproblems": (RyanFosterBranching, assignment),
    "features": (FeatureBranching, assignment),
    "features and variables": (FeatureBranching, lambda seed: assignment(seed, opening=True)),
}


def fractional(model, shares, variables=()):
    columns = [colgen.Column(1, dict.fromkeys(members, 1)) for members in shares]
    return colgen.FractionalSolution(model, columns, list(shares.values()), np.array(variables))


@pytest.mark.parametrize("name", COMPLETE)
def test_complete_rules_lose_no_solution_and_leave_nothing_fractional(name):
    rule, build = COMPLETE[name]
    models = map(build, range(3))
    assert sum(check_branching_rule(rule(), m, all_columns(m), complete=True, trials=5) for m in models) > 5


@pytest.mark.parametrize("name", COMPLETE)
def test_the_tree_alone_proves_the_optimum(name):
    rule, build = COMPLETE[name]
    branchings = 0
    for seed in range(5):
        model = build(seed)
        model.add_branching_rule(rule(priority=300))
        result = colgen.solve(model, settings=colgen.Settings(heuristics=False))
        best = optimum(model)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)
        if result.columns:
            assert_feasible(model, result)
        branchings += result.statistics.nodes > 1
    assert branchings


def test_the_other_rules_lose_no_solution():
    stock, opening = cutting_stock(0, 4), assignment(1, opening=True)
    sums = [stock.subproblems[0].features.sum([0, 1]), stock.subproblems[0].features[2]]
    for rule, model in [
        (ColumnCountBranching(), stock),
        (ColumnCountBranching(), opening),
        (VariableBranching(), opening),
        (FeatureBranching(), stock),
        (ExpressionBranching(sums), stock),
    ]:
        assert check_branching_rule(rule, model, all_columns(model), trials=12), rule.name


def test_pairs_carry_keys_and_distances():
    solution = fractional(partitioning(0, 5), {(0, 1): 0.25, (0,): 0.75, (1,): 0.75})
    (candidate,) = RyanFosterBranching().candidates(solution)
    assert candidate.children == [[colgen.PairDecision(0, 1, together)] for together in (True, False)]
    assert candidate.distances == (0.75, 0.25)
    assert candidate.key == RyanFosterBranching().candidates(solution)[0].key


def test_priorities_come_before_fractions():
    model = partitioning(0, 5)
    solution = fractional(model, {(0, 1): 0.5, (0,): 0.5, (1,): 0.5, (2, 3): 0.1, (2,): 0.9, (3,): 0.9})
    assert [c.key[:2] for c in RyanFosterBranching().candidates(solution)] == [(0, 1), (2, 3)]
    assert [c.key[:2] for c in RyanFosterBranching(priorities=[0, 5, 1, 1, 0]).candidates(solution)] == [
        (2, 3)
    ]

    solution = fractional(model, {(0,): 0.5, (1,): 0.1})
    (candidate,) = FeatureBranching(priorities=[0, 1, 0, 0, 0]).candidates(solution)
    assert candidate.key == model.subproblems[0].features[1].key

    _, second = (model.add_variable(integer=True, name=name) for name in "ab")
    model.add_variable()
    solution = fractional(model, {}, [0.5, 0.1, 0.5])
    assert len(VariableBranching().candidates(solution)) == 2
    assert [c.key for c in VariableBranching({"b": 1}).candidates(solution)] == [second.key]
    with pytest.raises(colgen.ModelError, match="no variable"):
        VariableBranching({"c": 1}).candidates(solution)


@pytest.mark.parametrize(
    ("row", "valid"),
    [
        (lambda x, y: x == 1, True),
        (lambda x, y: -2 * x >= -3, True),
        (lambda x, y: x + y == 1, True),
        (lambda x, y: x <= y, True),
        (lambda x, y: x >= 1, False),
        (lambda x, y: x <= 2, False),
        (lambda x, y: x - y == 1, False),
    ],
)
def test_pairs_are_refused_unless_a_row_limits_each_feature_to_one_column(row, valid):
    model = colgen.Model()
    sets = model.add_subproblem(ColumnListOracle([colgen.Column(1, [1])]), 1)
    model.add_row(row(sets.features[0], model.add_variable(upper=1)))
    if valid:
        assert RyanFosterBranching().candidates(fractional(model, {}, [0])) == []
    else:
        with pytest.raises(colgen.ModelError, match="at most one column"):
            RyanFosterBranching().check(model)


def test_features_of_the_wrong_kind_are_refused():
    model = partitioning(0, 5)
    for rule, value, cause in ((RyanFosterBranching(), 2, "0 or 1"), (FeatureBranching(), 0.5, "whole")):
        with pytest.raises(colgen.ModelError, match=cause):
            rule.candidates(colgen.FractionalSolution(model, [colgen.Column(1, {0: value})], [0.5]))
    for rule in (FeatureBranching([1]), FeatureBranching(features=[5]), FeatureBranching(priorities=[1])):
        with pytest.raises(colgen.ModelError):
            rule.check(model)
