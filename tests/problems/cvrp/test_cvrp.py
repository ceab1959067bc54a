import itertools
from pathlib import Path

import pytest

from colgen import InputError
from colgen.problems import cvrp, vrptw

SAMPLES = Path(__file__).parents[3] / "examples" / "instances"


def test_the_asymmetric_sample_is_solved_to_its_enumerated_optimum():
    instance = cvrp.read(SAMPLES / "matrix6.vrp")
    costs = []
    for order in itertools.permutations(range(1, 7)):
        for a, b in itertools.combinations(range(1, 6), 2):  # the demand needs all three vehicles
            routes = [order[:a], order[a:b], order[b:]]
            if all(instance.demands[list(route)].sum() <= 10 for route in routes):
                costs.append(vrptw.plan_of(instance, routes).cost)
    result = cvrp.solve(instance)
    assert (result.status, result.objective) == ("optimal", min(costs))


def test_windows_and_stacks_are_dropped_with_a_warning(caplog):
    instance = cvrp.read(SAMPLES / "shops.csv")
    assert (instance.horizon, instance.stack_height) == (0, 1)
    assert "ignores" in caplog.text
    with pytest.raises(InputError, match="stack_height"):
        cvrp.read(SAMPLES / "shops.csv", stack_height=2)


def test_generated_instances_are_plain():
    instance = cvrp.generate(1, customers=9)
    assert (instance.num_customers, instance.horizon, instance.rounding) == (9, 0, "nearest")
