"""The rows of the four masters. The bins' rows come first, and the fleet is the first variable."""

from collections import defaultdict

import numpy as np

from colgen.core.model import Model, Variable
from colgen.problems.irp.duals import starting_duals
from colgen.problems.irp.pricing import RouteOracle


def add_master(model: Model, oracle: RouteOracle) -> None:
    instance, options, layout = oracle.instance, oracle.options, oracle.layout
    # Every route collects a period's filling of some bin, which limits their number.
    most = instance.num_bins * instance.route_periods[-1]
    model.add_subproblem(oracle, layout.size, max_columns=most, min_cost=oracle.least_cost(), name="routes")
    fleet = model.add_variable(
        1.0,
        lower=instance.min_fleet if options.volume_bound else 0,
        upper=instance.num_bins,
        integer=options.fleet_branching or layout.dated,
        name="fleet",
    )
    if instance.scenario != "periodic":
        _add_flows(model, oracle)
    else:
        _add_covers(model, oracle)
    _add_fleet(model, oracle, fleet)
    if options.period_classes and not layout.dated:
        _add_period_classes(model, oracle, fleet)


def _add_covers(model: Model, oracle: RouteOracle) -> None:
    instance, layout, features = oracle.instance, oracle.layout, model.subproblems[0].features
    duals = starting_duals(instance).tolist() if oracle.options.starting_duals else [None] * instance.num_bins
    for name, own, dual in zip(instance.ids, layout.pickups_by_bin(), duals, strict=True):
        periods, starts = layout.periods[layout.slot_of[own]], layout.starts[layout.slot_of[own]]
        amounts = layout.amount_of[own]
        if not layout.dated:
            model.add_row(features.sum(own, amounts / periods) >= 1, name=f"bin {name}", dual_estimate=dual)
            continue
        for date in range(1, instance.cycle + 1):
            row = features.sum(own[(starts - date) % periods < amounts]) == 1
            model.add_row(row, name=f"bin {name} in {date}", dual_estimate=dual and dual / instance.cycle)


def _add_flows(model: Model, oracle: RouteOracle) -> None:
    """A pickup is an arc from the visit before it. Each bin sends one unit along such arcs."""
    instance, layout, features = oracle.instance, oracle.layout, model.subproblems[0].features
    horizon, cyclic = instance.cycle, instance.scenario == "cyclic"
    for name, own, stock in zip(instance.ids, layout.pickups_by_bin(), instance.initial_stocks, strict=True):
        heads = layout.starts[layout.slot_of[own]]
        tails = heads - layout.amount_of[own]
        model.add_row(features.sum(own[tails < 1]) == 1, name=f"first visit to {name}")
        tails = (tails - 1) % horizon + 1 if cyclic else tails
        for date in range(1, horizon + 1):
            weights = (heads == date).astype(float) - (tails == date)
            if weights.any():
                balance = features.sum(own[weights != 0], weights[weights != 0])
                may_be_last = not cyclic and date >= horizon - stock
                model.add_row(balance >= 0 if may_be_last else balance == 0, name=f"bin {name} in {date}")


def _add_fleet(model: Model, oracle: RouteOracle, fleet: Variable) -> None:
    layout, features, cycle = oracle.layout, model.subproblems[0].features, oracle.instance.cycle
    dual = -1.0 if model.dual_estimates else None
    if not layout.dated:
        model.add_row(
            features.sum(layout.trips, 1 / layout.periods) <= fleet, name="fleet", dual_estimate=dual
        )
        return
    for date in range(1, cycle + 1):
        running = features.sum(layout.trips[(layout.starts - date) % layout.periods == 0])
        model.add_row(running <= fleet, name=f"fleet in {date}", dual_estimate=dual and dual / cycle)


def _add_period_classes(model: Model, oracle: RouteOracle, fleet: Variable) -> None:
    """Routes of coprime periods meet on some date, so the peaks of such classes add up."""
    layout, features = oracle.layout, model.subproblems[0].features
    classes = defaultdict(list)
    for slot, period in enumerate(layout.periods.tolist()):
        prime = next((divisor for divisor in range(2, period + 1) if period % divisor == 0), 1)
        if prime**period % period == 0:
            classes[prime].append(slot)
    spare = fleet + 0
    for prime, slots in classes.items():
        trucks = model.add_variable(upper=fleet.upper, integer=True, name=f"trucks of class {prime}")
        used = features.sum(layout.trips[slots], 1 / np.array(layout.periods[slots]))
        model.add_row(used <= trucks, name=f"class {prime}")
        spare -= trucks
    model.add_row(spare >= 0, name="classes")
