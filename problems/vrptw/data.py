"""An instance as compiled code reads it."""

from typing import NamedTuple

import numpy as np

from colgen.core.precision import slack
from colgen.problems.vrptw.instance import Instance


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


def routing_data(instance: Instance) -> RoutingData:
    n = instance.num_customers
    loaded = instance.demands > 0
    mixed = (instance.light & loaded).any() and (~instance.light & loaded).any()
    return RoutingData(
        distance=np.array(instance.distances, order="C"),
        travel=np.array(instance.travel_times + instance.service_times[:, None], order="C"),
        ready=np.array(instance.ready),
        due=instance.due + slack(instance.due),
        demand=np.array(instance.demands),
        capacity=float(instance.capacity + slack(instance.capacity)),
        stack_height=instance.stack_height if mixed else 1,
        light=instance.light ^ instance.delivery,
        min_vehicles=instance.min_vehicles,
        max_vehicles=n if instance.max_vehicles is None else min(n, instance.max_vehicles),
    )
