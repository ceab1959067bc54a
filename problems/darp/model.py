"""The set-partitioning model, with its oracle, cuts, branching rules and heuristics."""

import functools
import math

import attrs
import numpy as np

from colgen.branching import ArcBranching, SetFlowBranching
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.core.steps import common_step
from colgen.cuts import TwoPathCuts
from colgen.paths import PathModel, PathOptions, SearchInReserve
from colgen.problems.darp.checker import faults
from colgen.problems.darp.heuristics.plugins import (
    Construction,
    EvolutionaryLocalSearch,
    RuinAndRecreate,
    VariantSearch,
)
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.options import Options
from colgen.problems.darp.oracle import RideTimeLabelling
from colgen.problems.darp.patience import Patience, has_given_up
from colgen.problems.darp.single_vehicle import SingleVehicleTest
from colgen.problems.darp.solution import Plan, nodes_of, plan_of


def build_model(
    instance: Instance, options: Options | None = None, oracle: RideTimeLabelling | None = None
) -> Model:
    """One subproblem, whose features are `oracle.features`. A solution's payload is its `Plan`."""
    oracle = oracle or RideTimeLabelling(instance, options)
    options = options or oracle.options
    model = PathModel(
        oracle.graph.num_elements,
        options=_path_options(options),
        objective_step=oracle.cost_step,
        checker=functools.partial(_checked, oracle, options),
    )
    can_give_up = options.seeks_proof and options.ruin_recreate and options.bound_share < 1
    pacer = Patience(options.bound_share) if can_give_up else None
    routes = model.add_oracle(oracle, max_paths=instance.fleet, name="routes", pacer=pacer)
    for element, request in enumerate(instance.ids):
        model.add_row(routes.visits(element) == 1, name=f"request {request}")
    if instance.num_requests:
        features = oracle.features
        if options.two_path_cuts:
            model.add_separator(TwoPathCuts(features, SingleVehicleTest(oracle.data), max_size=14))
        size = features.num_vertices
        model.add_branching_rule(ArcBranching(features, instance.distances[:size, np.r_[size, 1:size]]))
        model.add_branching_rule(SetFlowBranching(features))
        _add_heuristics(model, oracle, options)
    assembled = model.assembled()
    assembled.takes_default_heuristics = True  # they run only if the options leave no other
    return assembled


def _path_options(options: Options) -> PathOptions:
    """Deliveries visit no element, so arcs and sets of elements would say little: they are on all stops."""
    return PathOptions(
        capacity_cuts=False,
        rank1_cuts=options.rank1_cuts,
        cut_memory="elements",
        arc_branching=False,
        set_branching=False,
        search=False,
        dive=False,
    )


def solution_of(oracle: RideTimeLabelling, plan: Plan) -> Solution | None:
    """The plan's columns, or None if the oracle refuses one of its routes."""
    routes = [route for route in nodes_of(oracle.instance, plan) if route]
    columns = oracle.columns(routes) if routes else []
    return None if None in columns else Solution(filter(None, columns))


def step_of(costs: np.ndarray) -> float | None:
    """A sample spares unrounded distances a look at millions of arcs."""
    return common_step(costs.flat[:100]) and common_step(np.unique(costs))


def _checked(oracle: RideTimeLabelling, options: Options, solution: Solution) -> Solution | None:
    instance = oracle.instance
    routes = [oracle.vertices(column) for column, count in solution.columns for _ in range(count)]
    plan = plan_of(instance, routes, instance.uncertainty or options.schedule, options.scheduler)
    if faults(instance, plan):
        return None
    assert plan.cost is not None and solution.objective is not None
    if not math.isclose(solution.objective, plan.cost, rel_tol=1e-13):
        plan = attrs.evolve(plan, cost=solution.objective, surcharge=solution.objective - plan.cost)
    return attrs.evolve(solution, payload=plan)


def _add_heuristics(model: Model, oracle: RideTimeLabelling, options: Options) -> None:
    exact = options.seeks_proof
    if options.method == "construct":
        model.add_heuristic(Construction(oracle))
    if options.method == "els" or (exact and options.els):
        model.add_heuristic(EvolutionaryLocalSearch(oracle, alone=not exact))
    if options.method == "ruin-recreate" or (exact and options.ruin_recreate):
        takes_over = functools.partial(has_given_up, model)
        if oracle.has_unknown_rules:
            model.add_heuristic(VariantSearch(model.subproblems, alone=not exact, takes_over=takes_over))
        else:
            model.add_heuristic(RuinAndRecreate(oracle, alone=not exact, takes_over=takes_over))
            model.add_heuristic(SearchInReserve(model, alone=not exact))
