"""An instance and a plan in words."""

import textwrap
from typing import Any

from colgen.core.display import figure
from colgen.problems.irp.instance import Instance
from colgen.problems.irp.solution import Plan


def describe(instance: Instance) -> dict[str, Any]:
    if instance.scenario == "periodic":
        scenario = f"periodic, every {', '.join(map(str, instance.periods))} periods"
    else:
        scenario = f"{instance.scenario}, over {instance.cycle} periods"
    return {
        "name": instance.name,
        "bins": instance.num_bins,
        "capacity": instance.capacity,
        "volume": f"{instance.volume:.3f} truckloads in a period",
        "alpha": instance.alpha,
        "scenario": scenario + ", fixed partition" * instance.fixed_partition,
        "route cost": instance.route_cost,
    }


def report(instance: Instance, plan: Plan) -> str:
    lines = [
        f"Fleet: {plan.fleet}. The plan spans {plan.cycle} periods. In a mean period, its routes cost "
        f"{figure(plan.star_cost)} as stars and {figure(plan.driven_cost)} as driven.",
        "Stops are listed in driving order, as bin:periods collected, with * at the centre.",
        "",
    ]
    for number, route in enumerate(plan.routes, 1):
        facts = (
            f"load {figure(route.load)}, star {figure(route.star_cost)}, driven {figure(route.driven_cost)}"
        )
        amounts = {str(own): amount for own, amount in route.pickups.items()}
        order = map(str, route.stops or amounts)
        stops = " ".join(f"{own}:{amounts[own]}{'*' * (own == str(route.centre))}" for own in order)
        lines.append(f"Route {number}: every {route.period} from {route.start}  ({facts})")
        lines.append(textwrap.fill(stops, 100, initial_indent="    ", subsequent_indent="    "))
    return "\n".join(lines)
