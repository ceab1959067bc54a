"""Assignment of jobs to agents, each priced by a knapsack or by a MIP."""

import itertools
import math

import numpy as np
import pyscipopt

import colgen
from colgen.branching import FeatureBranching, RyanFosterBranching
from colgen.oracles import KnapsackOracle, MipOracle
from tests.honesty import numbers
from tests.honesty.trials import Case

AGENTS, JOBS = 3, 6


def _mip_oracle(uses, room, costs):
    scip = pyscipopt.Model()
    takes = [scip.addVar(vtype="B", obj=cost) for cost in costs]
    scip.addCons(sum(use * take for use, take in zip(uses, takes, strict=True)) <= room)
    return MipOracle(scip, takes)


def case(rng):
    kind, by_mip = str(rng.choice(numbers.COST_KINDS)), rng.random() < 0.2
    costs, step = numbers.costs(rng, (AGENTS, JOBS), kind)
    if by_mip and rng.random() < 0.4:
        kind, costs, step = "tiny", 1e-9 * rng.random(costs.shape), None
    uses = rng.integers(3, 12, (AGENTS, JOBS)).astype(float)
    room = np.floor(rng.uniform(0.8, 1.4) * uses.sum(axis=1) / AGENTS)
    if not by_mip and rng.random() < 0.3:  # so that a small excess is a tiny share of the capacity
        large = 10.0 ** rng.integers(6, 15) + 0.5
        uses, room = uses + large, room + 2 * large
    elif not by_mip:
        unit = numbers.factor(rng)
        uses, room = unit * uses, unit * room

    def value(agents):
        loads = np.bincount(agents, uses[agents, range(JOBS)], AGENTS)
        return math.fsum(costs[agents, range(JOBS)]) if (loads <= room).all() else None

    def solution(agents):
        takes = [np.array(agents) == agent for agent in range(AGENTS)]
        return colgen.Solution(
            colgen.Column(costs[a] @ own, own, subproblem=a) for a, own in enumerate(takes)
        )

    def value_of(result):
        pairs = sorted(
            (job, column.subproblem) for column, _ in result.columns for job, _ in column.features.items()
        )
        return (
            value([agent for _, agent in pairs]) if [job for job, _ in pairs] == list(range(JOBS)) else None
        )

    model = colgen.Model(objective_step=step)
    for own in zip(uses, room, costs, strict=True):
        oracle = _mip_oracle(*own) if by_mip else KnapsackOracle(*own[:2], 1, costs=own[2])
        model.add_subproblem(oracle, JOBS, max_columns=1)
    for job in range(JOBS):
        model.add_row(sum(agent.features[job] for agent in model.subproblems) == 1)
    model.add_branching_rule(FeatureBranching() if rng.random() < 0.5 else RyanFosterBranching())

    choices = map(list, itertools.product(range(AGENTS), repeat=JOBS))
    plans = sorted((cost, agents) for agents in choices if (cost := value(agents)) is not None)
    optimum = plans[0][0] if plans else None
    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=optimum,
        value_of=value_of,
        step=step,
        # SCIP compares objectives to nine digits.
        must_prove=numbers.is_provable(optimum and optimum * (1e5 if by_mip else 1), step),
        runner_up=next((solution(agents) for cost, agents in plans if cost > optimum), None),
        note=f"{kind}, by MIP: {by_mip}",
    )
