import itertools

import numpy as np
import pytest

from colgen.problems.vrptw.single_vehicle import SingleVehicleTest
from tests.problems.vrptw.small_routing_data import all_routes, is_route, random_data

SETS = [stops for size in range(1, 7) for stops in itertools.combinations(range(1, 7), size)]


@pytest.mark.parametrize("windows", [False, True])
def test_a_set_that_some_route_serves_in_a_row_is_never_refused(windows):
    refused = only_with_others = 0
    for seed in range(25):
        data = random_data(seed, 6, missing=0.3, height=1 + seed % 3, windows=windows)
        routes = all_routes(data)
        stretches = {frozenset(r[i:j]) for r in routes for j in range(len(r) + 1) for i in range(j)}
        test = SingleVehicleTest(data)
        assert all(test(np.array(sorted(stretch))) for stretch in stretches)
        only_with_others += len(stretches - {frozenset(route) for route in routes})
        refused += sum(not test(np.array(s)) and data.demand[list(s)].sum() < data.capacity for s in SETS)
    assert refused > 30
    assert only_with_others > 30


def test_it_is_exact_where_the_depots_arcs_are_the_quickest():
    by_fragility = 0
    for seed in range(40):
        data = random_data(seed, 6, missing=0.2, height=2 + seed % 3, stacks=2)
        data.travel[0, 1:] = data.travel[1:, 0] = 0
        test, plain = SingleVehicleTest(data), SingleVehicleTest(data._replace(stack_height=1))
        for stops in SETS:
            expected = any(is_route(data, order) for order in itertools.permutations(stops))
            assert test(np.array(stops)) == expected
            by_fragility += plain(np.array(stops)) and not expected
    assert by_fragility > 10


def test_it_says_yes_when_its_work_runs_out():
    data = random_data(0, 8)._replace(capacity=100.0, travel=np.ones((9, 9)), ready=np.zeros(9))
    data.due[:] = [100, *[7.5] * 8]
    assert not SingleVehicleTest(data)(np.arange(1, 9))
    assert SingleVehicleTest(data, max_steps=20)(np.arange(1, 9))
