import attrs
import numpy as np
import pytest

import colgen
from colgen.oracles import ColumnListOracle
from colgen.testing import OracleCase, check_oracle
from tests.small_models import all_columns, partitioning


@attrs.define
class AtLeastOneLarge(colgen.ExplicitCut):
    size: int
    lower = 1.0

    def coefficient(self, column):
        return float(len(column.sequence) >= self.size)


@attrs.define
class CostAtMost(colgen.Decision):
    limit: float

    def allows(self, column):
        return column.cost <= self.limit


def test_it_keeps_the_contract_under_any_cut_and_decision():
    columns = all_columns(partitioning(0))
    own = {
        "cuts": lambda rng: [AtLeastOneLarge(rng.integers(1, 5))],
        "decisions": lambda rng: [CostAtMost(rng.integers(5, 25))],
    }
    cases = [OracleCase(ColumnListOracle(columns), columns, 9, **fields) for fields in ({}, own)]
    assert check_oracle([*cases, OracleCase(ColumnListOracle([]), [], 3)], trials=200)


def test_it_gives_the_best_columns_first_and_no_more_than_asked():
    oracle = ColumnListOracle(colgen.Column(cost, {0: 1}) for cost in (3, 1, 9, 2))
    result = oracle.price(colgen.PricingRequest(np.array([5.0]), max_columns=2))
    assert ([column.cost for column in result.columns], result.bound) == ([1, 2], -4)


def test_wrong_columns_are_refused():
    with pytest.raises(colgen.ModelError, match="takes columns"):
        ColumnListOracle([[1, 0]])
    with pytest.raises(colgen.ModelError, match="not finite"):
        ColumnListOracle([colgen.Column(np.nan, [1])])
    with pytest.raises(colgen.ModelError, match="has 2 features"):
        ColumnListOracle([colgen.Column(1, {2: 1})]).price(colgen.PricingRequest(np.zeros(2)))
