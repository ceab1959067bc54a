"""The rules of the ROADEF/EURO 2016 challenge, as its organisers' checkers enforce them."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colgen.problems.bulk_irp.instance import TOLERANCE, Instance, allows
from colgen.problems.bulk_irp.records import Customer
from colgen.problems.bulk_irp.rules.tours import Tour, fits, load_faults, sequences
from colgen.problems.bulk_irp.solution import Plan
from colgen.problems.bulk_irp.stocks import hours_of, missed_orders, stockouts, visits_of, within


class Timing(NamedTuple):
    end: int
    layovers: list[int]
    """When each starts."""
    faults: list[str]


def timing_of(instance: Instance, tour: Tour) -> Timing:
    driver, layovers, faults = tour.driver, list[int](), []
    *legs, home = map(int, tour.legs(instance.times[0]))
    free, driven = tour.shift.start, 0
    for leg, site, operation in zip(legs, tour.sites, tour.shift.operations, strict=True):
        slack = operation.arrival - free - leg
        if slack < 0:
            faults.append(f"cannot be at site {site.id} by minute {operation.arrival}")
        if driver.layover is not None and slack >= driver.layover:
            layovers.append(free + max(0, min(leg, driver.max_drive - driven)))
            driven = max(0, driven + leg - driver.max_drive)
        elif (driven := driven + leg) > driver.max_drive:
            faults.append(f"has driven {driven} minutes at site {site.id}, more than its driver may")
        free = operation.arrival + site.service
    if driven + home > driver.max_drive:
        if driver.layover is None or layovers:
            faults.append(f"has driven {driven + home} minutes at the base, more than its driver may")
        else:
            layovers.append(free + max(0, driver.max_drive - driven))
            free += driver.layover
    if len(layovers) > 1:
        faults.append(f"has {len(layovers)} layovers")
    if layovers and not any(isinstance(site, Customer) and site.layover for site in tour.sites):
        faults.append("has a layover, but no customer that allows one")
    return Timing(free + home, layovers, faults)


def cost_of(instance: Instance, tour: Tour) -> float:
    driver, (end, layovers, _) = tour.driver, timing_of(instance, tour)
    paid = end - tour.shift.start - len(layovers) * (driver.layover or 0)
    driving = tour.trailer.distance_cost * sum(tour.legs(instance.distances))
    return driving + driver.time_cost * paid + driver.rest_cost * len(layovers)


def faults(instance: Instance, plan: Plan, tours: list[Tour], levels: np.ndarray) -> Iterator[str]:
    timings = [timing_of(instance, tour) for tour in tours]
    for tour, timing in zip(tours, timings, strict=True):
        yield from (f"{tour} {fault}" for fault in _shift_faults(instance, tour, timing))
    for kind in ("driver", "trailer"):
        for own in sequences(tours, kind):
            for before, tour in itertools.pairwise(own):
                pause = tour.driver.min_rest if kind == "driver" else 0
                if tour.shift.start < before.shift.start:
                    yield f"{tour} is listed after the later {before}, which has the same {kind}"
                elif tour.shift.start < timings[before.number].end + pause:
                    yield f"{tour} starts too soon after {before}, which has the same {kind}"
    for own in sequences(tours, "trailer"):
        yield from load_faults(own)
    yield from _customer_faults(instance, plan, levels)


def _shift_faults(instance: Instance, tour: Tour, timing: Timing) -> Iterator[str]:
    driver, trailer, shift = tour.driver, tour.trailer, tour.shift
    yield from timing.faults
    if shift.end not in (None, timing.end):
        yield f"ends at minute {timing.end}, not {shift.end}"
    derived = [(start, start + (driver.layover or 0)) for start in timing.layovers]
    if shift.rests and [(rest.start, rest.end) for rest in shift.rests] != derived:
        yield "states other rests than its times imply"
    if not fits(instance.windows_of(driver), shift.start, timing.end):
        yield "lies in no window of its driver"
    if not allows(driver.trailers, trailer.id):
        yield f"has trailer {trailer.id}, which its driver cannot take"
    for site, operation in zip(tour.sites, shift.operations, strict=True):
        arrival, quantity = operation.arrival, operation.quantity
        if not allows(site.trailers, trailer.id):
            yield f"takes trailer {trailer.id} to site {site.id}, which does not allow it"
        if not isinstance(site, Customer):
            continue
        if not fits(instance.windows_of(site), arrival, arrival + site.service):
            yield f"serves site {site.id} at minute {arrival}, outside its opening hours"
        if arrival >= instance.horizon:
            yield f"delivers to customer {site.id} after the horizon"
        if site.forecast and not site.min_quantity - TOLERANCE <= quantity <= site.capacity + TOLERANCE:
            limits = f"{site.min_quantity:g} to {site.capacity:g}"
            yield f"delivers {quantity:g} to customer {site.id}, which takes {limits} at a time"
        if not site.forecast and not any(within(order, [operation]) for order in site.orders):
            yield f"comes to customer {site.id} at minute {arrival}, for which it has no order"


def _customer_faults(instance: Instance, plan: Plan, levels: np.ndarray) -> Iterator[str]:
    for customer, steps in stockouts(instance, levels).items():
        yield f"customer {customer.id} is below its safety level in {hours_of(instance, steps)}"
    for customer, order in missed_orders(instance, plan):
        yield f"customer {customer.id} gets too little for its order from minute {order.earliest}"
    visits = visits_of(instance, plan)
    for place, customer in enumerate(instance.customers, instance.first_customer):
        if customer.forecast and len(steps := np.flatnonzero(levels[place] > customer.capacity + TOLERANCE)):
            yield f"customer {customer.id} overflows in {hours_of(instance, steps)}"
        for order in filter(instance.counts, customer.orders):
            if sum(visit.quantity for visit in within(order, visits[place])) > order.quantity + TOLERANCE:
                yield f"customer {customer.id} gets too much for its order from minute {order.earliest}"
