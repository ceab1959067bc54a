"""Plans a town's deliveries through the morning rush, and shows what waiting out the jams is worth."""

from pathlib import Path

from colgen.problems import tdvrp

folder = Path(__file__).parent / "instances"
town = tdvrp.read(
    folder / "town_customers.csv", roads=folder / "town_roads.csv", speeds=folder / "town_speeds.csv"
)

result = tdvrp.solve(town, time_limit=60)
print("driving  duration  breaks")
for plan in result.front:
    breaks = [f"{b.end - b.begin} min at {b.node}" for route in plan.routes for b in route.breaks]
    print(f"{plan.driving:7}  {plan.duration:8}  {', '.join(breaks)}")
print(result.status, "with the exact front" if result.front_is_exact else "with a heuristic front")
