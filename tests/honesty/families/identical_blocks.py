"""Identical subproblems with general whole features and no rule of their own, against enumeration."""

import itertools
import math

import numpy as np
import pyscipopt

import colgen
from colgen.oracles import ColumnListOracle, KnapsackOracle, MipOracle
from tests.honesty import numbers
from tests.honesty.trials import Case, value_in_master

WEIGHT = 2
ITEMS = 4


class Inspection(colgen.Oracle):
    """A user's oracle, which knows of nothing but bounds and gives one column."""

    supports = (colgen.FeatureBounds,)

    def __init__(self, columns):
        self.columns = columns

    def price(self, request):
        lower, upper = request.lower, request.upper
        allowed = [c for c in self.columns if ((lower <= c.features) & (upper >= c.features)).all()]
        if not allowed:
            return colgen.PricingResult(bound=math.inf)
        best = min(allowed, key=request.reduced_cost)
        return colgen.PricingResult([best], request.reduced_cost(best))


def _oracle_and_columns(rng, way, kind):
    weights, room = rng.integers(3, 10, ITEMS), int(rng.integers(12, 20))
    least = -1 if way in ("list", "user") and rng.random() < 0.4 else 0
    points = [np.array(p) for p in itertools.product(range(least, 4), repeat=ITEMS) if weights @ p <= room]
    if way in ("list", "user"):
        points = [points[index] for index in rng.permutation(len(points))[:25]]
        costs, step = numbers.costs(rng, (len(points),), kind)
        columns = [colgen.Column(cost, point) for cost, point in zip(costs, points, strict=True)]
        return (ColumnListOracle if way == "list" else Inspection)(columns), columns, step
    costs, step = numbers.costs(rng, (ITEMS + 1,), kind)
    columns = [colgen.Column(costs[-1] + costs[:-1] @ point, point) for point in points]
    if way == "knapsack":
        return KnapsackOracle(weights, room, 3, costs=costs[:-1], fixed_cost=costs[-1]), columns, step
    scip = pyscipopt.Model()
    copies = [scip.addVar(vtype="I", ub=3, obj=cost) for cost in costs[:-1]]
    scip.addCons(sum(int(weight) * own for weight, own in zip(weights, copies, strict=True)) <= room)
    scip.addObjoffset(costs[-1])
    return MipOracle(scip, copies), columns, step


def _cheapest_by_totals(columns, least, most, sign):
    """A line for each sum of features that a number of columns can have, ending in its least cost."""
    table = np.array([[*column.features.dense(ITEMS), sign * column.cost] for column in columns])
    layers = [np.zeros((1, ITEMS + 1))]
    for _ in range(most):
        sums = (layers[-1][:, None] + table).reshape(-1, ITEMS + 1)
        sums = sums[sums[:, -1].argsort()]
        layers.append(sums[np.unique(sums[:, :-1] @ 32.0 ** np.arange(ITEMS), return_index=True)[1]])
    return np.vstack(layers[least:])


def case(rng):
    way = str(rng.choice(["knapsack", "list", "user", "mip"], p=[0.3, 0.25, 0.35, 0.1]))
    kind, sense = str(rng.choice(numbers.COST_KINDS)), str(rng.choice(["min", "min", "max"]))
    oracle, columns, step = _oracle_and_columns(rng, way, kind)
    most = int(rng.integers(1, 5))
    least = most * (rng.random() < 0.3)
    model = colgen.Model(sense=sense, objective_step=step)
    blocks = model.add_subproblem(oracle, ITEMS, min_columns=least, max_columns=most)

    planted = sum(columns[index].features.dense(ITEMS) for index in rng.integers(len(columns), size=most))
    matrix = np.eye(ITEMS) if rng.random() < 0.6 else rng.integers(-1, 4, (3, ITEMS))
    lower = matrix @ planted + (rng.random(len(matrix)) < 0.1)
    upper = lower + rng.choice([0, 0, 1, math.inf], len(matrix))
    for line, *sides in zip(matrix, lower, upper, strict=True):
        total = sum(float(weight) * blocks.features[item] for item, weight in enumerate(line))
        model.add_row(colgen.Row(total, *sides))

    cheapest = _cheapest_by_totals(columns, least, most, model.sign)
    sums = cheapest[:, :-1] @ matrix.T
    feasible = cheapest[((lower <= sums) & (sums <= upper)).all(axis=1), -1]
    optimum = model.sign * feasible.min() if len(feasible) else None

    def value_of(result):
        known = {tuple(column.features.dense(ITEMS)) for column in columns}
        is_known = all(tuple(column.features.dense(ITEMS)) in known for column, _ in result.columns)
        count = sum(count for _, count in result.columns)
        return value_in_master(model, result) if is_known and least <= count <= most else None

    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=optimum,
        value_of=value_of,
        sense=sense,
        step=step,
        # An LP whose costs span 24 orders of magnitude can be too much for its solver.
        must_prove=kind != "mixed"
        and numbers.is_provable(optimum and optimum * (1e5 if way == "mip" else 1), step),
        note=f"{kind}, {way}",
    )
