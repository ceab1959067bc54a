"""How likely a plan is to break no limit when travel times are random."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from colgen.core.errors import InputError
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.robust.density import by_density
from colgen.problems.darp.robust.timetable import Timetable, normal_share, relative_delays
from colgen.problems.darp.scheduling.routes import safest_schedule, timing_of
from colgen.problems.darp.scheduling.timing import lenience
from colgen.problems.darp.solution import Plan, nodes_of, stated_times
from colgen.problems.darp.uncertainty import Uncertainty


def rho(instance: Instance, plan: Plan, uncertainty: Uncertainty | None = None) -> float:
    """The product of the routes' scores. It follows robustness loosely, and ignores the plan's own times."""
    uncertainty = _assumed(instance, plan, uncertainty)
    routes = filter(None, nodes_of(instance, plan))
    return math.prod(safest_schedule(instance, nodes, uncertainty)[1] for nodes in routes)


def robustness(
    instance: Instance, plan: Plan, uncertainty: Uncertainty | None = None, seed: int = 0
) -> float:
    """The probability that no window, ride time or duration is broken, by the uncertainty's `estimator`.

    Drivers follow the plan's times. A route without any gets its safest timetable.
    """
    uncertainty = _assumed(instance, plan, uncertainty)
    routes = _timed_routes(instance, plan, uncertainty)
    return math.prod(_of_route(instance, nodes, times, uncertainty, seed) for nodes, times in routes)


def _assumed(instance: Instance, plan: Plan, uncertainty: Uncertainty | None) -> Uncertainty:
    return uncertainty or instance.uncertainty or plan.uncertainty or Uncertainty()


def _timed_routes(
    instance: Instance, plan: Plan, uncertainty: Uncertainty
) -> Iterator[tuple[tuple[int, ...], tuple[float, ...]]]:
    for number, (route, nodes) in enumerate(zip(plan.routes, nodes_of(instance, plan), strict=True), 1):
        if nodes:
            times = stated_times(instance, route, nodes)
            times = safest_schedule(instance, nodes, uncertainty)[0] if times is None else times
            if times is None or np.isinf(instance.gaps[[0, *nodes], [*nodes, -1]]).any():
                raise InputError(f"route {number} has no timetable, even with fixed travel times")
            yield tuple(nodes), tuple(times.tolist())


@functools.lru_cache(maxsize=4096)  # the plans of a search or of a front share most of their routes
def _of_route(
    instance: Instance, nodes: tuple[int, ...], times: tuple[float, ...], uncertainty: Uncertainty, seed: int
) -> float:
    stops = timing_of(instance, nodes, uncertainty)
    path = stops["node"]
    slack = np.maximum(lenience(times), 1e-200)  # so that a certain start at 0 lies inside its window
    stops["limit"] += np.maximum(slack, slack[stops["partner"]])
    stops["opens"] -= slack
    stops["closes"] += slack
    timetable = Timetable(stops, np.array(times), instance.travel_times[path[:-1], path[1:]], uncertainty)
    if uncertainty.estimator == "simulation":
        return by_simulation(timetable, seed)
    return (
        by_independent_nodes(timetable) if uncertainty.estimator == "independent" else by_density(timetable)
    )


@functools.lru_cache(maxsize=64)
def _draws(seed: int, leg: int, replications: int, deviation: float) -> np.ndarray:
    # Saved results are checked against these numbers, and numpy promises that this stream never changes.
    return relative_delays(np.random.RandomState([seed, leg]).random_sample(replications), deviation)


def by_simulation(timetable: Timetable, seed: int) -> float:
    stops, count = timetable.stops, timetable.uncertainty.replications
    starts, fine = {0: np.full(count, timetable.times[0])}, np.ones(count, bool)
    clock = starts[0]
    for position, stop in enumerate(stops[1:], 1):
        delays = _draws(seed, position, count, timetable.uncertainty.deviation)
        clock = timetable.start(position, clock, delays)
        fine &= (clock >= stop["opens"]) & (clock <= stop["closes"])
        if stop["partner"] > position:
            starts[position] = clock
        else:
            fine &= clock - starts.pop(stop["partner"]) <= stops[stop["partner"]]["limit"]
    return float(fine.mean())


def by_independent_nodes(timetable: Timetable) -> float:
    """Multiplies one normal probability for each window and ride, as if they were independent."""
    stops, times, policy = timetable.stops, timetable.times, timetable.uncertainty.policy
    closes, deviation = stops["closes"].copy(), stops["deviation"]
    closes[-1] = min(closes[-1], times[0] + stops["limit"][0])
    late = normal_share(closes - (times if policy == "H2" else times - timetable.waits), deviation)
    early = 0.0 if policy == "H1" else normal_share(stops["opens"] - times, deviation)
    deliveries = np.flatnonzero((stops["partner"] > 0) & (stops["partner"] < np.arange(len(stops))))
    pickups = stops["partner"][deliveries]
    room = stops["limit"][pickups] - (times[deliveries] - times[pickups])
    return float(np.prod(late - early) * np.prod(normal_share(room, stops["ride_deviation"][deliveries])))
