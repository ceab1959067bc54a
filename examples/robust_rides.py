"""What it costs to make a dial-a-ride plan withstand random travel times.

python examples/robust_rides.py [FILE]
"""

import sys
from pathlib import Path

from colgen.problems import darp

path = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent / "instances" / "rides.csv"
instance = darp.read(path, policy="H1")

result = darp.solve(instance, time_limit=30)
cheapest = result.solution
print(f"{result.status}: cost {cheapest.cost:.2f}, robustness {darp.robustness(instance, cheapest):.1%}")

safe = darp.solve(instance, darp.Options(robustness=0.99), time_limit=2).solution
if safe is not None:
    print(f"robust: cost {safe.cost:.2f}, robustness {safe.robustness:.1%}")

for plan in darp.solve(instance, darp.Options(method="nsga2"), time_limit=2).front:
    print(f"front: cost {plan.cost:.2f}, rho {plan.rho:.3f}, robustness {plan.robustness:.1%}")
