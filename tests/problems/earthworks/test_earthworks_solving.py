"""The greedy, the moves and the relaxation, against exhaustive search and a full recomputation."""

import itertools
import math

import attrs
import numba
import numpy as np
import pytest
from scipy import optimize

import colgen
from colgen.core.budget import Budget
from colgen.heuristics.move_search import Phase
from colgen.problems import earthworks, line_tsp
from colgen.problems.earthworks import Crew, Haul, Instance, Options, Shift
from colgen.problems.earthworks.heuristics.greedy import greedy_state
from colgen.problems.earthworks.heuristics.moves import MOVES
from colgen.problems.earthworks.heuristics.phases import LocalSearch
from colgen.problems.earthworks.heuristics.placing import Push, dates_from, is_jammed, push_followers
from colgen.problems.earthworks.heuristics.plan import CREW, VOLUME, set_dates
from colgen.problems.earthworks.heuristics.site import NEVER
from colgen.problems.earthworks.heuristics.state import empty_state, roll_back
from colgen.problems.earthworks.oracle import CrewOracle, least_presence, simple_bound
from tests.problems.earthworks.sites import best_in_whole_hours, random_sites, worked_example

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", ["auto", "annealing", "local-search"])
def test_the_worked_example(method):
    result = earthworks.solve(worked_example(), Options(method=method))
    assert result.objective == pytest.approx(132_500)
    assert (result.solution.distance, result.solution.presence) == pytest.approx((1300, 3120))


def test_search_and_bound_enclose_the_optimum():
    tight = proven_infeasible = 0
    for instance in random_sites(40):
        hourly = best_in_whole_hours(instance)
        found = earthworks.solve(instance, Options(method="annealing", moves=100_000))
        relaxed = earthworks.solve(
            instance, Options(method="relaxation"), settings=colgen.Settings(heuristics=False)
        )
        best = found.objective or math.inf
        assert best <= hourly + 1e-3
        assert (math.inf if relaxed.status == "infeasible" else relaxed.bound) <= min(best, hourly) + 1e-4
        assert simple_bound(instance) <= min(best, hourly) + 1e-4
        tight += relaxed.bound is not None and relaxed.bound > 0.99 * best
        proven_infeasible += relaxed.status == "infeasible"
    assert tight and proven_infeasible


def test_the_least_presence_is_the_convex_hull_of_all_stays():
    rng = np.random.default_rng(0)
    for _ in range(50):
        calendar = np.sort(rng.choice(40, 2 * rng.integers(1, 7), replace=False)).reshape(-1, 2).astype(float)
        done = [np.diff(calendar.clip(0, date)).sum() for date in range(40)]
        stays = {(done[last] - done[first], last - first) for first in range(40) for last in range(first, 40)}
        work, presence = least_presence(calendar)
        assert all(np.interp(own, work, presence) <= stay + 1e-9 for own, stay in stays)
        assert set(zip(work, presence, strict=True)) <= stays
        assert (np.diff(np.diff(presence) / np.diff(work)) > 0).all()


def test_the_oracle_agrees_with_an_lp_for_each_set_of_hauls():
    rng = np.random.default_rng(0)
    for instance, weight in itertools.product(random_sites(10), (1.0, 0.0)):
        prices = rng.normal(250, 250, 3)
        work, presence = least_presence(instance.working_times[0])
        most = np.minimum(1, instance.capacities[:, 0] / instance.volumes)
        minutes = instance.volumes / instance.speeds[:, 0].clip(min=1e-3)
        least = math.inf
        for chosen in itertools.product((0, 1), repeat=3):
            if any(chosen) and all(most[own] for own in range(3) if chosen[own]):
                answer = optimize.linprog(
                    [*-prices, *(weight * instance.crews[0].cost * presence)],
                    A_eq=[[*minutes, *-work], [0, 0, 0, *np.ones(len(work))]],
                    b_eq=[0, 1],
                    bounds=[(0, own) for own in (*(most * chosen), *np.ones(len(work)))],
                )
                reach = np.abs(instance.sources * chosen).max()
                least = min(
                    least, answer.fun + weight * (instance.crew_cost + instance.distance_cost * reach)
                )
        request = colgen.PricingRequest(prices, weight)
        result = CrewOracle(instance, 0).price(request)
        assert request.reduced_cost(result.columns[0]) == pytest.approx(result.bound)
        assert least == math.inf or result.bound == pytest.approx(least)


def test_branching_on_crews_raises_the_bound():
    instance = Instance([Haul(1, 900, 50)], [Crew(own, 60) for own in "AB"], [Shift(1, 1, 0, 600)])
    result = earthworks.solve(instance)
    assert result.root_bound < 170_000
    assert (result.status, result.objective) == ("optimal", pytest.approx(209_100))


def test_every_move_is_made_and_survives_a_full_recomputation():
    accepted = np.zeros(len(MOVES))
    for seed in range(2):
        instance = earthworks.generate(seed, hauls=10, crews=3, days=80)
        state = empty_state(instance, 60.0) if seed else greedy_state(instance, "layers", 60.0)
        search = LocalSearch(instance, state, np.random.default_rng(seed), debug=True)
        list(search.run([Phase("any", dict.fromkeys(MOVES, 1), 1.0, strict=1)], Budget(), 3000))
        accepted += search.walk.counts[:, 2]
    assert accepted.all()


def test_the_debug_mode_sees_a_wrong_figure():
    instance = worked_example()
    state = greedy_state(instance, "layers", 60.0)
    state.plan.numbers[0, VOLUME] = state.kept_numbers[0, VOLUME] = 7
    search = LocalSearch(instance, state, np.random.default_rng(0), debug=True)
    assert "unassigned volume of haul A.1>B.1" in search.audit()


def test_unassigned_volume_is_never_feasible():
    hauls = [Haul("a", 600, 0), Haul("b", 600, 0, after=["a"])]
    instance = Instance(hauls, [Crew(own, 60) for own in "AB"], [Shift(1, 1, 0, 590)])
    assert earthworks.solve(instance).status == "infeasible"
    apart = [attrs.evolve(hauls[0], crews=["A"]), attrs.evolve(hauls[1], crews=["B"])]
    waiting = attrs.evolve(instance, hauls=apart, calendars=[Shift(1, 1, 0, 900)])
    for method in ("greedy", "local-search", "auto"):
        result = earthworks.solve(waiting, Options(method=method))
        assert (result.status, result.solution) == ("unknown", None)
        assert "is unassigned: hauls" in result.reason


def test_the_search_completes_what_the_greedy_leaves_and_repeats():
    instance, options = earthworks.generate(1, shape="B04"), Options(moves=200_000)
    assert earthworks.solve(instance, Options(method="greedy")).status == "unknown"
    first, second = (earthworks.solve(instance, options, seed=3) for _ in range(2))
    assert first.solution == second.solution and 0.5 * first.objective < first.bound <= first.objective
    again = earthworks.solve(
        instance, Options(method="local-search", moves=20_000), initial_solution=first.solution
    )
    assert again.objective <= first.objective


@pytest.mark.parametrize("shape", ["B03", "B06", "B08"])
def test_one_crew_travels_as_the_line_tsp_does(shape):
    result = earthworks.solve(earthworks.generate(1, shape=shape, one_crew=True), Options(method="annealing"))
    assert result.solution.distance == line_tsp.solve(line_tsp.generate(1, shape=shape)).objective


def test_the_model_gives_schedules_and_a_bound():
    result = colgen.solve(earthworks.build_model(worked_example()))
    assert earthworks.check(worked_example(), result.solution).cost == pytest.approx(132_500)
    assert 100_700 < result.bound < 132_500


def test_a_schedule_is_saved_read_reported_and_drawn(tmp_path):
    instance = earthworks.generate(2, shape="B03")
    result = earthworks.solve(instance, Options(method="annealing", moves=50_000))
    earthworks.write_schedule(instance, result.solution, tmp_path / "tasks.csv")
    verdict = earthworks.check(instance, earthworks.read_schedule(instance, tmp_path / "tasks.csv"))
    assert (verdict.violations, verdict.cost) == ((), result.objective)
    assert earthworks.report(instance, result.solution).count(" to day ") == len(result.solution.tasks)
    chart = earthworks.plot(instance, result.solution, tmp_path / "chart.png").axes[1]
    assert len(chart.lines) == result.solution.crews
    assert len(earthworks.plot(instance).axes[1].collections) == len(instance.hauls)


def test_a_relaxation_that_cannot_be_set_up_in_time_gives_way_to_the_simple_bound():
    hauls, crews = [Haul(own, 500, 10 * own) for own in range(600)], [Crew(own, 300) for own in range(100)]
    instance = Instance(hauls, crews, [Shift(1, 400, 480, 960)])
    result = earthworks.solve(instance, time_limit=3)
    assert result.bound == simple_bound(instance) and "left out" in result.reason


@numba.njit(_nrt=False)
def jam_and_outcome(state, task, delay, push):
    dates = dates_from(state.site, state.plan, task, push.way, state.plan.numbers[task, push.way] + delay)
    if dates[0] >= NEVER:
        return False, False
    set_dates(state.plan, task, push.way, dates)
    jammed = is_jammed(state.site, state.plan, task, push)
    pushed = push_followers(state.site, state.plan, task, push)
    roll_back(state)
    return jammed, pushed


def test_a_push_that_is_seen_to_be_jammed_would_fail():
    state, rng = greedy_state(earthworks.generate(1, shape="B04"), "deadline", 60.0), np.random.default_rng(0)
    pool = state.plan.pool
    tasks = pool + 1 + np.flatnonzero(state.plan.links[pool + 1 :, CREW] >= 0)
    for most in (2, 400):  # too long a chain jams the first, and a deadline the second
        pushes = (Push(int(rng.integers(2)), True, most) for _ in range(3000))
        outcomes = {jam_and_outcome(state, rng.choice(tasks), 10 ** rng.uniform(0, 5), own) for own in pushes}
        assert outcomes == {(False, False), (False, True), (True, False)}
