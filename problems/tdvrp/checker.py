"""Drives a plan road by road. It shares nothing with the searches."""

import bisect
import collections
import math
import weakref
from collections.abc import Iterator

import attrs

from colgen.core.precision import slack
from colgen.core.verdict import Verdict, differs
from colgen.files.values import identifier
from colgen.problems.tdvrp.instance import BREAK_GRID, Instance
from colgen.problems.tdvrp.solution import Break, Plan, Route

_SLACK = 1e-9
_REMEMBERED = 2000  # routes


@attrs.define
class _Drive:
    """What a route really does."""

    arrivals: list[float] = attrs.field(factory=list)
    breaks: list[Break] = attrs.field(factory=list)
    driving: float = 0.0
    duration: float = 0.0
    waiting: float = 0.0
    load: float = 0.0


# The many plans of a front share most of their routes.
_JUDGED: weakref.WeakKeyDictionary[Instance, dict[Route, tuple[list[str], _Drive | None]]]
_JUDGED = weakref.WeakKeyDictionary()


def _judged(instance: Instance, route: Route) -> tuple[list[str], _Drive | None]:
    known = _JUDGED.setdefault(instance, {})
    if (outcome := known.get(route)) is None:
        if len(known) > _REMEMBERED:
            known.clear()
        faults, drive = list(_shape_faults(instance, route)), None
        if not faults:
            drive = _Drive()
            faults = [*_timing_faults(instance, route, drive), *_misstated(route, drive)]
        outcome = known[route] = faults, drive
    return outcome


def check(instance: Instance, plan: Plan) -> Verdict:
    """The cost is the driving time. The `objectives` are `driving` and `duration`."""
    violations, drives = list(_service_faults(instance, plan)), []
    for number, route in enumerate(plan.routes, 1):
        faults, drive = _judged(instance, route)
        drives += [drive] if drive else []
        violations += [f"Route {number} {fault}." for fault in faults]
    if len(drives) < len(plan.routes):
        return Verdict(violations, None)
    totals = {
        name: math.fsum(getattr(drive, name) for drive in drives)
        for name in ("driving", "duration", "waiting")
    }
    for name, true in totals.items():
        if differs(getattr(plan, name), true):
            violations.append(f"The stated {name} is {getattr(plan, name):.12g}, but it is {true:.12g}.")
    return Verdict(violations, totals["driving"], {name: totals[name] for name in ("driving", "duration")})


def road_time(instance: Instance, road: int, departure: float) -> float:
    """The speed changes on the way whenever a period ends."""
    left, now = float(instance.lengths[road]), departure
    period, spent = max(bisect.bisect_right(instance.periods, now) - 1, 0), 0.0
    for end in instance.periods[period + 1 :]:
        covered = instance.speeds[road, period] * (end - now) / 60
        if covered >= left:
            break
        left, spent, now, period = left - covered, spent + end - now, end, period + 1
    minutes = float(spent + left * (60 / instance.speeds[road, period]))
    if not instance.whole_minutes:
        return minutes
    rounding = _SLACK if minutes < 1e5 else min(float(slack(minutes, 0.0)) + _SLACK, 0.25)
    return max(math.ceil(minutes - rounding), minutes > 0)


def _exceeds(value: float, limit: float) -> bool:
    """By more than the solver's slack, or the printing of a plan, can explain."""
    return value > limit and value - limit > 2 * slack(limit, _SLACK)


def _index(instance: Instance, node: object) -> int:
    return instance.index_of.get(identifier(str(node)), -1)


def _service_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    served = collections.Counter(_index(instance, stop) for route in plan.routes for stop in route.stops)
    for index, customer in enumerate(instance.customers, 1):
        if served[index] != 1:
            fate = f"served {served[index]} times" if served[index] else "not served"
            yield f"Customer {customer} is {fate}."
    if instance.vehicles is not None and len(plan.routes) > instance.vehicles:
        yield f"There are {len(plan.routes)} routes for {instance.vehicles} vehicles."


def _shape_faults(instance: Instance, route: Route) -> Iterator[str]:
    """What keeps a route from being driven at all."""
    path, places = [_index(instance, node) for node in route.path], list(route.serves_at)
    if -1 in path:
        yield f"passes {route.path[path.index(-1)]}, which is no node"
    elif len(path) < 2 or path[0] or path[-1]:
        yield "does not go from the depot to the depot"
    elif -1 in (roads := instance.roads_along(path)):
        step = roads.index(-1)
        yield f"goes from {route.path[step]} to {route.path[step + 1]}, where there is no road"
    elif len(route.departures) != len(roads) or not all(abs(time) < 1e100 for time in route.departures):
        yield f"needs a departure for each of its {len(roads)} roads"
    elif len(places) != len(route.stops) or places != sorted({p for p in places if 0 < p < len(path)}):
        yield "needs a place in its path for each stop, in rising order"
    else:
        for stop, place in zip(route.stops, places, strict=True):
            if not 1 <= _index(instance, stop) <= instance.num_customers:
                yield f"stops at {stop}, which is no customer"
            elif _index(instance, stop) != path[place]:
                yield f"serves {stop} while it is at {route.path[place]}"


def _timing_faults(instance: Instance, route: Route, drive: _Drive) -> Iterator[str]:
    """Also fills in `drive`."""
    path, ready = [_index(instance, node) for node in route.path], route.start
    latest = max((start for start in instance.starts if start <= route.departures[0]), default=None)
    if route.start not in instance.starts:
        yield f"starts at {route.start:g}, when no shift does"
    elif latest is not None and latest > route.start:
        yield f"leaves at {route.departures[0]:g}, so its shift starts at {latest}, not at {route.start:g}"
    served = set(route.serves_at)
    legs, services = [], []
    for place, (road, departure) in enumerate(zip(instance.roads_along(path), route.departures, strict=True)):
        if _exceeds(departure, ready) or _exceeds(ready, departure):
            drive.breaks.append(Break(instance.nodes[path[place]], ready, departure))
            drive.waiting += departure - ready
            if fault := _break_fault(instance, ready, departure):
                yield f"leaves {route.path[place]} at {departure:.16g}, {fault}"
        minutes = road_time(instance, road, departure)
        legs.append(minutes)
        drive.arrivals.append(ready := departure + minutes)
        if place + 1 in served:
            services.append(float(instance.service_times[path[place + 1] - 1]))
            ready += services[-1]
            drive.load += float(instance.demands[path[place + 1] - 1])
    drive.driving = math.fsum(legs)
    drive.duration = math.fsum([*legs, *services, drive.waiting])
    if _exceeds(drive.load, instance.capacity):
        yield f"carries {drive.load:.16g}, more than the capacity of {instance.capacity:.16g}"
    if instance.max_duration is not None and _exceeds(drive.duration, instance.max_duration):
        yield f"lasts {drive.duration:.16g} minutes, more than the limit of {instance.max_duration:.16g}"


def _break_fault(instance: Instance, ready: float, departure: float) -> str | None:
    if departure < ready:
        return f"but is not ready before {ready:.16g}"
    if not instance.breaks:
        return "after a break, and none is allowed"
    if departure - ready < instance.min_break - _SLACK:
        return f"after a break of {departure - ready:g} minutes, less than {instance.min_break}"
    return (
        f"after a break that does not end at a multiple of {BREAK_GRID}" if departure % BREAK_GRID else None
    )


def _misstated(route: Route, drive: _Drive) -> Iterator[str]:
    for name in ("driving", "duration", "waiting", "load"):
        if differs(getattr(route, name), getattr(drive, name)):
            yield f"states a {name} of {getattr(route, name):.12g}, but it is {getattr(drive, name):.12g}"
    arrivals = drive.arrivals if route.arrivals is None else route.arrivals
    if len(arrivals) != len(drive.arrivals) or any(map(differs, arrivals, drive.arrivals)):
        yield "states other arrivals than its departures give"
    breaks = drive.breaks if route.breaks is None else route.breaks
    if len(breaks) != len(drive.breaks) or any(
        str(stated.node) != str(true.node) or differs(stated.begin, true.begin) or stated.end != true.end
        for stated, true in zip(breaks, drive.breaks, strict=True)
    ):
        yield "states other breaks than its departures give"
