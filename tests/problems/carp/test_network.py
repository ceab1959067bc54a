"""Instances refuse what cannot be served, and their distances are those of the checker's own search."""

import math

import numpy as np
import pytest

from colgen import InputError
from colgen.problems.carp import Instance, Street, Turn
from colgen.problems.carp.driving import Driver
from tests.problems.carp.networks import example, example_with_turns, random_network


def vertex(instance, start, end):
    network = instance.network
    ends = list(zip(network.begin.tolist(), network.end.tolist(), strict=True))
    return ends.index((network.node_of[start], network.node_of[end]))


def test_t1_distances_from_the_depot():
    instance = example()
    firsts = [
        vertex(instance, *ends) for ends in [(1, 2), (2, 1), (3, 2), (4, 1), (5, 1), (6, 1), (7, 2), (8, 6)]
    ]
    assert instance.network.distance[0, firsts].tolist() == [0, 4, 5, 3, 1, 2, 6, 7]


@pytest.mark.parametrize(("stage", "distances"), [(0, [9, 10]), (1, [15, 16])])
def test_t8_distances_go_round_forbidden_turns(stage, distances):
    instance = example_with_turns(stage)
    pairs = [((3, 7), (7, 2)), ((1, 5), (5, 2))]
    assert [
        instance.network.distance[vertex(instance, *a), vertex(instance, *b)] for a, b in pairs
    ] == distances


def test_distances_agree_with_the_checker():
    missing = 0
    for seed in range(40):
        instance = random_network(seed)
        network, driver = instance.network, Driver(instance)
        ways = [(int(network.street[arc]), arc >= len(instance.streets)) for arc in network.arc[1:].tolist()]
        for u, way in enumerate(ways, 1):
            others = [v for v in range(1, len(ways) + 1) if v != u]
            assert np.allclose(
                network.distance[u, others], [driver.cheapest(way, ways[v - 1]) for v in others]
            )
            assert np.isclose(network.distance[0, u], driver.cheapest(instance.depot, way))
            assert np.isclose(network.distance[u, 0], driver.homeward(way))
        missing += np.isinf(network.distance).any()
    assert missing


RING = [Street(1, 2, 1, 1), Street(2, 3, 1, 1)]


@pytest.mark.parametrize(
    ("streets", "keywords", "message"),
    [
        (
            [*RING, Street(8, 9, 1, 1, name="Mill Lane")],
            {},
            r"Mill Lane \(8-9\) cannot be served: no permitted path leads to",
        ),
        (
            [*RING, Street(3, 4, 1, 1, one_way=True)],
            {},
            "street 3>4 cannot be served: no permitted path leads from it",
        ),
        ([*RING, Street(3, 4, 1, 11)], {}, "street 3-4 cannot be served: its demand of 11 exceeds the 10"),
        (
            RING,
            {"max_cost": 3},
            "street 2-3 cannot be served: a trip for it alone costs 4, and the range is 3",
        ),
        (RING, {"turns": [Turn(1, 2, 3, forbidden=True)]}, "street 2-3 cannot be served"),
        (RING, {"turns": [Turn(1, 3, 2)]}, "no street leads from 1 to 3"),
        (RING, {"turns": [Turn(1, 2, 3, 1), Turn(1, 2, 3, 2)]}, "given twice"),
        (RING, {"dumps": [7]}, "the dump 7 is not an end"),
        (RING, {"vehicles": 0}, "number of vehicles"),
        (RING, {"dump_cost": math.nan}, "dump cost must be a number"),
        (RING, {"objective": "speed"}, "objective must be one of"),
        ([], {}, "no streets"),
    ],
)
def test_what_cannot_be_is_refused_by_name(streets, keywords, message):
    with pytest.raises(InputError, match=message):
        Instance(streets, 10, 1, **keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"cost": -1}, "cost of street 1-2 must be a number from 0"),
        ({"service_cost": 1}, "less to serve than to pass"),
        ({"required": False}, "must be required"),
        ({"one_way": True, "reverse_cost": 2}, "one-way"),
    ],
)
def test_a_street_that_contradicts_itself_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        Street(1, 2, **{"cost": 2, "demand": 1, **keywords})
