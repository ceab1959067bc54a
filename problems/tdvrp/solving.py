"""Solves an instance: a plan without breaks, a bound, and then the front."""

from __future__ import annotations

import functools
import math
from typing import Any

from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.problems.common.tracking import Tracker
from colgen.problems.tdvrp.breaks.listing import listing_seconds
from colgen.problems.tdvrp.breaks.search import FrontSearch
from colgen.problems.tdvrp.breaks.waiting import can_tabulate
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.instance import Instance
from colgen.problems.tdvrp.model import TOO_LARGE_TO_LIST
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.solution import Plan
from colgen.problems.tdvrp.stages import Stages
from colgen.problems.tdvrp.travel import Travel, tabulated, totalled

_PRICED_CUSTOMERS = 35  # where speeds vary; with more, pricing hardly ends
_QUICK_PROOF_CUSTOMERS = 60  # at constant speeds
_PROVING = ("auto", "exact", "static-bound", "waiting-bound")
_PATIENCE = 60.0  # seconds that a listing may be expected to take, if there is no time limit


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial_solution: Plan | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is the `Plan` of least driving. Further keywords are those of `colgen.solve`.

    Where breaks can save driving, the result also has the `front` of non-dominated plans.
    """
    options = options or Options()
    tracker = Tracker(functools.partial(check, instance), instance.objective_step, **keywords)
    if tracker.export_master is not None and (options.method != "exact" or instance.has_trade_off):
        raise InputError("only the exact method has one master to export, and only without breaks")
    if options.method == "waiting-bound" and not _can_relax_breaks(instance):
        raise InputError(
            "waiting-bound needs breaks, speeds that vary, and a smaller instance; use static-bound"
        )
    search = None
    with tracker.running(initial_solution):
        if (travel := _tables(instance, tracker)) is not None:
            stages = Stages(instance, travel, options, tracker)
            if instance.has_trade_off:
                search = FrontSearch(stages)
            _run(stages, search)
            if tracker.plan is None and options.method not in _PROVING and not tracker.budget.expired:
                tracker.reason = "this method found no plan that the fleet can serve; `exact` may"
    return tracker.result() if search is None else search.result()


def _tables(instance: Instance, tracker: Tracker) -> Travel | None:
    """None if nothing is left to search for, or no time to."""
    if not instance.num_customers:
        tracker.offer(totalled([]))
        tracker.prove(0.0, at_root=True)
        return None
    with tracker.stage("travel times") as budget:
        travel = tabulated(instance, budget)
    if travel is None:
        tracker.reason = "the table of travel times was not finished"
    elif reason := _why_impossible(instance, travel):
        tracker.prove(math.inf)
        tracker.reason = reason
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


def _run(stages: Stages, search: FrontSearch | None) -> None:
    method = stages.options.method
    if method == "static-bound":
        stages.relax(1.0)
    elif method == "waiting-bound":
        stages.construct()
        stages.relax_breaks(1.0)
    elif method == "split":
        stages.split(search)
    elif method == "nearest-neighbour":
        stages.construct()
    elif method == "ruin-recreate":
        stages.construct()
        stages.anneal(1.0)
    elif method in ("grasp-els", "path-relinking"):
        relinks = search is not None and method == "path-relinking"
        stages.grasp(0.7 if relinks else 1.0)
        if search is not None and relinks:
            search.begin()
            search.relink()
    elif search is None:
        _without_breaks(stages)
    else:
        _with_breaks(stages, search)


def _can_relax_breaks(instance: Instance) -> bool:
    return instance.has_trade_off and can_tabulate(instance)


def _without_breaks(stages: Stages) -> None:
    size, searches = stages.instance.num_customers, stages.tracker.settings.heuristics
    if searches:
        stages.construct()
    if stages.options.method == "auto" and stages.instance.varies and size > _PRICED_CUSTOMERS:
        stages.relax(0.25)
        if searches:
            stages.anneal(1.0)
        stages.tracker.reason = "the bound is that of constant speeds; the method `exact` seeks a proof"
        return
    if searches and stages.options.method == "auto" and size > _QUICK_PROOF_CUSTOMERS:
        stages.anneal(0.6)
    stages.branch_and_price()


def _with_breaks(stages: Stages, search: FrontSearch) -> None:
    tracker, seconds = stages.tracker, listing_seconds(stages.instance)
    affordable = tracker.budget.remaining / 2 if tracker.budget.time_limit < math.inf else _PATIENCE
    proves = seconds < (math.inf if stages.options.method == "exact" else affordable)
    if tracker.settings.heuristics:
        stages.construct()
        if proves:
            stages.grasp(0.05, starts=2)
        else:
            stages.anneal(0.3)
        search.begin()
    if proves:
        search.prove()
        return
    stages.relax(0.3)
    if stages.instance.num_customers <= _PRICED_CUSTOMERS and _can_relax_breaks(stages.instance):
        stages.relax_breaks(0.5)
    if tracker.settings.heuristics:
        search.improve()
    tracker.reason = TOO_LARGE_TO_LIST if seconds == math.inf else f"a proof needs about {2 * seconds:.0f} s"
