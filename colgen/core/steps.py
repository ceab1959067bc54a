"""The step of which all objectives are multiples."""

import math
from collections.abc import Iterable

import numpy as np


def common_step(values: Iterable[float]) -> float | None:
    """The largest number, of four decimals at most, of which all finite values are multiples."""
    array = np.abs(np.unique(np.fromiter(values, float)))
    array = array[np.isfinite(array)]
    whole, rest = array[array % 1 == 0], array[array % 1 != 0]
    divisor = math.gcd(*map(int, whole))
    for scale in (1, 10, 100, 1000, 10_000):
        scaled = rest * scale
        if (np.abs(scaled - scaled.round()) <= 1e-15 * scaled).all() and scaled.max(initial=0) < 1e13:
            return (math.gcd(divisor * scale, *map(int, scaled.round())) or 1) / scale
    return None
