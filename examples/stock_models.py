"""Compares the LP bounds of the formulations of one bin's visits, as shares of the optimum."""

import numpy as np

from colgen.problems.irp import StockModel

FORMULATIONS = ("lot-sizing", "lot-sizing with cuts", "facility-location", "flow")

print(f"{'':12}" + "".join(f"{name:>22}" for name in FORMULATIONS))
for scenario, initial_stock in (("known start", 1), ("cyclic", None)):
    rng, shares = np.random.default_rng(0), []
    for _ in range(20):
        model = StockModel(
            visit_costs=rng.uniform(10, 20, 13),
            max_gap=4,
            pickup_costs=rng.uniform(0, 2, 13),
            stock_costs=rng.uniform(0, 1, 13),
            initial_stock=initial_stock,
        )
        shares.append([model.bound(name) / model.best_schedule().cost for name in FORMULATIONS])
    print(f"{scenario:12}" + "".join(f"{share:22.1%}" for share in np.mean(shares, axis=0)))
