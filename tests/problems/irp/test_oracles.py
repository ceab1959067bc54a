"""Both oracles against all routes."""

import attrs
import numpy as np
import pytest

import colgen
from colgen.problems import irp
from colgen.problems.irp import oracle as clusters
from colgen.problems.irp.costs import StarCosts
from tests.problems.irp.exhaustive import all_routes, manhattan, path_cost, random_toy, star_cost, toy


def cover_request(oracle, duals, fleet_dual, **more):
    layout, prices = oracle.layout, np.zeros(oracle.layout.size)
    shares = layout.amount_of / layout.periods[layout.slot_of]
    prices[: layout.num_pickups] = np.asarray(duals)[layout.bin_of] * shares
    prices[layout.trips] = -fleet_dual / layout.periods
    return colgen.PricingRequest(prices, **{"effort": oracle.levels - 1, **more})


def assert_exact(oracle, columns, request):
    """Also with prices shifted so that the best column barely improves, and so that it barely fails to."""
    least = min(map(request.reduced_cost, columns))
    shifts = [
        attrs.evolve(request, column_price=request.column_price + least + gain) for gain in (1e-5, -1e-5)
    ]
    for own, true in zip([request, *shifts], [least, -1e-5, 1e-5], strict=True):
        result = oracle.price(own)
        assert result.bound <= true + 1e-9
        assert set(result.columns) <= set(columns)
        assert all(own.reduced_cost(column) < 0 for column in result.columns)
        assert result.columns if true < -1e-9 else result.bound > -1e-8


def columns_of(oracle):
    routes = all_routes(oracle.instance, oracle.layout.dated, best_only=False)
    columns = [oracle.column(trip) for _, trip in routes]
    assert [column.cost for column in columns] == pytest.approx([cost for cost, _ in routes])
    return columns


def random_requests(oracle, seed):
    rng, layout, top = np.random.default_rng(seed), oracle.layout, oracle.levels - 1
    scale = 10 * oracle.instance.alpha
    for weight in (1.0, 1.0, 0.0):
        prices = rng.normal(0.2, 1, layout.size) * scale
        prices[layout.first_link :] *= rng.random(layout.size - layout.first_link) < 0.1 * rng.integers(2)
        yield colgen.PricingRequest(prices, weight, rng.normal(-1) * scale, effort=top, max_columns=3)
        # Nearly proportional to the loads, as in the master. Shorter periods are then not even priced.
        duals = oracle.instance.fill_rates * rng.uniform(0.9, 1.4, layout.num_bins) * scale
        yield cover_request(oracle, duals, oracle.instance.capacity * scale, cost_weight=weight)


VARIANTS = [
    ({}, "aggregate"),
    ({}, "dated"),
    ({"fixed_partition": True, "periods": (1, 2, 3)}, "aggregate"),
    ({"scenario": "cyclic", "horizon": 3}, "dated"),
    ({"scenario": "known-start", "horizon": 3}, "dated"),
]


@pytest.mark.parametrize(("changes", "method"), VARIANTS)
def test_the_cluster_oracle_is_exact_for_prices_of_any_sign(changes, method):
    for seed in range(6):
        oracle = irp.ClusterKnapsack(random_toy(seed, 5, **changes), irp.Options(method=method))
        columns = columns_of(oracle)
        for request in random_requests(oracle, seed):
            assert_exact(oracle, columns, request)


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "method"), VARIANTS)
def test_the_driven_oracle_is_exact_within_windows_and_a_duration(changes, method):
    lost = 0
    for seed in range(6):
        free = random_toy(seed, route_cost="driven", **changes)
        arrivals = free.travel_times[0, 2:]
        longest = max(path_cost(free, [i]) for i in range(4))
        timed = attrs.evolve(free, ready=arrivals + seed % 2, due=arrivals + 9, max_duration=longest + 6)
        counts = []
        for instance in (free, timed):
            oracle = irp.DrivenLabelling(instance, irp.Options(method=method))
            columns = columns_of(oracle)
            counts.append(len(columns))
            for request in random_requests(oracle, seed):
                assert_exact(oracle, columns, request)
        lost += counts[0] - counts[1]
    assert lost > 0


def test_the_toy_has_its_known_columns_and_reduced_costs():
    assert (len(all_routes(toy(), dated=False)), len(all_routes(toy()))) == (229, 540)
    oracle = irp.ClusterKnapsack(toy())
    request = cover_request(oracle, [0.6, 0.4, 0.3, 0.45, 0.35], 1)
    bounds = [oracle.price_slot(oracle.slot_prices(request, slot), request, 5).bound for slot in range(3)]
    assert bounds == pytest.approx([-0.12, -0.14, -0.35 / 3])
    (route,) = irp.plan_of(toy(), [oracle.trip(1, 1, range(5), [1] * 5)]).routes
    assert (route.star_cost, route.driven_cost) == (39, 35)


def test_a_centre_that_earns_nothing_can_be_the_best():
    points = [(0, 0), (0, 0), (2, -3), (0, -2), (3, -1), (5, 2), (4, -3)]
    instance = irp.Instance(
        fill_rates=[1] * 5, max_gaps=1, capacity=5, travel_times=manhattan(points), periods=[1]
    )
    costs = StarCosts(instance)
    assert [costs.of(costs.arranged(range(size))) for size in (4, 5)] == [22, 20]
    oracle = irp.ClusterKnapsack(instance)
    request = cover_request(oracle, [100, 100, 100, 100, 0], 379)
    assert oracle.price(attrs.evolve(request, effort=0)).columns == ()
    result = oracle.price(request)
    assert result.bound == pytest.approx(-1)
    assert result.columns[0].payload.stops[0] == 4
    assert result.columns[0].cost == star_cost(instance, 4, range(5))


def larger_case(**options):
    instance = irp.generate(3, bins=90, recipe="industrial")
    oracle = irp.ClusterKnapsack(instance, irp.Options(**options))
    return oracle, cover_request(oracle, instance.fill_rates / instance.capacity * 1.3 + 0.004, 1)


def test_threads_find_the_same_bound():
    oracle, request = larger_case()
    alone, shared = oracle.price(request), oracle.price(attrs.evolve(request, threads=3))
    assert len(oracle._spaces) == 3
    assert shared.bound == pytest.approx(alone.bound, abs=1e-12) and alone.bound < 0
    assert request.reduced_cost(shared.columns[0]) == pytest.approx(request.reduced_cost(alone.columns[0]))


def test_too_little_room_never_gives_a_false_bound(monkeypatch):
    oracle, request = larger_case()
    true = oracle.price(request).bound
    monkeypatch.setattr(clusters, "_FIRST_STATES", 1)
    cramped = larger_case()[0].price(request)
    assert cramped.bound < true and cramped.columns


@pytest.mark.parametrize(("pricing", "several"), [("first", False), ("period", True), ("partial", True)])
def test_partial_pricing_gives_columns_and_no_bound(pricing, several):
    oracle, request = larger_case(pricing=pricing)
    result = oracle.price(attrs.evolve(request, effort=0))
    assert result.bound is None and result.columns and (len(result.columns) > 1) == several
    assert all(request.reduced_cost(column) < 0 for column in result.columns)


def test_an_expired_budget_gives_no_bound():
    oracle, request = larger_case()
    request.budget.stop("interrupt")
    assert oracle.price(request).bound is None


def test_a_subclass_can_forbid_attachments():
    class Near(irp.ClusterKnapsack):
        def build_allowed(self):
            return self.instance.travel_times[2:, 2:] <= 6

    oracle = Near(toy(), irp.Options(method="dated"))
    result = colgen.solve(irp.build_model(toy(), oracle=oracle))
    assert result.status == "optimal" and result.objective > 2.66 + 1e-6
    for column, _ in result.columns:
        assert oracle.build_allowed()[column.sequence[0], column.sequence].all()


def test_a_large_round_agrees_with_a_plain_programme_for_each_centre():
    instance = irp.generate(1, bins=40)
    oracle, units = irp.ClusterKnapsack(instance), (instance.fill_rates // 50).astype(int)
    duals = instance.fill_rates / instance.capacity * np.random.default_rng(0).uniform(1.5, 1.7, 40)
    least = np.inf
    for centre in range(40):
        opening, profits = star_cost(instance, centre, [centre]), np.zeros(601)
        for member in range(40):
            charge = instance.alpha * (star_cost(instance, centre, {centre, member}) - opening)
            before, profits = profits, profits.copy() if member != centre else np.full(601, -np.inf)
            for amount in range(1, int(instance.max_gaps[member]) + 1):
                weight, gain = amount * units[member], amount * duals[member] - charge
                profits[weight:] = np.maximum(profits[weight:], before[:-weight] + gain)
        least = min(least, (1 + instance.alpha * opening - profits[-1]) / 6)
    request = cover_request(oracle, duals, 1)
    assert least < 0
    assert oracle.price_slot(oracle.slot_prices(request, 5), request, 5).bound == pytest.approx(least)
