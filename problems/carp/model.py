"""The set-partitioning model, with its oracle, cuts, branching rules and heuristics."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from colgen.branching import ArcBranching
from colgen.core.budget import Budget
from colgen.core.model import Model, Subproblem
from colgen.core.solutions import Solution
from colgen.cuts import CapacityCuts, Rank1Cuts
from colgen.heuristics.diving import Diving
from colgen.paths import PathModel, PathOptions, PathSearch, SearchInReserve
from colgen.problems.carp.bounds.aggregated import Relaxed, relax
from colgen.problems.carp.bounds.node_sets import Workload
from colgen.problems.carp.branching import DegreeBranching
from colgen.problems.carp.checker import check
from colgen.problems.carp.cuts import CapacityCutsets, OddCutsets
from colgen.problems.carp.heuristics.plugins import Constructions, Memetic, RuinAndRecreate, SplitRounding
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.options import MasterOptions, Options
from colgen.problems.carp.oracle import TripLabelling
from colgen.problems.carp.solution import plan_of
from colgen.problems.carp.traffic import Layer, Traffic


def workload_of(instance: Instance) -> Workload:
    return Workload(instance.network, math.inf if instance.allows_overload else instance.load_limit)


def build_model(
    instance: Instance, options: Options | None = None, oracle: TripLabelling | None = None
) -> Model:
    """One subproblem, whose features are `oracle.features`. A solution's payload is its `Plan`.

    It starts with the cuts of the aggregated relaxation, which is solved here.
    """
    oracle = oracle or TripLabelling(instance, options)
    options, relaxed = options or oracle.options, None
    if options.aggregated and instance.num_tasks:
        relaxed = [None, *relax(workload_of(instance), Budget(), np.random.default_rng(0))][-1]
    return master(oracle, options, relaxed)


def master(
    oracle: TripLabelling,
    options: Options,
    relaxed: Relaxed | None,
    opened: bool = False,
    alone: bool = False,
) -> Model:
    """`opened` says that a long search for plans came before. With `alone`, a search takes all the time."""
    instance = oracle.instance
    model = PathModel(
        oracle.graph.num_elements,
        options=_path_options(options),
        objective_step=oracle.cost_step,
        checker=functools.partial(_checked, oracle),
    )
    trips = model.add_oracle(oracle, max_paths=min(instance.num_tasks, instance.most_trips), name="trips")
    if instance.num_tasks:
        traffic = Traffic(
            workload_of(instance), [Layer(oracle.features, np.arange(oracle.graph.num_vertices))]
        )
        _add_rows(model, instance, trips, None if relaxed is None else traffic.add_proof(model, relaxed))
        _add_traffic_plugins(model, traffic, options)
        _add_capacity_cuts(model, oracle, options)
        _add_heuristics(model, oracle, options, opened, alone)
    return model.assembled()


def _path_options(options: Options) -> PathOptions:
    """Capacity cuts and branching are on the steps that know their tasks' directions, and on nodes."""
    return PathOptions(
        capacity_cuts=False,
        rank1_cuts=options.rank1_cuts,
        arc_branching=False,
        set_branching=False,
        search=False,
        dive=False,
    )


def _add_capacity_cuts(model: Model, oracle: TripLabelling, options: Options) -> None:
    instance, features = oracle.instance, oracle.features
    if options.capacity_cuts and not instance.allows_overload and instance.load_limit < math.inf:
        demands = instance.network.demand
        if features.mirror is not None or len(demands) == instance.num_tasks + 1:  # each vertex is a customer
            model.add_separator(CapacityCuts(features, demands, instance.load_limit, max_cuts=20))


def _add_heuristics(model: Model, oracle: TripLabelling, options: Options, opened: bool, alone: bool) -> None:
    if not opened:
        model.add_heuristic(Constructions(oracle))
    model.add_heuristic(SplitRounding(oracle))
    searches = options.ruin_recreate or alone
    if searches and oracle.has_unknown_rules:
        model.add_heuristic(PathSearch(model.subproblems, alone=alone))
    elif searches:
        if not oracle.instance.allows_overload:
            effort = {"start_iterations": 2000, "share": 0.06} if opened else {}
            model.add_heuristic(RuinAndRecreate(oracle, alone=alone, **effort))
        model.add_heuristic(SearchInReserve(model, alone=alone))
    if options.memetic:
        model.add_heuristic(Memetic(oracle))
    if options.dive:
        model.add_heuristic(Diving(moments=("node",), share=0.05, with_cuts=True))


def _add_traffic_plugins(model: Model, traffic: Traffic, options: MasterOptions) -> None:
    network = traffic.workload.network
    if options.odd_cuts:
        model.add_separator(OddCutsets(traffic))
    if options.capacity_cuts:
        model.add_separator(CapacityCutsets(traffic))
    if options.degree_branching:
        model.add_branching_rule(DegreeBranching(traffic))
    for features, vertices in traffic.layers:
        model.add_branching_rule(ArcBranching(features, network.distance[np.ix_(vertices, vertices)]))


def add_cuts_and_branching(model: Model, traffic: Traffic, options: MasterOptions) -> None:
    """For a plain `Model`, whose layers each serve a task at most once."""
    _add_traffic_plugins(model, traffic, options)
    if options.rank1_cuts != "none":
        rows = 5 if options.rank1_cuts == "all" else 3
        for features, _ in traffic.layers:
            model.add_separator(
                Rank1Cuts(features.num_elements, subproblem=features.subproblem, max_rows=rows)
            )


def _add_rows(model: Model, instance: Instance, trips: Subproblem, duals: np.ndarray | None) -> None:
    for task, street in enumerate(instance.network.task_streets.tolist()):
        estimate = None if duals is None else duals[task]
        model.add_row(trips.features[task] == 1, name=f"street {street + 1}", dual_estimate=estimate)
    least = 1 if instance.allows_overload else instance.least_trips
    estimate = None if duals is None else instance.dump_cost
    model.add_row(trips.count >= least, name="least trips", dual_estimate=estimate)


def surcharged(plan: Any, stated: float, objective: float | None) -> Any:
    """With what a changed master's `objective` adds to the one that the instance has `stated`."""
    assert plan.cost is not None and objective is not None
    if math.isclose(objective, stated, rel_tol=1e-13):
        return plan
    surcharge = objective - stated
    return attrs.evolve(plan, cost=plan.cost + surcharge, surcharge=surcharge)


def _checked(oracle: TripLabelling, solution: Solution) -> Solution | None:
    trips = [oracle.vertices(column) for column, count in solution.columns for _ in range(count)]
    plan = plan_of(oracle.instance, trips)
    verdict = check(oracle.instance, plan)
    if verdict.cost is None or not verdict.feasible:
        return None
    if type(oracle) is not TripLabelling or np.any(solution.variables):
        plan = surcharged(plan, verdict.cost, solution.objective)
    return attrs.evolve(solution, payload=plan)
