"""Rents the formwork of a car park, and shows what an exact method saves over the greedy."""

from pathlib import Path

from colgen.problems import formwork

instance = formwork.read(Path(__file__).parent / "instances" / "car_park")
for method in ("greedy", "descent", "branch-and-price"):
    result = formwork.solve(instance, formwork.Options(method=method), time_limit=20)
    print(f"{method}: {result.status} at {result.objective}, with the stock {result.solution.stock}")
