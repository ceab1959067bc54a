import math

import numpy as np
import pytest

from colgen.core.distances import euclidean, rounded


def test_truncation_agrees_with_whole_number_arithmetic():
    points = np.array([(x, y) for x in range(120) for y in range(0, 120, 7)], float)
    exact = [math.isqrt(100 * int(x * x + y * y)) / 10 for x, y in points]
    assert rounded(euclidean(points)[0], "truncate1").tolist() == exact


@pytest.mark.parametrize("rounding", ["truncate2", "nearest2", "ceil2"])
def test_rounded_values_stay_as_they_are(rounding):
    values = np.append(np.arange(100_000) / 100, np.inf)
    assert np.array_equal(rounded(values, rounding), values)


def test_halves_go_up():
    assert rounded(np.array([0.5, 2.5, 2.49]), "nearest").tolist() == [1, 3, 2]
