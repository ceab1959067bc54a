"""Set partitioning whose oracle lists all its columns at once, so that the final MIP decides the result."""

import math

import numpy as np
from scipy import optimize

import colgen
from colgen.branching import RyanFosterBranching
from colgen.oracles import ColumnListOracle
from tests.honesty import numbers
from tests.honesty.trials import Case


class Everything(colgen.Restriction):
    def __init__(self, columns):
        self.listed, self.size = columns, len(columns)

    def admits(self, columns):
        return np.ones(len(columns), bool)

    def columns(self):
        return self.listed


class Listing(ColumnListOracle):
    def tighten(self, request):
        if request.pricing.restriction is None and request.gap < math.inf:
            return Everything(self.columns)
        return None


def _best(costs, holds, count, least=-np.inf):
    """By HiGHS on small whole numbers: the columns of a cheapest partition that costs at least `least`."""
    rows = [(holds.T, 1, 1), (np.ones(len(costs)), count, count), (costs, least, np.inf)]
    found = optimize.milp(costs, integrality=1, constraints=rows, options={"mip_rel_gap": 0})
    return None if found.x is None else np.flatnonzero(found.x > 0.5)


def case(rng):
    count = int(rng.integers(3, 6))
    size = 3 * count
    planted = [part for _ in range(4) for part in rng.permutation(size).reshape(count, 3)]
    sets = planted + [rng.choice(size, rng.integers(2, 5), replace=False) for _ in range(6 * size)]
    holds = np.array([np.isin(np.arange(size), members) for members in sets], float)
    small = rng.integers(0, rng.choice([8, 40]), len(sets)) + rng.choice([10, 100]) * holds.sum(axis=1)
    fixed = float(rng.choice([0, 0, 1e3, 1e7, 1e10, 1e11]))  # every solution pays it `count` times
    columns = [colgen.Column(fixed + cost, own) for cost, own in zip(small, holds, strict=True)]

    model = colgen.Model(integral_objective=True)
    parts = model.add_subproblem(Listing(columns), size, min_columns=count, max_columns=count)
    for item in range(size):
        model.add_row(parts.features[item] == 1)
    model.add_branching_rule(RyanFosterBranching())

    def value_of(result):
        covered = sum(copies * column.features.dense() for column, copies in result.columns)
        is_valid = (covered == 1).all() and len(result.columns) == count
        return sum(column.cost for column, _ in result.columns) if is_valid else None

    best = _best(small, holds, count)
    worse = _best(small, holds, count, least=small[best].sum() + 1) if rng.random() < 0.5 else None
    optimum = count * fixed + float(small[best].sum())
    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=optimum,
        value_of=value_of,
        step=1.0,
        must_prove=numbers.is_provable(optimum, 1.0),
        runner_up=colgen.Solution(columns[index] for index in (range(count) if worse is None else worse)),
        note=f"fixed cost {fixed:g}",
    )
