"""Generalised assignment: each agent is a subproblem of its own, with its own costs and capacity.

    python examples/generalised_assignment.py [FILE]

A file gives the numbers of agents and jobs, the costs and the resource uses by agent, and the capacities.
"""

import sys

import numpy as np
from scipy import optimize, sparse

import colgen
from colgen.branching import FeatureBranching
from colgen.oracles import KnapsackOracle


def read(path):
    text = colgen.read_text(path)
    numbers = []
    for line in text.lines:
        if not all(word.isdecimal() for word in line.text.split()):
            raise text.error(f"expected whole numbers, not {line.text!r}", line.number)
        numbers += map(int, line.text.split())
    agents, jobs = [*numbers, 0, 0][:2]
    if not agents * jobs or len(numbers) != 2 + 2 * agents * jobs + agents:
        raise text.error("expected the numbers of agents and jobs, two tables of that size, and capacities")
    costs, uses = np.array(numbers[2:-agents]).reshape(2, agents, jobs)
    return costs, uses, numbers[-agents:]


def random_instance(agents=4, jobs=24):
    rng = np.random.default_rng(1)
    uses = rng.integers(5, 26, (agents, jobs))
    return rng.integers(10, 51, (agents, jobs)), uses, 0.8 * uses.sum(axis=1) // agents


def prepare(costs, uses, capacities, budget):
    """From the LP that may split jobs: their prices, a first plan, and the pairs that could improve it."""
    loads = sparse.block_diag([use[None] for use in uses])
    once = sparse.hstack([sparse.eye(costs.shape[1])] * len(costs))
    limits = {"time_limit": budget.remaining}
    lp = optimize.linprog(costs.ravel(), loads, capacities, once, np.ones(costs.shape[1]), options=limits)
    if not lp.success:
        return costs.min(axis=0), None, np.ones(costs.shape)
    reduced = lp.lower.marginals
    core = reduced <= np.sort(reduced)[min(reduced.size - 1, costs.shape[1] + 100)]
    rows = [(loads, 0, capacities), (once, 1, 1)]
    limits = {"node_limit": 50, "time_limit": budget.remaining / 2}  # a short search among the cheapest pairs
    mip = optimize.milp(costs.ravel(), integrality=1, bounds=(0, core), constraints=rows, options=limits)
    if mip.x is None:
        return lp.eqlin.marginals, None, np.ones(costs.shape)
    plan = mip.x.round().reshape(costs.shape)
    # Using a pair raises the LP's value by its reduced cost, so dear ones are in no better plan.
    # Better plans cost 1 less; the tenth to spare is far beyond the LP solver's tolerance.
    promising = lp.fun + reduced.reshape(costs.shape) < (costs * plan).sum() - 0.9
    return lp.eqlin.marginals, plan, np.maximum(plan, promising)


def solve(costs, uses, capacities, time_limit=300):
    budget = colgen.Budget(time_limit)
    prices, plan, allowed = prepare(costs, uses, capacities, budget)
    is_open = (allowed.sum(axis=0) > 1) | (plan is None)
    settled = allowed * ~is_open  # a job with one agent left needs no row
    model = colgen.Model(integral_objective=True)
    for cost, use, capacity, own, bounds in zip(
        costs, uses, capacities, settled, allowed * is_open, strict=True
    ):
        oracle = KnapsackOracle(
            use, capacity - use @ own, bounds, costs=cost, fixed_cost=cost @ own, columns_per_call=2
        )
        model.add_subproblem(oracle, num_features=len(cost), min_columns=1, max_columns=1)
    agents = model.subproblems
    for job in np.flatnonzero(is_open):
        model.add_row(sum(agent.features[job] for agent in agents) == 1, dual_estimate=prices[job] + 0.01)
    model.add_branching_rule(FeatureBranching())
    start = None
    if plan is not None:
        start = colgen.Solution(
            a.oracle.column(plan[a.index] * is_open).in_subproblem(a.index) for a in agents
        )
    settings = colgen.Settings(strong_candidates=0)  # trials cost more than they save
    return colgen.solve(model, initial_solution=start, settings=settings, budget=budget), settled


def main(path=None):
    result, settled = solve(*(read(path) if path else random_instance()))
    for column, _ in sorted(result.columns, key=lambda entry: entry[0].subproblem):
        jobs = np.flatnonzero(column.features.dense() + settled[column.subproblem])
        print(f"agent {column.subproblem + 1}: jobs", *(jobs + 1))
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
