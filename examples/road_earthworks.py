"""Makes the hauls of a bypass from its cuts and fills, and schedules three crews on them."""

from pathlib import Path

from colgen.problems import earthworks

instance = earthworks.read(Path(__file__).parent / "instances" / "bypass")
greedy = earthworks.solve(instance, earthworks.Options(method="greedy"))
result = earthworks.solve(instance)
print(f"{len(instance.hauls)} hauls; the greedy: {greedy.objective or greedy.reason}")
print(f"the search: {result.objective:.0f}, and no schedule costs less than {result.bound:.0f}")
for task in result.solution.tasks:
    print(f"  {task.crew}, day {task.start // 1440 + 1:.0f}: {task.volume:.0f} of {task.haul}")
