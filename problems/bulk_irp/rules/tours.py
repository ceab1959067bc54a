"""Shifts with their ids looked up, and what both sets of rules ask of them."""

import itertools
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from colgen.problems.bulk_irp.instance import TOLERANCE, Instance, positions
from colgen.problems.bulk_irp.records import Customer, Driver, Plant, Tractor, Trailer
from colgen.problems.bulk_irp.solution import Plan, Shift


@attrs.frozen
class Tour:
    number: int
    shift: Shift
    driver: Driver
    tractor: Tractor | None
    trailer: Trailer
    sites: list[Plant | Customer]
    places: list[int]
    """From the base to the base."""

    def __str__(self) -> str:
        return f"shift {self.number}"

    def legs(self, matrix: np.ndarray) -> list[float]:
        return [float(matrix[leg]) for leg in itertools.pairwise(self.places)]


def tours_of(instance: Instance, plan: Plan) -> tuple[list[Tour], list[str]]:
    """The shifts that can be understood, numbered from 0, and what is wrong with the others."""
    kinds = ("driver", "trailer") if instance.is_challenge else ("driver", "tractor", "trailer")
    known = {kind: positions(getattr(instance, f"{kind}s")) for kind in kinds}
    tours, faults = [], []
    for number, shift in enumerate(plan.shifts):
        ids = {kind: str(getattr(shift, kind)) for kind in kinds}
        places = [instance.place_of.get(str(operation.site), -1) for operation in shift.operations]
        found = [f"has the unknown {kind} {own}" for kind, own in ids.items() if own not in known[kind]]
        for operation, place in zip(shift.operations, places, strict=True):
            if place < instance.first_plant:
                found.append(f"stops at {operation.site}, which is neither a plant nor a customer")
            if not np.isfinite(operation.quantity):
                found.append(f"handles {operation.quantity} at {operation.site}")
        found += ["has no operation"] * (not places)
        found += ["has no end"] * (shift.end is None and not instance.is_challenge)
        faults += [f"shift {number} {fault}" for fault in found]
        if not found:
            own = {kind: getattr(instance, f"{kind}s")[known[kind][ids[kind]]] for kind in kinds}
            base, sites = instance.place_of[str(own["driver"].base)], [instance.places[p] for p in places]
            resources = own["driver"], own.get("tractor"), own["trailer"]
            tour = Tour(number, shift, *resources, sites, [base, *places, base])
            if gaps := list(_missing_roads(instance, tour)):
                faults += gaps
            else:
                tours.append(tour)
    return tours, faults


def _missing_roads(instance: Instance, tour: Tour) -> Iterator[str]:
    roads = instance.has_road[tour.tractor.speed_class if tour.tractor else 0]
    for leg in itertools.pairwise(tour.places):
        if not roads[leg]:
            origin, destination = (instance.places[place].id for place in leg)
            yield f"{tour} drives from {origin} to {destination}, where there is no road"


def fits(windows: Iterable[tuple[int, int]], start: float, end: float) -> bool:
    return any(opens <= start and end <= closes for opens, closes in windows)


def sequences(tours: Iterable[Tour], kind: str) -> Iterable[list[Tour]]:
    """The tours of each driver, tractor or trailer, in the given order."""
    found: dict[object, list[Tour]] = {}
    for tour in tours:
        found.setdefault(getattr(tour, kind), []).append(tour)
    return found.values()


def load_faults(tours: list[Tour]) -> Iterator[str]:
    """Of one trailer's tours."""
    trailer = tours[0].trailer
    load = trailer.initial
    for tour in tours:
        for site, operation in zip(tour.sites, tour.shift.operations, strict=True):
            if operation.quantity < -TOLERANCE:
                yield f"{tour} has a quantity of the wrong sign at site {site.id}"
            if isinstance(site, Customer) and trailer.min_load and load < trailer.min_load - TOLERANCE:
                yield f"{tour} reaches customer {site.id} with {load:g}, less than its trailer's min_load"
            load += operation.quantity if isinstance(site, Plant) else -operation.quantity
            if not -TOLERANCE <= load <= trailer.capacity + TOLERANCE:
                yield f"{tour} leaves site {site.id} with {load:g} in a trailer of {trailer.capacity:g}"
