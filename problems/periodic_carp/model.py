"""The master for a given fleet: a subproblem for each day, and a variable for each combination."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from colgen.branching import ExpressionBranching, VariableBranching
from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.errors import InputError
from colgen.core.expressions import Expression
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.core.steps import common_step
from colgen.heuristics.diving import Diving
from colgen.heuristics.restricted_master import RestrictedMaster
from colgen.problems.carp.interface import (
    CapacityCutsets,
    Layer,
    Relaxed,
    Traffic,
    Workload,
    add_cuts_and_branching,
    as_trips,
    as_walk,
    relax,
    surcharged,
)
from colgen.problems.periodic_carp.checker import check
from colgen.problems.periodic_carp.heuristics.genetic import WeekBreeder
from colgen.problems.periodic_carp.heuristics.insertion import by_frequency, inserted
from colgen.problems.periodic_carp.heuristics.weeks import Weeks
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.options import Options
from colgen.problems.periodic_carp.oracle import DayLabelling
from colgen.problems.periodic_carp.solution import Week, plan_of, week_from


def workload_of(instance: Instance) -> Workload:
    """Of the whole horizon."""
    demands = instance.least_over_combinations(instance.table.demand.sum(axis=2))
    return Workload(instance.base.network, instance.base.capacity, instance.frequencies, demands)


def extra_service(instance: Instance) -> np.ndarray:
    """By task, the least that scaling adds to its service costs."""
    network = instance.base.network
    cheaper = np.minimum(network.service, network.service[network.inverse])[1 : network.num_tasks + 1]
    return (
        instance.least_over_combinations(instance.table.factor.sum(axis=2)) - instance.frequencies
    ) * cheaper


def joint_step(steps: Sequence[float | None]) -> float | None:
    """Of sums of multiples of these steps. None if one of them is unknown."""
    if None in steps:
        return None
    return steps[0] if len(set(steps)) == 1 else common_step(filter(None, steps))


class Master:
    """`model` minimises total cost with at most `vehicles` trips a day. A solution's payload is its plan."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        vehicles: int,
        relaxed: Relaxed | None,
        oracle_type: type[DayLabelling] = DayLabelling,
    ) -> None:
        self.instance, table = instance, instance.table
        days = np.flatnonzero(table.serves.any(axis=(0, 1))).tolist()
        self.oracles = [oracle_type(instance, day, index, options) for index, day in enumerate(days)]
        step = joint_step([oracle.cost_step for oracle in self.oracles])
        self.model = model = Model(objective_step=step, checker=self._checked)
        for oracle in self.oracles:
            model.add_subproblem(
                oracle, oracle.features.size, max_columns=vehicles, name=f"day {oracle.day + 1}"
            )
        self._choices = [
            [
                model.add_variable(upper=1, integer=True, name=f"street{street + 1}_{k + 1}")
                for k in range(count)
            ]
            for street, count in zip(instance.base.network.task_streets, table.counts, strict=True)
        ]
        traffic = Traffic(
            workload_of(instance), [Layer(oracle.features, oracle.ways) for oracle in self.oracles]
        )
        self._add_rows(traffic, None if relaxed is None else traffic.add_proof(model, relaxed))
        if options.rank1_cuts != "none":
            self._add_single_visits(None if relaxed is None else 0.0)
        add_cuts_and_branching(model, traffic, options)
        served = []
        for oracle, layer in zip(self.oracles, traffic.layers, strict=True):
            is_fixed = instance.least_over_combinations(table.serves[:, :, oracle.day]) > 0
            least = instance.least_over_combinations(table.demand[:, :, oracle.day])
            if options.capacity_cuts and is_fixed.any():
                workload = Workload(instance.base.network, instance.base.capacity, is_fixed, least)
                model.add_separator(CapacityCutsets(Traffic(workload, [layer]), max_cuts=10))
            for task in np.flatnonzero(table.serves[:, :, oracle.day].any(axis=1) & ~is_fixed).tolist():
                served.append(self._chosen(task, np.flatnonzero(table.serves[task, :, oracle.day]).tolist()))
        model.add_branching_rule(ExpressionBranching(served, priority=150))
        model.add_branching_rule(VariableBranching(priority=140))
        model.add_heuristic(_Rounding(self))
        model.add_heuristic(RestrictedMaster(share=0.1))
        if options.dive:
            model.add_heuristic(Diving(moments=("node",), share=0.1))

    def _chosen(self, task: int, combinations: Sequence[int]) -> Expression:
        return sum((self._choices[task][combination] for combination in combinations), Expression())

    def _add_rows(self, traffic: Traffic, duals: np.ndarray | None) -> None:
        instance, model, network = self.instance, self.model, self.instance.base.network
        cheaper = np.minimum(network.service, network.service[network.inverse])[1:]
        for task, choices in enumerate(self._choices):
            total = (
                None
                if duals is None
                else duals[task] * instance.frequencies[task] + extra_service(instance)[task]
            )
            model.add_row(
                self._chosen(task, range(len(choices))) == 1,
                name=f"days of task {task + 1}",
                dual_estimate=total,
            )
        for oracle in self.oracles:
            for (task, demand, factor), combinations in oracle.versions.items():
                ways = [
                    oracle.index_of[int(way), demand, factor] for way in (task + 1, network.inverse[task + 1])
                ]
                estimate = None if duals is None else duals[task] + (factor - 1) * cheaper[task]
                row = oracle.features.leaving(ways) - self._chosen(task, combinations) == 0
                model.add_row(row, name=f"task {task + 1} on day {oracle.day + 1}", dual_estimate=estimate)
        trips = sum((subproblem.count for subproblem in model.subproblems), Expression())
        least = float(traffic.workload.vehicles(instance.frequencies > 0))
        model.add_row(
            trips >= least, name="least trips", dual_estimate=None if duals is None else network.dump_cost
        )

    def _add_single_visits(self, estimate: float | None) -> None:
        """The other rows imply these, but rank-1 cuts look for their premise in rows on visits."""
        for oracle, trips in zip(self.oracles, self.model.subproblems, strict=True):
            for task in sorted({task for task, _, _ in oracle.versions}):
                name = f"task {task + 1} once on day {oracle.day + 1}"
                self.model.add_row(trips.features[task] <= 1, name=name, dual_estimate=estimate)

    def columns_of(self, week: Week) -> list[Column | None]:
        table, task, columns = self.instance.table, self.instance.base.network.task, []
        for index, oracle in enumerate(self.oracles):
            for trip in as_trips(week.walks[oracle.day]):
                cells = task[trip], week.chosen[task[trip]], oracle.day
                keys = zip(trip, table.demand[cells].tolist(), table.factor[cells].tolist(), strict=True)
                columns.append(oracle.column([oracle.index_of[key] for key in keys], index))
        return columns

    def offered(self, week: Week) -> list[Solution | Column]:
        """The week's feasible trips, and a solution that the engine refuses if they are too few or many."""
        columns = [column for column in self.columns_of(week) if column is not None]
        return [*columns, Solution(columns, self._variables(week))]

    def _variables(self, week: Week) -> list[float]:
        return [
            float(k == week.chosen[task]) for task, own in enumerate(self._choices) for k in range(len(own))
        ]

    def solution_of(self, week: Week) -> Solution | None:
        """None if an oracle refuses one of the week's trips."""
        columns = self.columns_of(week)
        return None if None in columns else Solution(filter(None, columns), self._variables(week))

    def ways_of(self, column: Column) -> list[int]:
        oracle = self.oracles[column.subproblem]
        return oracle.ways[oracle.vertices(column)].tolist()

    def _checked(self, solution: Solution) -> Solution | None:
        trips: list[list[list[int]]] = [[] for _ in range(int(self.instance.days))]
        for column, count in solution.columns:
            trips[self.oracles[column.subproblem].day] += [self.ways_of(column)] * count
        plan = plan_of(self.instance, week_from(self.instance, [as_walk(own) for own in trips]))
        if plan.cost is None or not check(self.instance, plan).feasible:
            return None
        has_more_variables = len(self.model.variables) > sum(map(len, self._choices))
        if has_more_variables or type(self.oracles[0]) is not DayLabelling:
            plan = surcharged(plan, plan.cost, solution.objective)
        return attrs.evolve(solution, payload=plan)


class _Rounding(Heuristic):
    """Starts with best insertion. Later it rounds the combinations, and splits the LP's trips of each day."""

    name = "SplitRounding"
    moments = ("start", "root", "cuts", "node")

    def __init__(self, master: Master) -> None:
        self._master, self._weeks = master, Weeks(master.instance)
        self._breeder = WeekBreeder(self._weeks)

    def run(self, context: HeuristicContext) -> Iterator[Solution | Column]:
        weeks = self._weeks
        if context.solution is None:
            week = inserted(weeks, by_frequency(weeks), True, context.budget)
        else:
            week = self._rounded(
                context.solution.variables, context.solution.columns, context.solution.values
            )
        if week is not None:
            member = self._breeder.improved(self._breeder.member_of(week), context.budget)
            yield from self._master.offered(member.genes[1])

    def _rounded(self, variables: np.ndarray, columns: Sequence[Column], values: np.ndarray) -> Week:
        master, table, task = self._master, self._weeks.table, self._weeks.tasks.task
        chosen = np.array([part.argmax() for part in np.split(variables, np.cumsum(table.counts)[:-1])])
        stops: list[list[int]] = [[] for _ in range(table.serves.shape[2])]
        for index in np.argsort(-values, kind="stable"):
            stops[master.oracles[columns[index].subproblem].day] += master.ways_of(columns[index])
        walks = []
        for own, served in zip(stops, table.serves[np.arange(len(chosen)), chosen].T, strict=True):
            ways = np.array([*own, *range(1, len(chosen) + 1)])
            ways = ways[np.sort(np.unique(task[ways], return_index=True)[1])]
            walks.append(as_walk([ways[served[task[ways]]].tolist()]))
        return Week(chosen, walks)


def build_model(instance: Instance, options: Options | None = None, vehicles: int | None = None) -> Model:
    """The master for total cost with at most `vehicles` trips a day: by default the base's, or any number.

    It has a subproblem for each day. `solve` raises the fleet from its bound until this model is feasible.
    """
    options, relaxed = options or Options(), None
    if not instance.base.num_tasks:
        raise InputError("there is no required street, and so no model")
    if options.aggregated:
        relaxed = [None, *relax(workload_of(instance), Budget(), np.random.default_rng(0))][-1]
    limit = vehicles or instance.base.vehicles or math.inf
    return Master(instance, options, int(min(limit, instance.base.num_tasks)), relaxed).model
