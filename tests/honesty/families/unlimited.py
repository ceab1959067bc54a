"""Columns and variables without a limit, of which a solution takes very many, each for next to nothing."""

import colgen
from colgen import Column
from colgen.oracles import ColumnListOracle
from tests.honesty.trials import Case, value_in_master


def _coins(rng, model):
    """One large coin and any number of small ones pay a sum. The LP is infeasible at first."""
    large, rest = 10 ** int(rng.integers(2, 13)), int(rng.integers(1, 9))
    coins = model.add_subproblem(ColumnListOracle([Column(1, [1, 0]), Column(1, [0, 1])]), 2)
    model.add_row(large * coins.features[0] + coins.features[1] >= large + rest)
    model.add_row(coins.features[0] <= 1)
    model.add_columns([Column(1, [1, 0])] * int(rng.integers(2)))
    return 1 + rest, large < 1e9


def _gearing(rng, model):
    """Each column of one kind needs very many of another."""
    ratio = 10 ** int(rng.integers(2, 13))
    parts = model.add_subproblem(ColumnListOracle([Column(1, [1, 0]), Column(1, [0, 1])]), 2)
    model.add_row(parts.features[0] >= 1)
    model.add_row(parts.features[1] >= ratio * parts.features[0])
    return 1 + ratio, ratio < 1e9


def _small_gains(rng, model):
    """A variable or a column earns a trifle, and a row allows it very often."""
    price, count = 2.0 ** -int(rng.integers(10, 40)), int(rng.integers(1, 200))
    by_column = rng.random() < 0.5
    columns = [Column(1e3, [1, 0]), Column(3e3 if by_column else 1e3, [2, 0])]
    work = model.add_subproblem(ColumnListOracle(columns + [Column(-price, [0, 1])] * by_column), 2)
    model.add_columns(columns)
    model.add_row(work.features[0] >= 1)
    model.add_row((work.features[1] if by_column else model.add_variable(-price)) <= count / price)
    return 1e3 - count, price > 1e-9


def case(rng):
    build = (_coins, _gearing, _small_gains)[rng.integers(3)]
    model = colgen.Model(integral_objective=build is _coins)
    optimum, is_provable = build(rng, model)
    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=float(optimum),
        value_of=lambda result: value_in_master(model, result),
        must_prove=is_provable,
        note=build.__name__,
    )
