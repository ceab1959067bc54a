"""Every method against exhaustive search."""

import math
import os
import signal
import threading

import attrs
import numpy as np
import pytest

import colgen
from colgen.experiments import compare
from colgen.problems import formwork
from colgen.problems.formwork import Instance, Options, Panel, Wall, covers
from colgen.problems.formwork.oracle import CoverOracle
from colgen.testing import OracleCase, check_oracle
from tests.problems.formwork.sites import covers_by_definition, optimum, random_sites, worked_example

pytestmark = pytest.mark.slow

EXACT = [Options(method=own) for own in ("auto", "compact-mip", "cover-mip", "branch-and-price")]
EXACT.append(Options(method="branch-and-price", pricing="knapsack"))


@pytest.mark.parametrize(
    ("costs", "compact", "decomposed", "best"),
    [((100, 1000), 1275.06, 1630.04, 1630.06), ((20, 10), 981, 1060, 1060)],
)
def test_the_worked_example(costs, compact, decomposed, best):
    instance = worked_example(*costs)
    assert optimum(instance) == pytest.approx(best)
    assert [(r.status, r.objective) for r in (formwork.solve(instance, own) for own in EXACT)] == [
        ("optimal", best)
    ] * 5
    rows = compare(formwork.PROBLEM, [instance]).rows
    assert [row.bound for row in rows] == pytest.approx([compact, decomposed], abs=0.006)
    assert formwork.solve(instance, Options(method="cover-lp")).root_bound == pytest.approx(rows[1].bound)


def test_all_methods_agree_with_exhaustive_search():
    infeasible = gaps = 0
    for instance in random_sites(45):
        best = optimum(instance)
        infeasible += best == math.inf
        results = [formwork.solve(instance, own) for own in EXACT]
        results.append(formwork.solve(instance, EXACT[3], settings=colgen.Settings(heuristics=False)))
        for result in results:
            assert result.status == ("infeasible" if best == math.inf else "optimal")
            assert best == math.inf or result.objective == pytest.approx(best)
        if best < math.inf:
            weak, strong, greedy, descent = (
                formwork.solve(instance, Options(method=own, debug=True))
                for own in ("compact-lp", "cover-lp", "greedy", "descent")
            )
            assert weak.root_bound - 1e-6 <= strong.root_bound <= strong.bound + 1e-6 <= best + 2e-6
            assert all(own.objective is None or own.objective >= best - 1e-6 for own in (greedy, descent))
            gaps += strong.bound < best - 1e-6
    assert infeasible and gaps > 5


def test_the_oracles_miss_no_cover():
    cases = []
    for instance in random_sites(6):
        every = covers_by_definition(instance.panels, instance.walls[0], instance.special_length)
        for listed in (None, covers.cover_lists(instance)[0]):
            oracle = CoverOracle(instance, 0, listed)
            cases.append(
                OracleCase(oracle, [colgen.Column(-own @ instance.idle_costs, own) for own in every], 4)
            )
    assert check_oracle(cases, trials=15)


def test_the_greedy_rents_first_what_is_busy_on_most_days():
    panels = [Panel("long", 4, 5), Panel("short", 2, 3)]
    site = Instance(panels, [Wall(1, 1, 4), Wall(2, 2, 2), Wall(3, 2, 2), Wall(4, 3, 6)])
    assert formwork.solve(site, Options(method="greedy")).solution.stock == {"short": 3}


def test_heuristics_close_every_wall_of_a_generated_site():
    instance = formwork.generate(1, walls=30)
    greedy, descent = (formwork.solve(instance, Options(method=own)) for own in ("greedy", "descent"))
    assert descent.bound <= min(greedy.objective, descent.objective) < 1.3 * descent.bound


def test_walls_with_too_many_covers_are_priced_and_never_bounded_by_a_sample(monkeypatch):
    instance = formwork.generate(4, walls=5, days=2)
    best = formwork.solve(instance).objective
    monkeypatch.setattr(covers, "_MOST_CELLS", 100)
    result = formwork.solve(instance)
    assert (result.status, result.objective) == ("optimal", best) and result.statistics.columns
    assert formwork.solve(instance, Options(method="descent")).bound is None
    with pytest.raises(colgen.InputError, match="too many covers"):
        formwork.solve(instance, Options(method="cover-mip"))


def test_a_user_can_add_a_row_to_the_model():
    instance = worked_example(100, 1000)
    model = formwork.build_model(instance)
    model.add_row(model.variables[0] <= 1)
    limited = attrs.evolve(instance, panels=[attrs.evolve(instance.panels[0], limit=1), *instance.panels[1:]])
    result = colgen.solve(model)
    assert result.objective == pytest.approx(optimum(limited))
    assert formwork.check(limited, result.solution).feasible


@pytest.mark.parametrize("options", EXACT[:4], ids=lambda own: own.method)
def test_a_start_is_kept_and_a_limit_leaves_a_valid_bound(options):
    instance = formwork.generate(1, walls=25, costs="idle")
    start = formwork.solve(instance, Options(method="greedy"))
    result = formwork.solve(instance, options, initial_solution=start.solution, time_limit=0.3)
    assert (result.bound or -np.inf) <= 2505 <= result.objective <= start.objective


def test_ctrl_c_stops_scip():
    instance = formwork.generate(1, walls=106)
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    result = formwork.solve(instance, Options(method="compact-mip"), time_limit=60)
    assert result.stopped_by == "interrupt" and result.seconds < 30


def test_a_wall_of_ninety_metres_gets_a_cover():
    site = formwork.generate(1, walls=1)
    site = attrs.evolve(site, walls=[Wall("long", 1, 9000, 9050, 2)])
    result = formwork.solve(site)
    assert (result.status, result.objective) == ("optimal", 9000 + 19 * 100)


def test_a_plan_is_saved_read_reported_and_drawn(tmp_path):
    instance = worked_example(20, 10)
    plan = formwork.solve(instance).solution
    formwork.write_plan(instance, plan, tmp_path / "plan.csv")
    assert formwork.check(instance, formwork.read_plan(instance, tmp_path / "plan.csv")).cost == 1060
    assert "5 (210): 1 x 120, 1 x 90" in formwork.report(instance, plan)
    assert len(formwork.plot(instance, plan, tmp_path / "plan.png").axes) == 1 + len(plan.stock)
    assert len(formwork.plot(instance).axes[0].patches) == 2
