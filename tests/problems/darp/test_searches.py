"""The heuristics and the robust methods, against exhaustive search and through the command line."""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from colgen.problems import darp
from colgen.problems.darp.heuristics.evolution import learn
from colgen.stages.fronts import non_dominated
from tests.problems.darp.exhaustive import all_routes, length, optimum, random_instance
from tests.problems.darp.test_reading import RIDES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("method", "least_optimal"), [("construct", 1), ("els", 9), ("ruin-recreate", 10)])
def test_a_heuristic_alone(method, least_optimal):
    optimal = 0
    for instance in map(random_instance, range(12)):
        result = darp.solve(
            instance, darp.Options(method=method), time_limit=0.5 if method == "els" else None
        )
        assert result.bound is None and result.stopped_by == ("time_limit" if method == "els" else None)
        if result.solution is not None:
            assert darp.check(instance, result.solution).feasible
            optimal += result.objective == pytest.approx(optimum(instance))
    assert optimal >= least_optimal


def test_the_search_improves_on_its_construction():
    instance = darp.generate(2, requests=25, window=40)
    built, evolved = (
        darp.solve(instance, darp.Options(method=m), time_limit=2) for m in ("construct", "els")
    )
    assert evolved.objective < 1.02 * darp.solve(instance).objective < built.objective


def test_probabilities_follow_the_rates_of_success():
    probabilities, scores = np.full(6, 0.25), np.array([[10, 10, 10, 0, 4, 4], [4, 2, 0, 0, 1, 0]], float)
    for _ in range(2):  # the second time there is no success to learn from
        learn(probabilities, scores)
        assert probabilities == pytest.approx([0.95, 0.475, 0.05, 0.25, 0.59375, 0.05])


def all_plans(instance):
    routes, requests = all_routes(instance), list(range(1, instance.end_depot))
    for count in range(1, instance.fleet + 1):
        for chosen in itertools.combinations(routes, count):
            if sorted(itertools.chain(*chosen)) == requests:
                yield chosen


@pytest.mark.parametrize("policy", ["H1", "H2"])
def test_the_robust_methods_against_all_plans(policy, tmp_path):
    darp.write(
        darp.generate(4, requests=4, vehicles=3, horizon=150, window=12, max_ride=18), tmp_path / "four.json"
    )
    instance = darp.read(tmp_path / "four.json", policy=policy, deviation=0.15)
    plans = [darp.plan_of(instance, routes, instance.uncertainty) for routes in all_plans(instance)]
    points = np.array([(plan.cost, -darp.rho(instance, plan)) for plan in plans]).round(9)
    front = points[non_dominated(points)]
    assert len(front) > 2

    result = darp.solve(instance, darp.Options(method="nsga2"))
    assert np.array([(plan.cost, -plan.rho) for plan in result.front]) == pytest.approx(front)
    assert result.bound == pytest.approx(front[0, 0]) and all(darp.check(instance, p) for p in result.front)
    safest = darp.solve(instance, darp.Options(method="robust-els")).solution
    assert (safest.cost, -safest.rho) == pytest.approx(front[-1])

    target = 0.97 * safest.robustness
    least = min(plan.cost for plan in plans if darp.robustness(instance, plan) >= target)
    cheap = darp.solve(instance, darp.Options(robustness=target)).solution
    assert cheap.robustness >= target and least - 1e-9 <= cheap.cost <= safest.cost + 1e-9
    assert cheap.cost == pytest.approx(math.fsum(length(instance, route.stops) for route in cheap.routes))


def test_a_robustness_out_of_reach_gives_no_plan():
    instance = darp.Instance(
        coordinates=[(0, 0), (10, 0), (20, 0)], loads=[1], capacity=1, due=[99, 10.5, 99]
    )
    result = darp.solve(instance, darp.Options(robustness=0.9))
    assert (result.status, result.solution, result.bound) == ("unknown", None, pytest.approx(40))
    assert "the best has 0.69" in result.reason
    assert darp.solve(instance, darp.Options(robustness=0.6)).status == "optimal"


def test_a_front_is_saved_checked_and_simulated_anew(tmp_path):
    def command(*words):
        line = [sys.executable, "-m", "colgen", words[0], "darp", str(RIDES), *words[1:]]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    outputs = [word for name in ("a.json", "a.csv", "a.tsv") for word in ("--output", name)]
    command("solve", "--method", "nsga2", "--time-limit", "3", "--plot", "a.png", *outputs)
    saved = json.loads((tmp_path / "a.json").read_text())
    assert len(saved["front"]) == len((tmp_path / "a.tsv").read_text().splitlines()) - 1 > 1
    assert saved["front"][0]["objectives"] == saved["objectives"]
    anew = json.loads(command("check", "a.json", "--policy", "H2", "--json"))["objectives"]
    assert anew["new robustness"] < saved["objectives"]["robustness"]


@pytest.mark.parametrize("method", ["exact", "els", "robust", "robust-els", "nsga2"])
def test_ctrl_c_leaves_a_checked_plan(method):
    instance = darp.generate(1, requests=60, window=120, max_ride=90, capacity=6)
    options = darp.Options(method=method, bound_share=0.01)
    darp.solve(instance, options, time_limit=0.5)  # compiles
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    result = darp.solve(instance, options, time_limit=30)
    assert result.stopped_by == "interrupt" and darp.check(instance, result.solution).feasible
