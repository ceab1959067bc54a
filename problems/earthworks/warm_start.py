"""First duals and columns for the crew relaxation, whose dense columns would otherwise converge slowly."""

from collections.abc import Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.oracle import CrewOracle

_MOST_PAIRS = 10_000  # of a haul and a crew: such an LP takes under a second, and cannot be interrupted
_PROHIBITIVE = 1e6  # times a usual cost


def warm_start(
    instance: Instance, oracles: Sequence[CrewOracle], budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """A dual for each haul, and each crew's shares of the hauls. No bound rests on them.

    They solve the relaxation without distances, which is a compact LP. Where that is too large, a haul is
    priced at its cheapest crew's mean cost of work.
    """
    duals, shares = np.full(len(instance.hauls), np.inf), np.zeros((len(oracles), len(instance.hauls)))
    for oracle, cost in zip(oracles, instance.minute_costs, strict=True):
        pace = oracle.stay[-1] / oracle.work[-1]
        duals[oracle.hauls] = np.minimum(duals[oracle.hauls], cost * pace * oracle.whole)
    if np.count_nonzero(instance.capacities) > _MOST_PAIRS or budget.expired:
        return duals, shares
    from scipy import optimize, sparse

    # A crew's variables are its shares, its use, and a weight for each corner of its presence.
    blocks, covers, costs, sides = [], [], [], []
    for oracle, cost in zip(oracles, instance.minute_costs, strict=True):
        count, size = len(oracle.hauls), len(oracle.hauls) + 1 + len(oracle.work)
        sums = np.zeros((3, size))
        sums[0, :count], sums[0, count + 1 :] = oracle.whole / oracle.work[-1], -oracle.work / oracle.work[-1]
        sums[1, count], sums[1, count + 1 :], sums[2, count] = -1, 1, 1
        caps = sparse.csr_array((-oracle.most / oracle.whole, (range(count), [count] * count)), (count, size))
        blocks.append(sparse.vstack((sparse.csr_array(sums), sparse.eye_array(count, size) + caps)))
        covers.append(sparse.csr_array((-np.ones(count), (oracle.hauls, range(count))), (len(duals), size)))
        costs += [*np.zeros(count), instance.crew_cost, *(cost * oracle.stay)]
        sides += [0, 0, 1] + [0] * count
    matrix, unit = (
        sparse.vstack((sparse.hstack(covers), sparse.block_diag(blocks))),
        duals.mean() + instance.crew_cost or 1,
    )
    limit = {"time_limit": min(budget.remaining, 1e6)}
    answer = optimize.linprog(
        np.minimum(np.array(costs) / unit, _PROHIBITIVE), matrix, [-1] * len(duals) + sides, options=limit
    )
    if not answer.success:
        return duals, shares
    ends = np.cumsum([block.shape[1] for block in blocks])
    for own, oracle, values in zip(shares, oracles, np.split(answer.x, ends[:-1]), strict=True):
        if (use := values[len(oracle.hauls)]) > 1e-6:
            own[oracle.hauls] = (values[: len(oracle.hauls)] / use).clip(0, oracle.most / oracle.whole)
            own *= min(1, oracle.work[-1] / max(own[oracle.hauls] @ oracle.whole, 1e-9))
    return -unit * answer.ineqlin.marginals[: len(duals)], shares
