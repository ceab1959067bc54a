"""Each heuristic alone at the root: its solutions are feasible, and it leaves the bound as it was."""

import functools
from typing import get_args

import pytest

import colgen
from colgen.branching import RyanFosterBranching
from colgen.heuristics import (
    Diving,
    Greedy,
    PoolSwap,
    RemoveAndRebuild,
    RestrictedMaster,
    Rounding,
    Selection,
)
from colgen.heuristics.fixing import FixingRule
from colgen.heuristics.selection import Criterion
from tests.small_models import all_columns, assert_feasible, assignment, cutting_stock, optimum, partitioning

ROOT = colgen.Settings(node_limit=1)
MODELS = {
    "partitioning": lambda seed: partitioning(seed, 13),
    "maximal packing": lambda seed: partitioning(seed, 13, sense="max", packing=True),
    "cutting stock": cutting_stock,
    "assignment": lambda seed: assignment(seed, jobs=8, opening=True),
}
HEURISTICS = {
    **{f"fixing {rule}": Diving(fixing=rule) for rule in get_args(FixingRule)},
    **{f"criterion {name}": Diving(selection=Selection(name)) for name in get_args(Criterion)},
    "weighted": Diving(fixing="one", selection=Selection("cost_per_coverage", value_weighted=True)),
    "stored": Diving(selection=Selection("cost_per_coverage", stored=True)),
    "least value": Diving(selection=Selection("cost", min_value=0.3)),
    "pricing when worse": Diving(pricing="when_worse"),
    "no pricing": Diving(pricing="never", completion="greedy", backtracks=2),
    "greedy completion": Diving(fixing="one", completion="greedy", completion_depth=2, backtracks=2),
    "mip completion": Diving(fixing="one", completion="mip", completion_depth=1),
    "passes": Diving(passes=3),
    "discrepancies": Diving(discrepancies=2),
    "rounding": Rounding(),
    "rounding down": Rounding(round_up=False, source="pool"),
    "greedy": Greedy(),
    "greedy with updates": Greedy(prices="estimate", blend=0.5, passes=3, moments=("start",)),
    "greedy on the pool": Greedy(source="pool"),
    "restricted master": RestrictedMaster(),
    "restricted master on the tree": RestrictedMaster(columns="tree", with_cuts=True),
    "restricted master by covering": RestrictedMaster(columns="support", covering=True),
    "remove and rebuild": RemoveAndRebuild(size=3, tries=3, restarts=2),
    "pool swap": PoolSwap(swaps=8),
}


def at_root(model, *heuristics, **keywords):
    model.heuristics = list(heuristics)
    return colgen.solve(model, settings=ROOT, **keywords)


def root_alone(model):
    return colgen.solve(model, settings=colgen.Settings(node_limit=1, heuristics=False))


@pytest.fixture(scope="module")
def open_roots():
    """Two models of each kind whose root LP is fractional, with that root's result and the optimum."""
    cases = []
    for build in MODELS.values():
        results = ((model, root_alone(model)) for model in map(build, range(100)))
        fractional = (pair for pair in results if pair[1].status == "unknown")
        cases += [(model, result, optimum(model)) for model, result in (next(fractional), next(fractional))]
    return cases


@pytest.mark.parametrize("name", HEURISTICS)
def test_solutions_are_feasible_and_the_bound_is_untouched(name, open_roots):
    solved = 0
    for model, plain, best in open_roots:
        result = at_root(model, HEURISTICS[name])
        assert result.statistics.lp_bound == pytest.approx(plain.statistics.lp_bound)
        assert model.sign * plain.bound <= model.sign * result.bound <= model.sign * best
        if result.objective is not None:
            assert_feasible(model, result)
            solved += result.statistics.plugins[HEURISTICS[name].name].found > 0
    # The pool need not hold the columns that complete a partition.
    assert solved >= (4 if getattr(HEURISTICS[name], "source", "") == "pool" else 5)


def test_a_dive_that_fails_leaves_the_bound_intact():
    """Three items, covered by pairs alone: the LP is feasible, but no solution exists."""
    model = colgen.Model()
    columns = [colgen.Column(1, {item: 1, (item + 1) % 3: 1}) for item in range(3)]
    pairs = model.add_subproblem(colgen.oracles.ColumnListOracle(columns), 3)
    for item in range(3):
        model.add_row(pairs.features[item] == 1)
    result = at_root(model, Diving(passes=3, completion="greedy"), Rounding(), Greedy(), PoolSwap())
    assert (result.status, result.objective, result.bound) == ("unknown", None, pytest.approx(1.5))
    assert result.statistics.plugins["Diving"].calls


def test_a_dive_prices_for_what_is_left_of_each_demand():
    """After the integer parts, one roll holds the rest. The root's patterns would take two."""
    model = colgen.Model(integral_objective=True)
    rolls = model.add_subproblem(colgen.oracles.KnapsackOracle([45, 36, 14], 100, fixed_cost=1), 3)
    for piece, demand in enumerate([7, 10, 11]):
        model.add_row(rolls.features[piece] >= demand)
    assert at_root(model, Diving(retries=0)).objective == 9


def one_dive():
    return [Diving(retries=0)]


@functools.cache
def total_gap(make, seeds=range(5)):
    total = 0
    for seed in seeds:
        model = partitioning(seed, 20)
        result = at_root(model, *make())
        total += result.objective - result.statistics.lp_bound
    return total


@pytest.mark.parametrize(
    "stronger",
    [
        lambda: [Diving(retries=0, passes=4)],
        lambda: [Diving(retries=0, discrepancies=2)],
        lambda: [Diving(retries=0), RemoveAndRebuild(size=4)],
        lambda: [Diving(retries=0), PoolSwap(swaps=100, temperature=0.05)],
    ],
    ids=["passes", "discrepancies", "remove and rebuild", "pool swap"],
)
def test_more_search_beats_one_dive(stronger):
    assert total_gap(stronger) < total_gap(one_dive) - 0.5


def test_covering_is_repaired_where_the_support_holds_no_partition():
    def model():
        bins = colgen.Model(integral_objective=True)
        items = bins.add_subproblem(colgen.oracles.KnapsackOracle([4] * 3, 9, 1, fixed_cost=1), 3)
        for item in range(3):
            bins.add_row(items.features[item] == 1)
        return bins

    assert at_root(model(), RestrictedMaster(columns="support")).objective is None
    assert at_root(model(), RestrictedMaster(columns="support", covering=True)).objective == 2


def test_the_restricted_master_takes_a_trigger_and_columns_of_the_users(open_roots):
    model, _, best = open_roots[0]
    assert at_root(model, RestrictedMaster(max_fractional=1)).objective is None
    assert at_root(model, RestrictedMaster(columns=lambda context: all_columns(model))).objective == best


def test_the_greedy_takes_as_many_copies_as_are_needed_from_a_list():
    model = cutting_stock(0, 2)
    listed = [colgen.Column(1, [1, 0]), colgen.Column(1, [0, 1])]
    found = []

    class Watcher(colgen.Callbacks):
        def on_incumbent(self, solution, progress):
            found.append(dict(solution.columns))

    at_root(model, Greedy(source=listed, moments=("start",)), callbacks=Watcher())
    assert found[0] == {column: row.lower for column, row in zip(listed, model.rows, strict=True)}


@pytest.mark.parametrize(("make", "share"), [(Diving, 0.25), (RestrictedMaster, 3.0)])
def test_heuristics_return_in_the_tree_by_their_share_and_runs_repeat(make, share):
    def run(heuristic):
        model = partitioning(1, 28)
        model.add_branching_rule(RyanFosterBranching())
        model.add_heuristic(heuristic)
        statistics = colgen.solve(model, settings=colgen.Settings(strong_candidates=0)).statistics
        return statistics.plugins[heuristic.name].calls, statistics.nodes

    heuristic = make(share=share)
    calls, nodes = run(heuristic)
    assert 1 == run(make(share=0))[0] < calls < nodes / 2
    assert run(heuristic) == (calls, nodes)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Diving(fixing="all"), "fixing must be one of"),
        (lambda: Diving(passes=0), "passes must be at least 1"),
        (lambda: Diving(threshold=2), "threshold"),
        (lambda: Diving(moments="root"), "moments"),
        (lambda: Selection("best"), "criterion must be one of"),
        (lambda: Greedy(blend=2), "blend"),
        (lambda: RestrictedMaster(columns="some"), "columns must be one of"),
        (lambda: RemoveAndRebuild(size=0), "size"),
    ],
)
def test_wrong_options_are_refused(make, cause):
    with pytest.raises(colgen.InputError, match=cause):
        make()
