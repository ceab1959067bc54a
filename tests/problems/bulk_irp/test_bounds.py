"""The bounds, against enumeration and against checked plans."""

import itertools

import attrs
import numpy as np
import pytest
from scipy import optimize
from scipy.sparse.csgraph import floyd_warshall

import colgen
from colgen.problems import bulk_irp
from colgen.problems.bulk_irp import Customer, Options, Order, Plan, TripOracle
from colgen.problems.bulk_irp.bounds import box_ratios, delivery_ranges, trip_costs, unit_costs
from tests.problems.bulk_irp.small import changed, random_instance, shift, thesis

RULES = ["thesis", "challenge"]


def test_the_box_bound_on_its_worked_example():
    ratios = box_ratios(np.array([0.02, 0.05, 0.1]), np.array([1e3, 2e3, 3e3]), np.array([1e4, 6e3, 8e3]))
    assert ratios == pytest.approx([0.07, 0.04, 0.04211, 0.05417], abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_ratio_bound_is_the_best_corner_of_its_box(seed):
    instance = random_instance(seed, RULES[seed % 2])
    corners = np.array(list(itertools.product(*zip(*delivery_ranges(instance), strict=True))))
    assert bulk_irp.ratio_bound(instance) == pytest.approx(
        (corners @ unit_costs(instance) / corners.sum(1)).min()
    )


def test_a_detour_that_is_shorter_than_the_direct_leg_counts():
    customers = [Customer(id=own, service=0, capacity=1000) for own in "AZ"]
    times = [[0, 500, 10, 500], [500, 0, 500, 500], [10, 500, 0, 10], [500, 500, 10, 0]]
    assert (unit_costs(thesis(customers, times)) * 20_000).tolist() == [20, 40]


def test_only_what_a_clean_plan_needs_is_a_least_quantity():
    windows = [(0, 100, 500), (50, 150, 700), (101, 300, 400), (3900, 4100, 9000)]
    orders = tuple(Order(earliest=first, latest=last, quantity=size) for first, last, size in windows)
    customer = Customer(id="A", service=0, capacity=9000, consumption=100, orders=orders)
    instance = thesis([customer], np.zeros((3, 3)))
    assert delivery_ranges(instance)[0] == [900]  # a tank with no safety level may stand empty
    assert delivery_ranges(changed(instance, "customers", 0, safety=1))[0] == [6601]
    assert delivery_ranges(changed(instance, "customers", 0, safety=1, stockout_cost=0))[0] == [900]


@pytest.mark.parametrize("seed", range(6))
def test_the_stockout_bound_is_met_by_the_best_choice_of_steps_to_fill_a_tank_in(seed):
    rng = np.random.default_rng(seed)
    closes, use = int(rng.integers(150, 330)), rng.integers(1, 7, 10)
    customer = Customer(id="A", service=10, capacity=10, safety=3, initial=5, consumption=[*use, 0, 0, 0, 0])
    customer = attrs.evolve(customer, windows=((0, closes), (500, 600)))
    instance = thesis([customer], 100 - 100 * np.eye(3), 14, 10, initial=99, limits={"max_span": 240})
    minutes = {minute // 60: minute for minute in [*range(100, closes - 9), *range(500, 591)]}
    costs = []
    for chosen in itertools.product([False, True], repeat=len(minutes)):
        level, shifts, steps = 5, [], set(itertools.compress(minutes, chosen))
        for step, used in enumerate(use.tolist()):
            if step in steps:
                stop = ("A", minutes[step], 10 - level + used)
                shifts.append(shift(step, stop[1] - 100, [stop], end=stop[1] + 110))
            level = 10 if step in steps else max(0, level - used)
        verdict = bulk_irp.check(instance, Plan(shifts))
        assert verdict.feasible
        costs.append(verdict.objectives["stockouts"])
    assert bulk_irp.stockout_bound(instance) == min(costs)


def all_trips(instance, oracle):
    """Costs and quantities of the elementary trips, with quantities in whole parts."""
    costs, first = trip_costs(instance), instance.first_customer
    paths, trips = floyd_warshall(costs.legs)[first:, first:], []
    for capacity, most in oracle.classes:
        for size in range(1, len(most) + 1):
            for stops in itertools.permutations(range(len(most)), size):
                cost = costs.leaving[stops[0]] + costs.serving[list(stops)].sum() + costs.returning[stops[-1]]
                cost += sum(paths[leg] for leg in itertools.pairwise(stops))
                for parts in itertools.product(*(range(1, most[stop] + 1) for stop in stops)):
                    if sum(parts) <= oracle.parts:
                        loads = np.bincount(stops, parts, len(most)) * capacity / oracle.parts
                        trips.append([cost / oracle.unit, *loads])
    return np.array(trips)[:, 0], np.array(trips)[:, 1:]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_oracle_and_the_lp_agree_with_enumeration(seed):
    instance, rng = random_instance(seed, RULES[seed % 2], customers=4), np.random.default_rng(seed)
    oracle, forgetful = TripOracle(instance, parts=6), TripOracle(instance, parts=6, memory=1)
    costs, loads = all_trips(instance, oracle)
    for weight, prices in itertools.product((0.0, 1.0), rng.normal(0.1, 0.15, (10, 4))):
        request = colgen.PricingRequest(prices, weight, 0.01)
        least, answer = (weight * costs - loads @ prices - 0.01).min(), oracle.price(request)
        assert answer.bound == pytest.approx(least) and forgetful.price(request).bound <= least + 1e-12
        assert least > 0 or min(map(request.reduced_cost, answer.columns)) == pytest.approx(least)
    least, most = delivery_ranges(instance)
    rows = np.block([[-loads.T, least[:, None] / 1e4], [loads.T, -most[:, None] / 1e4]])
    listed = optimize.linprog([*costs, 0], rows, np.zeros(8), [[*loads.sum(1), 0]], [1])
    result = colgen.solve(bulk_irp.build_model(instance, Options(parts=6)))
    assert result.bound == pytest.approx(listed.fun, rel=1e-5)


@pytest.mark.slow
def test_small_tanks_lift_the_trip_bound_above_the_thesis_bound():
    """Two customers, 100 km away and 20 apart, take 5,000 kg on a visit and 10,000 in all."""
    use = np.zeros(300)
    use[[50, 100, 150, 200]] = 2000
    tank = {"service": 0, "capacity": 3000, "safety": 3000, "initial": 1000, "consumption": use}
    times = [[0, 0, 100, 100], [0, 0, 100, 100], [100, 100, 0, 20], [100, 100, 20, 0]]
    instance = thesis([Customer(id=own, **tank) for own in "AZ"], times, 300)
    assert np.array(delivery_ranges(instance)).tolist() == [[10_000, 10_000]] * 2
    assert bulk_irp.ratio_bound(instance) == pytest.approx(0.01)
    assert colgen.solve(bulk_irp.build_model(instance)).bound == pytest.approx(0.022)


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES)
def test_the_trip_bound_lies_between_the_thesis_bound_and_every_clean_plan(rules):
    clean = 0
    for seed in range(12):
        instance = random_instance(seed, rules)
        plan = bulk_irp.solve(instance, Options(method="annealing", moves=40_000)).solution
        missed, stockouts, ratio = bulk_irp.check(instance, plan or Plan()).objectives.values()
        assert stockouts >= bulk_irp.stockout_bound(instance)
        if not missed and not stockouts:
            bound = colgen.solve(bulk_irp.build_model(instance)).bound
            assert bulk_irp.ratio_bound(instance) * (1 - 1e-6) <= bound <= ratio
            clean += 1
    assert clean >= 6
