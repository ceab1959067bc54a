"""The step of which all objectives are multiples."""

from collections.abc import Iterable

import numpy as np


def common_step(values: Iterable[float]) -> float | None:
    """The largest number, of four decimals at most, of which all values are multiples."""
    array = np.fromiter(values, float)
    for scale in (1, 10, 100, 1000, 10_000):
        scaled = array * scale
        if (np.abs(scaled - scaled.round()) <= 1e-15 * scaled).all() and scaled.max(initial=0) < 1e13:
            return (int(np.gcd.reduce(scaled.round().astype(np.int64), initial=0)) or 1) / scale
    return None
