"""A separator of your own: tested against all integer solutions, then used to raise a bound.

    python examples/custom_cut.py

Crews take one or two jobs each. An odd set of 2k + 1 jobs has room for k pairs only, which the LP ignores.
A pair is a feature here, so the cut is an ordinary row and the oracle needs no change.
"""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

import colgen
from colgen.branching import FeatureBranching
from colgen.oracles import ColumnListOracle
from colgen.testing import check_separator


class OddSetCuts(colgen.Separator):
    """Tries each group of jobs that fractional pairs connect."""

    def __init__(self, crews, num_jobs):
        self.crews = crews
        self.pair = num_jobs + np.arange(num_jobs**2).reshape(num_jobs, num_jobs)

    def separate(self, solution):
        paired = solution.features(self.crews)[self.pair]
        num_groups, group_of = connected_components((paired > 1e-6) & (paired < 1 - 1e-6), directed=False)
        for group in range(num_groups):
            jobs = np.flatnonzero(group_of == group)
            inside = self.crews.features.sum(
                self.pair[first, second] for first, second in combinations(jobs, 2)
            )
            if solution.value(inside) > len(jobs) // 2 + 1e-4:
                yield inside <= len(jobs) // 2


def build_model(num_jobs):
    places = np.random.default_rng(3).random((num_jobs, 2))
    columns = [colgen.Column(100, {job: 1}) for job in range(num_jobs)]
    for first, second in combinations(range(num_jobs), 2):
        cost = 100 + round(100 * np.linalg.norm(places[first] - places[second]))
        columns.append(colgen.Column(cost, {first: 1, second: 1, num_jobs * (1 + first) + second: 1}))

    model = colgen.Model(integral_objective=True)
    crews = model.add_subproblem(ColumnListOracle(columns), num_features=num_jobs + num_jobs**2)
    for job in range(num_jobs):
        model.add_row(crews.features[job] == 1)
    model.add_branching_rule(FeatureBranching())
    model.add_separator(OddSetCuts(crews, num_jobs))
    return model, columns


def main():
    small, columns = build_model(9)
    print(check_separator(small.separators[0], small, columns), "cuts checked: none removes a solution")

    model, _ = build_model(40)
    for cuts in (False, True):
        result = colgen.solve(model, settings=colgen.Settings(cuts=cuts))
        figures = f"root bound {result.root_bound:.1f}, {result.statistics.nodes} nodes"
        print(f"{'with' if cuts else 'without'} cuts: {figures}, {result.status} {result.objective:g}")


if __name__ == "__main__":
    main()
