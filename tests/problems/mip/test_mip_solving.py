"""Decomposing and solving compact models. The honesty campaign holds random ones against SCIP."""

import attrs
import numpy as np
import pyscipopt
import pytest

import colgen
from colgen.problems import mip
from colgen.problems.mip.decomposition import decompositions
from tests.problems.samples import BUNDLED

DECOMPOSE = mip.Options(method="decompose")


def ovens():
    return mip.read(BUNDLED / "ovens.lp")


def shuffled(instance, rng):
    """In another order, and with names that tell nothing."""
    rows, columns = rng.permutation(len(instance.rows)), rng.permutation(len(instance.variables))
    changes = {name: getattr(instance, name)[columns] for name in ("costs", "lower", "upper", "whole")}
    changes |= {name: getattr(instance, name)[rows] for name in ("row_lower", "row_upper")}
    names = {"rows": [f"r{i}" for i in range(len(rows))], "variables": [f"v{i}" for i in range(len(columns))]}
    return attrs.evolve(instance, matrix=instance.matrix[rows][:, columns], **names, **changes), rows


@pytest.mark.parametrize("seed", range(3))
def test_detection_and_merging_depend_on_no_name_and_no_order(seed):
    for instance, prefix, twins in ((ovens(), "batch", [1, 2]), (mip.generate(2), "machine", [1] * 4)):
        other, rows = shuffled(instance, np.random.default_rng(seed))
        in_master = decompositions(other, 1)[0].block_of_row < 0
        assert in_master.tolist() == [instance.rows[row].startswith(prefix) for row in rows]
        assert sorted(own.max_columns for own in mip.build_model(other).subproblems) == twins


def test_the_bounds_rise_from_the_lp_to_the_decomposition():
    rows = {row.configuration: row for row in colgen.compare("mip", [ovens()]).rows}
    assert rows["compact LP"].bound == pytest.approx(20 + 4 * 16 / 14)
    assert rows["compact LP"].bound + 0.5 < rows["decomposition 1"].bound <= 26


def test_a_knapsack_block_is_priced_as_one_and_any_other_as_a_mip():
    assert mip.solve(ovens()).machinery["subproblems"].endswith("priced by KnapsackOracle")
    assert mip.build_model(mip.generate(1)).machinery["subproblems"].endswith("priced by MipOracle")


def test_a_model_without_structure_goes_to_scip_and_says_so():
    model = pyscipopt.Model()
    x, y = model.addVar("x", "I", obj=-5), model.addVar("x", "I", obj=-4)
    model.addCons(6 * x + 4 * y <= 24)
    model.addCons(x + 2 * y <= 6)
    instance = mip.from_scip(model)
    result = mip.solve(instance)
    assert (result.status, result.solution.values) == ("optimal", {"x": 4, "x~2": 0})
    assert result.machinery["method"] == "SCIP on the compact model, since the model has no useful structure"
    assert mip.solve(instance, DECOMPOSE).reason == "the model has no useful structure"


def test_an_unbounded_block_is_refused_by_its_variable_or_left_to_scip():
    model = pyscipopt.Model()
    small, endless = model.addVar("small", "I", ub=3, obj=1), model.addVar("endless", obj=-1)
    model.addCons(2 * small - endless <= 1, name="own")
    model.addCons(small + endless <= 7.5)
    instance = mip.from_scip(model, [["own"]])
    oracle = mip.build_model(instance).subproblems[0].oracle
    with pytest.raises(colgen.ModelError, match=r"unbounded.*endless"):
        oracle.price(colgen.PricingRequest(np.zeros(2), effort=oracle.levels - 1))
    result = mip.solve(instance)
    assert (result.status, result.objective) == ("optimal", -7.5)
    assert result.machinery["method"].startswith("SCIP on the compact model, since")


def test_an_unbounded_model_gets_no_bound():
    model = pyscipopt.Model()
    model.addCons(model.addVar("x", "I", obj=-1) - model.addVar("y") <= 1)
    result = mip.solve(mip.from_scip(model))
    assert result.status in ("feasible", "unknown") and result.bound is None and "unbounded" in result.reason


def test_limits_that_leave_no_value_are_a_proof():
    instance = ovens()
    result = mip.solve(attrs.evolve(instance, lower=instance.lower + 0.2, upper=instance.upper - 0.2))
    assert result.status == "infeasible" and "no value" in result.reason


def test_the_checker_names_each_fault():
    instance = ovens()
    best = mip.solve(instance).solution
    assert mip.check(instance, best).cost == 26

    def faults(objective=None, **changes):
        return " ".join(mip.check(instance, mip.Assignment(best.values | changes, objective)).violations)

    assert "Row room_c is" in faults(lit_c=0)
    assert "not whole" in faults(lit_c=0.999)
    assert "lit_c is 2, not from 0 to 1" in faults(lit_c=2)
    assert "no variable oven" in faults(oven=1)
    assert "stated as 25" in faults(25)


def test_a_big_m_forgives_no_trace():
    model = pyscipopt.Model()
    model.addCons(model.addVar("flow") <= 1e9 * model.addVar("open", "B", obj=1))
    assert not mip.check(mip.from_scip(model), mip.Assignment({"flow": 50.0, "open": 1e-7}))


def test_the_master_refuses_a_variable_that_has_a_twin():
    with pytest.raises(colgen.InputError, match="does not know a1 by itself"):
        mip.solve(ovens(), extend=lambda master: master.value("a1"))
