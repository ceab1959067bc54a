"""The three schedulers, on the thesis' examples and on random routes."""

import numpy as np
import pytest

import colgen
from colgen.problems import darp
from colgen.problems.darp.heuristics.construction import levels
from colgen.problems.darp.preprocessing import Preprocessed
from colgen.problems.darp.scheduling.postponing import postponed
from colgen.problems.darp.scheduling.routes import timing_of
from tests.problems.darp.exhaustive import all_routes, all_sequences, has_schedule, random_instance


def chain(legs, windows, **rules):
    """An instance in which the nodes in their own order have these legs."""
    distances = np.full((len(legs) + 1,) * 2, 1.0)
    distances[np.arange(len(legs)), np.arange(1, len(legs) + 1)] = legs
    ready, due = np.transpose(windows)
    loads = [1] * (len(legs) // 2)
    return darp.Instance(loads=loads, capacity=9, distances=distances, ready=ready, due=due, **rules)


TWO_RIDES = [1, 2, 3, 2, 1], [(0, 50), (1, 29), (15, 30), (26, 36), (36, 50), (0, 50)]
VECTORS = [
    (
        chain(*TWO_RIDES, max_ride=[5, 6], max_duration=12),
        {
            "earliest": [25, 28, 30, 33, 36, 37],
            "latest": [27, 28, 30, 33, 36, 39],
            "compact": [27, 28, 30, 33, 36, 37],
        },
    ),
    (
        chain([2, 1, 2], [(0, 50), (5, 18), (15, 40), (0, 50)]),
        {"earliest": [0, 5, 15, 17], "latest": [16, 18, 40, 50], "compact": [12, 14, 15, 17]},
    ),
]


@pytest.mark.parametrize(("instance", "schedules"), VECTORS)
def test_the_thesis_examples(instance, schedules):
    route = range(1, instance.end_depot)
    for kind, times in schedules.items():
        for scheduler in ("firat-woeginger", "longest-paths"):
            assert darp.schedule(instance, route, kind, scheduler).tolist() == times
    assert darp.schedule(instance, route, scheduler="cordeau-laporte").tolist() == schedules["compact"]


def test_postponing_measures_what_is_broken():
    instance = chain(*TWO_RIDES, max_ride=[4, 6], max_duration=8)
    assert postponed(timing_of(instance, [1, 2, 3, 4]))[1:] == (0, 2, 1)
    assert postponed(timing_of(instance, [2, 4, 1, 3])).lateness == 8 + 2


def test_the_schedulers_agree_on_random_routes():
    sequences, feasible, postponing = list(all_sequences(3)), 0, 0
    for seed in range(30):
        instance = random_instance(seed, 3)
        for route in sequences:
            fits = has_schedule(instance, route)
            times = darp.schedule(instance, route, scheduler="cordeau-laporte")
            assert (times is not None) == fits
            for kind in ("earliest", "latest", "compact")[: 3 if fits else 1]:
                quick, slow = (
                    darp.schedule(instance, route, kind, s) for s in ("firat-woeginger", "longest-paths")
                )
                assert (quick is not None) == (slow is not None) == fits
                assert not fits or quick == pytest.approx(slow)
            if fits:
                assert times[[0, -1]] == pytest.approx(quick[[0, -1]])
                for scheduler in ("firat-woeginger", "cordeau-laporte"):
                    verdict = darp.check(instance, darp.plan_of(instance, [route], "compact", scheduler))
                    assert not [
                        fault for fault in verdict.violations if "Route" in fault and "carries" not in fault
                    ]
                stops = timing_of(instance, route)
                at_once = np.maximum.accumulate(stops["opens"] - stops["reach"]) + stops["reach"]
                postponing += (darp.schedule(instance, route, "earliest") > at_once + 1e-6).any()
            feasible += fits
    assert feasible > 300 and postponing > 100


def test_a_broken_route_is_refused():
    with pytest.raises(colgen.InputError, match="pickup first"):
        darp.schedule(VECTORS[0][0], [3, 1])


def test_preprocessing_keeps_every_feasible_route():
    removed = 0
    for seed in range(18):
        instance = random_instance(seed)
        data, count = Preprocessed(instance), instance.num_requests
        for route in all_routes(instance):
            path = [0, *route, instance.end_depot]
            assert data.usable[path[:-1], path[1:]].all()
            assert np.cumsum(np.where(np.array(route) <= count, 1, -1)).max() <= data.most_on_board
            pickups = [node for node in route if node <= count]
            assert not np.tril(data.precedes[np.ix_(pickups, pickups)]).any()
            sites = data.sites[list(route)]
            assert (darp.schedule(instance, route, "earliest")[1:-1] >= sites["first"] - 1e-9).all()
            assert (darp.schedule(instance, route, "latest")[1:-1] <= sites["last"] + 1e-9).all()
        removed += np.count_nonzero(~data.usable[1:-1, 1:-1]) - 3 * count
    assert removed > 200


def test_levels_of_the_precedence_graph():
    arcs = np.zeros((7, 7), bool)
    arcs[np.array([1, 2, 3, 3, 5, 7]) - 1, np.array([3, 5, 4, 5, 6, 4]) - 1] = True
    assert [(level + 1).tolist() for level in levels(arcs)] == [[1, 2, 7], [3], [4, 5], [6]]
    arcs[5, 2] = True  # closes the cycle 3, 5, 6
    assert [(level + 1).tolist() for level in levels(arcs)] == [[1, 2, 7], [3, 5, 6], [4]]
