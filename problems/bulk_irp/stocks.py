"""The levels of the tanks under a plan, step by step, and the demands that it leaves unmet."""

from collections.abc import Iterable

import numpy as np

from colgen.problems.bulk_irp.instance import TOLERANCE, Instance
from colgen.problems.bulk_irp.records import Customer, Order
from colgen.problems.bulk_irp.solution import Operation, Plan

_NAMED_SPELLS = 6


def visits_of(instance: Instance, plan: Plan) -> list[list[Operation]]:
    """By place."""
    visits: list[list[Operation]] = [[] for _ in instance.places]
    for shift in plan.shifts:
        for operation in shift.operations:
            visits[instance.place_of[str(operation.site)]].append(operation)
    return visits


def levels_of(instance: Instance, plan: Plan) -> np.ndarray:
    """By place, at the end of each step. A plant spills, and under the thesis' rules a tank stops at 0."""
    changes, customers = instance.flows.copy(), slice(instance.first_customer, None)
    for place, visits in enumerate(visits_of(instance, plan)):
        for visit in visits:
            if 0 <= visit.arrival < instance.horizon:
                changes[place, visit.arrival // instance.step] -= visit.quantity
    changes[customers] *= -1
    least, most = np.full(len(changes), -np.inf), np.full(len(changes), np.inf)
    least[customers] = -np.inf if instance.is_challenge else 0
    for place, plant in enumerate(instance.plants, instance.first_plant):
        most[place] = np.inf if plant.capacity is None else plant.capacity
    level = np.array([getattr(place, "initial", 0) for place in instance.places], float)
    levels = np.empty_like(changes)
    for step in range(instance.steps):
        level = levels[:, step] = np.minimum(np.maximum(level + changes[:, step], least), most)
    return levels


def stockouts(instance: Instance, levels: np.ndarray) -> dict[Customer, np.ndarray]:
    """The counted steps that end below the safety level, for the customers that have some."""
    found = {
        customer: np.flatnonzero(levels[place, : instance.counted_steps] < customer.safety - TOLERANCE)
        for place, customer in enumerate(instance.customers, instance.first_customer)
        if customer.forecast
    }
    return {customer: steps for customer, steps in found.items() if len(steps)}


def within(order: Order, visits: Iterable[Operation]) -> list[Operation]:
    return [visit for visit in visits if order.earliest <= visit.arrival <= order.latest]


def missed_orders(instance: Instance, plan: Plan) -> list[tuple[Customer, Order]]:
    missed, visits = [], visits_of(instance, plan)[instance.first_customer :]
    for customer, own in zip(instance.customers, visits, strict=True):
        for order in filter(instance.counts, customer.orders):
            brought = [visit.quantity for visit in within(order, own)]
            best = sum(brought) if instance.is_challenge else max(brought, default=-1)
            if best < order.quantity * order.flexibility / 100 - TOLERANCE:
                missed.append((customer, order))
    return missed


def hours_of(instance: Instance, steps: np.ndarray) -> str:
    """Such as `hours 3-7, 40-41`, counted from the start of the horizon."""
    spells = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    hours = [f"{s[0] * instance.step / 60:g}-{(s[-1] + 1) * instance.step / 60:g}" for s in spells]
    more = len(hours) - _NAMED_SPELLS
    return "hours " + ", ".join(hours[:_NAMED_SPELLS]) + (f" and {more} more spells" if more > 0 else "")
