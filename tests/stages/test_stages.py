"""A user's own solve in stages: a knapsack of profits, which maximises."""

import math
import time

import attrs
import pytest

import colgen
from colgen.heuristics import SearchHeuristic
from colgen.oracles import ColumnListOracle
from colgen.stages import Search, solver

PROFITS, WEIGHTS, ROOM = [10, 7, 7, 1], [5, 4, 4, 1], 8


def check(_, items):
    is_heavy = sum(WEIGHTS[item] for item in items) > ROOM
    return colgen.Verdict(["too heavy"] * is_heavy, sum(PROFITS[item] for item in items))


class Items(ColumnListOracle):
    def __init__(self):
        super().__init__(self.column(item) for item in range(len(PROFITS)))

    def column(self, item):
        return colgen.Column(PROFITS[item], {item: 1}, payload=item)


class Doubled(Items):
    def column(self, item):
        return colgen.Column(2 * PROFITS[item], {item: 1}, payload=item)


class Guesses(Search):
    def search(self, context):
        yield from ([3], [0, 1, 2], [0, 3])


def master(oracle, **fields):
    def checker(solution):
        return attrs.evolve(solution, payload=[column.payload for column, _ in solution.columns])

    model = colgen.Model(sense="max", integral_objective=True, checker=checker, **fields)
    items = model.add_subproblem(oracle, len(PROFITS))
    model.add_row(items.features.sum(weights=WEIGHTS) <= ROOM, name="room")
    for item in range(len(PROFITS)):
        model.add_row(items.features[item] <= 1)
    model.add_branching_rule(colgen.branching.FeatureBranching())
    return model


@solver(str, check, step=lambda _: 1.0, oracle_type=Items, sense="max")
def solve(_, method, stages):
    oracle = (stages.oracle or Items)()
    model = stages.use(master(oracle), lambda plan: colgen.Solution(map(oracle.column, plan)))
    stages.search(Guesses(), share=0.1)
    stages.prove(sum(PROFITS))
    if method != "search":
        stages.relaxation(master(Items(), continuous=True), share=0.5, node_limit=1)
    if method == "":
        stages.tree(model)


def test_each_stage_adds_to_one_result():
    results = [solve(None, method) for method in ("search", "bound", "")]
    assert [(r.status, r.objective, r.bound) for r in results] == [
        ("feasible", 11, 25),
        ("feasible", 11, 15),
        ("optimal", 14, 14),
    ]
    assert sorted(column.payload for column, _ in results[0].columns) == [0, 3]
    assert results[0].statistics.plugins["Guesses"].found == 2
    assert [step.objective for step in results[2].statistics.history][:2] == [1, 11]


def test_the_roots_lp_comes_with_its_duals_by_row():
    lp = solve(None).root_lp
    assert lp.objective == pytest.approx(15.25)
    assert sum(column.cost * value for column, value in lp.columns) == pytest.approx(15.25)
    assert lp.duals_by_name["room"] == pytest.approx(7 / 4)
    assert lp.duals @ [ROOM, 1, 1, 1, 1] == pytest.approx(15.25)


def test_bounds_on_the_instance_do_not_count_under_an_oracle_that_may_beat_them():
    assert solve(None, "bound", oracle=Doubled).bound is None
    result = solve(None, oracle=Doubled)
    assert (result.status, result.objective) == ("optimal", 28)


def test_a_search_obeys_added_rows_and_bounds_still_count():
    result = solve(None, "bound", extend=lambda model: model.add_row(model.subproblems[0].features[0] <= 0))
    assert (result.solution, result.bound) == ([3], 15)


def test_a_variable_that_earns_sets_the_instances_bounds_aside():
    result = solve(None, extend=lambda model: model.add_variable(20.5, upper=1))
    assert (result.status, result.objective) == ("optimal", 34.5)


def test_the_same_search_runs_in_a_tree():
    oracle = Items()
    model = master(oracle)
    model.add_heuristic(SearchHeuristic(Guesses(), lambda plan: colgen.Solution(map(oracle.column, plan))))
    result = colgen.solve(model, settings=colgen.Settings(node_limit=0))
    assert (result.objective, result.statistics.plugins["Guesses"].found) == (11, 2)


def test_a_limit_on_rounds_of_pricing_is_reported():
    result = solve(None, settings=colgen.Settings(iteration_limit=1))
    assert (result.status, result.stopped_by) == ("feasible", "iteration_limit")


def test_a_share_inherits_the_stop_and_the_memory_limit():
    whole = colgen.Budget(100, memory_limit=3)
    with whole.share(0.5) as half, half.share(seconds=7) as part:
        assert (round(half.time_limit), part.time_limit, part.memory_limit) == (50, 7, 3)
        part.stop("node_limit")
        assert not half.expired
        whole.stop("gap_limit")
        assert half.flag[0] and half.stopped_by == "gap_limit"
    with whole.share() as late:
        assert late.expired
    endless = colgen.Budget()
    with endless.share(0.1) as part:
        assert part.time_limit == math.inf
        part.stop("interrupt")
    assert endless.stopped_by == "interrupt"


def test_the_watcher_of_a_solve_ends_its_shares_too():
    whole = colgen.Budget(30)
    with whole.watch(), whole.share(seconds=0.01) as part:
        while not part.flag[0]:  # as a kernel reads it
            time.sleep(0.01)
    assert not whole.expired
