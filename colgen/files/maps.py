"""What maps of routes have in common."""

import numpy as np


def route_colour(route: int) -> tuple[float, ...]:
    from matplotlib import colormaps

    return colormaps["tab20"](2 * route % 20 + route // 10 % 2)


def scaled_positions(distances: np.ndarray) -> np.ndarray:
    """Classical scaling: points in the plane whose distances resemble the matrix."""
    lengths = np.minimum(distances, distances.T)
    squares = np.minimum(lengths, 1.5 * lengths[np.isfinite(lengths)].max()) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    weights, axes = np.linalg.eigh(-centred / 2)
    return (axes * np.sqrt(weights.clip(0)))[:, [-1, -min(2, len(weights))]]
