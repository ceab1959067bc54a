"""Lays an instance out in flat arrays, with an empty plan."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from colgen.problems.bulk_irp.heuristics import tables as t
from colgen.problems.bulk_irp.heuristics.tables import Tables
from colgen.problems.bulk_irp.instance import LAST_MINUTE, Instance, positions
from colgen.problems.bulk_irp.records import Customer, Driver, Ids, Order, Plant

Spans = list[tuple[int, int]]
_FINE_GRAIN = 2.0**-24  # sums of its multiples are exact, so no error builds up along a trailer's history
_UNWATCHED = -1e15
_NO_ROAD = 2 * LAST_MINUTE  # minutes, so that such a leg fits in no window


def merged(spans: Iterable[tuple[int, int]]) -> Spans:
    """The same minutes, as disjoint closed intervals in order."""
    joined: Spans = []
    for first, last in sorted(span for span in spans if span[0] <= span[1]):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = (joined[-1][0], max(joined[-1][1], last))
        else:
            joined.append((first, last))
    return joined


def arrival_spans(instance: Instance, site: Plant | Customer) -> Spans:
    last = math.inf if instance.is_challenge and isinstance(site, Plant) else instance.horizon - 1
    return merged((start, int(min(end - site.service, last))) for start, end in instance.windows_of(site))


def mask_of(ids: Ids, index: dict[str, int]) -> np.ndarray:
    mask = np.full(len(index), ids is None)
    mask[[index[str(own)] for own in ids or ()]] = True
    return mask


def _finite_distances(instance: Instance) -> np.ndarray:
    """A missing road is long, so that moves avoid it. Its time is what forbids it."""
    exists = instance.has_road.any(axis=0)
    longest = instance.distances.max(where=exists, initial=0)
    return np.ascontiguousarray(np.where(exists, instance.distances, 4 * longest))


def _set(record: Any, **values: Any) -> None:
    for name, value in values.items():
        record[name] = value


class Network:
    """The challenge has no tractors, so each trailer gets one of its own there."""

    def __init__(self, instance: Instance, credits: np.ndarray | None = None) -> None:
        """`credits` are the surrogate's costs of a kilogram, by customer."""
        self.instance = instance
        self.resources: list[Any] = [*instance.drivers, *(instance.tractors or instance.trailers)]
        self.first_tractor, self.first_trailer = len(instance.drivers), len(self.resources)
        self.resources += instance.trailers
        self.orders = [
            (place, order)
            for place, customer in enumerate(instance.customers, instance.first_customer)
            for order in sorted(customer.orders, key=lambda order: order.latest)
            if instance.is_challenge or instance.counts(order)
        ]
        self.grain = _FINE_GRAIN if instance.is_challenge else 1.0
        self.largest_load = self._down(max(trailer.capacity for trailer in instance.trailers))
        self._windows: Spans = []
        self._partners: list[int] = []
        self._indexes = {
            kind: positions(getattr(instance, kind)) for kind in ("drivers", "tractors", "trailers")
        }
        self.tables = self._tables(np.zeros(len(instance.customers)) if credits is None else credits)

    def _down(self, quantity: float) -> float:
        return math.floor((quantity + t.SLACK) / self.grain) * self.grain

    def _up(self, quantity: float) -> float:
        return max(0, math.ceil((quantity - t.SLACK) / self.grain)) * self.grain

    def _listed(self, spans: Spans, name: str = "window") -> dict[str, int]:
        self._windows += spans
        return {f"first_{name}": len(self._windows) - len(spans), f"last_{name}": len(self._windows)}

    def _tables(self, credits: np.ndarray) -> Tables:
        instance, resources, (targets, tanks) = self.instance, self._resource_table(), self._target_tables()
        tanks["credit"][instance.first_customer : len(instance.places)] = credits
        tanks["credit"] = tanks["credit"][targets["site"]]
        loads = float(instance.flows[instance.first_customer :].sum()) + sum(
            o.quantity for _, o in self.orders
        )
        loads = (loads + sum(customer.capacity for customer in instance.customers)) / self.largest_load
        most_each = min(instance.horizon // 60 + 8, 2000)
        shifts = (
            int(min(3 * loads + 4 * len(targets) + 100, most_each * len(instance.drivers), 20_000)) + t.DRAFTS
        )
        heads = 1 + max(len(targets), len(instance.trailers))
        operations = heads + min(6 * shifts + 10 * len(targets), 100_000) + 2 * t.MAX_STOPS
        control, rules = np.zeros(1, t.CONTROL), np.zeros(1, t.RULES)
        _set(control[0], spares=operations - heads, cost_weight=1)
        _set(rules[0], **self._rules())
        distances = _finite_distances(instance)
        return Tables(
            rules=rules,
            control=control,
            resources=resources,
            targets=targets,
            windows=np.array([*self._windows, (0, 0)], np.int64),
            partners=np.array(self._partners, np.int64),
            times=np.ascontiguousarray(np.where(instance.has_road, instance.times, _NO_ROAD), np.int32),
            distances=distances,
            allowed=self._allowed(),
            near=self._near(distances),
            cumulated=np.pad(instance.flows.cumsum(axis=1), ((0, 0), (1, 0))),
            weights=np.zeros((len(targets), 2)),
            tanks=np.concatenate([tanks, tanks]).view(t.TANK_RECORD),
            arcs=self._arcs(operations),
            totals=np.zeros(2, t.TOTALS),
            shifts=np.zeros(shifts, t.SHIFT),
            stops=np.zeros((shifts, t.MAX_STOPS), t.STOP),
            visits=np.zeros(operations, t.VISIT),
            rows=np.arange(t.DRAFTS, shifts),
            agenda=np.zeros((len(resources), most_each + 3), np.int64),
            spares=np.arange(operations - 1, heads - 1, -1),
            faulty=np.zeros(len(targets), np.int64),
            pending=np.zeros(len(instance.trailers), np.int64),
            marks=np.zeros((4 * operations, 9), np.int64),
            rests=np.zeros((64, 2), np.int64),
            best_shifts=np.zeros(shifts, t.SHIFT),
            best_stops=np.zeros(operations, t.STOP),
        )

    def _rules(self) -> dict[str, Any]:
        instance = self.instance
        copied = ("step", "steps", "counted_steps", "pre", "post", "first_plant", "first_customer")
        return {name: getattr(instance, name) for name in copied} | {
            "challenge": instance.is_challenge,
            "annex": any(own.after_loading or own.plants is not None for own in instance.customers),
            "places": len(instance.places),
            "drivers": len(instance.drivers),
            "first_trailer": self.first_trailer,
            "grain": self.grain,
        }

    def _arcs(self, operations: int) -> np.ndarray:
        arcs = np.zeros(8 * operations, t.ARC)
        for half in (0, 4 * operations):
            for index, trailer in enumerate(self.instance.trailers, 1):
                load = min(self._down(trailer.initial), self._down(trailer.capacity))
                _set(arcs[half + 4 * index], flow=load, low=load, high=load)
        arcs["touched"][0] = -1
        return arcs

    def _resource_table(self) -> np.ndarray:
        instance, table = self.instance, np.zeros(len(self.resources), t.RESOURCE)
        table["home"] = [instance.place_of[str(resource.base)] for resource in self.resources]
        for index, own in enumerate(self.resources):
            row = table[index]
            _set(row, first_partner=len(self._partners), **self._listed(instance.windows_of(own)))
            if isinstance(own, Driver):
                for name in ("max_drive", "min_rest", "min_work", "time_cost", "rest_cost"):
                    row[name] = getattr(own, name)
                _set(
                    row,
                    delivery_cost=own.delivery_cost,
                    loading_cost=own.loading_cost,
                    layover=own.layover or 0,
                )
                _set(row, max_work=own.max_work or t.NEVER, max_span=own.max_span or t.NEVER)
                _set(row, **self._listed(self._start_spans(own), "start"))
                kind = "trailers" if instance.is_challenge else "tractors"
                partners = self.first_tractor + np.flatnonzero(
                    mask_of(getattr(own, kind), self._indexes[kind])
                )
            elif index >= self.first_trailer:
                _set(row, capacity=self._down(own.capacity), min_load=self._up(own.min_load))
                last_plant = -1 if own.last_plant is None else instance.place_of[str(own.last_plant)]
                _set(row, just_loaded=own.just_loaded, last_plant=last_plant)
                partners = np.zeros(0, int)
            elif instance.is_challenge:
                row["distance_cost"], partners = own.distance_cost, np.array([index + len(instance.trailers)])
            else:
                _set(row, distance_cost=own.distance_cost, speed=own.speed_class)
                partners = self.first_trailer + np.flatnonzero(
                    mask_of(own.trailers, self._indexes["trailers"])
                )
            self._partners += partners[table["home"][partners] == row["home"]].tolist()
            row["last_partner"] = len(self._partners)
        return table

    def _start_spans(self, driver: Driver) -> Spans:
        spans, margin = [], driver.start_tolerance
        for opens, closes in self.instance.windows_of(driver):
            starts = [start for start in driver.preferred_starts if opens <= start <= closes]
            spans += [(max(opens, own - margin), min(closes, own + margin)) for own in starts] or [
                (opens, closes)
            ]
        return merged(spans) if driver.preferred_starts else [(0, int(t.NEVER))]

    def _target_tables(self) -> tuple[np.ndarray, np.ndarray]:
        instance = self.instance
        size = len(instance.places) + len(self.orders)
        targets, tanks = np.zeros(size, t.TARGET), np.zeros(size, t.TANK_RECORD)
        tanks["kind"], tanks["touched"][0] = t.UNLIMITED, -1
        for place in range(instance.first_plant, len(instance.places)):
            site, target, tank = instance.places[place], targets[place], tanks[place]
            loads, has_tank = isinstance(site, Plant), instance.has_tank(site)
            least = self._up(site.min_quantity) if loads or has_tank else 0.0
            _set(target, site=place, tank=place, loads=loads, service=site.service, least=least, wanted=least)
            _set(target, most=self.largest_load)
            _set(target, **self._listed(arrival_spans(instance, site) if loads or has_tank else []))
            if has_tank:
                _set(tank, kind=t.PLANT if loads else t.CUSTOMER, site=place)
                _set(tank, capacity=site.capacity, initial=site.initial)
            if not loads:
                _set(target, layover=site.layover, after_loading=site.after_loading)
                _set(tank, safety=site.safety if instance.is_watched(site) else _UNWATCHED)
                lasts = (
                    (site.capacity - site.safety) / max(instance.flows[place].mean(), 1e-9) * instance.step
                )
                _set(tank, stockout_cost=site.stockout_cost, autonomy=min(max(lasts, 1), instance.horizon))
                if has_tank:
                    most = site.capacity + (0 if instance.is_challenge else instance.flows[place].max())
                    target["most"] = min(self.largest_load, self._down(most))
        for index, (place, order) in enumerate(self.orders, len(instance.places)):
            if not targets[place]["last_order"]:
                targets[place]["first_order"] = index
            targets[place]["last_order"] = index + 1
            targets[index] = targets[place]
            self._describe_order(index, place, order, targets[index], tanks[index])
        return targets, tanks

    def _describe_order(self, index: int, place: int, order: Order, target: Any, tank: Any) -> None:
        instance, site = self.instance, self.instance.places[place]
        first, last = order.earliest, order.latest
        _set(target, earliest=first, latest=last, order_cost=site.missed_order_cost)
        if instance.is_challenge:
            enough = order.quantity * order.flexibility / 100 if instance.counts(order) else 0.0
            _set(tank, kind=t.ORDER, capacity=self._down(order.quantity), safety=self._up(enough))
            _set(target, tank=index, most=min(self.largest_load, tank["capacity"]))
            # A delivery in two windows would count for both orders, so minutes that are shared go unused.
            for other in site.orders:
                if other is not order and other.earliest <= order.earliest <= other.latest:
                    first = max(first, other.latest + 1)
                elif other is not order and order.earliest < other.earliest <= order.latest:
                    last = min(last, other.earliest - 1)
        else:
            target["wanted"] = max(target["least"], self._up(order.quantity))
        spans = merged(
            (max(first, opens), min(last, closes)) for opens, closes in arrival_spans(instance, site)
        )
        _set(target, **self._listed(spans))

    def _allowed(self) -> np.ndarray:
        instance, plants = self.instance, positions(self.instance.plants)
        allowed = np.ones((len(instance.places), len(self.resources) + len(plants)), bool)
        kinds = ("drivers", "trailers" if instance.is_challenge else "tractors", "trailers")
        for place in range(instance.first_plant, len(instance.places)):
            site = instance.places[place]
            masks = [mask_of(getattr(site, kind), self._indexes[kind]) for kind in kinds]
            allowed[place] = np.concatenate([*masks, mask_of(getattr(site, "plants", None), plants)])
        return allowed

    def _near(self, distances: np.ndarray) -> np.ndarray:
        instance = self.instance
        lengths = distances + distances.T
        np.fill_diagonal(lengths, np.inf)

        def nearest(places: Sequence[int], count: int) -> np.ndarray:
            order = np.argsort(lengths[:, places], axis=1, kind="stable")
            return places[0] + order[:, np.arange(count) % len(places)]

        plants = nearest(range(instance.first_plant, instance.first_customer), t.NEAR_PLANTS)
        customers = nearest(range(instance.first_customer, len(instance.places)), t.NEAR_CUSTOMERS)
        return np.ascontiguousarray(np.hstack([plants, customers]))
