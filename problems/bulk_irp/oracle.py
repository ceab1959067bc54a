"""Prices the trips of the bound: sequences of customers with quantities, regardless of time."""

import itertools

import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.errors import ModelError
from colgen.core.pricing import Oracle, PricingRequest, PricingResult
from colgen.problems.bulk_irp.bounds import delivery_ranges, trip_costs, weighted
from colgen.problems.bulk_irp.instance import Instance, allows
from colgen.problems.bulk_irp.trip_kernel import Labels, TripGraph, label_trips

_MOST_CLASSES = 4


class TripOracle(Oracle):
    """Feature `c` is what customer `c` gets. Quantities and costs are divided by `unit`, the largest load.

    Two relaxations keep it fast, and the bound valid. A trailer is cut into `parts`, and the most that a
    visit can deliver is rounded up to whole parts. A trip may return to a customer once it has been to one
    that does not have it among its `memory` nearest.
    """

    def __init__(
        self, instance: Instance, parts: int = 40, memory: int = 4, budget: Budget | None = None
    ) -> None:
        if parts < 1 or not 0 <= memory <= 7:
            raise ModelError(f"parts must be at least 1 and memory from 0 to 7, not {parts} and {memory}")
        costs, first = trip_costs(instance), instance.first_customer
        self.unit, self.parts = max(trailer.capacity for trailer in instance.trailers), parts
        self.leaving, self.returning = (
            (costs.leaving + costs.serving) / self.unit,
            costs.returning / self.unit,
        )
        paths = _closure(costs.legs, budget or Budget())[first:, first:]
        self.legs = (paths + costs.serving) / self.unit
        self._memories = _memories(paths, min(memory, len(paths) - 1))
        drops = _largest_drops(instance)
        self.classes = [
            (
                capacity / self.unit,
                np.ceil(np.minimum(drops * allowed / capacity, 1) * parts).astype(np.int64),
            )
            for capacity, allowed in _trailer_classes(instance)
        ]
        """For each kind of trailer: its capacity, and the most parts that it delivers on a visit."""

    def column(self, stops: list[int], quantities: list[float]) -> Column:
        between = sum(self.legs[leg] for leg in itertools.pairwise(stops))
        features = np.bincount(stops, quantities, len(self.leaving))
        return Column(self.leaving[stops[0]] + between + self.returning[stops[-1]], features, stops)

    def price(self, request: PricingRequest) -> PricingResult:
        weight, columns, least = request.cost_weight, list[Column](), np.inf
        shape = (self.parts + 1, *self._memories.shape[:2])
        leaving, legs, returning = (
            weighted(weight, own) for own in (self.leaving, self.legs, self.returning)
        )
        for capacity, most in self.classes:
            part = capacity / self.parts
            graph = TripGraph(leaving, legs, request.prices * part, most, self._memories)
            labels = Labels(np.full(shape, np.inf), np.full(shape, np.inf), *np.zeros((2, *shape), np.int32))
            if not label_trips(graph, labels, request.budget.flag):
                return PricingResult(columns)
            by_last = labels.departing.min(axis=(0, 2)) + returning - request.column_price
            least = min(least, by_last.min())
            for last in np.argsort(by_last, kind="stable")[: request.max_columns // len(self.classes) + 1]:
                if by_last[last] < -request.tolerance:
                    columns.append(self._traced(labels, int(last), part))
        return PricingResult(columns, float(least), len(self.classes) * self.parts * self._memories.size / 4)

    def _traced(self, labels: Labels, customer: int, part: float) -> Column:
        memories = labels.departing.shape[2]
        load, memory = divmod(int(labels.departing[:, customer].argmin()), memories)
        stops, quantities = [], []
        while load:
            parts = int(labels.dropped[load, customer, memory])
            stops.append(customer)
            quantities.append(parts * part)
            load -= parts
            customer, memory = divmod(int(labels.came_from[load, customer, memory]), memories)
        return self.column(stops[::-1], quantities[::-1])


def _closure(legs: np.ndarray, budget: Budget) -> np.ndarray:
    """Floyd and Warshall's method. Out of time it gives zeros, which are still no longer than any path."""
    paths = legs.copy()
    for place in range(len(paths)):
        if budget.expired:
            return np.zeros_like(paths)
        np.minimum(paths, paths[:, place, None] + paths[place], out=paths)
    return paths


def _memories(paths: np.ndarray, size: int) -> np.ndarray:
    lengths, everyone = paths + paths.T, np.arange(len(paths))
    np.fill_diagonal(lengths, np.inf)
    neighbours = np.argsort(lengths, axis=1, kind="stable")[:, :size]
    bits = np.zeros(lengths.shape, np.int8)  # of a customer, in the memory of another
    bits[neighbours, everyone[:, None]] = 1 << np.arange(size)
    memories = np.empty((len(paths), 1 << size, len(paths)), np.int8)
    for memory in range(1 << size):
        remembered = [everyone, *(neighbours[:, bit] for bit in range(size) if memory >> bit & 1)]
        memories[:, memory] = sum(bits[customers] for customers in remembered)
        for customers in remembered:
            memories[everyone, memory, customers] = -1
    return memories


def _largest_drops(instance: Instance) -> np.ndarray:
    """What a customer can take over all visits of one trip: its tank, and its use while a shift lasts."""
    span = max(
        min(
            driver.max_span or np.inf,
            max((end - start for start, end in instance.windows_of(driver)), default=0),
        )
        for driver in instance.drivers
    )
    steps = int(min(span // instance.step + 2, instance.steps))
    used = np.pad(instance.flows[instance.first_customer :].cumsum(axis=1), ((0, 0), (1, 0)))
    tanks = [customer.capacity if instance.has_tank(customer) else np.inf for customer in instance.customers]
    return np.minimum(tanks + (used[:, steps:] - used[:, :-steps]).max(axis=1), delivery_ranges(instance)[1])


def _trailer_classes(instance: Instance) -> list[tuple[float, np.ndarray]]:
    """Capacities with the customers that allow them. One that a larger one covers is left out."""
    classes: list[tuple[float, np.ndarray]] = []
    for trailer in sorted(instance.trailers, key=lambda trailer: -trailer.capacity):
        allowed = np.array([allows(customer.trailers, trailer.id) for customer in instance.customers])
        if any((allowed <= other).all() for _, other in classes):
            continue
        if len(classes) == _MOST_CLASSES:  # the smallest then stands for all the rest
            classes[-1] = (classes[-1][0], classes[-1][1] | allowed)
        else:
            classes.append((trailer.capacity, allowed))
    return classes
