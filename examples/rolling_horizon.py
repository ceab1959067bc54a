"""Plans bulk deliveries day after day, minimising first the logistic ratio itself and then its surrogate.

    python examples/rolling_horizon.py [--days 105] [--seconds 5] [--customers 125] [--seed 1]

The plain ratio shuns remote customers until they are nearly dry. The surrogate counts only what a kilogram
costs in excess of the least that it could, and so serves them when a good delivery is possible.
"""

import argparse

from colgen.problems import bulk_irp

LOOKAHEAD = 15

parser = argparse.ArgumentParser()
parser.add_argument("--days", type=int, default=8, help="the number of daily plans")
parser.add_argument("--seconds", type=float, default=0.2, help="for each of them")
parser.add_argument("--customers", type=int, default=25)
parser.add_argument("--seed", type=int, default=1)
given = parser.parse_args()

# The last daily plan still looks 15 days ahead, and is kept whole.
instance = bulk_irp.generate(given.seed, customers=given.customers, days=given.days + LOOKAHEAD - 1)
print(f"{instance.name}: no plan without stock-outs is below {bulk_irp.ratio_bound(instance):.6f}")

ratios = []
for surrogate in (False, True):
    options = bulk_irp.Options(method="rolling", lookahead=LOOKAHEAD, surrogate=surrogate)
    result = bulk_irp.solve(instance, options, time_limit=given.days * given.seconds)
    missed, stockouts, ratio = bulk_irp.check(instance, result.solution).objectives.values()
    ratios.append(ratio)
    print(
        f"{'surrogate' if surrogate else 'plain ratio':12} ratio {ratio:.6f}, {len(result.solution.shifts)} "
        f"shifts, cost of stock-outs {stockouts:g}, of missed orders {missed:g}"
    )
print(f"The surrogate changes the ratio by {ratios[1] / ratios[0] - 1:+.1%}.")
