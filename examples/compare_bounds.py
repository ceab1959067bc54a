"""What do stronger routes and each family of cuts add to the root bound?

Usage: python compare_bounds.py [INSTANCE_FILE [PLOT_FILE]]
"""

import sys

import colgen
from colgen.problems import vrptw

if len(sys.argv) > 1:
    instance = vrptw.read(sys.argv[1])
else:
    instance = vrptw.generate(seed=2, customers=20, capacity=80, layout="mixed", windows="wide")

# The problem's own ladder: from relaxed routes to elementary ones, then one family of cuts after another.
ladder = colgen.compare("vrptw", [instance])
print(ladder, end="\n\n")

# Configurations of your own are options by name. The ladder's best value spares another full solve.
no_cuts = {"settings": {"cuts": False}}
neighbourhoods = {f"ng of {size}": {"ng_size": size, "ng_max_size": size, **no_cuts} for size in (2, 4, 8)}
best = ladder.rows[0].best
reference = False if best is None else {instance.name: best}
print(colgen.compare("vrptw", [instance], neighbourhoods, reference=reference).to_markdown())

if len(sys.argv) > 2:
    ladder.plot(sys.argv[2])
