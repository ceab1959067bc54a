"""What each further van costs, when all of them must go out."""

from pathlib import Path

from colgen.problems import cvrp

path = Path(__file__).parent / "instances" / "matrix6.vrp"
for vans in range(2, 6):
    result = cvrp.solve(cvrp.read(path, min_vehicles=vans, vehicles=vans), time_limit=10)
    if result.solution is None:
        print(f"{vans} vans: {result.status}")
    else:
        print(f"{vans} vans: {result.objective:g}", *(route.stops for route in result.solution.routes))
