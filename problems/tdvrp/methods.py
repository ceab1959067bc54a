"""One recipe for each method: a plan without breaks, a bound, and then the front."""

from __future__ import annotations

import math

import attrs

from colgen.core.errors import InputError
from colgen.problems.tdvrp.breaks.listing import listing_seconds
from colgen.problems.tdvrp.breaks.search import FrontSearch
from colgen.problems.tdvrp.breaks.waiting import can_tabulate
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.model import KNOWS_NO_BREAKS, TOO_LARGE_TO_LIST
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.oracle import TimedLabelling
from colgen.problems.tdvrp.steps import Steps
from colgen.problems.tdvrp.travel import Travel, tabulated, totalled
from colgen.stages import Stages, solver

_PRICED_CUSTOMERS = 35  # where speeds vary; with more, pricing hardly ends
_QUICK_PROOF_CUSTOMERS = 60  # at constant speeds
_PROVING = ("auto", "exact", "static-bound", "waiting-bound")
_PATIENCE = 60.0  # seconds that a listing may be expected to take, if there is no time limit


@solver(Options, check, step=lambda instance: instance.objective_step, oracle_type=TimedLabelling)
def solve(instance: Instance, options: Options, stages: Stages) -> None:
    """The result's `solution` is the `Plan` of least driving; `stages.Solver` describes the keywords.

    Where breaks can save driving, the result also has the `front` of non-dominated plans.
    """
    _refuse_misuse(instance, options, stages)
    if stages.plan is not None and stages.plan.surcharge:  # from a solve with other costs
        stages.offer(attrs.evolve(stages.plan, surcharge=None), replace=True)
    if not instance.num_customers and not stages.is_changed:
        stages.offer(totalled([]))
        stages.prove(0.0, at_root=True)
        return
    if (travel := _tables(instance, stages)) is None:
        return
    steps = Steps(instance, travel, options, stages)
    if not instance.num_customers:
        steps.branch_and_price()
    elif instance.has_trade_off:
        with FrontSearch(steps) as search:
            _run(steps, search)
    else:
        steps.name_master()
        _run(steps, None)
    if stages.plan is None and options.method not in _PROVING and not stages.budget.expired:
        stages.explain("this method found no plan that the fleet can serve; `exact` may")


def _refuse_misuse(instance: Instance, options: Options, stages: Stages) -> None:
    if stages.export_master is not None and (options.method != "exact" or instance.has_trade_off):
        raise InputError("only the exact method has one master to export, and only without breaks")
    if options.method == "waiting-bound" and not _can_relax_breaks(instance):
        raise InputError(
            "waiting-bound needs breaks, speeds that vary, and a smaller instance; use static-bound"
        )
    if stages.oracle is not None and instance.has_trade_off:
        raise InputError(f"a solve with breaks cannot honour oracle=: {KNOWS_NO_BREAKS}")


def _tables(instance: Instance, stages: Stages) -> Travel | None:
    """None if nothing is left to search for, or no time to."""
    with stages.stage("travel times") as budget:
        travel = tabulated(instance, budget)
    if travel is None:
        stages.explain("the table of travel times was not finished")
    elif reason := _why_impossible(instance, travel):
        stages.prove(math.inf)
        stages.explain(reason)
        return None
    return travel


def _why_impossible(instance: Instance, travel: Travel) -> str | None:
    legs = travel.legs
    for stop, customer in enumerate(instance.customers, 1):
        if legs.demand[stop] > legs.capacity:
            return f"the demand of customer {customer} exceeds the capacity"
        if travel.cost([stop])[0] == math.inf:
            return f"no shift can serve customer {customer} within {instance.max_duration:g} minutes"
    if legs.demand.sum() > legs.vehicles * legs.capacity:
        return f"the demand exceeds what {legs.vehicles} vehicles hold"
    return None


def _run(steps: Steps, search: FrontSearch | None) -> None:
    method = steps.options.method
    if method == "static-bound":
        steps.relax(1.0)
    elif method == "waiting-bound":
        steps.construct()
        steps.relax_breaks(1.0)
    elif method == "split":
        steps.split(search)
    elif method == "nearest-neighbour":
        steps.construct()
    elif method == "ruin-recreate":
        steps.construct()
        steps.anneal(1.0)
    elif method in ("grasp-els", "path-relinking"):
        relinks = search is not None and method == "path-relinking"
        steps.grasp(0.7 if relinks else 1.0)
        if search is not None and relinks:
            search.begin()
            search.relink()
    elif search is None:
        _without_breaks(steps)
    else:
        _with_breaks(steps, search)


def _can_relax_breaks(instance: Instance) -> bool:
    return instance.has_trade_off and can_tabulate(instance)


def _without_breaks(steps: Steps) -> None:
    stages, size = steps.stages, steps.instance.num_customers
    searches, is_auto = stages.settings.heuristics, steps.options.method == "auto"
    if searches:
        steps.construct()
    if is_auto and steps.instance.varies and size > _PRICED_CUSTOMERS:
        steps.relax(0.25)
        if searches:
            steps.anneal(0.5 if stages.is_changed else 1.0)
        if not stages.is_changed:  # if it is, only pricing may find the plans that the changes allow
            stages.explain("the bound is that of constant speeds; the method `exact` seeks a proof")
            return
    elif searches and is_auto and size > _QUICK_PROOF_CUSTOMERS:
        steps.anneal(0.6)
    steps.branch_and_price()


def _with_breaks(steps: Steps, search: FrontSearch) -> None:
    stages, seconds = steps.stages, listing_seconds(steps.instance)
    affordable = stages.budget.remaining / 2 if stages.budget.time_limit < math.inf else _PATIENCE
    proves = seconds < (math.inf if steps.options.method == "exact" else affordable)
    if stages.settings.heuristics:
        steps.construct()
        if proves:
            steps.grasp(0.05, starts=2)
        else:
            steps.anneal(0.3)
        search.begin()
    if proves:
        search.prove()
        return
    steps.relax(0.3)
    if steps.instance.num_customers <= _PRICED_CUSTOMERS and _can_relax_breaks(steps.instance):
        steps.relax_breaks(0.5)
    if stages.settings.heuristics:
        search.improve()
    stages.explain(TOO_LARGE_TO_LIST if seconds == math.inf else f"a proof needs about {2 * seconds:.0f} s")
