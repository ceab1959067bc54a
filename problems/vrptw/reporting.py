"""An instance and a plan in words."""

import textwrap
from typing import Any

from colgen.core.display import figure
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.solution import Plan, Stack


def describe(instance: Instance) -> dict[str, Any]:
    fleet = "unlimited" if instance.max_vehicles is None else f"at most {instance.max_vehicles}"
    facts = {
        "name": instance.name,
        "customers": instance.num_customers,
        "capacity": instance.capacity,
        "fleet": fleet + (f", at least {instance.min_vehicles}" if instance.min_vehicles else ""),
        "rounding": instance.rounding,
    }
    if instance.stack_height > 1:
        facts["fragility"] = (
            f"{instance.num_stacks} stacks of height {instance.stack_height}, {instance.light.sum()} light "
            f"customers, {'delivery' if instance.delivery else 'collection'}"
        )
    return facts


def report(instance: Instance, plan: Plan) -> str:
    lines = []
    if any(route.stacks for route in plan.routes):
        lines += [
            "Stacks are listed from the floor up, as customer:items with H for heavy and L for light.",
            "",
        ]
    for number, route in enumerate(plan.routes, 1):
        facts = f"distance {figure(route.distance)}, load {figure(route.load)}"
        facts += f", back at {figure(route.return_time)}" if instance.horizon else ""
        lines.append(f"Route {number}: {' '.join(map(str, route.stops))}  ({facts})")
        if route.stacks:
            # A stack is never broken across lines.
            stacks = " ".join(_stack(stack).replace(" ", "\0") for stack in route.stacks)
            wrapped = textwrap.fill(stacks, 100, initial_indent="    ", subsequent_indent="    ")
            lines.append(wrapped.replace("\0", " "))
    return "\n".join(lines)


def _stack(stack: Stack) -> str:
    piles = " ".join(f"{pile.customer}:{pile.items}{'L' if pile.light else 'H'}" for pile in stack.piles)
    return f"{stack.copies}x[{piles}]" if stack.copies > 1 else f"[{piles}]"
