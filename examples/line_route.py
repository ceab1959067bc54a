"""Orders the jobs along a track, and shows how much of the way is due to their precedences."""

from pathlib import Path

import attrs

from colgen.problems import line_tsp

instance = line_tsp.read(Path(__file__).parent / "instances" / "track.csv")
free = attrs.evolve(instance, points=[attrs.evolve(point, after=()) for point in instance.points])
result = line_tsp.solve(instance)
print(f"{result.status} at {result.objective:g}; the segment bound is {result.root_bound:g}")
print(", ".join(result.solution.stops))
print(f"without precedences: {line_tsp.solve(free).objective:g}")
