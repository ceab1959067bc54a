import threading

import numpy as np
import pytest

import colgen
from colgen.oracles import KnapsackOracle, MultipleChoiceOracle, knapsack, knapsack_search
from colgen.testing import check_oracle
from tests.small_models import packings

KINDS = ["small", "large", "fractional"]


def instance(rng, kind, size):
    weights = rng.integers(0, 12, size).astype(float)
    if kind == "large":
        weights = weights * 10**11 + rng.integers(0, 1000, size) * (weights > 0)
    if kind == "fractional":
        weights *= rng.uniform(0.05, 0.1, size)
    return weights, rng.uniform(0, 0.8) * weights.sum()


def choices(weights, capacity, groups, exactly_one):
    counts = packings(weights, capacity, 1)
    taken = counts @ (groups[:, None] == np.unique(groups))
    return counts[((taken == 1) if exactly_one else (taken <= 1)).all(axis=1)]


@pytest.mark.parametrize("kind", KINDS)
def test_bounded_agrees_with_enumeration(kind):
    rng = np.random.default_rng(0)
    for _ in range(200):
        size = rng.integers(1, 6)
        (weights, capacity), bounds = instance(rng, kind, size), rng.integers(0, 6, size)
        profits = rng.normal(1, 2, size).round(rng.integers(3))
        counts, every = (
            knapsack.solve(profits, weights, capacity, bounds),
            packings(weights, capacity, bounds),
        )
        assert (every == counts).all(axis=1).any()
        assert profits @ counts == pytest.approx((every @ profits).max())


def test_without_bounds_any_number_of_copies_may_go():
    rng = np.random.default_rng(1)
    for _ in range(50):
        weights, profits = rng.integers(3, 15, 3), rng.normal(1, 1, 3)
        best = (packings(weights, 40, 13) @ profits).max()
        assert profits @ knapsack.solve(profits, weights, 40) == pytest.approx(best)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("exactly_one", [False, True])
def test_multiple_choice_agrees_with_enumeration(kind, exactly_one):
    rng, impossible = np.random.default_rng(2), 0
    for _ in range(100):
        (weights, capacity), groups, profits = (
            instance(rng, kind, 8),
            rng.integers(0, 3, 8),
            rng.normal(0, 2, 8),
        )
        counts = knapsack.solve_multiple_choice(profits, weights, capacity, groups, exactly_one)
        every = choices(weights, capacity, groups, exactly_one)
        if len(every):
            assert (every == counts).all(axis=1).any()
            assert profits @ counts == pytest.approx((every @ profits).max())
        else:
            impossible += 1
            assert counts is None
    assert bool(impossible) == exactly_one


def test_a_coarse_table_is_refined_when_the_search_takes_long(monkeypatch):
    sizes, bounds = [], knapsack_search._bounds
    monkeypatch.setattr(knapsack_search, "_bounds", lambda *a: sizes.append(a[2]) or bounds(*a))
    weights = 3 * np.random.default_rng(3).integers(3000, 9000, 40)
    weights[0] += 1  # no common divisor, and still no exact fit
    counts = knapsack.solve(weights, weights, 300_002, 1)
    reachable = 1
    for weight in weights.tolist():
        reachable |= reachable << weight
    assert weights @ counts == (reachable % (1 << 300_003)).bit_length() - 1
    assert len(sizes) > 1


def test_edge_cases():
    assert knapsack.solve([], [], 5).tolist() == []
    assert knapsack.solve([1, 1], [0.1, 0.2], 0.3, 1).tolist() == [1, 1]
    assert knapsack.solve([1, 1, -1], [0, 1, 0], 0, [4, 1, np.inf]).tolist() == [4, 0, 0]
    assert knapsack.solve([1], [1], 10**12).tolist() == [10**12]
    assert knapsack.solve([1], [10**13], 3 * 10**13 - 1).tolist() == [2]
    assert knapsack.solve([1, 1], [10**13, 10**13 + 1], 2 * 10**13, 1).sum() == 1


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: knapsack.solve([1], [0], 5), "unbounded"),
        (lambda: knapsack.solve([1], [-1], 5), "negative"),
        (lambda: knapsack.solve([1], [1], -5), "capacity"),
        (lambda: knapsack.solve([1], [1], np.inf), "capacity"),
        (lambda: knapsack.solve([np.nan], [1], 5), "profits must be finite"),
        (lambda: knapsack.solve([1, 2], [1], 5), "one number for each"),
        (lambda: knapsack.solve([1], [1], 5, [-1]), "bounds cannot be negative"),
        (lambda: knapsack.solve_multiple_choice([1], [1], 5, [0, 1]), "one label for each"),
        (lambda: KnapsackOracle([0], 5), "needs a bound"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(colgen.InputError, match=cause):
        call()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("maximise", [False, True])
def test_the_oracles_keep_their_contract(kind, maximise):
    rng, cases = np.random.default_rng(4), []
    for size in (1, 4, 6, 8):
        (weights, capacity), groups = instance(rng, kind, size), rng.integers(0, 3, size)
        prices = {"costs": rng.integers(-2, 5, size), "fixed_cost": 3}
        for bounds in (1, rng.integers(0, 3, size)):
            oracle = KnapsackOracle(weights, capacity, bounds, **prices)
            cases.append((oracle, map(oracle.column, packings(weights, capacity, bounds))))
        for exactly_one in (False, True):
            oracle = MultipleChoiceOracle(weights, capacity, groups, exactly_one=exactly_one, **prices)
            columns = map(oracle.column, choices(weights, capacity, groups, exactly_one))
            cases.append(colgen.testing.OracleCase(oracle, columns, size))
    assert check_oracle(cases, maximise=maximise)


def test_only_the_binary_knapsack_supports_pairs():
    assert KnapsackOracle([2, 3], 9, 1).supports == (colgen.FeatureBounds, colgen.PairDecision)
    assert KnapsackOracle([2, 3], 9).supports == (colgen.FeatureBounds,)


def test_several_columns_are_the_best_ones_and_respect_dive_bounds():
    rng = np.random.default_rng(5)
    weights, prices = rng.integers(1, 9, 8), rng.random(8)
    request = colgen.PricingRequest(prices, feature_bounds=np.array([0, 0, *[np.inf] * 6]))
    result = KnapsackOracle(weights, 20, 1, fixed_cost=1, columns_per_call=4).price(request)
    best = np.sort(1 - packings(weights, 20, [0, 0, *[1] * 6]) @ prices)[:4]
    assert [request.reduced_cost(column) for column in result.columns] == pytest.approx(best)


def test_a_search_that_is_stopped_gives_no_bound():
    """Conflicts among 400 alike items make an independent set problem that would never end."""
    rng, budget = np.random.default_rng(6), colgen.Budget()
    apart = [colgen.PairDecision(*rng.choice(400, 2, replace=False), False) for _ in range(2000)]
    oracle = KnapsackOracle(np.ones(400), 400, 1)
    knapsack.solve([1], [1], 1)
    threading.Timer(0.3, budget.stop, ["interrupt"]).start()
    result = oracle.price(colgen.PricingRequest(np.ones(400), decisions=apart, budget=budget))
    assert result.bound is None
    assert all(decision.allows(column) for decision in apart for column in result.columns)
