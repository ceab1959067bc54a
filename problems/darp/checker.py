"""Checks a plan against the rules as they are stated.

It uses neither the oracle's resource nor the searches' schedules. It shares the instance and the room for
rounding with them, and its rho and robustness come from the estimators that the robust methods use.
"""

import collections
import itertools
import math
from collections.abc import Iterator

import numpy as np

from colgen.core.errors import InputError
from colgen.core.verdict import Verdict, differs
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.robust.estimators import rho, robustness
from colgen.problems.darp.scheduling.routes import schedule
from colgen.problems.darp.scheduling.timing import lenience
from colgen.problems.darp.solution import Plan, Route, nodes_of, stated_times


def check(instance: Instance, plan: Plan) -> Verdict:
    """Under the instance's uncertainty, or else the plan's, `objectives` has its cost, rho and robustness."""
    verdict, uncertainty = check_routes(instance, plan), instance.uncertainty or plan.uncertainty
    if uncertainty is None or verdict.cost is None or faults(instance, plan):
        return verdict
    # Under other assumptions than the plan's, they must not be taken for the figures that it states.
    prefix = "" if plan.uncertainty in (None, uncertainty) else "new "
    figures = {
        f"{prefix}rho": rho(instance, plan, uncertainty),
        f"{prefix}robustness": robustness(instance, plan, uncertainty),
    }
    violations = [*verdict.violations, *_misstated(plan, figures)]
    return Verdict(violations, verdict.cost, {"cost": verdict.cost, **figures})


def check_routes(instance: Instance, plan: Plan) -> Verdict:
    """`check` without rho and robustness, which take a simulation. The cost is the distance."""
    try:
        routes = nodes_of(instance, plan)
    except InputError as error:
        return Verdict([f"{_sentence(str(error))}."], None)
    violations = faults(instance, plan)
    cost = math.fsum(_length(instance, nodes) for nodes in routes)
    if cost == math.inf:
        return Verdict(violations, None)
    # A surcharge may cancel most of the distance, so the two are compared at the distance's size.
    stated = plan.cost if plan.cost is None else plan.cost - (plan.surcharge or 0.0)
    if differs(stated, cost):
        violations += _misstated(plan, {"cost": cost + (plan.surcharge or 0.0)})
    return Verdict(violations, cost)


def _misstated(plan: Plan, figures: dict[str, float]) -> Iterator[str]:
    for name, true in figures.items():
        if differs(getattr(plan, name, None), true):
            yield f"The stated {name} is {getattr(plan, name):.12g}, but it is {true:.12g}."


def faults(instance: Instance, plan: Plan) -> list[str]:
    """What is wrong with the routes and their timetables."""
    routes = nodes_of(instance, plan)
    visits = collections.Counter(node for nodes in routes for node in nodes)
    found = [
        f"{_sentence(instance.label(node))} is visited {visits[node]} times."
        for node in range(1, instance.end_depot)
        if visits[node] != 1
    ]
    used = sum(map(bool, routes))
    if instance.vehicles is not None and used > instance.vehicles:
        found.append(f"There are {used} routes, but only {instance.vehicles} vehicles.")
    for number, (route, nodes) in enumerate(zip(plan.routes, routes, strict=True), 1):
        own, length = list(_route_faults(instance, route, nodes)) if nodes else [], _length(instance, nodes)
        if differs(route.distance, length):
            own.append(f"its stated distance is {route.distance:.12g}, but it is {length:.12g}")
        found += [f"Route {number}: {fault}." for fault in own]
    return found


def _length(instance: Instance, nodes: list[int]) -> float:
    return math.fsum(instance.distances[[0, *nodes], [*nodes, instance.end_depot]]) if nodes else 0.0


def _sentence(words: str) -> str:
    return words[0].upper() + words[1:]


def _route_faults(instance: Instance, route: Route, nodes: list[int]) -> Iterator[str]:
    for tail, head in itertools.pairwise([0, *nodes, instance.end_depot]):
        if instance.distances[tail, head] == math.inf:
            yield f"there is no arc from {instance.label(tail)} to {instance.label(head)}"
            return
    count, position = instance.num_requests, {node: index for index, node in enumerate(nodes)}
    unpaired = [node for node in nodes if node <= count and position.get(node + count, -1) < position[node]]
    unpaired += [node - count for node in nodes if node > count and node - count not in position]
    for request in unpaired:
        yield f"request {instance.ids[request - 1]} is not picked up and then delivered on it"
    if unpaired or len(position) < len(nodes):
        return
    loads = np.cumsum(instance.load_changes[nodes])
    for index in np.flatnonzero(loads > instance.capacity + lenience(instance.capacity))[:1]:
        yield f"it carries {loads[index]:g} after {instance.label(nodes[index])}, above {instance.capacity:g}"
    if route.loads is not None and (
        len(route.loads) != len(nodes) or not np.allclose(route.loads, loads, atol=lenience(loads.max()))
    ):
        yield "its stated loads are wrong"
    if route.times is None:
        if route.rides or route.departure_time is not None or route.return_time is not None:
            yield "it states rides or times at the depot, but no times at its stops"
        if schedule(instance, nodes, "earliest", "longest-paths") is None:
            yield "no timetable keeps its windows, ride times and duration"
    elif (times := stated_times(instance, route, nodes)) is None:
        yield f"it has {len(route.times)} times for {len(nodes)} stops"
    else:
        yield from _time_faults(
            instance, route, dict(zip([0, *nodes, instance.end_depot], times, strict=True))
        )


def _time_faults(instance: Instance, route: Route, at: dict[int, float]) -> Iterator[str]:
    previous, rides = 0, {}
    slacks = dict(zip(at, lenience(list(at.values())).tolist(), strict=True))
    for node, time in at.items():
        slack = slacks[node]
        arrival = at[previous] + instance.service_times[previous] + instance.travel_times[previous, node]
        if node and not time >= arrival - slack:
            yield f"{instance.label(node)} is at {time:.16g}, before the arrival at {arrival:.16g}"
        if not instance.ready[node] - slack <= time <= instance.due[node] + slack:
            window = f"{instance.ready[node]:.16g} to {instance.due[node]:.16g}"
            yield f"{instance.label(node)} is at {time:.16g}, outside its window of {window}"
        if 0 < node <= instance.num_requests:
            own, delivery, most = (
                instance.ids[node - 1],
                at[node + instance.num_requests],
                instance.max_ride[node - 1],
            )
            ride = delivery - time - instance.service_times[node]
            rides[str(own)] = time, delivery, ride
            if ride > most + slacks[node + instance.num_requests]:
                yield f"request {own} rides for {ride:.10g}, longer than {most:g}"
        previous = node
    if at[previous] - at[0] > instance.max_duration + slacks[previous]:
        yield f"it lasts {at[previous] - at[0]:.10g}, longer than {instance.max_duration:g}"
    for stated in route.rides or ():
        true = rides.get(str(stated.request), (math.nan,) * 3)
        slack = lenience(np.max(true))
        if not np.allclose((stated.pickup_time, stated.delivery_time, stated.ride_time), true, 0, slack):
            yield f"the stated ride of request {stated.request} is wrong"
