"""The search as Python sees it: plans in and out, the greedy, and the debug mode's audit."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from colgen.core.budget import Budget
from colgen.heuristics.move_search import MoveSearch
from colgen.problems.bulk_irp.heuristics import tables as t
from colgen.problems.bulk_irp.heuristics.audit import first_difference
from colgen.problems.bulk_irp.heuristics.dating import date_row
from colgen.problems.bulk_irp.heuristics.evaluation import LOOP
from colgen.problems.bulk_irp.heuristics.moves import MOVES
from colgen.problems.bulk_irp.heuristics.network import Network
from colgen.problems.bulk_irp.heuristics.scheduling import EXACTLY
from colgen.problems.bulk_irp.instance import Instance, positions
from colgen.problems.bulk_irp.solution import Operation, Plan, Rest, Shift, with_hitching

REACH = 12  # nodes in a search for an augmenting path
_RETRY = 360  # minutes after which the greedy takes a dropped stock-out up again


class ShiftSearch(MoveSearch):
    """It starts from the empty plan. `credits` are the surrogate's costs of a kilogram, by customer."""

    moves = MOVES

    def __init__(
        self,
        instance: Instance,
        rng: np.random.Generator,
        credits: np.ndarray | None = None,
        debug: bool = False,
    ) -> None:
        self.instance, self.network = instance, Network(instance, credits)
        self.tables = self.network.tables
        self.control = self.tables.control[0]
        super().__init__(LOOP, self.tables, [math.inf] * 3, rng, debug)
        size = len(self.tables.targets)
        for tanks in (self.tables.tanks[:size], self.tables.tanks[size:]):
            tanks["due"] = tanks["runs_out"] = t.NEVER
        # An empty move, for which all tanks are out of date, counts the faults of the empty plan.
        live = np.flatnonzero(self.tables.tanks["kind"][:size] != t.UNLIMITED)
        self.tables.tanks["stale"][live] = 1
        self.tables.tanks["touched"][[0, *live]] = [*live, -1]
        self.make("given shift")

    def audit(self) -> str | None:
        return first_difference(self.network, self.current_plan(), self.walk.current)

    def build_greedily(self, budget: Budget) -> None:
        """Serves the most urgent demand again and again. It never revises a date or a delivery."""
        tanks, targets, places = self.tables.tanks, self.tables.targets, len(self.instance.places)
        queue = [(int(targets[own]["latest"]), own) for own in range(places, len(targets))]
        queue += [(int(tanks[own]["runs_out"]), own) for own in range(self.instance.first_customer, places)]
        heapq.heapify(queue)
        self.control["reach"] = 0
        while queue and queue[0][0] < t.NEVER and not budget.expired:
            deadline, target = heapq.heappop(queue)
            tank = tanks[targets[target]["tank"]]
            if target >= places and not tank["unmet"]:
                continue
            self.control["target"], self.control["deadline"] = target, deadline
            if target >= places or tank["runs_out"] <= deadline:
                self.make("serve a demand")
            following = int(tank["runs_out"]) if tank["runs_out"] > deadline else deadline + _RETRY
            if target < places and following < self.instance.counted_until:
                heapq.heappush(queue, (following, target))

    def load(self, plan: Plan) -> None:
        """Replaces the current plan. Shifts are dated anew from their starts, and left out if that fails."""
        reach, self.control["reach"] = self.control["reach"], REACH
        draft, shifts = self.tables.shifts[t.FIRST], self.tables.shifts
        while count := self.control["shifts"]:
            rows = self.tables.rows[:count]
            draft["former"], draft["length"], self.control["drafts"] = (
                rows[shifts["start"][rows].argmax()],
                0,
                1,
            )
            if not self.make("given shift"):
                break
        for shift in plan.in_order():
            self.add(shift)
        self.control["reach"] = reach

    def add(self, shift: Shift) -> bool:
        """Its quantities are where the volumes start from. False if it does not fit."""
        if len(shift.operations) > t.MAX_STOPS:
            return False
        instance, network, draft = self.instance, self.network, self.tables.shifts[t.FIRST]
        trailer = positions(instance.trailers)[str(shift.trailer)]
        tractor = trailer if instance.is_challenge else positions(instance.tractors)[str(shift.tractor)]
        draft["driver"] = positions(instance.drivers)[str(shift.driver)]
        draft["tractor"], draft["trailer"] = network.first_tractor + tractor, network.first_trailer + trailer
        draft["former"], draft["length"], self.control["drafts"] = 0, len(shift.operations), 1
        draft["anchor"], draft["aim"], draft["pivot"] = EXACTLY, shift.start, shift.start + 1
        for position, operation in enumerate(shift.operations):
            self.tables.stops[t.FIRST, position] = (0, 0, operation.quantity, 0, self._target(operation))
        return self.make("given shift")

    def _target(self, operation: Operation) -> int:
        targets, place = self.tables.targets, self.instance.place_of[str(operation.site)]
        for own in range(targets[place]["first_order"], targets[place]["last_order"]):
            in_time = targets[own]["earliest"] <= operation.arrival <= targets[own]["latest"]
            if in_time and operation.quantity >= targets[own]["wanted"]:
                return own
        return place

    def current_plan(self) -> Plan:
        tables, shifts = self.tables, []
        for row in tables.rows[: self.control["shifts"]]:
            stops = tables.stops[row, : tables.shifts[row]["length"]].copy()
            stops["quantity"] = abs(tables.arcs["flow"][4 * stops["operation"] + t.QUANTITY])
            shifts.append(self._shift(tables.shifts[row], stops))
        return self._plan(shifts)

    def best_plan(self) -> Plan:
        kept = self.tables.best_shifts[: self.control["best_shifts"]]
        ends = kept["length"].cumsum()
        stops = (
            self.tables.best_stops[end - own["length"] : end] for own, end in zip(kept, ends, strict=True)
        )
        return self._plan(map(self._shift, kept, stops))

    def _plan(self, shifts: Iterable[Shift]) -> Plan:
        plan = Plan(Plan(shifts).in_order())
        return with_hitching(plan) if self.instance.hitching else plan

    def _shift(self, record: np.ndarray, stops: np.ndarray) -> Shift:
        tables, resources, places = self.tables, self.network.resources, self.instance.places
        if record["rests"]:  # they are not stored, since dating finds them again
            tables.shifts[t.SCRATCH], tables.stops[t.SCRATCH, : len(stops)] = record, stops
            date_row(tables, t.SCRATCH)
        sites = [places[site].id for site in tables.targets["site"][stops["target"]]]
        return Shift(
            driver=resources[record["driver"]].id,
            tractor=None if self.instance.is_challenge else resources[record["tractor"]].id,
            trailer=resources[record["trailer"]].id,
            start=int(record["start"]),
            end=int(record["end"]),
            operations=map(Operation, sites, stops["arrival"].tolist(), stops["quantity"].tolist()),
            rests=[Rest(*rest) for rest in tables.rests[: record["rests"]].tolist()],
        )
