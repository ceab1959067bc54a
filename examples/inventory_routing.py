"""Plans the emptying of 40 glass bins, and shows what simpler calendars would cost."""

from pathlib import Path

import attrs

from colgen.problems import irp

instance = irp.read(Path(__file__).parent / "instances" / "glass40.json")
choices = {
    "periods 1 to 6": instance,
    "periods 1, 2, 3": attrs.evolve(instance, periods=(1, 2, 3)),
    "each bin on one route": attrs.evolve(instance, fixed_partition=True),
}
for name, variant in choices.items():
    result = irp.solve(variant, time_limit=2)
    plan = result.solution
    print(f"{name}: {result.objective:.3f}, at least {result.bound:.3f}; {plan.fleet} trucks")
    for route in plan.routes_in(1):
        print(f"  every {route.period} from period 1: {len(route.stops)} bins, {route.driven_cost:.0f} min")
