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


def job_prices(costs, uses, capacities):
    """The duals of the LP that may split jobs. They are close to the master's, and steady it."""
    loads = sparse.block_diag([use[None] for use in uses])
    once = sparse.hstack([sparse.eye(costs.shape[1])] * len(costs))
    lp = optimize.linprog(costs.ravel(), loads, capacities, once, np.ones(costs.shape[1]))
    return lp.eqlin.marginals if lp.success else costs.min(axis=0)


def build_model(costs, uses, capacities):
    model, jobs = colgen.Model(integral_objective=True), costs.shape[1]
    agents = [
        model.add_subproblem(KnapsackOracle(use, capacity, bounds=1, costs=cost), jobs, max_columns=1)
        for cost, use, capacity in zip(costs, uses, capacities, strict=True)
    ]
    for job, estimate in enumerate(job_prices(costs, uses, capacities)):
        model.add_row(sum(agent.features[job] for agent in agents) == 1, dual_estimate=estimate)
    model.add_branching_rule(FeatureBranching())
    return model


def main(path=None):
    result = colgen.solve(build_model(*(read(path) if path else random_instance())), time_limit=300)
    for column, _ in sorted(result.columns, key=lambda entry: entry[0].subproblem):
        print(f"agent {column.subproblem + 1}: jobs", *(column.features.indices + 1))
    print(result.status, result.objective)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except colgen.InputError as error:
        sys.exit(str(error))
