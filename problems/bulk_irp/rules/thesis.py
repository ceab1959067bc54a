"""The rules of the thesis, and those of its annex."""

import itertools
from collections.abc import Iterator

import numpy as np

from colgen.problems.bulk_irp.instance import TOLERANCE, Instance, allows
from colgen.problems.bulk_irp.records import Customer, Plant
from colgen.problems.bulk_irp.rules.tours import Tour, fits, load_faults, sequences
from colgen.problems.bulk_irp.solution import Plan, with_hitching
from colgen.problems.bulk_irp.stocks import hours_of


def cost_of(instance: Instance, tour: Tour) -> float:
    driver, shift = tour.driver, tour.shift
    assert tour.tractor is not None and shift.end is not None
    paid = shift.end - shift.start - sum(rest.end - rest.start for rest in shift.rests)
    fees = sum(driver.loading_cost if isinstance(s, Plant) else driver.delivery_cost for s in tour.sites)
    fees += driver.rest_cost * len(shift.rests)
    return tour.tractor.distance_cost * sum(tour.legs(instance.distances)) + driver.time_cost * paid + fees


def faults(instance: Instance, plan: Plan, tours: list[Tour], levels: np.ndarray) -> Iterator[str]:
    for tour in tours:
        found = [*_resource_faults(instance, tour), *_site_faults(instance, tour)]
        yield from (f"{tour} {fault}" for fault in (*found, *_time_faults(instance, tour)))
    ordered = sorted(tours, key=lambda tour: tour.shift.start)
    for kind in ("driver", "tractor", "trailer"):
        for own in sequences(ordered, kind):
            for before, tour in itertools.pairwise(own):
                pause = tour.driver.min_rest if kind == "driver" else 0
                if tour.shift.start < (before.shift.end or 0) + pause:
                    yield f"{tour} starts too soon after {before}, which has the same {kind}"
    for own in sequences(ordered, "trailer"):
        yield from load_faults(own)
        yield from _source_faults(own)
    for stated, true in zip(ordered, with_hitching(plan).shifts, strict=True):
        if stated.shift.hitches not in (None, true.hitches):
            yield f"{stated} is wrong about hitching its trailer"
    for place, site in enumerate(instance.places):
        if isinstance(site, Customer) and len(
            steps := np.flatnonzero(levels[place] > site.capacity + TOLERANCE)
        ):
            yield f"customer {site.id} overflows in {hours_of(instance, steps)}"
        if isinstance(site, Plant) and instance.has_tank(site) and levels[place].min() < -TOLERANCE:
            steps = np.flatnonzero(levels[place] < -TOLERANCE)
            yield f"plant {site.id} is overdrawn in {hours_of(instance, steps)}"


def _resource_faults(instance: Instance, tour: Tour) -> Iterator[str]:
    driver, tractor, trailer, shift = tour.driver, tour.tractor, tour.trailer, tour.shift
    assert tractor is not None and shift.end is not None
    if not allows(driver.tractors, tractor.id) or not allows(tractor.trailers, trailer.id):
        yield "has resources that do not go together"
    if len({str(resource.base) for resource in (driver, tractor, trailer)}) > 1:
        yield "has resources of different bases"
    for kind, resource in (("driver", driver), ("tractor", tractor), ("trailer", trailer)):
        if not fits(instance.windows_of(resource), shift.start, shift.end):
            yield f"lies in no window of its {kind}"
        for site in tour.sites:
            if not allows(getattr(site, f"{kind}s"), resource.id):
                yield f"takes {kind} {resource.id} to site {site.id}, which does not allow it"
    if shift.end - shift.start > (driver.max_span or 0):
        yield f"lasts {shift.end - shift.start} minutes, more than max_span"
    preferred = [
        [start for start in driver.preferred_starts if opens <= start <= closes]
        for opens, closes in instance.windows_of(driver)
        if opens <= shift.start and shift.end <= closes
    ]
    distances = [min((abs(shift.start - start) for start in starts), default=0) for starts in preferred]
    if min(distances, default=0) > driver.start_tolerance:
        yield "starts at none of its driver's preferred times"


def _site_faults(instance: Instance, tour: Tour) -> Iterator[str]:
    for site, operation in zip(tour.sites, tour.shift.operations, strict=True):
        arrival, quantity = operation.arrival, operation.quantity
        if (
            not fits(instance.windows_of(site), arrival, arrival + site.service)
            or arrival >= instance.horizon
        ):
            yield f"serves site {site.id} at minute {arrival}, outside its opening hours"
        if quantity < site.min_quantity - TOLERANCE:
            yield f"handles {quantity:g} at site {site.id}, less than the least of {site.min_quantity:g}"
        if abs(quantity - round(quantity)) > TOLERANCE:
            yield f"handles {quantity:g} at site {site.id}, which is no whole number"


def _time_faults(instance: Instance, tour: Tour) -> Iterator[str]:
    """A plan does not say when the driver drives. As early as allowed is best for all that follows."""
    driver, shift, pre, post = tour.driver, tour.shift, instance.pre, instance.post
    assert tour.tractor is not None and shift.end is not None
    rests = sorted(shift.rests, key=lambda rest: rest.start)
    starts, ends = [shift.start, *(rest.end for rest in rests)], [*(r.start for r in rests), shift.end]
    for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if end - start > (driver.max_work or 0):
            yield f"works {end - start} minutes without a rest, more than max_work"
        if number < len(rests) and end - start < driver.min_work:
            yield f"rests after {end - start} minutes of work, fewer than min_work"
    for rest in rests:
        if rest.end - rest.start < driver.min_rest:
            yield f"has a rest of {rest.end - rest.start} minutes, shorter than min_rest"
    arrivals = [*(operation.arrival for operation in shift.operations), shift.end - post]
    services = [*(site.service for site in tour.sites), 0]
    free, driven = shift.start + pre, 0.0
    for left, arrival, service in zip(
        tour.legs(instance.times[tour.tractor.speed_class]), arrivals, services, strict=True
    ):
        while rests and rests[0].start < arrival:
            rest = rests.pop(0)
            if rest.start - post < free:
                yield f"rests from minute {rest.start}, during a service or a check"
            left -= max(0, min(left, rest.start - post - free, driver.max_drive - driven))
            free, driven = rest.end + pre, 0
        if arrival < free + left:
            yield f"cannot be at its next place by minute {arrival}"
        driven += left
        if driven > driver.max_drive:
            yield f"has driven {driven:g} minutes without a rest by minute {arrival}, more than max_drive"
        free = arrival + service
    if rests:
        yield "has a rest after its last leg"


def _source_faults(tours: list[Tour]) -> Iterator[str]:
    just_loaded, plant = tours[0].trailer.just_loaded, tours[0].trailer.last_plant
    for tour in tours:
        for site in tour.sites:
            if isinstance(site, Plant):
                just_loaded, plant = True, site.id
                continue
            if site.after_loading and not just_loaded:
                yield f"{tour} reaches customer {site.id}, which must directly follow a loading"
            if plant is not None and not allows(site.plants, plant):
                yield f"{tour} brings customer {site.id} product of plant {plant}, which it does not approve"
            just_loaded = False
