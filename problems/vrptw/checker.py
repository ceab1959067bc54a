"""Checks a plan against its instance. It shares no logic with the solver or with the making of plans."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from colgen.core.precision import slack
from colgen.core.verdict import Verdict, differs
from colgen.problems.vrptw.instance import SLACK, Instance
from colgen.problems.vrptw.solution import Plan, Route, Stack

_STATED_DIGITS = 1e-13  # plans state times to 14 digits


def check(instance: Instance, plan: Plan) -> Verdict:
    """Finds every broken rule and every wrongly stated figure, and computes the true cost."""
    vertex_of = {str(own): vertex for vertex, own in enumerate(instance.ids) if vertex}
    violations: list[str] = []
    lengths = []
    for number, route in enumerate(plan.routes, 1):
        faults = [f"{stop} is not a customer" for stop in route.stops if str(stop) not in vertex_of]
        length = math.inf
        if not faults:
            stops = [vertex_of[str(stop)] for stop in route.stops]
            length = math.fsum(instance.distances[arc] for arc in itertools.pairwise([0, *stops, 0]))
            faults = [*_path_faults(instance, route, stops, length), *_load_faults(instance, route, stops)]
            if math.isfinite(length):
                faults += _time_faults(instance, route, stops)
        violations += [f"Route {number}: {fault}." for fault in faults]
        lengths.append(length)
    violations += _coverage_faults(instance, plan)
    cost = math.fsum(lengths)
    if math.isfinite(cost) and differs(plan.cost, cost + (plan.surcharge or 0.0)):
        violations.append(f"The stated cost is {plan.cost:.12g}, but the routes cost {cost:.12g}.")
    return Verdict(tuple(violations), cost if math.isfinite(cost) else None)


def _coverage_faults(instance: Instance, plan: Plan) -> Iterator[str]:
    visits = Counter(str(stop) for route in plan.routes for stop in route.stops)
    for customer in instance.ids[1:]:
        count = visits[str(customer)]
        if count != 1:
            yield f"Customer {customer} is " + (f"served {count} times." if count else "not served.")
    used = len(plan.routes)
    if instance.max_vehicles is not None and used > instance.max_vehicles:
        yield f"The plan uses {used} vehicles, but the fleet has {instance.max_vehicles}."
    if used < instance.min_vehicles:
        yield f"The plan uses {used} vehicles, but at least {instance.min_vehicles} are required."


def _path_faults(instance: Instance, route: Route, stops: list[int], length: float) -> Iterator[str]:
    if not stops:
        yield "it serves no customer"
    if math.isinf(length):
        for tail, head in itertools.pairwise([0, *stops, 0]):
            if math.isinf(instance.distances[tail, head]):
                yield f"there is no arc from {instance.label(tail)} to {instance.label(head)}"
    elif differs(route.distance, length):
        yield f"its stated distance is {route.distance:.12g}, but it covers {length:.12g}"


def _time_faults(instance: Instance, route: Route, stops: list[int]) -> Iterator[str]:
    if route.times is not None and len(route.times) != len(stops):
        yield f"it states {len(route.times)} times for {len(stops)} stops"
        return
    stated = [*(route.times or [None] * len(stops)), route.return_time]
    clock, here = float(instance.ready[0]), 0
    for there, claimed in zip([*stops, 0], stated, strict=True):
        clock += instance.service_times[here] + instance.travel_times[here, there]
        clock = max(clock, instance.ready[there])
        if claimed is not None:
            rounding = slack(clock, SLACK) + _STATED_DIGITS * clock
            if claimed < clock - rounding:
                yield f"it cannot be at {instance.label(there)} at {claimed:.12g}, only at {clock:.12g}"
            if claimed > clock + rounding:  # a crew may wait longer than it must
                clock = claimed
        if clock > instance.due[there] + slack(instance.due[there], SLACK):
            due = instance.due[there]
            yield f"it is at {instance.label(there)} at {clock:.12g}, after the due time {due:.12g}"
        here = there


def _load_faults(instance: Instance, route: Route, stops: list[int]) -> Iterator[str]:
    load = math.fsum(instance.demands[stop] for stop in stops)
    if differs(route.load, load):
        yield f"its stated load is {route.load:.12g}, but it carries {load:.12g}"
    loaded = stops[::-1] if instance.delivery else stops  # what is delivered last goes in first
    if load > instance.capacity + slack(instance.capacity, SLACK):
        yield f"its load of {load:.12g} is above the capacity {instance.capacity:.12g}"
    elif instance.stack_height > 1 and route.stacks is None:
        yield from _sequence_faults(instance, loaded)
    elif instance.stack_height > 1 and route.stacks is not None:
        yield from _stack_faults(instance, route.stacks, loaded)


def _sequence_faults(instance: Instance, loaded: list[int]) -> Iterator[str]:
    """Light items loaded before a moment and heavy ones loaded after it never share a stack."""
    height = instance.stack_height
    light, heavy = 0, sum(int(instance.demands[stop]) for stop in loaded if not instance.light[stop])
    for stop in loaded:
        if instance.light[stop]:
            light += int(instance.demands[stop])
        else:
            heavy -= int(instance.demands[stop])
        needed = (light + height - 1) // height + (heavy + height - 1) // height
        if needed > instance.num_stacks:
            yield (
                f"a heavy item would lie on a light one: the {light} light items loaded up to "
                f"{instance.label(stop)} and the {heavy} heavy ones loaded later need {needed} stacks, "
                f"and there are {instance.num_stacks}"
            )
            return


def _stack_faults(instance: Instance, stacks: Sequence[Stack], loaded: list[int]) -> Iterator[str]:
    """Builds each stack from the floor up, as the crew would. Equal stacks are built once."""
    turn_of = {str(instance.ids[stop]): turn for turn, stop in enumerate(loaded)}
    placed = [0] * len(loaded)
    used = 0
    for stack in stacks:
        name = f"stack {used + 1}"
        if stack.copies < 1 or any(pile.items < 1 for pile in stack.piles):
            yield f"{name} has a number of copies or items below 1"
            return
        used += stack.copies
        height, last_turn, holds_light = 0, 0, False
        for pile in stack.piles:
            turn = turn_of.get(str(pile.customer))
            if turn is None:
                yield f"{name} holds items of {pile.customer}, which is not on the route"
                continue
            is_light = bool(instance.light[loaded[turn]])
            if pile.light not in (None, is_light):
                yield f"{name} gives the items of customer {pile.customer} the wrong kind"
            if turn < last_turn:
                yield f"{name} has items of customer {pile.customer} above items that are loaded later"
            if holds_light and not is_light:
                yield f"{name} has heavy items of customer {pile.customer} above light ones"
            height, last_turn, holds_light = height + pile.items, turn, holds_light or is_light
            placed[turn] += pile.items * stack.copies
        if height > instance.stack_height:
            yield f"{name} is {height} items high, above the limit of {instance.stack_height}"
    if used > instance.num_stacks:
        yield f"it uses {used} stacks, and there are {instance.num_stacks}"
    for stop, count in zip(loaded, placed, strict=True):
        if count != int(instance.demands[stop]):
            yield f"its stacks hold {count} of the {instance.demands[stop]:g} items of {instance.label(stop)}"
