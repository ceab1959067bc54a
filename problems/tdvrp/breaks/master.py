"""The master on listed timed routes: least driving, under a limit on the duration of all routes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from colgen.branching import RyanFosterBranching
from colgen.core.branching import BranchingRule, Candidate, Decision
from colgen.core.columns import Column, Features
from colgen.core.model import Model
from colgen.core.solutions import FractionalSolution, Solution
from colgen.cuts import Rank1Cuts
from colgen.oracles import ColumnListOracle
from colgen.problems.tdvrp.breaks.archive import Archive
from colgen.problems.tdvrp.breaks.front_split import Timings
from colgen.problems.tdvrp.breaks.timing import Timing
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.instance import DAY, Instance
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.solution import Plan
from colgen.problems.tdvrp.travel import stops_of


def _column(stops: Sequence[int], driving: float, duration: float, customers: int, payload: Any) -> Column:
    """The features are the visits, and then the duration in days, which keeps them all of one size."""
    elements = [stop - 1 for stop in stops]
    indices, values = np.array([*sorted(elements), customers]), np.ones(len(elements) + 1)
    values[-1] = duration / DAY
    return Column(driving, Features(indices, values), elements, payload)


def column_of(timing: Timing, customers: int) -> Column:
    return _column(timing.stops, timing.driving, timing.duration, customers, timing)


def solution_of(instance: Instance, plan: Plan) -> Solution:
    """The columns of a feasible plan. Their payloads are its routes."""
    columns = []
    for route in plan.routes:
        totals = check(instance, Plan([route])).objectives
        for stops in stops_of(instance, [route.stops]):
            columns.append(
                _column(stops, totals["driving"], totals["duration"], instance.num_customers, route)
            )
    return Solution(columns)


def partition_model(instance: Instance, vehicles: int, oracle: ColumnListOracle) -> Model:
    """The rows that all masters on timed routes have."""
    model = Model(integral_objective=True)
    routes = model.add_subproblem(oracle, instance.num_customers + 1, max_columns=vehicles, name="routes")
    for element, customer in enumerate(instance.customers):
        model.add_row(routes.features[element] == 1, name=f"customer {customer}")
    return model


def timings_of(solution: Solution) -> Timings:
    return tuple(column.payload for column, _ in solution.columns)


@attrs.frozen
class DurationDecision(Decision):
    """The route that serves `stop` lasts at most `minutes`, or else longer."""

    stop: int
    minutes: int
    at_most: bool

    def allows(self, column: Column) -> bool:
        timing = column.payload
        return self.stop not in timing.stops or (timing.duration <= self.minutes) == self.at_most


class DurationBranching(BranchingRule):
    """Parts the timings of one set of customers, which the limit on duration lets the LP mix."""

    needs = (DurationDecision,)
    priority = -1

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        durations: dict[int, set[int]] = {}
        for column in solution.columns:
            durations.setdefault(min(column.payload.stops), set()).add(column.payload.duration)
        for stop, mixed in durations.items():
            if len(mixed) > 1:
                middle = (min(mixed) + max(mixed)) // 2
                yield Candidate([[DurationDecision(stop, middle, side)] for side in (True, False)], key=stop)


class ListedMaster:
    """Makes models for one list of timed routes. Their solutions go to the archive."""

    def __init__(self, archive: Archive, timings: Iterable[Timing], options: Options) -> None:
        self._archive, self._options, self._instance = archive, options, archive.timer.instance
        self._oracle = ColumnListOracle(column_of(timing, self._instance.num_customers) for timing in timings)

    def solution(self, plan: Timings) -> Solution:
        return Solution(column_of(timing, self._instance.num_customers) for timing in plan)

    def model(self, total_duration: float | None = None) -> Model:
        size = self._instance.num_customers
        model = partition_model(self._instance, self._archive.timer.travel.legs.vehicles, self._oracle)
        model.checker, routes = self._checked, model.subproblems[0]
        if total_duration is not None and total_duration < size * DAY:
            # Durations are whole minutes. The hundredth keeps rounding from refusing a plan at the limit.
            model.add_row(routes.features[size] <= (math.floor(total_duration) + 0.01) / DAY, name="duration")
        if self._options.rank1_cuts != "none":
            model.add_separator(Rank1Cuts(size, max_rows=3, memory="full"))
        model.add_branching_rule(RyanFosterBranching(features=range(size)))
        model.add_branching_rule(DurationBranching())
        return model

    def _checked(self, solution: Solution) -> Solution | None:
        plan = self._archive.as_plan(timings_of(solution))
        if not check(self._instance, plan):
            return None
        self._archive.add([timings_of(solution)])
        return attrs.evolve(solution, payload=plan)
