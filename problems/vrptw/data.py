"""An instance as compiled code reads it."""

from typing import NamedTuple

import numpy as np

TOLERANCE = 1e-9
"""Compiled code lets a time or a load exceed its limit by this share of the limit's scale."""


class RoutingData(NamedTuple):
    """Vertex 0 is the depot, and customer `i` is vertex `i` and element `i - 1`. Arrays are C-contiguous.

    `due` and `capacity` include the tolerance, so kernels compare with a plain `<=`.
    """

    distance: np.ndarray  # float64 by (from, to); infinite where there is no arc
    travel: np.ndarray  # float64: the service time at `from` plus the travel time; infinite likewise
    ready: np.ndarray  # float64: the earliest start of service
    due: np.ndarray  # float64: the latest start of service, or return to the depot; may be infinite
    demand: np.ndarray  # float64
    capacity: float
    stack_height: int  # 1 if fragility cannot bind
    light: np.ndarray  # bool; heavy and light are already exchanged for a delivery
    min_vehicles: int
    max_vehicles: int  # at most the number of customers
