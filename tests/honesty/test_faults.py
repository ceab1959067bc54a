"""Inputs that once gave a false proof or none, each with its right value."""

from pathlib import Path

import numpy as np
import pyscipopt
import pytest

import colgen
from colgen import Column
from colgen.branching import ArcBranching, SetFlowBranching
from colgen.cuts import CapacityCuts, Rank1Cuts
from colgen.oracles import ColumnListOracle, MipOracle
from colgen.oracles.labelling import Graph, LabellingOracle, capacity
from colgen.problems import vrptw
from tests.honesty.numbers import BIG_M, UNIX_TIME

FAULTS = Path(__file__).parent / "faults"


def proven(result):
    assert (result.status, result.bound) == ("optimal", result.objective), result.reason
    return result.objective


@pytest.mark.parametrize("keywords", [{}, {"cutoff": 297}, {"cutoff": 298}])
def test_the_final_mip_keeps_an_optimum_one_step_below_the_incumbent(keywords):
    assert proven(vrptw.solve(vrptw.read(FAULTS / "cvrp27.vrp"), **keywords)) == 297


@pytest.mark.parametrize(("penalty", "pair"), [(1e9, 5.0), (1e6, 5.999), (1e15, 5.99999)])
def test_a_large_penalty_does_not_set_the_tolerance(penalty, pair):
    model, singles = colgen.Model(), [Column(3, [1, 0]), Column(3, [0, 1])]
    sets = model.add_subproblem(ColumnListOracle([*singles, Column(pair, [1, 1])]), 2)
    for item in range(2):
        model.add_row(sets.features[item] + model.add_variable(penalty) == 1)
    model.add_columns(singles)
    assert proven(colgen.solve(model)) == pair


@pytest.mark.parametrize("no_arc", [*BIG_M, np.inf])
def test_a_big_m_for_no_arc_is_as_good_as_infinity(no_arc):
    rng = np.random.default_rng(5)
    distances = (rng.random((7, 7)) * 30).round(2)
    distances[rng.random(distances.shape) < 0.45] = no_arc
    instance = vrptw.Instance(distances=distances, demands=np.r_[0, rng.integers(1, 4, 6)], capacity=8)
    assert proven(vrptw.solve(instance, settings=colgen.Settings(heuristics=False))) == pytest.approx(65.49)


def two_coins(**fields):
    model = colgen.Model(**fields)
    coins = model.add_subproblem(ColumnListOracle([Column(1, [1, 0]), Column(1, [0, 1])]), 2)
    return model, coins.features[0], coins.features[1]


@pytest.mark.parametrize("large", [10**5, 10**6, 10**7, 10**8])
def test_a_small_violation_of_a_ray_is_one(large):
    model, first, second = two_coins(integral_objective=True)
    model.add_row(large * first + second >= large + 5)
    model.add_row(first <= 1)
    model.add_columns([Column(1, [1, 0])])
    assert proven(colgen.solve(model)) == 6

    model, first, second = two_coins()
    model.add_row(first >= 1)
    model.add_row(second - large * first >= 0)
    assert proven(colgen.solve(model)) == large + 1


@pytest.mark.parametrize("price", [1e-8, 1e-9])
def test_a_cheap_variable_without_a_limit_counts(price):
    model, columns = colgen.Model(), [Column(1e3, [1]), Column(1e3, [2])]
    model.add_row(model.add_subproblem(ColumnListOracle(columns), 1).features[0] >= 1)
    model.add_columns(columns)
    model.add_row(model.add_variable(-price) <= 100 / price)
    assert proven(colgen.solve(model)) == pytest.approx(900, abs=1e-6)


@pytest.mark.parametrize("big_m", [1e6, 1e9])
def test_a_big_m_in_a_row_does_not_let_a_trace_of_a_variable_pay(big_m):
    model, first, second = two_coins(integral_objective=True)
    model.add_row(first + second / 4 >= 5)
    model.add_row(first <= big_m * model.add_variable(10, upper=1, integer=True))
    assert proven(colgen.solve(model)) == 15


def with_fixed_cost(fixed):
    distances = np.array(
        [[0, 10, 11, 11, 30], [19, 0, 10, 20, 4], [2, 26, 0, 29, 25], [24, 1, 6, 0, 13], [19, 4, 6, 15, 0]],
        float,
    )
    distances[0] += fixed
    return vrptw.Instance(distances=distances, demands=[0, 1, 1, 1, 1], capacity=3)


@pytest.mark.parametrize("mip_columns", [1200, 0])
def test_a_large_fixed_cost_hides_no_step(mip_columns):
    options, settings = vrptw.Options(ruin_recreate=False), colgen.Settings(mip_columns=mip_columns)
    assert proven(vrptw.solve(with_fixed_cost(1e11), options, settings=settings)) == 200_000_000_048


def test_where_digits_run_out_the_result_says_so():
    result = vrptw.solve(with_fixed_cost(9e14))
    assert (result.status, result.stopped_by) == ("feasible", None)
    assert result.bound <= 18e14 + 48 <= result.objective
    assert "floating point cannot separate" in result.reason


@pytest.mark.parametrize("scale", [1, 1e-8, 1e-10])
def test_a_mip_oracle_sees_small_costs(scale):
    scip = pyscipopt.Model()
    picks = [scip.addVar(vtype="B", obj=scale * cost) for cost in (9, 5, 7)]
    scip.addCons(sum(picks) == 1)
    model = colgen.Model()
    model.add_subproblem(MipOracle(scip, picks), 3, min_columns=1, max_columns=1)
    model.add_columns([Column(9 * scale, [1, 0, 0])])
    assert proven(colgen.solve(model)) == 5 * scale


@pytest.mark.parametrize("file", ["late.vrp", "no_closing_time.json"])
def test_a_huge_travel_time_forgives_no_delay(file):
    instance = vrptw.read(FAULTS / file)
    assert proven(vrptw.solve(instance)) == 260
    assert not vrptw.check(instance, vrptw.plan_of(instance, [[1, 2, 3]])).feasible


def test_unix_times_forgive_no_delay():
    instance = vrptw.read(FAULTS / "unix_times.json")
    (violation,) = vrptw.check(
        instance, vrptw.PROBLEM.read_solution(instance, FAULTS / "unix_times.sol")
    ).violations
    assert f"at {UNIX_TIME + 915}, after the due time {UNIX_TIME + 900}" in violation


@pytest.mark.parametrize("word", ["inf", "null"])
def test_a_matrix_in_a_vrplib_file_may_lack_an_arc(word, tmp_path):
    text = (FAULTS / "late.vrp").read_text().replace("40 17592186044416", f"40 {word}")
    (tmp_path / "open.vrp").write_text(text)
    assert vrptw.read(tmp_path / "open.vrp").distances[1, 3] == np.inf


@pytest.mark.slow
def test_lazy_resources_do_not_stall_a_plain_vrptw(data_dir):
    rows = np.loadtxt(data_dir / "solomon" / "R110.txt", skiprows=9)
    points, demands, (ready, due, service) = rows[:, 1:3], rows[:, 3], 10 * rows[:, 4:].T
    distances = np.floor(10 * np.linalg.norm(points[:, None] - points, axis=2) + 1e-9)
    times = distances + service[:, None]
    arcs = np.nonzero(~np.eye(101, dtype=bool) & (ready[:, None] + times <= due))
    graph = Graph(
        *arcs, distances[arcs], source=0, sink=0, consumption=times[arcs], earliest=ready, latest=due
    )
    oracle, model = LabellingOracle(graph, [capacity(demands, 200)]), colgen.Model(integral_objective=True)
    model.add_subproblem(oracle, oracle.features.size, max_columns=100)
    for element in range(100):
        model.add_row(oracle.features.visits(element) == 1)
    model.add_separator(CapacityCuts(oracle.features, demands, 200))
    model.add_separator(Rank1Cuts(100))
    model.add_branching_rule(ArcBranching(oracle.features, distances))
    model.add_branching_rule(SetFlowBranching(oracle.features))
    assert proven(colgen.solve(model, cutoff=10690)) == 10680
