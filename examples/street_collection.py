"""Plans a village's waste collection, and asks what a safety margin on the loads is worth."""

from pathlib import Path

from colgen.problems import carp

folder = Path(__file__).parent / "instances"
village = carp.read(folder / "village.csv", turns=folder / "village_turns.csv", deviation=0.1)

comparison = carp.compare_planning(village, share=0.9, time_limit=60)
result = comparison.tight_result
for route in result.solution.routes:
    print(f"{route.load:g} kg:", " ".join(route.path))
for name, found in (("full loads", comparison.tight), ("90 % loads", comparison.relaxed)):
    print(
        f"{name}: planned {found.planned_cost:g}, on average {found.mean_cost:.1f},",
        f"an extra trip on {found.extra_trip:.0%} of days",
    )
print(result.status, result.objective)
