"""Both solvers of the LP's copies agree with SciPy while the LP changes under them."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from colgen.core.budget import Budget
from colgen.engine.scip.soplex import Soplex
from colgen.engine.simplex.dense import DenseSimplex


class Mirrored:
    """A degenerate LP with ranges and bounds, held both by a solver and as plain arrays."""

    def __init__(self, solver, rng):
        self.rng, self.matrix, self.columns = rng, np.zeros((12, 0)), np.zeros((3, 0))
        self.sides = self.random_sides(12)
        self.solver = solver(*self.sides)

    def random_sides(self, count):
        kinds = np.array([(1, 1), (1, math.inf), (-math.inf, 1), (0.5, 2)])
        return kinds[self.rng.integers(4, size=count)].T.copy()

    def add_columns(self, count):
        lines = (self.rng.random((count, len(self.matrix))) < 0.25) * 1.0
        kinds = np.array([(0, math.inf)] * 6 + [(0, 0.5), (-0.2, 0.3)])[self.rng.integers(8, size=count)]
        new = np.vstack((self.rng.integers(1, 6, count), kinds.T))
        self.matrix, self.columns = np.hstack((self.matrix, lines.T)), np.hstack((self.columns, new))
        self.solver.add_columns(sparse.csr_array(lines), *new)

    def add_rows(self, count):
        lines, sides = (self.rng.random((count, self.matrix.shape[1])) < 0.2) * 1.0, self.random_sides(count)
        self.matrix, self.sides = np.vstack((self.matrix, lines)), np.hstack((self.sides, sides))
        self.solver.add_rows(sparse.csr_array(lines), *sides)

    def keep_rows(self, kept):
        self.matrix, self.sides = self.matrix[kept], self.sides[:, kept]
        self.solver.keep_rows(kept)

    def change(self):
        rng, kind = self.rng, self.rng.integers(5)
        if kind == 0:
            self.add_columns(8)
        elif kind == 1:
            self.add_rows(2)
        elif kind == 2:
            self.keep_rows(np.arange(len(self.matrix)) != rng.integers(len(self.matrix)))
        elif kind == 3:
            chosen = rng.choice(self.matrix.shape[1], 4, replace=False)
            self.columns[1:, chosen] = np.zeros(4), rng.choice([0, math.inf], 4)
            self.solver.set_bounds(chosen, *self.columns[1:, chosen])
        else:
            chosen = rng.choice(len(self.matrix), 2, replace=False)
            self.sides[:, chosen] = self.random_sides(2)
            self.solver.set_sides(chosen, *self.sides[:, chosen])

    def dual_value(self, duals, weight):
        multipliers = np.concatenate((duals, weight * self.columns[0] - duals @ self.matrix))
        lower, upper = np.hstack((self.sides, self.columns[1:]))
        used = np.abs(multipliers) > 1e-7
        return multipliers[used] @ np.where(multipliers > 0, lower, upper)[used]

    def check(self):
        costs, *bounds = self.columns
        truth = milp(costs, constraints=LinearConstraint(self.matrix, *self.sides), bounds=Bounds(*bounds))
        value = self.solver.solve(math.inf, Budget())
        if not truth.success:
            assert value == math.inf and self.dual_value(self.solver.duals(), 0) > 1e-7
            return False
        assert value == pytest.approx(truth.fun, abs=1e-6) == self.dual_value(self.solver.duals(), 1)
        activity = self.matrix @ self.solver.values()
        assert activity == pytest.approx(activity.clip(*self.sides), abs=1e-6)
        return True


@pytest.mark.parametrize("solver", [DenseSimplex, Soplex])
def test_values_duals_and_rays_are_right_after_any_change(solver):
    feasible = []
    for seed in range(40):
        lp = Mirrored(solver, np.random.default_rng(seed))
        lp.add_columns(14)
        for _ in range(12):
            feasible.append(lp.check())
            lp.change()
    assert 50 < sum(feasible) < len(feasible) - 50


@pytest.mark.parametrize("solver", [DenseSimplex, Soplex])
def test_dear_columns_can_be_dropped(solver):
    lp = Mirrored(solver, np.random.default_rng(0))
    lp.add_columns(60)
    assert lp.check()
    kept = lp.columns[0] - lp.solver.duals() @ lp.matrix < 0.5
    lp.matrix, lp.columns = lp.matrix[:, kept], lp.columns[:, kept]
    lp.solver.keep_columns(kept)
    lp.add_columns(5)
    assert not kept.all() and lp.check()


def test_a_restored_basis_needs_no_pivot():
    lp = Mirrored(DenseSimplex, np.random.default_rng(0))
    lp.add_columns(60)
    value, start = lp.solver.solve(math.inf, Budget()), lp.solver.snapshot()
    lp.add_rows(4)
    assert lp.solver.solve(math.inf, Budget()) > value + 0.01
    lp.keep_rows(np.arange(16) < 12)
    lp.solver.restore(start)
    assert lp.solver.solve(0, Budget()) == pytest.approx(value)
