"""Lot sizing as a compact PySCIPOpt model, which `mip` decomposes by product."""

import numpy as np
import pyscipopt

import colgen
from colgen.problems import mip

demands = np.array([[40, 0, 60, 30], [20, 50, 0, 70], [0, 30, 30, 40]])
setup_costs, capacity = [120, 90, 150], 110

compact = pyscipopt.Model("lots")
made = np.empty(demands.shape, object)
for product, needs in enumerate(demands.tolist()):
    stock = 0
    for week, need in enumerate(needs):
        made[product, week] = amount = compact.addVar(f"make_{product}_{week}", ub=capacity)
        is_set_up = compact.addVar(f"setup_{product}_{week}", vtype="B", obj=setup_costs[product])
        left = compact.addVar(f"stock_{product}_{week}", ub=sum(needs), obj=1)
        compact.addCons(stock + amount == need + left)
        compact.addCons(amount <= capacity * is_set_up)
        stock = left
for amounts in made.T:
    compact.addCons(sum(amounts) <= capacity)

instance = mip.from_scip(compact)
result = mip.solve(instance, time_limit=60)
print(result.status, result.objective, result.machinery["decomposition"])
print(colgen.compare("mip", [instance]))
