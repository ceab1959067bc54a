"""One recipe for each method. The default settles the fleet first, and then the cost with that fleet."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence

from colgen.core.errors import InputError
from colgen.core.solutions import Solution
from colgen.problems.carp.interface import (
    EXACT,
    MAIN,
    RELAXATION_SHARE,
    STEPS_OF_A_QUICK_ORACLE,
    Phase,
    Population,
    Relaxed,
    explain_gap,
    is_worth_pricing,
    relax,
)
from colgen.problems.periodic_carp.assignment import assign, least_fleet
from colgen.problems.periodic_carp.checker import check
from colgen.problems.periodic_carp.heuristics.genetic import WeekBreeder, improve_days
from colgen.problems.periodic_carp.heuristics.insertion import by_frequency, inserted
from colgen.problems.periodic_carp.heuristics.searches import WeekSearch
from colgen.problems.periodic_carp.heuristics.weeks import Weeks, num_trips
from colgen.problems.periodic_carp.instance import Instance
from colgen.problems.periodic_carp.model import Master, extra_service, joint_step, workload_of
from colgen.problems.periodic_carp.options import ASSIGNMENTS, INSERTIONS, Options
from colgen.problems.periodic_carp.oracle import DayLabelling, versions_on
from colgen.problems.periodic_carp.solution import Plan, Week, week_of
from colgen.stages import SearchContext, Stages, solver

_ASSIGNMENT_NODES = 2_000
_BRIEF_ITERATIONS = 2  # for each pair of services, in the genetic algorithm before the exact method


@solver(Options, check, step=lambda instance: instance.objective_step, oracle_type=DayLabelling)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`; `stages.Solver` describes the keywords."""
    method = options.method
    if stages.export_master is not None and method not in EXACT:
        raise InputError("only the exact method has a master to export")
    if method == "aggregated":
        stages.refuse_changes(method)
    if not instance.base.num_tasks:
        stages.refuse_changes("an instance without a required street")
        stages.offer(Plan((), 0.0, 0))
        stages.prove(0.0, at_root=True)
        return
    steps = _Steps(instance, options, stages)
    if steps.fleet > instance.most_vehicles:
        steps.prove()
    elif method in INSERTIONS:
        steps.insert([method])
    elif method == "aggregated":
        steps.bound(1.0)
        stages.explain("this method gives a bound alone")
    elif method in ASSIGNMENTS:
        steps.two_phases_from_assignment(method)
    elif method in EXACT:
        steps.solve_exactly()
    else:
        steps.insert(INSERTIONS[2:] if method == "insertion-memetic" else INSERTIONS[1:])
        steps.bound(RELAXATION_SHARE)
        if method != "insertion-memetic":
            steps.breed(1.0 if method == "genetic" else 0.5, steps.restarts, MAIN)
        if method != "genetic":
            steps.improve_days(steps.best_seed(), 1.0, steps.restarts, MAIN)


class _Steps:
    """What the recipes are made of."""

    def __init__(self, instance: Instance, options: Options, stages: Stages) -> None:
        self.instance, self.options, self.stages = instance, options, stages
        self.weeks = Weeks(instance)
        self.num_steps = sum((2 * len(versions_on(instance, day))) ** 2 for day in self.weeks.days)
        self.restarts = 20 if options.restarts is None else options.restarts
        self.relaxed: Relaxed | None = None
        if stages.is_changed:
            self._hold_plans_to_changes()
        elif self.num_steps <= STEPS_OF_A_QUICK_ORACLE:
            stages.solution_of = self._solution_of
        self.fleet = least_fleet(instance)
        self.settled = math.inf  # a bound on the plans with fewer vehicles than that
        self.least_cost = 0.0 if stages.keeps_bounds else -math.inf  # of the trips of any plan
        self.seeds = [] if stages.plan is None else [week_of(instance, stages.plan)]

    def _master(self, vehicles: int) -> Master:
        return Master(self.instance, self.options, vehicles, self.relaxed, self.stages.oracle or DayLabelling)

    @functools.cached_property
    def _any_fleet(self) -> Master:
        return self._master(self.instance.most_vehicles)

    def _solution_of(self, plan: Plan) -> Solution | None:
        return self._any_fleet.solution_of(week_of(self.instance, plan))

    def _hold_plans_to_changes(self) -> None:
        def objective_of(solution: Solution) -> float:
            assert solution.objective is not None
            return solution.objective + self.weeks.fleet_cost(solution.payload.vehicles)

        stages, master = self.stages, self._any_fleet
        costs_no_less = all(oracle.costs_no_less_than(oracle.stated_costs) for oracle in master.oracles)
        stages.use(master.model, self._solution_of, costs_no_less=costs_no_less, objective_of=objective_of)
        stages.ledger.step = joint_step([master.model.objective_step, self.instance.vehicle_weight])

    def solve_exactly(self) -> None:
        stages, searches = self.stages, self.stages.settings.heuristics
        if searches:
            self.insert(["best-insertion", "last-insertion"])
        self.bound(RELAXATION_SHARE)
        prices = is_worth_pricing(stages, self.num_steps)
        if searches and prices:
            length = min(MAIN.iterations, _BRIEF_ITERATIONS * int(self.instance.frequencies.sum()) ** 2)
            self.breed(0.3, self.options.restarts or 0, Phase(0.3, length, length // 3 + 1))
            self.improve_days(self.best_seed(), 0.1, 0, Phase(0.2, length // 10, length // 20 + 1))
        elif searches:
            self.breed(0.7, self.restarts, Phase(0.3, MAIN.iterations, MAIN.patience))
            self.improve_days(self.best_seed(), 1.0, self.restarts, MAIN)
        if prices and not stages.is_done and not stages.keeps_bounds:
            self._bound_changed_costs()
        if prices and (not stages.is_done or stages.export_master is not None):
            self._raise_fleet()
            explain_gap(stages)

    def two_phases_from_assignment(self, method: str) -> None:
        packed = None
        if method == "exact-assignment":
            with self.stages.stage("best-insertion") as budget:
                start = inserted(self.weeks, by_frequency(self.weeks), True, budget)
            packed = self.instance.base.num_tasks if start is None else max(map(num_trips, start.walks))
        self.bound(RELAXATION_SHARE)
        if (week := self._assign(packed, 0.4, _ASSIGNMENT_NODES)) is not None:
            week = WeekBreeder(self.weeks).member_of(week).genes[1]
            self._search(method, lambda _: [week], even_if_late=True)
            self.improve_days(week, 1.0, self.restarts, MAIN)

    def best_seed(self) -> Week | None:
        return min(self.seeds, key=self.weeks.score, default=None)

    def _search(
        self,
        name: str,
        run: Callable[[SearchContext], Iterable[Week | None]],
        share: float = 1.0,
        even_if_late: bool = False,
    ) -> None:
        knows_costs = not self.stages.is_changed
        search = WeekSearch(name=name, run=run, weeks=self.weeks, seeds=self.seeds, knows_costs=knows_costs)
        self.stages.search(search, share, even_if_late=even_if_late)

    def insert(self, methods: Sequence[str]) -> None:
        def run(method: str, context: SearchContext) -> list[Week | None]:
            order = by_frequency(self.weeks)
            if method == "random-last-insertion":
                order = context.rng.permutation(len(order))
            return [inserted(self.weeks, order, method == "best-insertion", context.budget)]

        for method in methods:
            self._search(method, functools.partial(run, method))

    def breed(self, share: float, restarts: int, main: Phase) -> None:
        def run(context: SearchContext) -> Iterable[Week]:
            breeder = WeekBreeder(self.weeks)
            population = Population(breeder, context.rng, context.budget)
            members = population.evolve(map(breeder.member_of, self.seeds), restarts, main)
            return (member.genes[1] for member in members)

        self._search("genetic", run, share)

    def improve_days(self, week: Week | None, share: float, restarts: int, main: Phase) -> None:
        def run(context: SearchContext) -> Iterable[Week]:
            return (
                ()
                if week is None
                else improve_days(self.weeks, week, context.rng, context.budget, restarts, main)
            )

        self._search("memetic", run, share)

    def prove(self) -> None:
        """The bounds on the fleet hold under any change, and `least_cost` is that of the changed costs."""
        instance, stages = self.instance, self.stages
        if self.fleet <= instance.most_vehicles:
            bound = min(self.settled, self.weeks.fleet_cost(self.fleet) + self.least_cost)
            stages.ledger.prove(bound, at_root=not stages.statistics.nodes)
        else:
            stages.ledger.prove(self.settled)
            if self.settled == math.inf:
                stages.explain(f"no plan does with {instance.most_vehicles} vehicles")
        stages.report()

    def bound(self, share: float) -> None:
        stages = self.stages
        self.prove()
        if not self.options.aggregated or stages.is_done:
            return
        with stages.stage("aggregated relaxation", share) as budget:
            for relaxed in relax(workload_of(self.instance), budget, stages.rng):
                self.relaxed = relaxed
                if stages.keeps_bounds:
                    self.least_cost = relaxed.bound + float(extra_service(self.instance).sum())
                    self.prove()
        self._assign(None, share / 3, _ASSIGNMENT_NODES // 10)

    def _bound_changed_costs(self) -> None:
        """The root of the master for any fleet stands in for the aggregated relaxation."""
        fixed = self.weeks.fleet_cost(self.fleet)
        result = self.stages.tree(
            self._any_fleet.model, 0.3, bound_of=lambda cost: fixed + cost, node_limit=1
        )
        if result.bound is not None:
            self.least_cost = result.bound

    def _assign(self, packed: int | None, share: float, nodes: int) -> Week | None:
        with self.stages.stage("assignment", share) as budget:
            bound, week = assign(self.instance, packed, budget, nodes)
        if bound > self.fleet:
            self.fleet = int(min(bound, (packed or self.instance.base.num_tasks) + 1))
            self.prove()
        return week

    def _raise_fleet(self) -> None:
        """A larger fleet pays if the smaller has no plan, or only one with a prohibitive cost."""
        while self._branch_and_price():
            self.fleet = max(self.fleet, self.instance.free_vehicles) + 1
            self.prove()
            if self.stages.is_done or self.fleet > self.instance.most_vehicles:
                return

    def _branch_and_price(self) -> bool:
        """With the least fleet that is still open. Tells whether that is settled."""
        instance, stages = self.instance, self.stages
        vehicles, fixed = max(self.fleet, instance.free_vehicles), self.weeks.fleet_cost(self.fleet)
        master = self._master(vehicles)
        stages.extended(master.model)
        for week in sorted(self.seeds, key=self.weeks.score, reverse=True):
            master.model.add_columns(list(filter(None, master.columns_of(week))))

        def bound_of(cost: float) -> float:
            """A plan either does with these vehicles, or pays for one more."""
            return min(self.settled, fixed + cost, fixed + instance.vehicle_weight + self.least_cost)

        result = stages.tree(master.model, start=self._start(master, vehicles), bound_of=bound_of)
        if result.status == "optimal" and result.bound is not None:
            self.settled = min(self.settled, fixed + result.bound)
        return result.status in ("optimal", "infeasible")

    def _start(self, master: Master, vehicles: int) -> Solution | None:
        """The best week that does with these vehicles."""
        stages = self.stages
        if stages.is_changed:  # a seed may break the added rows
            fits = stages.plan is not None and stages.plan.vehicles <= vehicles
            return master.solution_of(week_of(self.instance, stages.plan)) if fits else None
        fitting = [week for week in reversed(self.seeds) if max(map(num_trips, week.walks)) <= vehicles]
        starts = map(master.solution_of, sorted(fitting, key=self.weeks.score))
        return next(filter(None, starts), None)
