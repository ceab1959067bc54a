"""The engine on models of every shape, against a MIP over all their columns."""

import attrs
import numpy as np
import pyscipopt
import pytest

import colgen
from colgen.branching import FeatureBranching, RyanFosterBranching
from colgen.cuts import Rank1Cuts
from colgen.engine.rows import RowSet
from colgen.oracles import ColumnListOracle, KnapsackOracle
from tests import small_models

pytestmark = pytest.mark.usefixtures("either_simplex")

BARE = colgen.Settings(heuristics=False)


def with_rule(model, rule):
    model.add_branching_rule(rule)
    return model


MODELS = {
    "partitioning": lambda seed: with_rule(small_models.partitioning(seed), RyanFosterBranching()),
    "maximising": lambda seed: with_rule(
        small_models.partitioning(seed, sense="max", packing=True), RyanFosterBranching()
    ),
    "subproblems": lambda seed: with_rule(small_models.assignment(seed), FeatureBranching()),
    "static variables": lambda seed: with_rule(
        small_models.assignment(seed, opening=True), FeatureBranching()
    ),
}


class Bounds(colgen.Callbacks):
    def __init__(self):
        self.seen = []

    def on_iteration(self, progress):
        self.seen.append(progress.bound)


@pytest.mark.parametrize("kind", MODELS)
def test_every_bound_on_the_way_is_valid_and_the_optimum_is_found(kind):
    """Without heuristics and with few columns a round, optima need columns that the root never made."""
    branched = 0
    for seed in range(12):
        model, bounds = MODELS[kind](seed), Bounds()
        settings = attrs.evolve(
            BARE, columns_per_round=2, smoothing=seed % 2 == 0, strong_candidates=4 * (seed % 3)
        )
        result, best = colgen.solve(model, settings=settings, callbacks=bounds), small_models.optimum(model)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)
        if best is not None:
            small_models.assert_feasible(model, result)
            assert all(model.sign * (bound - best) <= 0 for bound in bounds.seen if bound is not None)
        branched += result.statistics.nodes > 1
    assert branched


def test_the_optimum_can_need_a_column_that_the_root_never_generates():
    class Counting(colgen.Callbacks):
        at_root = None

        def on_node(self, progress):
            self.at_root = self.at_root or set(returned)

    class Recording(ColumnListOracle):
        def price(self, request):
            result = super().price(request)
            returned.extend(result.columns)
            return result

    late = 0
    for seed in range(15):
        model, counting, returned = MODELS["partitioning"](seed), Counting(), []
        model.subproblems[0] = attrs.evolve(
            model.subproblems[0], oracle=Recording(model.subproblems[0].oracle.columns)
        )
        result = colgen.solve(model, settings=attrs.evolve(BARE, columns_per_round=1), callbacks=counting)
        late += any(column not in counting.at_root for column, _ in result.columns)
    assert late


def test_duals_are_right_also_for_a_row_that_one_column_covers():
    """Widths 1 to 4 fill one roll of 10."""
    seen = []
    model = colgen.Model(integral_objective=True)
    rolls = model.add_subproblem(KnapsackOracle([1, 2, 3, 4], 10, fixed_cost=1), 4)
    for item in range(4):
        model.add_row(rolls.features[item] >= 1)
    alone = model.add_subproblem(ColumnListOracle([colgen.Column(7, [2])]), 1)
    model.add_row(alone.features[0] >= 3)
    model.add_heuristic(
        type("Look", (colgen.Heuristic,), {"run": lambda _, context: seen.append(context.solution)})()
    )
    result = colgen.solve(model)
    assert result.root_bound == pytest.approx(1 + 10.5)
    assert seen[0].duals[4] == pytest.approx(3.5)
    assert seen[0].duals @ [1, 1, 1, 1, 3] == pytest.approx(seen[0].objective) == result.root_bound


def test_general_integer_columns_and_farleys_bound_before_convergence():
    early = 0
    for seed in range(8):
        model, bounds = small_models.cutting_stock(seed), Bounds()
        result, best = colgen.solve(model, callbacks=bounds), small_models.optimum(model)
        assert result.bound <= best == result.objective
        assert max(count for _, count in result.columns) > 1
        early += any(bound is not None and bound < result.bound for bound in bounds.seen)
    assert early


def test_there_is_no_bound_before_convergence_without_a_limit_on_columns():
    model, bounds = small_models.cutting_stock(1), Bounds()
    model.subproblems[0] = attrs.evolve(model.subproblems[0], min_cost=None)
    colgen.solve(model, settings=attrs.evolve(BARE, smoothing=False, node_limit=1), callbacks=bounds)
    assert bounds.seen[-1] is not None
    assert bounds.seen[-2] is None


def test_columns_priced_after_a_cut_get_its_coefficient():
    """The root bound must be that of the LP over all columns with the same cuts."""

    class Kept(Rank1Cuts):
        def separate(self, solution):
            cuts.extend(super().separate(solution))
            return cuts

    raised = 0
    for seed in range(8):
        model, cuts = small_models.partitioning(seed, size=12), []
        model.objective_step = None
        model.add_separator(Kept(12, memory="full"))
        settings = attrs.evolve(BARE, node_limit=1, columns_per_round=1, tailing_off=0, poor_rounds=99)
        result = colgen.solve(model, settings=settings)
        columns, lp = model.subproblems[0].oracle.columns, pyscipopt.Model()
        copies = [lp.addVar(obj=column.cost) for column in columns]
        for item in range(12):
            lp.addCons(sum(column.features[item] * x for column, x in zip(columns, copies, strict=True)) == 1)
        for cut in cuts:
            lp.addCons(
                sum(cut.coefficient(column) * x for column, x in zip(columns, copies, strict=True))
                <= cut.upper
            )
        lp.hideOutput()
        lp.optimize()
        assert result.root_bound == pytest.approx(lp.getObjVal(), abs=1e-3)
        raised += result.root_bound > result.statistics.lp_bound + 1e-3
    assert raised > 2


@pytest.mark.parametrize("kind", ["maximising", "static variables"])
def test_the_exported_master_has_the_same_optimum(kind, tmp_path):
    model = MODELS[kind](2)
    result = colgen.solve(model, export_master=tmp_path / "master.lp")
    again = pyscipopt.Model()
    again.hideOutput()
    again.readProblem(str(tmp_path / "master.lp"))
    again.optimize()
    assert round(again.getObjVal()) == result.objective == small_models.optimum(model)


def test_the_empty_solution_can_be_optimal():
    model = colgen.Model()
    items = model.add_subproblem(ColumnListOracle([colgen.Column(5, [1])]), 1)
    model.add_row(items.features[0] + model.add_variable(cost=2) == 1)
    result = colgen.solve(model)
    assert (result.status, result.objective, result.columns, result.variables.tolist()) == (
        "optimal",
        2,
        (),
        [1],
    )


def test_a_row_on_the_arcs_that_leave_a_set_is_the_sum_of_those_arcs():
    rng, features = np.random.default_rng(0), colgen.RouteFeatures(5, 6)
    model = colgen.Model()
    model.add_subproblem(ColumnListOracle([]), features.size)
    sets = [[1], [2, 3, 5], [0, 1, 2, 3, 4]]
    compact = RowSet(model, [2 * features.leaving(inside) + features.visits(1) >= 1 for inside in sets])
    arcs = [
        sum(features.arc(tail, head) for tail in inside for head in range(6) if head not in inside)
        for inside in sets
    ]
    spelt = RowSet(model, [2 * total + features.visits(1) >= 1 for total in arcs])
    columns = colgen.ColumnBatch(colgen.Column(0, rng.integers(0, 2, features.size)) for _ in range(9))
    duals = np.array([1.5, -1.5, 0.3])
    assert compact.coefficients(columns).toarray() == pytest.approx(spelt.coefficients(columns).toarray())
    assert compact.prices(duals)[0] == pytest.approx(spelt.prices(duals)[0])


def test_scip_calls_its_pricer_separator_and_branching_rule_at_the_nodes(monkeypatch):
    from colgen.engine.scip import driver

    nodes = {"pricerredcost": set(), "pricerfarkas": set(), "sepaexeclp": set(), "branchexeclp": set()}

    def noting(name, callback):
        def noted(plugin, *arguments):
            nodes[name].add(plugin.driver.search.unfinished)
            return callback(plugin, *arguments)

        return noted

    for kind, name in zip(
        [*[driver._Pricer] * 2, driver._Separator, driver._BranchingRule], nodes, strict=True
    ):
        monkeypatch.setattr(kind, name, noting(name, getattr(kind, name)))
    total = 0
    for seed in range(6):
        model = with_rule(small_models.partitioning(seed), RyanFosterBranching())
        total += colgen.solve(model, settings=colgen.Settings(heuristics=False)).statistics.nodes
    assert len((nodes["pricerredcost"] | nodes["pricerfarkas"]) - {None}) == total > 6
    assert nodes["branchexeclp"] - {None} <= nodes["sepaexeclp"]
    assert len(nodes["branchexeclp"] - {None}) >= (total - 6) / 2
