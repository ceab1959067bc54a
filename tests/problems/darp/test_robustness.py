"""Policies, scores and estimators, on the thesis' examples and on cases with a known answer."""

import math

import attrs
import numpy as np
import pytest

from colgen.problems import darp
from colgen.problems.darp.robust.timetable import Timetable, relative_delays
from colgen.problems.darp.scheduling.timing import timing
from tests.problems.darp.test_scheduling import chain

PR01 = """9 17 33 8 20 1 41 7 31 44 32 2 25 5 13 29 26 16 4 28 37 19 23 40 47 43
14 22 3 27 46 38 12 24 48 6 36 15 18 30 21 39 42 45
10 11 35 34"""


def normal(value):
    return (1 + math.erf(value / math.sqrt(2))) / 2


@pytest.mark.parametrize(
    ("policy", "legs", "starts"),
    [
        ("H1", (60, 45, 50), [555, 615, 665]),
        ("H3", (60, 45, 50), [555, 610, 660]),
        ("H2", (60, 35, 50), [565, 610, 660]),
    ],
)
def test_the_policies(policy, legs, starts):
    stops, planned = timing([0] * 4, [999] * 4, [50] * 3, []), np.array([480.0, 555, 615, 665])
    timetable, clock, found = (
        Timetable(stops, planned, np.full(3, 50), darp.Uncertainty(policy=policy)),
        480,
        [],
    )
    for position, leg in enumerate(legs, 1):
        found.append(clock := timetable.start(position, clock, leg / 50 - 1))
    assert found == pytest.approx(starts)


def test_travel_times_stay_positive():
    assert -1 < relative_delays(np.array([1e-6]), 1.0)[0] < -0.99


def test_the_score_of_a_tight_ride():
    instance = chain([20, 10, 20], [(1, 500), (50, 180), (150, 400), (1, 500)], max_ride=13)
    plan = darp.plan_of(instance, [[1, 2]])
    assert darp.rho(instance, plan) == pytest.approx(0.8413, abs=2e-4)
    assert darp.rho(instance, plan, darp.Uncertainty(ride_variance="difference")) == pytest.approx(
        normal(3), abs=1e-5
    )


@pytest.mark.parametrize("estimator", ["simulation", "independent", "density"])
@pytest.mark.parametrize("policy", ["H1", "H2", "H3"])
def test_one_window_has_a_known_probability(estimator, policy):
    """The pickup is planned 3 before its window closes and 1 after it opens, behind a wait of 2."""
    instance = chain([20, 10, 20], [(0, 500), (21, 25), (0, 400), (0, 500)])
    plan = darp.Plan([darp.Route([1, 2], (22, 32), 0, 52)])
    expected = {"H1": normal(2.5), "H2": normal(1.5) - normal(-0.5), "H3": normal(2.5) - normal(-0.5)}[policy]
    found = darp.robustness(instance, plan, darp.Uncertainty(policy=policy, estimator=estimator))
    assert found == pytest.approx(expected, abs=0.02 if policy != "H1" else 0.002)


@pytest.mark.parametrize("policy", ["H1", "H2", "H3"])
def test_density_follows_simulation_where_delays_add_up(policy):
    windows = [(0, 500), (15, 60), (42, 60), (0, 66), (0, 88), (0, 500)]
    instance = chain([20] * 5, windows, max_ride=[60, 43.5], max_duration=110)
    simulated = darp.Uncertainty(policy=policy)
    plan = darp.plan_of(instance, [[1, 2, 3, 4]], simulated)
    found = darp.robustness(instance, plan)
    assert 0.4 < found < 0.95
    assert darp.robustness(instance, plan, attrs.evolve(simulated, estimator="density")) == pytest.approx(
        found, abs=0.03
    )
    assert darp.robustness(instance, plan, attrs.evolve(simulated, deviation=0)) == 1
    assert "stated robustness" in darp.check(instance, attrs.evolve(plan, robustness=1.0)).violations[0]


def test_the_best_plan_of_pr01(data_dir):
    instance = darp.read(data_dir / "darp_pr" / "pr01.txt")
    plan = darp.plan_of(instance, [line.split() for line in PR01.splitlines()], darp.Uncertainty())
    figures = darp.check(instance, plan).objectives
    assert figures["cost"] == pytest.approx(190.019, abs=1e-3)
    assert figures["rho"] == pytest.approx(0.7505, abs=1e-3)
    assert figures["robustness"] == pytest.approx(0.858, abs=0.01)
    for policy, variance, score in (
        ("H2", "sum", 0.670),
        ("H1", "difference", 0.863),
        ("H3", "difference", 0.729),
    ):
        uncertainty = darp.Uncertainty(policy=policy, ride_variance=variance)
        assert darp.rho(instance, plan, uncertainty) == pytest.approx(score, abs=2e-3)


@pytest.mark.parametrize(
    ("cheapest", "safest", "levels"),
    [
        ((190.02, 0.748), (200.48, 1), (192.66, 191.34, 190.02)),
        ((851.82, 0.013), (1049.23, 0.994), (1052.37, 955.54, 858.71)),
    ],
)
def test_the_indicator_and_its_grades(cheapest, safest, levels):
    assert darp.front_area([safest, cheapest, (1100, 0.5)]) == pytest.approx(levels[0], abs=0.01)
    for grade, level in enumerate(levels):
        assert [darp.front_grade(level + off, cheapest, safest) for off in (0.02, -0.02)] == [
            grade,
            grade + 1,
        ]
