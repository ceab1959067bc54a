"""Distances between points, and the conventions by which they are rounded."""

import re

import numpy as np

from colgen.core.errors import InputError


def _parse(rounding: str) -> tuple[str, int]:
    match = re.fullmatch(r"(nearest|truncate|ceil)([1-9]?)", rounding) if isinstance(rounding, str) else None
    if match is None:
        raise InputError(
            "rounding must be none, nearest, truncate or ceil, the last three with or without "
            f"a number of decimals as in truncate1, not {rounding!r}"
        )
    return match[1], 10 ** int(match[2] or 0)


def rounding_step(rounding: str) -> float | None:
    """What every rounded value is a multiple of; None without rounding."""
    return None if rounding == "none" else 1 / _parse(rounding)[1]


def rounded(values: np.ndarray, rounding: str) -> np.ndarray:
    """A rounded copy. Halves go up, as in TSPLIB, and rounding twice changes nothing."""
    if rounding == "none":
        return values.copy()
    mode, scale = _parse(rounding)
    # A decimal such as 2.3 is stored just below or above itself, and must not lose a step for that.
    scaled = values * scale
    nudge = np.minimum(1e-14 * scaled, 0.1)
    if mode == "ceil":
        return np.ceil(scaled - nudge) / scale
    steps = np.floor(scaled + nudge + (0.5 if mode == "nearest" else 0))
    return steps / scale


def euclidean(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    return np.hypot(x[:, None] - x, y[:, None] - y)


def shortest_from(lengths: np.ndarray, source: int) -> np.ndarray:
    """Shortest paths in a dense matrix in which 0 is a length and infinity means no arc."""
    best = np.full(len(lengths), np.inf)
    best[source] = 0
    unsettled = np.ones(len(lengths), bool)
    for _ in range(len(lengths)):
        vertex = int(np.argmin(np.where(unsettled, best, np.inf)))
        unsettled[vertex] = False
        np.minimum(best, best[vertex] + lengths[vertex], out=best)
    return best
