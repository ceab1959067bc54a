"""Small models whose columns can all be listed, with their optima by a method that is not the engine's."""

import itertools

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import colgen
from colgen.oracles import ColumnListOracle, KnapsackOracle


def packings(weights, capacity, bounds):
    """Every vector of counts that fits."""
    ranges = [range(int(bound) + 1) for bound in np.broadcast_to(bounds, len(weights))]
    counts = np.array(list(itertools.product(*ranges))).reshape(-1, len(weights))
    return counts[counts @ weights <= capacity + 1e-9]


def all_columns(model):
    """Of a model whose oracles are knapsacks or lists."""
    columns = []
    for subproblem in model.subproblems:
        oracle = subproblem.oracle
        if isinstance(oracle, ColumnListOracle):
            own = oracle.columns
        else:
            own = map(oracle.column, packings(oracle.weights, oracle.capacity, oracle.bounds))
        columns += [column.in_subproblem(subproblem.index) for column in own]
    return columns


def partitioning(seed, size=9, sense="min", packing=False, **fields):
    """Sets with random costs, of which the large ones are the better buy, so that the LP is fractional."""
    rng = np.random.default_rng(seed)
    sets = {(item,) for item in range(size)}
    sets |= {tuple(sorted(rng.choice(size, rng.integers(2, 5), replace=False))) for _ in range(5 * size)}
    costs = {
        members: rng.integers(10, 20) + 2 * len(members)
        if sense == "min"
        else rng.integers(5, 9) * len(members) ** 2
        for members in sorted(sets)
    }
    columns = [colgen.Column(cost, dict.fromkeys(members, 1), members) for members, cost in costs.items()]
    model = colgen.Model(sense=sense, integral_objective=True, **fields)
    sets = model.add_subproblem(ColumnListOracle(columns), size)
    for item in range(size):
        model.add_row(sets.features[item] <= 1 if packing else sets.features[item] == 1)
    return model


def cutting_stock(seed, size=5, **fields):
    rng = np.random.default_rng(seed)
    widths, demands = rng.integers(15, 60, size), rng.integers(3, 30, size)
    model = colgen.Model(integral_objective=True, **fields)
    rolls = model.add_subproblem(KnapsackOracle(widths, 100, fixed_cost=1), size, min_cost=1)
    for piece in range(size):
        model.add_row(rolls.features[piece] >= demands[piece], dual_estimate=widths[piece] / 100)
    return model


def assignment(seed, agents=3, jobs=7, opening=False, **fields):
    """With `opening`, an agent works only if a static variable pays for it."""
    rng = np.random.default_rng(seed)
    uses = rng.integers(3, 12, (agents, jobs))
    model = colgen.Model(integral_objective=True, **fields)
    for use in uses:
        costs = 25 - 2 * use + rng.integers(0, 5, jobs)
        oracle = KnapsackOracle(use, (1.8 if opening else 1.15) * use.sum() // agents, 1, costs=costs)
        agent = model.add_subproblem(oracle, jobs, max_columns=1)
        if opening:
            opened = model.add_variable(int(rng.integers(10, 30)), upper=1, integer=True)
            model.add_row(agent.count <= opened)
    for job in range(jobs):
        model.add_row(sum(agent.features[job] for agent in model.subproblems) == 1)
    return model


def activity(model, row, pairs, variables):
    pairs = list(pairs)
    point = colgen.FractionalSolution(
        model, [c for c, _ in pairs], [n for _, n in pairs], np.array(variables)
    )
    return point.value(row.expression)


def constraints(model):
    return [*model.rows, *(colgen.Row(s.count, s.min_columns, s.max_columns) for s in model.subproblems)]


def optimum(model):
    columns, rows, variables = all_columns(model), constraints(model), model.variables
    zeros = np.zeros(len(variables))
    matrix = [
        [activity(model, row, [(column, 1)], zeros) for column in columns]
        + [row.expression.variables.get(variable.index, 0) for variable in variables]
        for row in rows
    ]
    result = milp(
        [model.sign * entry.cost for entry in (*columns, *variables)],
        constraints=LinearConstraint(matrix, [row.lower for row in rows], [row.upper for row in rows]),
        integrality=[True] * len(columns) + [variable.integer for variable in variables],
        bounds=Bounds(0, [1000] * len(columns) + [variable.upper for variable in variables]),
    )
    return None if result.x is None else round(model.sign * result.fun)


def assert_feasible(model, result):
    for row in constraints(model):
        assert row.lower - 1e-6 <= activity(model, row, result.columns, result.variables) <= row.upper + 1e-6
    assert {column for column, _ in result.columns} <= set(all_columns(model))
    cost = sum(column.cost * count for column, count in result.columns)
    assert round(cost + np.dot([v.cost for v in model.variables], result.variables)) == result.objective
