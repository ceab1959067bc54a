"""Schedules of a route of an instance."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from colgen.core.errors import InputError
from colgen.core.precision import slack
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.scheduling.longest_paths import earliest_by_longest_paths
from colgen.problems.darp.scheduling.postponing import postponed
from colgen.problems.darp.scheduling.sweep import Guard, score_of, set_earliest, widest_margin
from colgen.problems.darp.scheduling.timing import loosened, mirrored, timing
from colgen.problems.darp.uncertainty import Uncertainty

KINDS = ("compact", "earliest", "latest")
SCHEDULERS = ("firat-woeginger", "longest-paths", "cordeau-laporte")

_Earliest = Callable[[np.ndarray, float], np.ndarray | None]


def timing_of(instance: Instance, route: Sequence[int], uncertainty: Uncertainty | None = None) -> np.ndarray:
    """`route` holds the nodes of whole requests, each pickup before its delivery, and no depot."""
    count, nodes = instance.num_requests, np.array([0, *route, instance.end_depot], np.int64)
    position = {node: index for index, node in enumerate(route, 1)}
    rides = [(index, position.get(node + count, 0)) for node, index in position.items() if 0 < node <= count]
    if 2 * len(rides) != len(route) or any(second < first for first, second in rides):
        raise InputError(f"the route {list(route)} must hold each of its requests once, pickup first")
    limits = [(a, b, instance.limits[nodes[a]]) for a, b in [(0, len(nodes) - 1), *rides]]
    legs = instance.travel_times[nodes[:-1], nodes[1:]]
    gaps = legs + instance.service_times[nodes[:-1]]
    stops = timing(instance.ready[nodes], instance.due[nodes], gaps, limits)
    stops["node"] = nodes
    if uncertainty is not None and np.isfinite(legs).all():
        variance = np.append(0.0, np.cumsum((uncertainty.deviation * legs) ** 2))
        stops["deviation"] = np.sqrt(variance)
        stops["ride_deviation"] = np.sqrt(
            np.abs(variance + uncertainty.ride_sign * variance[stops["partner"]])
        )
    return stops


def _earliest_by_sweep(stops: np.ndarray, tolerance: float) -> np.ndarray | None:
    return stops["earliest"].copy() if set_earliest(stops, len(stops), Guard(tolerance), 0.0) else None


def _latest(stops: np.ndarray, earliest: _Earliest) -> np.ndarray | None:
    """A route without a deadline gets one that leaves all its windows open."""
    bounded = stops.copy()
    if stops["closes"][-1] == math.inf:
        moments = np.r_[stops["opens"], stops["closes"]]
        bounded["closes"][-1] = moments[np.isfinite(moments)].max() + stops["reach"][-1]
    times = earliest(mirrored(bounded), math.inf)
    return None if times is None else -times[::-1]


def _scheduled(stops: np.ndarray, kind: str, earliest: _Earliest) -> np.ndarray | None:
    """For a route that is known to have a schedule."""
    if kind == "latest":
        return _latest(stops, earliest)
    times = earliest(stops, math.inf)
    if times is None or kind == "earliest":
        return times
    stops["closes"][-1] = times[-1]
    latest = _latest(stops, earliest)
    stops["opens"][0] = times[0] if latest is None else max(times[0], latest[0])
    return earliest(stops, math.inf)


def schedule(
    instance: Instance, route: Sequence[int], kind: str = "compact", scheduler: str = "firat-woeginger"
) -> np.ndarray | None:
    """The departure, the start of service at each node of `route`, and the return; None if there are none.

    A `compact` schedule returns as early as possible and is then as short as possible. It is the only
    kind that `cordeau-laporte` makes.
    """
    for name, value, known in (("kind", kind, KINDS), ("scheduler", scheduler, SCHEDULERS)):
        if value not in known:
            raise InputError(f"the {name} must be one of {', '.join(known)}, not {value!r}")
    stops = timing_of(instance, route)
    if scheduler == "cordeau-laporte" and kind != "compact":
        raise InputError(f"cordeau-laporte makes compact schedules only, not the {kind}")
    if stops["reach"][-1] == math.inf:
        return None
    # The loosened limits decide whether there is a schedule, and the true ones give its times.
    loose = loosened(stops)
    if scheduler == "cordeau-laporte":
        times, _, *excesses = postponed(stops)
        fits = (times <= loose["closes"]).all() and max(excesses) <= slack(times[-1])
        return times if fits else None
    earliest = _earliest_by_sweep if scheduler == "firat-woeginger" else earliest_by_longest_paths
    if (barely := earliest(loose, 0.0)) is None:
        return None
    exact = _scheduled(stops, kind, earliest)
    if exact is None or (exact > loose["closes"]).any():
        return barely
    return np.maximum(exact, instance.ready[stops["node"]])


def safest_schedule(
    instance: Instance, route: Sequence[int], uncertainty: Uncertainty
) -> tuple[np.ndarray | None, float]:
    """The earliest schedule at the route's score rho, and that score; None and 0 if it has no schedule."""
    stops, guard = timing_of(instance, route, uncertainty), Guard(0.0, uncertainty.openings)
    margin = widest_margin(loosened(stops), len(stops), guard) if stops["reach"][-1] < math.inf else -math.inf
    if margin < 0:
        return None, 0.0
    set_earliest(stops, len(stops), guard._replace(tolerance=math.inf), margin)
    return stops["earliest"].copy(), score_of(margin)
