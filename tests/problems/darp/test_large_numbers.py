"""Missing arcs, big Ms and Unix times change neither a proof nor a verdict."""

import json
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.problems import darp
from colgen.problems.darp.preprocessing import Preprocessed
from tests.honesty.numbers import BIG_M, UNIX_TIME
from tests.oracles.labelling.exhaustive import random_request
from tests.problems.darp.exhaustive import all_routes, random_instance

NO_ARC = (*BIG_M, math.inf, None)
LINE = [[0, 10, 15, 30, 32], [10, 0, 5, 20, 22], [15, 5, 0, 15, 17], [30, 20, 15, 0, 2], [32, 22, 17, 2, 0]]
FIELDS = "loads capacity distances travel_times ready due service_times max_ride max_duration vehicles"


def changed(instance, **changes):
    return darp.Instance(**{name: getattr(instance, name) for name in FIELDS.split()} | changes)


def with_entry(matrix, tail, head, value):
    entries = np.array(matrix, object)
    entries[tail, head] = value
    return entries.tolist()


def two_pickups(big, origin=0):
    """One vehicle would be a minute late for a pickup, in either order."""
    return darp.Instance(
        loads=[1, 1],
        capacity=2,
        vehicles=2,
        distances=LINE,
        travel_times=with_entry(LINE, 4, 1, big),
        ready=origin + np.array([0, 11, 0, 0, 0]),
        due=origin + np.array([200, 11, 15, 200, 200]),
        max_ride=60,
    )


@pytest.mark.parametrize("big", NO_ARC)
def test_a_slow_arc_does_not_excuse_a_late_pickup(big):
    instance = two_pickups(big)
    result = darp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 124)
    for times in (None, (11, 16, 31, 33)):
        assert not darp.check(instance, darp.Plan([darp.Route([1, 2, 3, 4], times)]))


@pytest.mark.parametrize("big", NO_ARC)
def test_a_slow_arc_does_not_make_an_instance_feasible(big):
    distances, due = np.full((5, 5), 10), [100, 19.5, 19.5, 100, 100]
    times = with_entry(distances, 3, 1, big)
    instance = darp.Instance(
        loads=[1, 1], capacity=2, distances=distances, travel_times=times, due=due, max_ride=20, vehicles=1
    )
    assert darp.solve(instance).status == "infeasible"


@pytest.mark.parametrize("origin", [UNIX_TIME, 1000 * UNIX_TIME, 10**15])
def test_a_late_clock_gives_the_same_plan_and_the_same_labels(origin):
    instance = two_pickups(22, origin)
    result = darp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 124)
    assert sorted(route.times[0] - origin for route in result.solution.routes) == [11, 15]
    assert Preprocessed(instance).sites["last"].max() < 201
    assert not darp.check(instance, darp.Plan([darp.Route([1, 2, 3, 4])]))


def test_the_checker_sees_a_millisecond_at_a_unix_time():
    instance = two_pickups(22, UNIX_TIME)

    def verdict(delay):
        first = darp.Route([1, 3], (UNIX_TIME + 11 + delay, UNIX_TIME + 40))
        return darp.check(instance, darp.Plan([first, darp.Route([2, 4])]))

    assert verdict(0) and "at 1767254411.001, outside its window" in verdict(1e-3).violations[0]


def test_one_passenger_too_many_among_billions():
    instance = changed(two_pickups(22), loads=[10**9, 10**9 + 1], capacity=2 * 10**9, due=200)
    assert "carries" in darp.check(instance, darp.Plan([darp.Route([1, 2, 3, 4])])).violations[0]


def test_null_is_a_missing_arc_and_is_written_back(tmp_path):
    rows = [[0, 5, 9, 14, 20], [5, 0, 4, 9, 15], [9, None, 0, 5, 11], [14, 9, 5, 0, 6], [20, 15, 11, 6, 0]]
    request = {"max_ride": 60, "pickup": {"due": 200}, "delivery": {"due": 200}}
    document = {"capacity": 2, "vehicles": 2, "depot": {"due": 200}, "requests": [request] * 2}
    (tmp_path / "in.json").write_text(json.dumps(document | {"distances": rows}))
    instance = darp.read(tmp_path / "in.json")
    result = darp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 40)
    darp.write(instance, tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text())["distances"][2][1] is None
    verdict = darp.check(instance, darp.plan_of(instance, [[2, 1, 3, 4]]))
    assert verdict.cost is None and "no arc from the pickup of request 2 to the" in verdict.violations[0]


@pytest.mark.parametrize("word", ["inf", "null"])
def test_a_road_network_may_lack_an_arc(tmp_path, word):
    distances = f"0 1000 {word}\n{word} 0 2000\n3000 {word} 0"
    windows = "0 0 0 0 99 0\n1 0 1 0 99 30\n2 0 -1 0 99 30"
    path = tmp_path / "roads.txt"
    path.write_text(f"*** DATA\n1 2 99 3 1\n*** DISTANCE\n{distances}\n*** TimeWindows\n{windows}\n")
    instance = darp.read(path)
    assert instance.distances[0, 2] == math.inf and darp.solve(instance).objective == 6


def test_bad_arcs_are_refused_by_name():
    with pytest.raises(colgen.InputError, match="from the depot to the pickup of request 1 cannot be nan"):
        darp.Instance(loads=[1], capacity=1, distances=with_entry(np.ones((3, 3)), 0, 1, math.nan))
    with pytest.raises(colgen.InputError, match="no arcs lead from the depot to the pickup of request 1"):
        darp.Instance(loads=[1], capacity=1, distances=with_entry(np.ones((3, 3)), slice(3), 1, None))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["construct", "els", "ruin-recreate", "robust", "robust-els", "nsga2"])
@pytest.mark.parametrize("big", [math.inf, 1e15])
def test_every_method_avoids_closed_arcs(method, big):
    drawn = darp.generate(2, requests=6, vehicles=6, horizon=150)
    closed = np.random.default_rng(0).random(drawn.distances.shape) < 0.3
    pickups = np.arange(1, 7)
    closed[0] = closed[:, -1] = closed[pickups, pickups + 6] = False
    closed[0, 7:] = closed[pickups, -1] = True
    instance = changed(
        drawn,
        distances=np.where(closed, big, drawn.distances),
        ready=drawn.ready + UNIX_TIME,
        due=drawn.due + UNIX_TIME,
    )
    best, result = darp.solve(instance), darp.solve(instance, darp.Options(method=method))
    assert best.status == "optimal" and darp.check(instance, result.solution)
    assert best.objective - 1e-6 <= result.objective <= 1.4 * best.objective


@pytest.mark.slow
@pytest.mark.parametrize("closing", ["missing", "dear", "forbidden"])
def test_strong_dominance_does_not_count_on_a_closed_shortcut(closing):
    priced = 0
    for seed in range(0, 150, 3):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        closed = rng.random(instance.distances.shape) < 0.25
        big = math.inf if closing == "missing" else 1e15
        try:
            if closing != "forbidden":
                instance = changed(instance, distances=np.where(closed, big, instance.distances))
        except colgen.InputError:
            continue
        oracle = darp.RideTimeLabelling(instance, darp.Options(routes="elementary"))
        columns, bounds = oracle.columns(all_routes(instance)), np.ones(oracle.features.size)
        if closing == "forbidden":
            bounds[instance.num_requests :] = ~closed[:-1, :-1].ravel()
            columns = [column for column in columns if bounds[column.features.indices].all()]
        for _ in range(6):
            request = random_request(rng, oracle, max_columns=1)
            request = attrs.evolve(request, cuts=(), cost_weight=1.0, feature_bounds=bounds)
            least = min([0, *map(request.reduced_cost, columns)])
            assert oracle.price(request).bound == pytest.approx(least, abs=1e-6)
            priced += least < 0
    assert priced > 50
