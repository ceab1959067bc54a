"""Rows that store sets of tails and heads act as the same rows written arc by arc."""

import numpy as np

import colgen
from colgen.core.columns import ColumnBatch
from colgen.core.solutions import FractionalSolution
from colgen.engine.rows import RowSet
from colgen.oracles import ColumnListOracle


def test_prices_coefficients_and_values_agree_with_single_arcs():
    rng = np.random.default_rng(0)
    features = colgen.RouteFeatures(2, 6)
    columns = [colgen.Column(1, rng.integers(0, 3, features.size)) for _ in range(5)]
    model = colgen.Model()
    model.add_subproblem(ColumnListOracle(columns), features.size)
    short, long = [], []
    for trial in range(8):
        tails, avoided = (np.flatnonzero(rng.random(6) < 0.5).tolist() for _ in range(2))
        short.append(2 * features.leaving(tails, avoided if trial % 2 else None) >= 1)
        heads = set(range(6)) - set(avoided if trial % 2 else tails)
        long.append(sum((2 * features.arc(t, h) for t in tails for h in heads), 0 * features.visits(0)) >= 1)
    duals, solution = rng.normal(size=8), FractionalSolution(model, columns, rng.random(5))
    first, second = RowSet(model, short), RowSet(model, long)
    assert np.allclose(first.prices(duals), second.prices(duals))
    assert np.allclose(*(rows.coefficients(ColumnBatch(columns)).toarray() for rows in (first, second)))
    assert np.allclose(*([solution.value(row.expression) for row in rows] for rows in (short, long)))
