"""No false bound and no false status, whatever the plug-ins do and whenever the solve stops."""

import math
import os
import signal
import threading
import time
import traceback

import attrs
import numpy as np
import pytest

import colgen
from colgen.branching import RyanFosterBranching
from colgen.oracles import ColumnListOracle
from tests import small_models

pytestmark = pytest.mark.usefixtures("either_simplex")

BARE = colgen.Settings(heuristics=False)


class Tampered(ColumnListOracle):
    """Passes each honest result through `tamper`."""

    def __init__(self, columns, tamper):
        super().__init__(columns)
        self.tamper = tamper

    def price(self, request):
        return self.tamper(super().price(request), request)


def tampered(tamper, seed=1, **fields):
    model = small_models.partitioning(seed, **fields)
    oracle = Tampered(model.subproblems[0].oracle.columns, tamper)
    model.subproblems[0] = attrs.evolve(model.subproblems[0], oracle=oracle)
    model.add_branching_rule(RyanFosterBranching())
    return model


def honest(seed=1, **fields):
    return tampered(lambda result, _: result, seed, **fields)


def test_an_oracle_without_bounds_never_yields_optimal_or_infeasible():
    for seed in range(5):
        result = colgen.solve(tampered(lambda result, _: colgen.PricingResult(result.columns), seed))
        assert (result.status, result.bound, result.root_bound, result.stopped_by) == (
            "feasible",
            None,
            None,
            None,
        )
        assert "proves nothing" in result.reason
    assert colgen.solve(tampered(lambda *_: colgen.PricingResult())).status == "unknown"


def test_an_oracle_that_keeps_repeating_a_column_does_not_loop():
    first = []

    def repeat(result, request):
        first.extend(result.columns[:1] if not first else ())
        again = [] if request.decisions else first  # it might break one
        return colgen.PricingResult([*result.columns, *again, *again], min(result.bound, -0.5))

    result = colgen.solve(tampered(repeat))
    assert result.status == "feasible"
    assert result.bound is None or result.bound < result.objective


def column(cost=1.0, features=None):
    return colgen.PricingResult([colgen.Column(cost, {0: 1} if features is None else features)])


@pytest.mark.parametrize(
    ("tamper", "cause"),
    [
        (lambda *_: column(cost=math.nan), "has the cost nan"),
        (lambda *_: column(features={0: math.nan}), "NaN or infinite"),
        (lambda *_: column(features=[1, 0]), "has 2 features, but its subproblem has 9"),
        (lambda *_: column(features={9: 1}), "has the feature 9"),
        (lambda result, _: list(result.columns), "not a PricingResult"),
        (lambda *_: colgen.PricingResult([(1, [1])]), "not a Column"),
        (lambda result, _: attrs.evolve(result, bound=math.nan), "not a number"),
        (lambda result, _: attrs.evolve(result, bound=0.0), "claimed that no reduced cost is below 0"),
    ],
)
def test_a_broken_result_is_an_error_that_names_the_oracle(tamper, cause):
    with pytest.raises(colgen.PluginError, match=f"Tampered.*{cause}"):
        colgen.solve(tampered(tamper))


def test_a_column_that_breaks_a_decision_is_an_error():
    model = tampered(
        lambda _, request: plain.price(attrs.evolve(request, decisions=())), seed=branching_seed()
    )
    plain = ColumnListOracle(model.subproblems[0].oracle.columns)
    with pytest.raises(colgen.PluginError, match="breaks the decision"):
        colgen.solve(model, settings=BARE)


def branching_seed():
    return next(seed for seed in range(30) if colgen.solve(honest(seed), settings=BARE).statistics.nodes > 4)


def explode(*_):
    raise ZeroDivisionError("the user's own")


@pytest.mark.parametrize("place", ["oracle", "separator", "rule", "heuristic", "checker", "callback"])
def test_a_users_exception_comes_out_with_its_traceback(place):
    model, callbacks = honest(branching_seed()), colgen.Callbacks()
    if place == "oracle":
        model.subproblems[0].oracle.tamper = explode
    elif place == "separator":
        model.add_separator(type("Own", (colgen.Separator,), {"separate": explode})())
    elif place == "rule":
        model.add_branching_rule(
            type("Own", (colgen.BranchingRule,), {"candidates": explode, "priority": 999})()
        )
    elif place == "heuristic":
        model.add_heuristic(type("Own", (colgen.Heuristic,), {"run": explode})())
    elif place == "checker":
        model.checker = explode
    else:
        callbacks.on_node = explode
    with pytest.raises(ZeroDivisionError, match="the user's own") as caught:
        colgen.solve(model, callbacks=callbacks)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "explode"


def test_a_node_that_no_rule_can_split_keeps_its_bound():
    model = honest(branching_seed())
    best = colgen.solve(model).objective
    model.branching_rules.clear()
    result = colgen.solve(model, settings=attrs.evolve(BARE, default_branching=False))
    assert result.status in ("feasible", "unknown")
    assert result.bound == math.ceil(result.root_bound - 1e-6) < best
    assert "no branching rule applies" in result.reason


def test_a_refused_or_recosted_solution_proves_nothing():
    best = colgen.solve(honest()).objective
    refused = colgen.solve(honest(checker=lambda solution: None))
    assert (refused.status, refused.bound) == ("unknown", best)
    dearer = colgen.solve(
        honest(checker=lambda solution: attrs.evolve(solution, objective=solution.objective + 5))
    )
    assert (dearer.status, dearer.objective, dearer.bound) == ("feasible", best + 5, best)
    with pytest.raises(colgen.PluginError, match="bounds would be false"):
        colgen.solve(honest(checker=lambda solution: attrs.evolve(solution, objective=0)))


def test_a_relaxation_takes_solutions_from_heuristics_alone():
    best = colgen.solve(honest()).objective
    assert colgen.solve(honest(relaxation=True)).status == "unknown"
    for objective, status in [(best + 3, "feasible"), (best, "optimal")]:
        model = honest(relaxation=True)
        own = colgen.Solution(objective=objective, payload="mine")
        model.add_heuristic(type("Own", (colgen.Heuristic,), {"run": lambda *_, own=own: [own]})())
        result = colgen.solve(model)
        assert (result.status, result.bound, result.solution) == (status, best, "mine")


@pytest.mark.parametrize(("continuous", "bound"), [(False, -3), (True, -4.5)])
def test_a_continuous_model_keeps_fractions_of_columns(continuous, bound):
    class One(colgen.Oracle):
        def price(self, request):
            column = colgen.Column(cost=-3, features=[1])
            return colgen.PricingResult([column], bound=request.reduced_cost(column))

    model = colgen.Model(relaxation=True, continuous=continuous)
    model.add_row(2 * model.add_subproblem(One(), num_features=1).count <= 3)
    result = colgen.solve(model)
    assert result.bound == pytest.approx(bound)
    assert all(step.bound is None or step.bound <= bound + 1e-9 for step in result.statistics.history)


def test_a_solution_below_the_proven_bound_exposes_a_false_one():
    model = honest(branching_seed(), relaxation=True)
    model.add_heuristic(
        type("Own", (colgen.Heuristic,), {"run": lambda *_: [colgen.Solution(objective=1)]})()
    )
    with pytest.raises(colgen.PluginError, match="beats the proven bound"):
        colgen.solve(model)


def test_a_wrongly_declared_step_is_an_error():
    with pytest.raises(colgen.ModelError, match="declared multiples of 1000"):
        colgen.solve(honest(objective_step=1000))


def test_infeasibility_is_proven_and_shows_no_artificial_number():
    model = honest()
    model.add_row(model.subproblems[0].count <= 2)
    result = colgen.solve(model)
    assert (result.status, result.objective, result.bound, result.root_bound) == (
        "infeasible",
        None,
        None,
        None,
    )


@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_cutoff_below_at_and_above_the_optimum(sense):
    model = honest(branching_seed(), sense=sense)
    best = colgen.solve(model).objective
    for slack in (0, 0.5, 20):
        result = colgen.solve(model, cutoff=best + model.sign * slack, settings=BARE)
        assert (result.status, result.objective, result.bound) == ("optimal", best, best)
    result = colgen.solve(model, cutoff=best - model.sign, settings=BARE)
    assert result.status in ("unknown", "feasible")
    assert (result.stopped_by, result.bound) == ("cutoff", best - model.sign)


def test_limits_say_which_of_them_stopped_the_solve():
    model = honest(branching_seed())
    best = colgen.solve(model).objective
    for limit, value in [("node_limit", 1), ("time_limit", 0), ("gap_limit", 0.9)]:
        result = colgen.solve(
            model, settings=colgen.Settings(heuristics=limit == "gap_limit", **{limit: value})
        )
        assert result.stopped_by == limit
        assert result.bound is None or result.bound <= best


def test_the_memory_limit_ends_the_solve():
    def wait(result, request):
        while not request.budget.flag[0]:
            time.sleep(0.01)
        return result

    assert (
        colgen.solve(tampered(wait), settings=colgen.Settings(memory_limit=0.001), time_limit=30).stopped_by
        == "memory_limit"
    )


def test_ctrl_c_ends_even_an_oracle_that_ignores_its_budget():
    best, calls = colgen.solve(honest()).objective, []

    def hang(result, _):
        calls.append(result)
        if len(calls) == 4:
            threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
            time.sleep(30)
        return result

    model = tampered(hang)
    singles = [c for c in model.subproblems[0].oracle.columns if len(c.sequence) == 1]
    result = colgen.solve(
        model, initial_solution=colgen.Solution(singles), settings=attrs.evolve(BARE, columns_per_round=1)
    )
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.bound is None or result.bound <= best
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_infeasible_initial_solution_is_refused_by_name():
    model = honest()
    with pytest.raises(colgen.InputError, match="violates row row1"):
        colgen.solve(model, initial_solution=colgen.Solution([colgen.Column(1, {0: 1})]))


class Symmetry(colgen.Assumption):
    name = "symmetry"

    def allows(self, expression, subproblem):
        features = expression.features.get(subproblem)
        return features is None or features[0] == features[1]


def test_a_model_that_breaks_what_an_oracle_declares_is_refused_before_solving():
    model = tampered(explode)
    oracle = model.subproblems[0].oracle
    oracle.supports = ()
    with pytest.raises(colgen.ModelError, match=r"makes PairDecision.*Tampered"):
        colgen.solve(model)
    model.branching_rules.clear()
    oracle.assumes = (Symmetry(),)
    with pytest.raises(colgen.ModelError, match="row row0 breaks symmetry"):
        colgen.solve(model)
    model.rows.clear()
    model.add_separator(
        type("Lopsided", (colgen.Separator,), {"separate": explode, "breaks": ("symmetry",)})()
    )
    with pytest.raises(colgen.ModelError, match="Lopsided breaks symmetry"):
        colgen.solve(model)


def test_a_branch_that_changes_nothing_is_an_error():
    model = honest(branching_seed())
    idle = colgen.Candidate([[model.subproblems[0].count >= 0]])
    model.add_branching_rule(
        type("Idle", (colgen.BranchingRule,), {"candidates": lambda *_: [idle], "priority": 999})()
    )
    with pytest.raises(colgen.PluginError, match="Idle gave a child that keeps the LP solution"):
        colgen.solve(model, settings=BARE)


def test_an_unbounded_master_is_an_error():
    model = colgen.Model()
    model.add_subproblem(ColumnListOracle([colgen.Column(-1, np.ones(1))]), 1)
    with pytest.raises(colgen.ModelError, match="unbounded"):
        colgen.solve(model)
