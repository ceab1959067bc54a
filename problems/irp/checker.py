"""Checks a plan from the definitions, by following each bin's stock. It shares no logic with the solvers."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from colgen.core.precision import slack
from colgen.core.verdict import Verdict, differs
from colgen.problems.irp.costs import CLOSED
from colgen.problems.irp.instance import DUMP, FIRST_BIN, GARAGE, Instance
from colgen.problems.irp.solution import Plan, Route


def check(instance: Instance, plan: Plan) -> Verdict:
    """The cost is the peak fleet, plus `alpha` times the cost of the routes in a mean period."""
    bins = {str(own): index for index, own in enumerate(instance.ids)}
    named = [(f"Route {number}", route) for number, route in enumerate(plan.routes, 1)]
    faults = [f"{name} {fault}." for name, route in named for fault in _malformed(instance, bins, route)]
    if faults:
        return Verdict(faults, None)
    cycle = math.lcm(*(route.period for route in plan.routes))
    trucks: Counter[int] = Counter()
    visits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    means = {"star_cost": 0.0, "driven_cost": 0.0}
    for name, route in named:
        dates = range(route.start, cycle + 1, route.period)
        trucks.update(dates)
        for own, amount in route.pickups.items():
            visits[bins[str(own)]] += [(date, amount) for date in dates]
        figures = _figures(instance, bins, route)
        if figures[f"{instance.route_cost}_cost"] == math.inf:
            return Verdict([*faults, f"{name} needs a road that does not exist."], None)
        faults += [f"{name} {fault}." for fault in _breaches(instance, bins, route, figures["load"])]
        faults += _misstated(name, route, figures)
        means = {key: total + figures[key] / route.period for key, total in means.items()}
    for index, own in enumerate(instance.ids):
        if fault := _stock_fault(instance, index, sorted(visits[index]), cycle):
            faults.append(f"Bin {own} {fault}.")
    fleet = max(trucks.values(), default=0)
    faults += _misstated("The plan", plan, {"fleet": fleet, **means})
    return Verdict(faults, fleet + instance.alpha * means[f"{instance.route_cost}_cost"])


def _malformed(instance: Instance, bins: Mapping[str, int], route: Route) -> Iterator[str]:
    names = [str(own) for own in route.pickups]
    if route.period not in instance.route_periods:
        yield f"has the period {route.period}, which is not one of {list(instance.route_periods)}"
    elif route.start not in range(1, route.period + 1):
        yield f"starts at {route.start}, which is not from 1 to its period"
    if not names or len(set(names)) < len(names):
        yield "must have pickups, and each bin once"
    yield from (f"visits {name}, which is no bin" for name in names if name not in bins)
    for own, amount in route.pickups.items():
        if not 1 <= amount <= 10**12 or amount % 1:
            yield f"collects {amount} periods at {own}, and not a whole, positive number"
    if (route.centre is not None or instance.route_cost == "star") and str(route.centre) not in names:
        yield f"has the centre {route.centre}, which is not among its pickups"
    if (route.stops or instance.route_cost == "driven") and sorted(map(str, route.stops)) != sorted(names):
        yield "has stops that are not the bins of its pickups"


def _figures(instance: Instance, bins: Mapping[str, int], route: Route) -> dict[str, float]:
    """A cost is NaN if the route lacks the centre or the stops that define it."""
    times = instance.travel_times

    def mean(first: int, second: int) -> float:
        return float(times[first, second] + times[second, first]) / 2

    def detour(end: int, place: int, centre: int) -> float:
        if mean(end, centre) == math.inf:
            return math.inf
        added = mean(place, centre) + (mean(end, place) - mean(end, centre))
        way_round = sum(min(times[place, other], times[other, place]) for other in (centre, end))
        return max(added, 0.0) if mean(end, centre) > CLOSED * way_round else added

    places = [bins[str(own)] + FIRST_BIN for own in route.stops or route.pickups]
    service = math.fsum(instance.service_times[place - FIRST_BIN] for place in places)
    star = driven = math.nan
    if route.centre is not None:
        centre = bins[str(route.centre)] + FIRST_BIN
        star = service + mean(GARAGE, centre) + mean(centre, DUMP)
        for place in set(places) - {centre}:
            star += min(detour(end, place, centre) for end in (GARAGE, DUMP))
    if route.stops:
        driven = service + math.fsum(times[leg] for leg in itertools.pairwise([GARAGE, *places, DUMP]))
    load = math.fsum(amount * instance.fill_rates[bins[str(own)]] for own, amount in route.pickups.items())
    return {"load": load, "star_cost": star, "driven_cost": driven}


def _misstated(name: str, holder: Route | Plan, figures: Mapping[str, float]) -> Iterator[str]:
    for key, true in figures.items():
        if differs(stated := getattr(holder, key), true):
            truth = "a centre or the stops are missing" if math.isnan(true) else f"it is {true:.12g}"
            yield f"{name} states a {key.replace('_', ' ')} of {stated:.12g}, but {truth}."


def _exceeds(value: float, limit: float) -> bool:
    """By more than any solver is forgiven."""
    return bool(value > limit and value - limit > 3 * slack(limit))


def _breaches(instance: Instance, bins: Mapping[str, int], route: Route, load: float) -> Iterator[str]:
    if _exceeds(load, instance.capacity):
        yield f"loads {load:.12g}, above the capacity of {instance.capacity:.12g}"
    if instance.fixed_partition and set(route.pickups.values()) != {route.period}:
        yield "shares a bin with another route, which a fixed partition forbids"
    if instance.route_cost == "driven":
        clock, place = 0.0, GARAGE
        for own in route.stops:
            index = bins[str(own)]
            clock = max(clock + instance.travel_times[place, index + FIRST_BIN], instance.ready[index])
            if _exceeds(clock, instance.due[index]):
                yield f"reaches {own} at {clock:.12g}, after its window closes at {instance.due[index]:.12g}"
            clock, place = clock + instance.service_times[index], index + FIRST_BIN
        clock += instance.travel_times[place, DUMP]
        if _exceeds(clock, instance.max_duration):
            yield f"lasts {clock:.12g}, above the limit of {instance.max_duration:.12g}"


def _stock_fault(instance: Instance, index: int, visits: list[tuple[int, int]], cycle: int) -> str | None:
    if not visits:
        return "is never emptied"
    known, initial = instance.scenario == "known-start", int(instance.initial_stocks[index])
    emptied = -initial if known else visits[-1][0] - cycle
    for date, amount in visits:
        if date == emptied:
            return f"is visited twice in period {date}"
        if date - emptied > instance.max_gaps[index]:
            return f"overflows: {date - emptied} periods pass before the visit in period {date}"
        if date - emptied != amount:
            return f"holds {date - emptied} periods of filling in period {date}, but {amount} are collected"
        emptied = date
    if known and cycle - emptied > initial:
        return f"ends with {cycle - emptied} periods of filling, more than the {initial} at the start"
    return None
