"""The master over a pool of dated shifts: which to drive, and their quantities.

It is a heuristic, and its value is no bound. With all shifts chosen it is the exact LP for volumes.
"""

import collections
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.oracles.mip import Programme
from colgen.problems.bulk_irp.checker import check, deliveries, shift_costs
from colgen.problems.bulk_irp.instance import TOLERANCE, Instance, positions
from colgen.problems.bulk_irp.records import Customer, Plant
from colgen.problems.bulk_irp.solution import Plan, Shift, with_hitching
from colgen.problems.bulk_irp.stocks import levels_of, visits_of, within

Terms = list[tuple[int, float]]
_SHORTAGE = 1e3  # what a kilogram below a safety level or an order weighs, in kilograms delivered
_MISSED = 1e9
_NODES = 200


class _Stop(NamedTuple):
    arrival: int
    quantity: int  # this and the next are variables
    chosen: int
    planned: float


class _Master:
    """No tank may fall lower below its safety level than under the `reference` plan."""

    def __init__(
        self, instance: Instance, shifts: Sequence[Shift], reference: Plan, gains: np.ndarray, fixed: bool
    ):
        self.instance, self.shifts, self.fixed = (
            instance,
            sorted(shifts, key=lambda shift: shift.start),
            fixed,
        )
        self.costs: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.binaries: set[int] = set()
        self.rows: list[tuple[Terms, float, float]] = []
        self._stops: dict[int, list[_Stop]] = collections.defaultdict(list)
        self._weight = float(gains.max())
        self.chosen = [self._binary(cost, fixed) for cost in shift_costs(instance, Plan(self.shifts))]
        self.quantities = self._add_trailers(gains)
        levels, planned = levels_of(instance, reference), visits_of(instance, reference)
        for place, site in enumerate(instance.places):
            stops = sorted(self._stops[place])
            if isinstance(site, Plant) and instance.has_tank(site):
                self._add_plant(site, instance.flows[place], stops)
            elif isinstance(site, Customer):
                if instance.has_tank(site):
                    self._add_tank(place, levels[place], planned[place], stops)
                self._add_orders(site, stops)
        if not fixed:
            self._add_cliques()

    def _variable(self, cost: float, lower: float, upper: float) -> int:
        self.costs.append(cost)
        self.bounds.append((lower, upper))
        return len(self.costs) - 1

    def _binary(self, cost: float, is_one: bool = False) -> int:
        self.binaries.add(variable := self._variable(cost, float(is_one), 1))
        return variable

    def _down(self, quantity: float) -> float:
        return quantity if self.instance.is_challenge else math.floor(quantity + TOLERANCE / 2)

    def _add_trailers(self, gains: np.ndarray) -> list[list[int]]:
        instance, loads, quantities = self.instance, dict[str, int](), list[list[int]]()
        trailers = positions(instance.trailers)
        for shift, chosen in zip(self.shifts, self.chosen, strict=True):
            trailer = instance.trailers[trailers[str(shift.trailer)]]
            if (load := loads.get(str(shift.trailer))) is None:
                load = self._variable(0, trailer.initial, trailer.initial)
            quantities.append([])
            for operation in shift.operations:
                place = instance.place_of[str(operation.site)]
                site, delivers = instance.places[place], place >= instance.first_customer
                limited = delivers and instance.is_challenge and site.forecast
                most = self._down(min(trailer.capacity, site.capacity) if limited else trailer.capacity)
                least = -self._down(-site.min_quantity) if not delivers or instance.has_tank(site) else 0
                quantity = self._variable(-gains[place - instance.first_customer] if delivers else 0, 0, most)
                self.rows.append(([(quantity, 1), (chosen, -most)], -math.inf, 0))
                if least:
                    self.rows.append(([(quantity, 1), (chosen, -least)], 0, math.inf))
                if delivers and trailer.min_load:
                    self.rows.append(([(load, 1), (chosen, self._down(-trailer.min_load))], 0, math.inf))
                before, load = load, self._variable(0, 0, self._down(trailer.capacity))
                self.rows.append(([(load, 1), (before, -1), (quantity, 1 if delivers else -1)], 0, 0))
                self._stops[place].append(_Stop(operation.arrival, quantity, chosen, operation.quantity))
                quantities[-1].append(quantity)
            loads[str(shift.trailer)] = load
        return quantities

    def _by_step(self, stops: list[_Stop]) -> list[tuple[int, Terms]]:
        groups = itertools.groupby(stops, lambda stop: stop.arrival // self.instance.step)
        return [(step, [(stop.quantity, 1.0) for stop in group]) for step, group in groups]

    def _add_plant(self, plant: Plant, production: np.ndarray, stops: list[_Stop]) -> None:
        """Stock may be spilt at will, since more of it never harms."""
        assert plant.capacity is not None
        stock, last = self._variable(0, 0, plant.initial), -1
        for step, loaded in self._by_step(stops):
            before, stock = stock, self._variable(0, 0, plant.capacity)
            self.rows.append(
                ([(stock, 1), (before, -1), *loaded], -math.inf, production[last + 1 : step + 1].sum())
            )
            self.rows.append(([(stock, 1), *loaded], -math.inf, plant.capacity + production[step]))
            last = step

    def _add_tank(self, place: int, levels: np.ndarray, planned: Sequence, stops: list[_Stop]) -> None:
        """Its variables are the totals received. What the reference lost to a dry tank is lost here too."""
        instance, customer = self.instance, self.instance.places[place]
        steps = np.array([visit.arrival // instance.step for visit in planned], int)
        received = np.bincount(steps, [visit.quantity for visit in planned], instance.steps).cumsum()
        unserved = levels - received  # the level if nothing were received
        groups = [(0, []), *self._by_step(stops)]
        total = self._variable(0, 0, 0)
        for (step, delivered), end in zip(
            groups, [*(step for step, _ in groups[1:]), instance.steps], strict=True
        ):
            if delivered:
                before, total = (
                    total,
                    self._variable(0, 0, max(0, self._down(customer.capacity - unserved[step]))),
                )
                self.rows.append(([(before, 1), (total, -1), *delivered], 0, 0))
            if end < instance.steps and step < end and not instance.is_challenge:
                self.rows.append(([(total, 1)], -self._down(unserved[end - 1]), math.inf))
            if step < (counted := min(end, instance.counted_steps)) and instance.is_watched(customer):
                wanted = -self._down(unserved[counted - 1] - customer.safety)
                allowed = max(0, wanted - received[counted - 1])
                shortage = self._variable(_SHORTAGE * self._weight, 0, allowed)
                self.rows.append(([(total, 1), (shortage, 1)], wanted, math.inf))

    def _add_orders(self, customer: Customer, stops: list[_Stop]) -> None:
        for order in filter(self.instance.counts, customer.orders):
            timely: list = within(order, stops)  # type: ignore[arg-type]
            if self.instance.is_challenge:
                lack = self._variable(_SHORTAGE * self._weight, 0, order.quantity)
                terms = [(lack, 1.0), *((stop.quantity, 1.0) for stop in timely)]
                self.rows.append((terms, order.quantity * order.flexibility / 100, order.quantity))
                continue
            if self.fixed:  # the delivery that meets the order goes on doing so
                timely = [stop for stop in timely if stop.planned >= order.quantity - TOLERANCE][:1]
            meets = [self._binary(0, self.fixed) for _ in timely]
            for stop, meeting in zip(timely, meets, strict=True):
                self.rows.append(([(stop.quantity, 1), (meeting, self._down(-order.quantity))], 0, math.inf))
            missed = self._variable(0 if self.fixed else _MISSED * self._weight, 0, 1)
            self.rows.append(([(missed, 1), *((meeting, 1) for meeting in meets)], 1, math.inf))

    def _add_cliques(self) -> None:
        """The shifts of a resource that are under way, or whose driver still rests, when one starts."""
        pauses = {str(driver.id): driver.min_rest for driver in self.instance.drivers}
        busy: dict[tuple[str, str], list[tuple[int, int]]] = collections.defaultdict(list)
        for shift, chosen in zip(self.shifts, self.chosen, strict=True):
            for kind in ("driver", "tractor", "trailer"):
                if (own := getattr(shift, kind)) is not None:
                    free = (shift.end or 0) + (pauses[str(own)] if kind == "driver" else 0)
                    clique = [entry for entry in busy[kind, str(own)] if entry[0] > shift.start]
                    busy[kind, str(own)] = clique = [*clique, (free, chosen)]
                    if len(clique) > 1:
                        self.rows.append(([(variable, 1) for _, variable in clique], -math.inf, 1))

    def plan_of(self, values: np.ndarray) -> Plan:
        values = np.maximum(values if self.instance.is_challenge else np.floor(values + 1e-4), 0) + 0.0
        shifts = []
        for shift, chosen, quantities in zip(self.shifts, self.chosen, self.quantities, strict=True):
            if values[chosen] > 0.5:
                pairs = zip(shift.operations, values[quantities].tolist(), strict=True)
                shifts.append(attrs.evolve(shift, operations=[attrs.evolve(o, quantity=q) for o, q in pairs]))
        return with_hitching(Plan(shifts)) if self.instance.hitching else Plan(shifts)


def _gains(instance: Instance, plan: Plan, credits: np.ndarray | None) -> np.ndarray:
    """Dinkelbach's objective: a kilogram earns the plan's ratio, and under the surrogate its credit."""
    delivered = np.array(deliveries(instance, plan))
    credits = np.zeros(len(delivered)) if credits is None else credits
    ratio = (sum(shift_costs(instance, plan)) - credits @ delivered) / max(delivered.sum(), 1)
    gains = credits + ratio
    return np.maximum(gains, 1e-9 * (np.abs(gains).max() or 1.0))


def best_volumes(
    instance: Instance, plan: Plan, credits: np.ndarray | None = None, budget: Budget | None = None
) -> Plan:
    """The same dated shifts, delivering all they can with no deeper stock-out and no further missed order.

    It is the plan itself if the time runs out, or if the new one would not pass the check.
    """
    from scipy import optimize, sparse

    if not plan.shifts or check(instance, plan).cost is None:
        return plan
    gains = _gains(instance, plan, credits)
    master = _Master(instance, plan.shifts, plan, gains / gains.max(), fixed=True)
    entries = [(row, *term) for row, (terms, _, _) in enumerate(master.rows) for term in terms]
    rows, variables, weights = zip(*entries, strict=True)
    matrix = sparse.csr_array((weights, (rows, variables)), (len(master.rows), len(master.costs)), float)
    _, lower, upper = zip(*master.rows, strict=True)
    answer = optimize.milp(
        master.costs,
        constraints=optimize.LinearConstraint(matrix, lower, upper),
        bounds=optimize.Bounds(*np.array(master.bounds).T),
        options={"time_limit": min((budget or Budget()).remaining, 1e9)},
    )
    polished = master.plan_of(answer.x) if answer.success else plan
    return polished if check(instance, polished).feasible else plan


def recombine(
    instance: Instance, plan: Plan, pool: Iterable[Shift], credits: np.ndarray | None, budget: Budget
) -> Plan:
    """The best choice found among the plan's shifts and the pool's, at the plan's ratio. It may be worse."""
    shifts = {
        (s.driver, s.tractor, s.trailer, s.start, *((o.site, o.arrival) for o in s.operations)): s
        for s in (*pool, *plan.shifts)
    }
    master = _Master(instance, list(shifts.values()), plan, _gains(instance, plan, credits), fixed=False)
    programme = Programme()
    for variable, (cost, (lower, upper)) in enumerate(zip(master.costs, master.bounds, strict=True)):
        programme.add_variables([cost], upper, variable in master.binaries)
        if lower:
            programme.add_row((variable, 1), lower=lower)
    for terms, lower, upper in master.rows:
        if budget.expired:
            return plan
        programme.add_row(tuple(zip(*terms, strict=True)), lower=lower, upper=upper)  # type: ignore[arg-type]
    values = programme.solve(budget, _NODES).values
    return plan if values is None else master.plan_of(values)
