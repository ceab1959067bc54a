"""The set-partitioning model, with its oracle, cuts, branching rules and heuristics."""

import functools
import math

import attrs

from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.cuts import TwoPathCuts
from colgen.paths import PathModel, PathOptions, PathSearch, SearchInReserve
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.heuristics import GreedyStart, RuinAndRecreate
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.options import Options
from colgen.problems.vrptw.oracle import FragilityLabelling
from colgen.problems.vrptw.single_vehicle import SingleVehicleTest
from colgen.problems.vrptw.solution import plan_of


def build_model(
    instance: Instance, options: Options | None = None, oracle: FragilityLabelling | None = None
) -> Model:
    """One subproblem, whose features are `oracle.features`. A solution's payload is its `Plan`."""
    oracle = oracle or FragilityLabelling(instance, options)
    options = options or oracle.options
    data = oracle.data
    model = PathModel(
        oracle.graph.num_elements,
        options=_path_options(options),
        objective_step=_cost_step(oracle),
        checker=functools.partial(_checked, instance),
    )
    routes = model.add_oracle(oracle, max_paths=data.max_vehicles, name="routes")
    for element, customer in enumerate(instance.ids[1:]):
        model.add_row(routes.visits(element) == 1, name=f"customer {customer}")
    if data.min_vehicles:
        model.add_row(routes.count >= data.min_vehicles, name="least vehicles")
    if instance.num_customers:
        model.add_load(data.demand[1:], data.capacity)
        # With neither windows nor fragility, a 2-path cut is a capacity cut.
        if options.two_path_cuts and (oracle.is_timed or data.stack_height > 1 or not options.capacity_cuts):
            model.add_separator(TwoPathCuts(oracle.features, SingleVehicleTest(data)))
        _add_heuristics(model, oracle, options)
    return model.assembled()


def _path_options(options: Options) -> PathOptions:
    return PathOptions(
        capacity_cuts=options.capacity_cuts,
        rank1_cuts=options.rank1_cuts,
        cut_memory=options.cut_memory,
        search=False,
        dive=options.dive,
    )


def _cost_step(oracle: FragilityLabelling) -> float | None:
    """The step of the instance's rounding, or of whole numbers, unless a subclass has set other costs."""
    instance, step = oracle.instance, oracle.cost_step
    if oracle.priced_data is not oracle.data or not all(resource.costless for resource in oracle.resources):
        return step
    return 1.0 if step and step % 1 == 0 else instance.cost_step


def _checked(instance: Instance, solution: Solution) -> Solution | None:
    columns = [column for column, count in solution.columns for _ in range(count)]
    plan = plan_of(instance, sorted((column.sequence + 1).tolist() for column in columns))
    if not check(instance, plan).feasible:
        return None
    assert plan.cost is not None and solution.objective is not None
    if not math.isclose(solution.objective, plan.cost, rel_tol=1e-13):
        plan = attrs.evolve(plan, cost=solution.objective, surcharge=solution.objective - plan.cost)
    return attrs.evolve(solution, payload=plan)


def _add_heuristics(model: Model, oracle: FragilityLabelling, options: Options) -> None:
    data, is_exact = oracle.priced_data, options.method in ("auto", "exact")
    model.add_heuristic(GreedyStart(data, oracle.column))
    if options.method == "ruin-recreate" or (is_exact and options.ruin_recreate):
        if oracle.has_unknown_rules:
            model.add_heuristic(PathSearch(model.subproblems, alone=not is_exact))
        else:
            model.add_heuristic(RuinAndRecreate(data, oracle.column, alone=not is_exact))
            model.add_heuristic(SearchInReserve(model, alone=not is_exact))
    if options.pyvrp:
        from colgen.problems.vrptw.heuristics.pyvrp import PyVRPSearch

        model.add_heuristic(PyVRPSearch(data, oracle.column))
