"""Checks a periodic plan against the streets and their schedules."""

import collections
from collections.abc import Iterator

from colgen.core.verdict import Verdict, differs
from colgen.problems.carp.interface import Driver, FaultError, Way, faults_of, total
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.solution import Plan


def check(instance: Instance, plan: Plan) -> Verdict:
    """The verdict's `cost` is the objective, and its parts are the vehicles and the total cost."""
    base, violations = instance.base, []
    driver, streets = Driver(base), base.streets
    taken: dict[int, collections.Counter[int]] = collections.defaultdict(collections.Counter)
    followed: list[tuple[int, list[Way], float]] = []
    for number, route in enumerate(plan.routes, 1):
        try:
            if route.day not in instance.open_days:
                raise FaultError(f"is on day {route.day}, which is no working day")
            ways = driver.served(route, taken[route.day])
            followed.append((number, ways, driver.deadheading(route, ways)))
        except FaultError as fault:
            violations.append(f"Route {number} {fault}.")
    days_of = [
        sorted(day for day in taken for _ in range(taken[day][index])) for index in range(len(streets))
    ]
    for index, street in enumerate(streets):
        if street.is_task:
            violations += [
                f"The {street} {fault}." for fault in _faults_of_days(instance, index, days_of[index])
            ]
    costs = []
    for number, ways, deadheading in followed:
        route = plan.routes[number - 1]
        visits = [_visit(instance, index, days_of[index], route.day) for index, _ in ways]
        services = (
            streets[i].serving(back) * factor for (i, back), (_, factor) in zip(ways, visits, strict=True)
        )
        costs.append(total([deadheading, *services]))
        load = total(demand for demand, _ in visits)
        violations += [f"Route {number} {fault}." for fault in faults_of(base, route, costs[-1], load)]
    vehicles = max(collections.Counter(route.day for route in plan.routes).values(), default=0)
    if instance.objective == "fleet" and vehicles > (base.vehicles or vehicles):
        violations.append(f"One day has {vehicles} routes, but there are only {base.vehicles} vehicles.")
    if len(followed) < len(plan.routes):
        return Verdict(violations, None)
    cost = total(costs)
    charged = cost + (plan.surcharge or 0.0)
    for what, stated, true in (("cost", plan.cost, charged), ("number of vehicles", plan.vehicles, vehicles)):
        if differs(stated, true):
            violations.append(f"The stated {what} is {stated:.12g}, but it is {true:.12g}.")
    objective = total([instance.vehicle_weight * max(0, vehicles - instance.free_vehicles), cost])
    return Verdict(violations, objective, {"vehicles": float(vehicles), "total cost": cost})


def _faults_of_days(instance: Instance, index: int, days: list[int]) -> Iterator[str]:
    schedule = instance.schedule(index)
    if len(days) != schedule.visits or len(set(days)) < len(days):
        yield f"is served on the days {days}, but needs {schedule.visits} different ones"
        return
    if schedule.combinations is not None and tuple(days) not in schedule.combinations:
        yield f"is served on the days {days}, which are none of its combinations"
    dates = [*days, days[0] + instance.days] if instance.is_cyclic else [0, *days, instance.days + 1]
    for position in range(1, len(dates)):
        spacing = dates[position] - dates[position - 1]
        if spacing < (schedule.min_spacing or 1) or spacing > (schedule.max_spacing or spacing):
            yield f"is served on the days {days}, with a spacing of {spacing} that it does not allow"


def _visit(instance: Instance, index: int, days: list[int], day: int) -> tuple[float, float]:
    """What a visit collects, and the factor of its service cost. It goes back day by day."""
    street, schedule, made = instance.base.streets[index], instance.schedule(index), []
    stock = schedule.stock if day == days[0] else 0.0
    while True:
        share = instance.profile[day - 1] if instance.profile else 1.0
        made.append(schedule.production[day - 1] if schedule.production else street.demand * share)
        day = int(instance.days) if day == 1 and instance.is_cyclic else day - 1
        if day == 0 or day in days:
            break
    demand = street.demand if instance.demands == "constant" else total([*made, stock])
    return demand, float(len(made)) if instance.scaled_service else 1.0
