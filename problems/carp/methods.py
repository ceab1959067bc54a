"""One recipe for each method. The default has quick plans, a quick bound, a long search and the tree."""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.model import Model
from colgen.core.precision import ROUNDING, multiple
from colgen.problems.carp.bounds.aggregated import Relaxed, least_deadheads, relax
from colgen.problems.carp.bounds.compact import CompactProgramme
from colgen.problems.carp.checker import check
from colgen.problems.carp.data import tasks_of
from colgen.problems.carp.heuristics.opening import opening_search
from colgen.problems.carp.heuristics.searches import FIRST_PLANS, Construction, MemeticSearch
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.model import master, workload_of
from colgen.problems.carp.options import CONSTRUCTIONS, Options
from colgen.problems.carp.oracle import TripLabelling
from colgen.problems.carp.probing import Prober, least_overload
from colgen.problems.carp.solution import plan_of
from colgen.stages import Stages, solver

EXACT = ("auto", "exact")
RELAXATION_SHARE = 0.15
STEPS_OF_A_QUICK_ORACLE = 100_000  # up to here, one is built just for the columns of the result
_MEMETIC_SHARE = 0.3
_PRICING_WORK_SHARE = 1 / 3  # branching on degrees gains more than rank-1 cuts that slow pricing down
_STEPS_ALWAYS_PRICED = 300_000
_SECONDS_FOR_A_STEP = 2e-4  # with less time than this for each step of a larger graph, no LP is finished


@solver(Options, check, step=lambda instance: instance.objective_step, oracle_type=TripLabelling)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """Solves an instance. The result's `solution` is a `Plan`; `stages.Solver` describes the keywords."""
    method = options.method
    if stages.export_master is not None and not (method in EXACT and instance.has_master):
        raise InputError("only the exact method has a master to export, and not for makespan or max-overload")
    if method in ("aggregated", "cutting-plane"):
        stages.refuse_changes(method)
    if not instance.has_master:
        stages.refuse_changes(f"the objective {instance.objective}")
    steps = _Steps(instance, options, stages)
    if not instance.num_tasks:
        steps.serve_nothing()
    elif not instance.allows_overload and instance.least_trips > instance.most_trips:
        stages.prove(math.inf)
        stages.explain(f"the demand needs {instance.least_trips} vehicles, and there are {instance.fleet}")
    elif method in CONSTRUCTIONS:
        steps.construct([method])
    elif method == "aggregated":
        steps.relax(1.0)
        stages.explain("this method gives a bound alone")
    elif method == "cutting-plane":
        steps.relax_briefly()
        steps.cut_planes()
    elif method == "memetic":
        steps.construct(FIRST_PLANS)
        steps.relax_briefly()
        steps.evolve(briefly=False)
    elif method == "ruin-recreate":
        if instance.objective != "cost":
            raise InputError(f"{method} minimises total cost; for {instance.objective}, use memetic or exact")
        steps.construct(FIRST_PLANS)
        steps.relax_briefly()
        steps.anneal(alone=True)
    else:
        steps.solve_exactly()


def is_worth_pricing(stages: Stages, steps: int) -> bool:
    """Whether the time limit could be enough for a graph with so many steps."""
    if steps <= _STEPS_ALWAYS_PRICED or steps * _SECONDS_FOR_A_STEP <= stages.budget.time_limit:
        return True
    stages.explain(f"pricing on {steps} steps needs a time limit of {steps * _SECONDS_FOR_A_STEP:.0f} s")
    return stages.export_master is not None


def explain_gap(stages: Stages) -> None:
    """For an exact method that has run to its end."""
    if not (stages.is_done or stages.ledger.reason or stages.ledger.stopped_by):
        stages.explain("the numbers are too far apart in size for floating point to close the gap")


class _Steps:
    """What the recipes are made of."""

    def __init__(self, instance: Instance, options: Options, stages: Stages) -> None:
        self.instance, self.options, self.stages = instance, options, stages
        self.tasks = tasks_of(instance)
        self.num_steps = len(self.tasks.task) ** 2
        self.relaxed: Relaxed | None = None
        if stages.is_changed:
            self._use_master()
        elif instance.has_master and instance.num_tasks and self.num_steps <= STEPS_OF_A_QUICK_ORACLE:
            stages.solution_of = lambda plan: self.oracle.solution_of(plan)

    @functools.cached_property
    def oracle(self) -> TripLabelling:
        instance, stages = self.instance, self.stages
        if stages.is_changed:
            return (stages.oracle or TripLabelling)(instance, self.options)
        return TripLabelling(instance, self.options, stages.objective / instance.overload_weight)

    def _use_master(self, alone: bool = False) -> Model:
        oracle = self.oracle
        # The bound on overload rests on a charge that a subclass may have dropped.
        costs_no_less = (
            self.stages.oracle is not None
            and not self.instance.allows_overload
            and oracle.costs_no_less_than(oracle.stated_costs)
        )
        # The relaxation's cuts serve an LP, and would only slow a search down.
        model = master(oracle, self.options, None if alone else self.relaxed, opened=True, alone=alone)
        return self.stages.use(model, oracle.solution_of, costs_no_less=costs_no_less)

    def serve_nothing(self) -> None:
        if self.stages.is_changed:
            self.stages.tree(self._use_master())
        else:
            self.stages.offer(plan_of(self.instance, []))
            self.stages.prove(0.0, at_root=True)

    def solve_exactly(self) -> None:
        instance, stages = self.instance, self.stages
        searches = stages.settings.heuristics
        if searches:
            self.construct(FIRST_PLANS)
        self.relax_briefly()
        prices = is_worth_pricing(stages, self.num_steps)
        if searches and instance.objective != "cost":
            self.evolve(briefly=prices)
        elif searches and (self.options.ruin_recreate or not prices):
            self.anneal(alone=not prices)
        if not prices:
            return
        prober = Prober(instance, stages, functools.partial(solve, options=self.options))
        if instance.objective == "makespan":
            prober.bisect_makespan()
        elif instance.objective == "max-overload":
            prober.sweep_overload()
        elif not stages.is_done or stages.export_master is not None:
            stages.tree(self._use_master(), pricing_work=_PRICING_WORK_SHARE * stages.settings.pricing_work)
        explain_gap(stages)

    def construct(self, methods: Sequence[str]) -> None:
        for method in methods:
            search = Construction(self.instance, self.tasks, self.options, [method])
            self.stages.search(search, even_if_late=method == methods[0])

    def evolve(self, briefly: bool) -> None:
        options = self.options
        if briefly and options.restarts is None:
            options = attrs.evolve(options, restarts=self.instance.num_tasks // 10)
        search = MemeticSearch(self.instance, self.tasks, options)
        self.stages.search(search, _MEMETIC_SHARE if briefly else 1.0)

    def anneal(self, alone: bool) -> None:
        """Changes that the opening search cannot meet are left to the master's, here or in the tree."""
        stages = self.stages
        is_blind = stages.oracle is not None and self.oracle.has_unknown_rules
        if alone and (is_blind or (stages.extend is not None and stages.plan is None)):
            if not stages.is_done:
                stages.tree(self._use_master(alone=True), node_limit=0, heuristics=True)
        elif not is_blind:
            # With its own random numbers, the search does not depend on how far the relaxation got.
            rng = np.random.default_rng(stages.settings.seed)
            stages.search(opening_search(self.instance, self.tasks, alone), rng=rng)

    def relax_briefly(self) -> None:
        if self.options.aggregated:
            self.relax(RELAXATION_SHARE)

    def relax(self, share: float) -> None:
        stages = self.stages
        if stages.is_done:
            return
        with stages.stage("aggregated relaxation", share) as budget:
            for relaxed in relax(workload_of(self.instance), budget, stages.rng):
                self.relaxed = relaxed
                stages.prove(self._objective_bound(relaxed.bound), at_root=True)
                stages.report()
                if stages.is_done:
                    return

    def _objective_bound(self, total_cost: float) -> float:
        instance = self.instance
        if instance.objective == "makespan":
            return max(float(instance.lone_costs.max()), total_cost / self.tasks.vehicles)
        if instance.objective == "expected-cost" and (step := instance.cost_step):  # the plain cost has one
            return multiple(step, math.ceil(total_cost * (1 - ROUNDING) / step))
        if instance.allows_overload:
            return total_cost + instance.overload_weight * least_overload(instance)
        return total_cost

    def cut_planes(self) -> None:
        stages, workload = self.stages, workload_of(self.instance)
        sets = np.zeros((0, workload.size), bool) if self.relaxed is None else self.relaxed.sets
        crossings = workload.services.across(sets) + np.maximum(*least_deadheads(workload, sets))
        with stages.stage("cutting planes") as budget:
            for bound, trips in CompactProgramme(self.instance, sets, crossings).solve(budget):
                if trips is not None:
                    stages.offer(plan_of(self.instance, trips), "cutting planes")
                stages.prove(bound, at_root=True)
                stages.report()
                if stages.is_done:
                    return
        if self.instance.objective == "expected-cost":
            stages.explain("the compact program bounds the expected cost by the plain one")
        explain_gap(stages)
