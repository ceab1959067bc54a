"""A master with its oracle, cuts, branching rules and heuristics."""

import functools

import attrs
import numpy as np

from colgen.branching import VariableBranching
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.heuristic import Heuristic
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.heuristics import Diving, RemoveAndRebuild, RestrictedMaster, Selection
from colgen.heuristics.selection import Criterion
from colgen.problems.irp.branching import PickupBranching
from colgen.problems.irp.checker import check
from colgen.problems.irp.cuts import RoundingCuts
from colgen.problems.irp.driven import DrivenLabelling
from colgen.problems.irp.heuristics.calendar import Calendar
from colgen.problems.irp.heuristics.dating import DatedRestrictedMaster, dated
from colgen.problems.irp.heuristics.greedy import InsertionGreedy
from colgen.problems.irp.heuristics.guide import DatingGuide
from colgen.problems.irp.heuristics.plans import solution_of_plan
from colgen.problems.irp.heuristics.search import BinSearch
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.masters import add_master
from colgen.problems.irp.options import Options
from colgen.problems.irp.oracle import ClusterKnapsack
from colgen.problems.irp.pricing import RouteOracle
from colgen.problems.irp.solution import Plan, Trip, plan_of

_CRITERIA: dict[str, Criterion] = {
    "C0": "random",
    "C1": "cost_per_coverage_per_resource",
    "C2": "cost_per_coverage",
    "C3": "cost",
}
_WITH_CUTS = ("auto", "aggregate", "dated")
_DIVING_BINS = 30  # above it, a dive's time is better spent on the search
_SAME_COST = 1e-12  # the share by which the oracle's sums and the checker's may differ


def build_model(
    instance: Instance, options: Options | None = None, oracle: RouteOracle | None = None
) -> Model:
    """The aggregate master, unless the method is `dated` or the scenario has a horizon.

    Its one subproblem has the features of `oracle.layout`. A solution's payload is its `Plan`.
    """
    oracle = oracle or oracle_type_of(instance)(instance, options)
    options, layout = oracle.options, oracle.layout
    if layout.dated and options.method not in (*_WITH_CUTS, "search"):
        raise InputError(f"the method {options.method} needs the scenario periodic")
    if unknown := set(options.dive_periods or ()) - set(instance.periods):
        raise InputError(f"dive_periods has {min(unknown)}, which is not among the instance's periods")
    model = Model(relaxation=not layout.dated)
    model.checker = functools.partial(_checked, oracle, model)
    if options.method == "search":
        model.relaxation = True  # no LP will be solved, so its rows are spared
        model.add_subproblem(oracle, layout.size)
        model.add_variable(1.0, name="fleet")
    else:
        add_master(model, oracle)
        model.add_branching_rule(VariableBranching({"fleet": 1}))
        if layout.dated:
            model.add_branching_rule(PickupBranching(layout))
        else:
            _add_single_trips(model, oracle)
    if options.rounding_cuts and options.method in _WITH_CUTS and instance.scenario == "periodic":
        model.add_separator(RoundingCuts(layout))
    for heuristic in _heuristics(oracle):
        model.add_heuristic(heuristic)
    return model


def oracle_type_of(instance: Instance) -> type[ClusterKnapsack | DrivenLabelling]:
    return ClusterKnapsack if instance.route_cost == "star" else DrivenLabelling


def is_small(instance: Instance) -> bool:
    """Whether the dated master stands a chance of a proof."""
    return instance.num_bins <= 12 and instance.num_bins * instance.cycle <= 360


def _add_single_trips(model: Model, oracle: RouteOracle) -> None:
    layout = oracle.layout
    longest = [int(own[-1]) for own in layout.pickups_by_bin()]
    for member, feature in enumerate(longest):
        trip = Trip(
            layout.slots[layout.slot_of[feature]].period, 0, (member,), (int(layout.amount_of[feature]),)
        )
        model.add_columns(filter(None, [oracle.column(trip)]))


def _checked(oracle: RouteOracle, model: Model, solution: Solution) -> Solution | None:
    """A solution of the aggregate master counts only with dates."""
    instance, plan = oracle.instance, solution.payload
    if plan is None:
        columns = [column for column, _ in solution.columns]
        trips = (
            [c.payload for c in columns]
            if oracle.layout.dated
            else dated(Calendar(instance), columns, Budget())
        )
        if not trips:
            return None
        plan = plan_of(instance, trips)
    verdict = check(instance, plan)
    if not verdict.feasible or verdict.cost is None:
        return None
    if model.relaxation:  # dating may have chosen other copies of the columns, and sets the fleet
        if (priced := solution_of_plan(oracle, plan)) is None:
            return None
        solution = priced
    elif _has_idle_trucks(model, solution, plan):
        return None
    assert solution.objective is not None
    surcharge = solution.objective - verdict.cost
    gross = 1 + sum(abs(column.cost) * count for column, count in solution.columns)
    if abs(surcharge) <= _SAME_COST * gross:
        return attrs.evolve(solution, objective=verdict.cost, payload=attrs.evolve(plan, surcharge=None))
    return attrs.evolve(solution, payload=attrs.evolve(plan, surcharge=surcharge))


def _has_idle_trucks(model: Model, solution: Solution, plan: Plan) -> bool:
    """A MIP may leave the fleet above the peak, and is then asked again. Only a user's row can need that."""
    assert solution.variables is not None
    if np.round(solution.variables[0]) <= max(map(len, map(plan.routes_in, range(1, plan.cycle + 1)))):
        return False
    return all(row.name.startswith("fleet in ") for row in model.rows if 0 in row.expression.variables)


def _heuristics(oracle: RouteOracle) -> list[Heuristic]:
    instance, options = oracle.instance, oracle.options
    if options.method == "search":
        return [BinSearch(oracle, alone=True)]
    proof_follows = options.method == "auto" and is_small(instance)
    search: list[Heuristic] = [BinSearch(oracle, to_the_end=not proof_follows)] if options.search else []
    if oracle.layout.dated:
        generic = [Diving(fixing="one", share=0.1), RestrictedMaster()]
        return search if search and not is_small(instance) else [*search, *generic]
    greedy, guide = InsertionGreedy(oracle), DatingGuide(oracle)
    if options.method != "greedy" or options.greedy_duals == "estimate":
        greedy.moments = ("start",)
    selection = Selection(_CRITERIA[options.criterion[:2]], value_weighted=options.criterion.endswith("L"))
    dive = Diving(fixing="one", selection=selection, passes=options.passes, guide=guide, share=np.inf)
    rebuild = Diving(fixing="one", selection=selection, retries=0, guide=guide)
    if options.method == "greedy":
        return [greedy]
    if options.method == "restricted-master":
        return [greedy, DatedRestrictedMaster(oracle)]
    if options.method == "dive":
        return [dive]
    if options.method == "remove-rebuild":
        return [RemoveAndRebuild(restarts=options.passes, diving=rebuild, moments=("root",))]
    if options.search and instance.num_bins > _DIVING_BINS and oracle.limits is None:
        return search
    return [greedy, *search, dive, RemoveAndRebuild(diving=rebuild, moments=("node",))]
