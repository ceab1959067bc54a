"""The set-partitioning models, with their oracles, cuts, branching rules and heuristics."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.errors import InputError
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.core.verdict import differs
from colgen.paths import PathModel, PathOptions, PathSearch, SearchInReserve
from colgen.problems.tdvrp.breaks.archive import Archive
from colgen.problems.tdvrp.breaks.listing import MOST_CUSTOMERS, all_timings, listing_seconds
from colgen.problems.tdvrp.breaks.master import ListedMaster
from colgen.problems.tdvrp.breaks.sweep import EXACT
from colgen.problems.tdvrp.breaks.timing import Timer
from colgen.problems.tdvrp.checker import check
from colgen.problems.tdvrp.heuristics.plugins import RuinAndRecreate, SplitRepair
from colgen.problems.tdvrp.instance import LARGEST, Instance
from colgen.problems.tdvrp.legs import driving_from
from colgen.problems.tdvrp.options import Options
from colgen.problems.tdvrp.oracle import TimedLabelling
from colgen.problems.tdvrp.solution import Route
from colgen.problems.tdvrp.travel import Travel, route_of, totalled, travel_of

KNOWS_NO_BREAKS = "this oracle knows no breaks, so give it an instance with breaks=False"
TOO_LARGE_TO_LIST = f"a proof with breaks needs at most {MOST_CUSTOMERS} customers, and fewer on long routes"


def build_model(
    instance: Instance,
    options: Options | None = None,
    oracle: TimedLabelling | None = None,
    total_duration: float | None = None,
) -> Model:
    """The master for least driving. A solution's payload is its `Plan`.

    Without breaks, its features are `oracle.features`. With them, it lists all timed routes of a small
    instance, and `total_duration` may limit the sum of their durations.
    """
    if not instance.has_trade_off:
        if total_duration is not None:
            raise InputError("without breaks, the least driving also has the least duration")
        oracle = oracle or TimedLabelling(instance, options)
        return master(oracle, options or oracle.options)
    if oracle is not None:
        raise InputError(KNOWS_NO_BREAKS)
    if listing_seconds(instance) == math.inf:
        raise InputError(TOO_LARGE_TO_LIST)
    timer, options = Timer(instance, travel_of(instance), EXACT), options or Options()
    return ListedMaster(Archive(timer, options.moves), all_timings(timer, Budget()) or (), options).model(
        total_duration
    )


def master(oracle: TimedLabelling, options: Options, alone: bool = False) -> Model:
    """With `alone`, its search takes all the time there is."""
    model = _stated(oracle, options)
    if oracle.instance.num_customers:
        _add_heuristics(model, oracle, options, alone)
    return model.assembled()


def bare_master(oracle: TimedLabelling, options: Options) -> Model:
    """With the default heuristics, which ask the oracle alone."""
    model = _stated(oracle, options).assembled()
    model.takes_default_heuristics = True
    return model


def _add_heuristics(model: Model, oracle: TimedLabelling, options: Options, alone: bool) -> None:
    model.add_heuristic(SplitRepair(oracle.travel, oracle.column))
    searches = options.ruin_recreate or alone
    if searches and oracle.has_unknown_rules:
        model.add_heuristic(PathSearch(model.subproblems, alone=alone))
    elif searches:
        model.add_heuristic(RuinAndRecreate(oracle.travel, oracle.column, alone=alone))
        model.add_heuristic(SearchInReserve(model, alone=alone))


def _stated(oracle: TimedLabelling, options: Options) -> PathModel:
    legs = oracle.travel.legs
    model = PathModel(
        oracle.graph.num_elements,
        options=PathOptions(
            capacity_cuts=options.capacity_cuts, rank1_cuts=options.rank1_cuts, search=False, dive=False
        ),
        objective_step=oracle.cost_step,
        checker=functools.partial(_checked, oracle),
    )
    routes = model.add_oracle(oracle, max_paths=legs.vehicles, name="routes")
    for element, customer in enumerate(oracle.instance.customers):
        model.add_row(routes.visits(element) == 1, name=f"customer {customer}")
    model.add_load(legs.demand[1:], legs.capacity)
    return model


def _checked(oracle: TimedLabelling, solution: Solution) -> Solution | None:
    plan = totalled(_route_of(oracle, column) for column, _ in solution.columns)
    if not check(oracle.instance, plan):
        return None
    assert plan.driving is not None and solution.objective is not None
    if not math.isclose(solution.objective, plan.driving, rel_tol=1e-12):
        plan = attrs.evolve(plan, surcharge=solution.objective - plan.driving)
    return attrs.evolve(solution, payload=plan)


def _route_of(oracle: TimedLabelling, column: Column) -> Route:
    """A column does not name its start, but its cost does. If a resource blurs that, it gets the best."""
    graph, legs, arcs = oracle.graph, oracle.travel.legs, column.payload.arcs
    stops = column.sequence.astype(np.int64) + 1
    driving = column.cost - (graph.costs[arcs] - legs.least[graph.tails[arcs], graph.heads[arcs]]).sum()
    named = (s for s in legs.starts.tolist() if not differs(driving_from(legs, stops, s, math.inf), driving))
    return route_of(oracle.instance, oracle.travel.walk(stops.tolist(), next(named, None)))


def static_relaxation(instance: Instance, travel: Travel) -> Instance:
    """The stops alone, with constant times between them that no route of the instance can beat."""
    size = instance.num_customers + 1
    least = travel.least_to[:, :size].T if instance.has_trade_off else travel.legs.least
    pairs = np.argwhere(~np.eye(size, dtype=bool))
    return Instance(
        roads=pairs,
        lengths=np.minimum(least[tuple(pairs.T)], LARGEST),
        depot=0,
        customers=range(1, size),
        demands=instance.demands,
        capacity=instance.capacity,
        vehicles=instance.vehicles,
        whole_minutes=instance.whole_minutes,
    )
