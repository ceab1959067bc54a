"""What floating point and the solvers' tolerances allow to be claimed.

A tolerance follows the numbers that are compared, never the largest number of an instance.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

ROUNDING = 2.0**-49
"""The error of a sum, as a share of the sum of its terms' magnitudes."""
NOISE = 1e-11
"""A reduced cost below this share of the terms that cancel in it comes from a solver's rounding."""

_MOST_SLACK = 1e-6  # beyond what rounding needs
_MOST_ROUNDING = 0.25  # so that a whole number is never forgiven a whole unit
_TYPICAL_LP_COST = 256
_LARGEST_LP_COST = 1e18  # solvers read 1e20 as infinite
_CEILING = 2.0**16  # times a solution's gross cost
_STEPS_IN_A_UNIT = 128
_FINEST_UNIT = 2.0**-22  # of a typical cost; below it, rounding exceeds a solver's tolerance


def slack(limit: ArrayLike, share: float = 1e-11) -> Any:
    """By how much a sum may exceed `limit`, so that rounding never makes a feasible plan infeasible.

    It is a `share` of a small limit. For a large one, such as a Unix time, it is little more than rounding.
    """
    size = np.abs(np.asarray(limit, float))
    rounding = np.minimum(ROUNDING * size, np.maximum(_MOST_ROUNDING, ROUNDING / 64 * size))
    return np.where(np.isfinite(size), np.minimum(share * size, _MOST_SLACK) + rounding, 0.0)[()]


def power_of_two(value: float) -> float:
    """The nearest one. Scaling by it loses no digit."""
    return 2.0 ** round(math.log2(value))


class CostScale(NamedTuple):
    """How a solver sees costs, so that its fixed tolerances suit the solutions that matter."""

    unit: float = 1.0 / _TYPICAL_LP_COST
    """The cost that the solver sees as 1."""
    typical: float = 1.0
    ceiling: float = math.inf
    """Higher costs are lowered to it. That relaxes the problem, and keeps a big M out of the duals."""

    @classmethod
    def of_costs(cls, costs: ArrayLike, step: float | None = None) -> "CostScale":
        """A first guess, before any solution is known."""
        sizes = np.abs(np.asarray(costs, float))
        sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
        return cls._fitted(float(np.median(sizes)) if len(sizes) else 1.0, math.inf, step)

    @classmethod
    def of_solution(
        cls, costs: ArrayLike, values: ArrayLike, step: float | None = None
    ) -> "CostScale | None":
        """The scale for solutions like this one. None if nothing in it has a cost."""
        terms = np.abs(np.asarray(costs, float) * values)
        gross = float(terms.sum())
        if not 0 < gross < math.inf:
            return None
        copies = float(np.abs(values)[terms > 0].sum())
        return cls._fitted(gross / max(1.0, copies), _CEILING * gross, step)

    @classmethod
    def _fitted(cls, typical: float, ceiling: float, step: float | None) -> "CostScale":
        unit = typical / _TYPICAL_LP_COST
        if step:
            unit = max(min(unit, _STEPS_IN_A_UNIT * step), _FINEST_UNIT * typical)
        return cls(power_of_two(unit), typical, ceiling)

    def seen(self, costs: ArrayLike) -> Any:
        """Costs to be minimised, as the solver gets them. Their variables must not be negative."""
        return np.clip(np.minimum(costs, self.ceiling) / self.unit, -_LARGEST_LP_COST, _LARGEST_LP_COST)

    def is_near(self, other: "CostScale") -> bool:
        """Whether a solve at this scale is as good as one at the other."""
        return 1 / 64 <= other.unit / self.unit <= 64 and other.ceiling <= 1024 * self.ceiling


def mip_margin(unit: float, costs: ArrayLike, values: ArrayLike) -> float:
    """How far SCIP's bound may be too high, near a solution with these `values`.

    SCIP takes a reduced cost of 1e-7 units for 0, and compares objectives to nine digits.
    """
    gross = float(np.abs(np.asarray(costs, float) * values).sum())
    return 2e-9 * gross + 1e-7 * unit * (10 + 2 * float(np.abs(values).sum()))


def least_sum(reduced: np.ndarray, magnitudes: np.ndarray, lower: ArrayLike, upper: ArrayLike) -> float:
    """The least `reduced @ x` within the bounds. `magnitudes` are those of the terms in each reduced cost.

    A reduced cost that is `NOISE` counts as 0. That errs by no more than that share of a solution's terms.
    """
    real = np.abs(reduced) > NOISE * magnitudes
    terms = reduced[real] * np.where(reduced > 0, lower, upper)[real]
    return float(terms.sum() - ROUNDING * np.abs(terms).sum())


def bound_from_duals(
    costs: np.ndarray,
    matrix: Any,
    sides: tuple[ArrayLike, ArrayLike],
    duals: np.ndarray,
    limits: tuple[ArrayLike, ArrayLike] = (0.0, math.inf),
) -> float:
    """A bound on `costs @ x`, where `matrix @ x` lies between the `sides` and `x` between its `limits`.

    It holds for any duals, however well a solver did. A positive dual belongs to a row's lower side. The
    bound is minus infinity if a variable without a limit has a reduced cost of the wrong sign.
    """
    side = np.where(duals > 0, *sides)
    duals = np.where(np.isfinite(side), duals, 0.0)
    terms = duals * np.where(duals != 0, side, 0.0)
    magnitudes = np.abs(costs) + np.abs(duals) @ abs(matrix)
    variables = least_sum(costs - duals @ matrix, magnitudes, *limits)
    return float(terms.sum() - ROUNDING * np.abs(terms).sum()) + variables
