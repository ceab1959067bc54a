import os
import signal
import threading

import numpy as np
import pyscipopt
import pytest

import colgen
from colgen.oracles import MipOracle
from colgen.oracles.mip import Programme
from colgen.testing import check_oracle
from tests.small_models import packings


def knapsack_mip(weights, capacity, costs, most=1, sense="minimize"):
    mip = pyscipopt.Model()
    counts = [mip.addVar(f"x{item}", "I", ub=most) for item in range(len(weights))]
    mip.addCons(pyscipopt.quicksum(int(w) * x for w, x in zip(weights, counts, strict=True)) <= capacity)
    mip.setObjective(2 + pyscipopt.quicksum(int(c) * x for c, x in zip(costs, counts, strict=True)), sense)
    return mip, counts


def market_split():
    """A MIP that finds solutions at once and cannot be solved in any reasonable time."""
    mip, table = pyscipopt.Model(), np.random.default_rng(0).integers(0, 100, (7, 60))
    chosen = [mip.addVar(vtype="B") for _ in range(60)]
    for line in table.tolist():
        slack = mip.addVar(obj=1, ub=10**4)
        mip.addCons(
            pyscipopt.quicksum(a * x for a, x in zip(line, chosen, strict=True)) + slack == sum(line) // 2
        )
    return MipOracle(mip, chosen)


@pytest.mark.parametrize(("most", "sense"), [(1, "minimize"), (2, "minimize"), (1, "maximize")])
def test_it_keeps_the_contract(most, sense):
    rng = np.random.default_rng(most)
    weights, costs = rng.integers(1, 9, 6), rng.integers(-2, 4, 6)
    oracle = MipOracle(*knapsack_mip(weights, 14, costs, most, sense), quick_solutions=1)
    assert (colgen.PairDecision in oracle.supports) == (most == 1)
    columns = [colgen.Column(2 + costs @ counts, counts) for counts in packings(weights, 14, most)]
    assert check_oracle([(oracle, columns)], trials=120, maximise=sense == "maximize")


def test_features_may_be_expressions_and_a_model_may_be_shared():
    mip, (x, y, z) = knapsack_mip([2, 3, 4], 7, [1, 0, 2], most=2)
    every, cases = packings([2, 3, 4], 7, 2), []
    for features, of in (
        ([x + 2 * y, z + 1], lambda v: [v[0] + 2 * v[1], v[2] + 1]),
        ([y], lambda v: v[1:2]),
    ):
        cases.append((MipOracle(mip, features), [colgen.Column(2 + v @ [1, 0, 2], of(v)) for v in every]))
    assert check_oracle(cases)
    mip.optimize()
    assert (mip.getStatus(), mip.getObjVal(), mip.getNConss(False)) == ("optimal", 2, 1)


def test_a_call_does_not_depend_on_earlier_ones():
    rng = np.random.default_rng(0)
    oracle = MipOracle(*knapsack_mip(rng.integers(10, 50, 25), 200, np.zeros(25)))
    request = colgen.PricingRequest(rng.random(25), effort=1)
    first = oracle.price(request)
    oracle.price(colgen.PricingRequest(rng.random(25), effort=1))
    assert oracle.price(request).columns == first.columns
    assert first.columns[0].payload == {f"x{item}": 1 for item in first.columns[0].features.indices}


def test_the_cheap_level_stops_early_with_several_columns_and_a_bound_that_holds():
    request = colgen.PricingRequest(np.zeros(60), column_price=10**5)
    result = market_split().price(request)
    assert sum(request.reduced_cost(column) < 0 for column in result.columns) > 1
    assert result.bound is None or result.bound <= -(10**5) + 1e-6


def test_at_the_deadline_there_is_no_bound():
    oracle = market_split()
    request = colgen.PricingRequest(np.zeros(60), column_price=10**5, effort=1, budget=colgen.Budget(0.2))
    result = oracle.price(request)
    assert result.columns
    assert result.bound is None or result.bound <= -(10**5) + 1e-6


def test_ctrl_c_reaches_the_budget():
    oracle, budget = market_split(), colgen.Budget()
    result = None
    with budget.watch():
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        result = oracle.price(
            colgen.PricingRequest(np.zeros(60), column_price=10**5, effort=1, budget=budget)
        )
    assert (budget.stopped_by, result.bound) == ("interrupt", None)


def test_wrong_models_are_refused():
    mip, counts = knapsack_mip([1], 1, [1])
    other = pyscipopt.Model()
    free = other.addVar()
    with pytest.raises(colgen.ModelError, match="pyscipopt"):
        MipOracle("model", counts)
    with pytest.raises(colgen.ModelError, match="linear expression"):
        MipOracle(mip, [counts[0] * counts[0]])
    with pytest.raises(colgen.ModelError, match="another model"):
        MipOracle(mip, [free])
    with pytest.raises(colgen.ModelError, match="unbounded"):
        MipOracle(other, [free]).price(colgen.PricingRequest(np.ones(1), effort=1))


def test_a_plain_programme_takes_rows_between_solves():
    programme = Programme()
    items = programme.add_variables([-5, -4, -3], upper=1)
    programme.add_row((items, [4, 3, 2]), upper=6)
    answer = programme.solve(colgen.Budget())
    assert (answer.values.round().tolist(), answer.bound, answer.finished) == ([1, 0, 1], -8, True)
    programme.add_row((items[0], 1), (items[2], 1), upper=1)
    assert programme.solve(colgen.Budget()).bound == -7
    assert programme.solve(colgen.Budget(0)) == (None, -np.inf, False)
    programme.add_row((items, 1), lower=3)
    assert programme.solve(colgen.Budget()) == (None, np.inf, True)
    assert programme.solve(colgen.Budget()) == (None, np.inf, True)


@pytest.mark.parametrize("scale", [1e-10, 1, 1e9])
def test_a_programme_is_right_at_any_scale_and_beside_a_big_m(scale):
    programme = Programme()
    items = programme.add_variables(scale * np.array([9, 5.001, 5, 1e12, 1e13, 1e14, 1e15]))
    programme.add_row((items, 1), lower=1)
    answer = programme.solve(colgen.Budget())
    assert answer.values.round().tolist() == [0, 0, 1, 0, 0, 0, 0]
    assert 5 * (1 - 1e-8) < answer.bound / scale <= 5
