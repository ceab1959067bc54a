"""The thesis' bounds on the ratio and on stock-outs, on shortest paths so that any matrix will do."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from colgen.problems.bulk_irp.instance import TOLERANCE, Instance, allows
from colgen.problems.bulk_irp.records import Customer


class TripCosts(NamedTuple):
    """At the cheapest rates and the fastest speed, with no waiting and no rest."""

    legs: np.ndarray
    """Between all places, without shortcuts."""
    leaving: np.ndarray
    """By customer: from the best plant or base. `serving` and `returning` are by customer too."""
    serving: np.ndarray
    returning: np.ndarray


def _least_times(instance: Instance) -> np.ndarray:
    """At the fastest speed; infinite where there is no road."""
    return instance.times.min(axis=0, where=instance.has_road, initial=np.inf)


def weighted(weight: float, lengths: np.ndarray) -> np.ndarray:
    """An infinite length stays so, even at a weight of 0."""
    return np.multiply(weight, lengths, out=np.full(lengths.shape, np.inf), where=lengths < np.inf)


def _shortest(legs: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Dijkstra's method on a full matrix, from a cost of starting at each place."""
    least, is_open = starts.copy(), np.ones(len(starts), bool)
    for _ in range(len(starts)):
        place = int(np.where(is_open, least, np.inf).argmin())
        is_open[place] = False
        np.minimum(least, least[place] + legs[place], out=least)
    return least


def trip_costs(instance: Instance) -> TripCosts:
    """A trip is the part of a shift between two successive stops at a plant or a base."""
    per_minute, delivery, loading = (
        min(getattr(driver, name) for driver in instance.drivers)
        for name in ("time_cost", "delivery_cost", "loading_cost")
    )
    per_distance = min(vehicle.distance_cost for vehicle in instance.tractors or instance.trailers)
    legs = weighted(per_distance, instance.distances) + weighted(per_minute, _least_times(instance))
    bases, first = len(instance.bases), instance.first_customer
    never = [np.inf] * len(instance.customers)
    starts = [per_minute * instance.pre] * bases + [loading + per_minute * p.service for p in instance.plants]
    ends = [per_minute * instance.post] * bases + [0.0] * len(instance.plants)
    serving = delivery + per_minute * np.array([customer.service for customer in instance.customers], float)
    leaving, returning = _shortest(legs, np.array(starts + never)), _shortest(legs.T, np.array(ends + never))
    return TripCosts(legs, leaving[first:], serving, returning[first:])


def largest_loads(instance: Instance) -> np.ndarray:
    """By customer, the capacity of the largest trailer that it allows; 0 if none can come and go."""
    trailers = sorted(instance.trailers, key=lambda trailer: -trailer.capacity)
    loads = (
        next((t.capacity for t in trailers if allows(c.trailers, t.id)), 0.0) for c in instance.customers
    )
    if instance.has_road.all():
        return np.fromiter(loads, float)
    costs = trip_costs(instance)
    return np.fromiter(loads, float) * (costs.leaving + costs.returning < np.inf)


def unit_costs(instance: Instance) -> np.ndarray:
    """By customer, the least that a kilogram can cost: a full trailer on the cheapest trip to it alone.

    It is 0 for a customer that no road reaches, and that therefore gets nothing.
    """
    costs = trip_costs(instance)
    trips = costs.leaving + costs.serving + costs.returning
    return np.where(trips < np.inf, trips, 0.0) / np.maximum(largest_loads(instance), 1)


def _ordered(instance: Instance, customer: Customer) -> float:
    """The most that orders with disjoint windows ask for. One delivery may meet all that overlap."""
    binding = filter(instance.counts, customer.orders if customer.missed_order_cost else ())
    orders, best = sorted(binding, key=lambda order: order.latest), [0.0]
    for order in orders:
        before = bisect.bisect_left(orders, order.earliest, key=lambda other: other.latest)
        best.append(max(best[-1], best[before] + order.quantity * order.flexibility / 100))
    return best[-1]


def delivery_ranges(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """By customer, the least and the most that it gets in all, if no order is missed and no tank runs low."""
    ranges, loads = [], largest_loads(instance)
    for customer, used, load in zip(
        instance.customers, instance.flows[instance.first_customer :], loads, strict=True
    ):
        least = _ordered(instance, customer)
        if instance.is_watched(customer) and customer.stockout_cost and instance.counted_steps:
            least = max(least, customer.safety - customer.initial + used[: instance.counted_steps].sum())
        if instance.has_tank(customer):
            most = customer.capacity - customer.initial + used.sum()
        elif all(map(instance.counts, customer.orders)):
            most = sum(order.quantity for order in customer.orders)
        else:  # an order beyond the horizon has no limit but the fleet
            most = load * len(instance.trailers) * (instance.horizon + 1)
        ranges.append((least if least > TOLERANCE else 0.0, max(least, most)) if load else (0.0, 0.0))
    least, most = np.array(ranges).T
    return least, most


def box_ratios(costs: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The cost of a kilogram if the cheapest 0, 1, ... customers get their most, and the rest their least."""
    order = np.argsort(costs, kind="stable")
    extra = np.r_[0, (most - least)[order]]
    return (costs @ least + np.cumsum(extra * np.r_[0, costs[order]])) / (least.sum() + np.cumsum(extra))


def ratio_bound(instance: Instance) -> float:
    """No plan without missed orders and stock-outs has a lower ratio. It is 0 if the empty plan is one."""
    least, most = delivery_ranges(instance)
    return float(box_ratios(unit_costs(instance), least, most).min()) if least.any() else 0.0


def unavoidable_stockouts(instance: Instance) -> dict[Customer, np.ndarray]:
    """The steps below the safety level even if a tank is filled in every step in which a truck can come."""
    starts = np.full(len(instance.places), np.inf)
    for driver in instance.drivers:
        base = instance.place_of[str(driver.base)]
        starts[base] = min(
            [starts[base], *(start + instance.pre for start, _ in instance.windows_of(driver))]
        )
    earliest = _shortest(_least_times(instance), starts)[instance.first_customer :]
    earliest[largest_loads(instance) == 0] = np.inf
    reachable = np.array(
        [_open_steps(instance, own, minute) for own, minute in zip(instance.customers, earliest, strict=True)]
    )
    level, capacity, safety = np.array([(c.initial, c.capacity, c.safety) for c in instance.customers]).T
    short = np.zeros_like(reachable)
    for step in range(instance.counted_steps):
        level = np.where(
            reachable[:, step], capacity, level - instance.flows[instance.first_customer :, step]
        )
        short[:, step] = level < safety - 2 * TOLERANCE
    found: Iterable[tuple[Customer, np.ndarray]] = zip(instance.customers, short, strict=True)
    return {own: np.flatnonzero(steps) for own, steps in found if instance.is_watched(own) and steps.any()}


def _open_steps(instance: Instance, customer: Customer, earliest: float) -> np.ndarray:
    steps = np.zeros(instance.steps, bool)
    for opens, closes in instance.windows_of(customer):
        if (first := max(opens, earliest)) <= closes - customer.service:
            steps[int(first) // instance.step : (closes - customer.service) // instance.step + 1] = True
    return steps


def stockout_bound(instance: Instance) -> float:
    """No plan has a lower cost of stock-outs."""
    return float(
        sum(own.stockout_cost * len(steps) for own, steps in unavoidable_stockouts(instance).items())
    )
