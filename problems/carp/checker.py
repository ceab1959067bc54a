"""Checks a plan against the streets themselves."""

import collections
import math
import statistics
from collections.abc import Iterator, Sequence

from colgen.core.precision import ROUNDING, slack
from colgen.core.verdict import Verdict, differs
from colgen.problems.carp.driving import Driver, FaultError, Way
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import total
from colgen.problems.carp.solution import Plan, Route, trips_of


def check(instance: Instance, plan: Plan) -> Verdict:
    """The verdict's `cost` is the instance's objective. Unless that is the total cost, it has its parts."""
    driver, streets, violations = Driver(instance), instance.streets, []
    taken: collections.Counter[int] = collections.Counter()
    served, costs, loads = [], [], []
    for number, route in enumerate(plan.routes, 1):
        try:
            ways = driver.served(route, taken)
            cost = total([driver.deadheading(route, ways), *(streets[i].serving(back) for i, back in ways)])
        except FaultError as fault:
            violations.append(f"Route {number} {fault}.")
            continue
        served.append(ways)
        costs.append(cost)
        loads.append(total(streets[index].demand for index, _ in ways))
        violations += [f"Route {number} {fault}." for fault in faults_of(instance, route, cost, loads[-1])]
    for index, street in enumerate(streets):
        if street.is_task and taken[index] != 1:
            times = f"served {taken[index]} times" if taken[index] else "not served"
            violations.append(f"The {street} is {times}.")
    if instance.fleet is not None and len(plan.routes) > instance.fleet:
        violations.append(f"There are {len(plan.routes)} routes, but only {instance.fleet} vehicles.")
    if len(costs) < len(plan.routes):
        return Verdict(violations, None)
    cost = total(costs)
    if differs(plan.cost, charged := cost + (plan.surcharge or 0.0)):
        violations.append(f"The stated cost is {plan.cost:.12g}, but it is {charged:.12g}.")
    if instance.objective == "cost":
        return Verdict(violations, cost)
    if instance.objective == "makespan":
        value = part = max(costs, default=0.0)
    elif instance.objective == "expected-cost":
        value = part = total([cost, *(_expected_detour(driver, ways) for ways in served)])
    else:
        extras = [_overload(instance, ways) for ways in served]
        part = total(extras) if instance.objective == "total-overload" else max(extras, default=0.0)
        value = total([instance.overload_weight * part, cost])
    return Verdict(violations, value, {instance.objective.replace("-", " "): part, "total cost": cost})


def _exceeds(value: float, limit: float) -> bool:
    return bool(value - limit > 2 * slack(limit))  # the solver's slack, and as much for the order of a sum


def _overload(instance: Instance, ways: Sequence[Way]) -> float:
    extra = math.fsum([-instance.capacity, *(instance.streets[index].demand for index, _ in ways)])
    if extra <= 0:
        return 0.0
    if step := instance.load_step:
        return total([step * round(extra / step)])
    return extra if extra > ROUNDING * instance.capacity else 0.0


def faults_of(instance: Instance, route: Route, cost: float, load: float) -> Iterator[str]:
    """Of a route whose true cost and load are known."""
    room = instance.capacity * instance.planning_share
    if not instance.allows_overload and _exceeds(load, room):
        yield f"loads {load:.16g}, but may load only {total([room]):.16g}"
    if instance.max_cost is not None and _exceeds(cost, instance.max_cost):
        yield f"costs {cost:.16g}, but the range is {instance.max_cost:.16g}"
    for what, stated, true in (("load", route.load, load), ("cost", route.cost, cost)):
        if differs(stated, true):
            yield f"states a {what} of {stated:.12g}, but it is {true:.12g}"


def served_ways(instance: Instance, routes: Sequence[Route]) -> list[list[Way]]:
    """For routes that pass the check."""
    driver, taken = Driver(instance), collections.Counter[int]()
    return [driver.served(route, taken) for route in routes]


def trips_in(instance: Instance, plan: Plan) -> list[list[int]]:
    """Each trip's vertices, for a plan that passes the check."""
    return trips_of(instance, served_ways(instance, plan.routes))


def _expected_detour(driver: Driver, ways: Sequence[Way]) -> float:
    instance = driver.instance
    demands = [instance.streets[index].demand for index, _ in ways]
    deviation = instance.spread * math.hypot(*demands)
    if len(ways) < 2 or deviation == 0:
        return 0.0
    risk = 1 - statistics.NormalDist(math.fsum(demands), deviation).cdf(instance.capacity)
    detour = (
        driver.homeward(ways[-2]) + driver.cheapest(instance.depot, ways[-1]) - driver.cheapest(*ways[-2:])
    )
    return risk * max(0.0, detour)
