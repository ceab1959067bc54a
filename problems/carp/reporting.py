"""An instance and a plan in words."""

import textwrap
from collections.abc import Sequence
from typing import Any

from colgen.core.display import figure, percent
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.solution import Plan, Route
from colgen.problems.carp.stochastic import closed_form, simulate

LEGEND = "In a path, = marks a street that is served, - one that is only passed, and * the dump."


def describe_network(instance: Instance) -> dict[str, Any]:
    one_way = sum(street.one_way for street in instance.streets)
    return {
        "name": instance.name,
        "streets": f"{len(instance.streets)}, of which {instance.num_tasks} required and {one_way} one-way",
        "turns": len(instance.turns) or None,
        "dumps": ", ".join(map(str, instance.dumps)) or None,
        "capacity": instance.capacity,
        "range": instance.max_cost,
    }


def describe(instance: Instance) -> dict[str, Any]:
    is_random = instance.deviation is not None or instance.objective == "expected-cost"
    facts = describe_network(instance) | {
        "fleet": "unlimited" if instance.fleet is None else f"at most {instance.fleet}",
        "minimising": instance.objective,
        "overload weight": instance.overload_weight if instance.allows_overload else None,
        "deviation": instance.spread if is_random else None,
        "planning share": instance.planning_share if instance.planning_share < 1 else None,
    }
    return {name: value for name, value in facts.items() if value is not None}


def route_lines(routes: Sequence[Route]) -> list[str]:
    lines = []
    for number, route in enumerate(routes, 1):
        lines.append(
            f"Route {number}: {len(route.tasks)} tasks, cost {figure(route.cost)}, load {figure(route.load)}"
        )
        if route.path is None:
            words = [">".join(map(str, task)) for task in route.tasks]
        else:
            served = set(route.serves_at or ())
            words = [str(route.path[0])]
            for step, node in enumerate(route.path[1:]):
                words.append(f"{'=' if step in served else '-'} {node}{'*' * (step + 1 == route.unloads_at)}")
        lines.append(textwrap.fill(" ".join(words), 100, initial_indent="    ", subsequent_indent="    "))
    return lines


def report(instance: Instance, plan: Plan) -> str:
    lines = [LEGEND, "", *route_lines(plan.routes)]
    if "deviation" in describe(instance):
        lines += ["", "With random demands, as mean (standard deviation):"]
        for how, found in (
            ("1000 replications", simulate(instance, plan)),
            ("closed form", closed_form(instance, plan)),
        ):
            lines.append(
                f"    {how}: cost {found.mean_cost:.2f} ({found.cost_deviation:.2f}), "
                f"{percent(found.relative_cost_excess)} above the plan; "
                f"trips {found.mean_trips:.2f} ({found.trips_deviation:.2f}); "
                f"an extra trip in {percent(found.extra_trip)}"
            )
    return "\n".join(lines)
