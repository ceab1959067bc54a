"""Chooses the days on which a village's streets are served, and compares with plain insertion."""

from pathlib import Path

from colgen.problems import periodic_carp

week = periodic_carp.read(Path(__file__).parent / "instances" / "village_week.csv")

inserted = periodic_carp.solve(week, periodic_carp.Options(method="best-insertion"))
result = periodic_carp.solve(week, initial_solution=inserted.solution, time_limit=3)
for route in result.solution.routes:
    print(f"day {route.day}, {route.load:g} kg:", " ".join(route.path))
for name, found in (("best insertion", inserted), ("default method", result)):
    print(f"{name}: fleet {found.solution.vehicles}, cost {found.solution.cost:g}")
print(result.status, result.objective)
