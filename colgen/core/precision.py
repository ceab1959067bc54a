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
_LEAST_WEIGHT, _LARGEST_WEIGHT = 2.0**-10, 2.0**22
_TYPICAL_LP_COST = 256
_LARGEST_LP_COST = 2.0**48  # SCIP takes 1e15 for huge, and 1e20 for infinite
_CEILING = 2.0**16  # times a solution's gross cost
_FIRST_CEILING = 2.0**24  # times the median cost
_FAR = 1e6  # a limit on a variable beyond which noise in its reduced cost would spoil a bound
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


def multiple(step: float, count: int) -> float:
    """`count` steps, as 617.1 rather than 617.1000000000001."""
    per_unit = round(1 / step)
    return count / per_unit if per_unit and abs(per_unit * step - 1) < 1e-12 else float(count * step)


def tidy(bound: float, step: float | None) -> float:
    """A bound as it is shown: 3 rather than the 2.9999999999999947 that its allowance for rounding leaves."""
    shown = float(f"{bound:.13g}")
    is_rounding = abs(shown - bound) <= min(4 * ROUNDING * abs(bound), 1e-6 * (step or 1.0))
    return shown if is_rounding else bound


def row_scale(least: float, largest: float, sides: tuple[float, float]) -> float:
    """A factor that lifts a row's weights and sides above a solver's tolerance, or brings huge ones down."""
    if not largest:
        return 1.0
    least = min([least, *(abs(side) for side in sides if abs(side) > ROUNDING * largest)])
    if least > 1 / _LEAST_WEIGHT:
        return power_of_two(1 / least)
    if least >= _LEAST_WEIGHT:
        return 1.0
    return power_of_two(max(1.0, 1 / largest, min(_LEAST_WEIGHT / least, _LARGEST_WEIGHT / largest)))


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
        if not len(sizes):
            return cls._fitted(step or 1.0, math.inf, step)
        return cls._fitted(float(np.median(sizes)), _FIRST_CEILING * float(np.median(sizes)), step)

    @classmethod
    def of_solution(
        cls, costs: ArrayLike, values: ArrayLike, step: float | None = None
    ) -> "CostScale | None":
        """The scale for solutions like this one. None if nothing in it has a cost."""
        terms = np.abs(np.asarray(costs, float) * values)
        gross = float(terms.sum())
        if not 0 < gross < math.inf:
            return None
        typical = float(terms @ np.abs(costs)) / gross  # each cost counts by its part in the total
        return cls._fitted(min(typical, gross), _CEILING * gross, step)

    @classmethod
    def _fitted(cls, typical: float, ceiling: float, step: float | None) -> "CostScale":
        unit = typical / _TYPICAL_LP_COST
        if step:
            unit = max(min(unit, _STEPS_IN_A_UNIT * step), _FINEST_UNIT * typical)
        return cls(power_of_two(unit), typical, ceiling)

    def seen(self, costs: ArrayLike) -> Any:
        """Costs to be minimised, as the solver gets them. Their variables must not be negative."""
        return np.clip(np.minimum(costs, self.ceiling) / self.unit, -_LARGEST_LP_COST, _LARGEST_LP_COST)

    def underrates_none(self, costs: ArrayLike) -> bool:
        """Whether the solver sees every gain in full, so that its bound holds for the true costs."""
        return bool(np.min(costs, initial=0.0) / self.unit > -_LARGEST_LP_COST)

    def finer(self, factor: float) -> "CostScale":
        """With a unit smaller by `factor`, as far as floating point allows."""
        return self._replace(unit=power_of_two(max(self.unit / factor, _FINEST_UNIT * self.typical)))

    def is_near(self, other: "CostScale") -> bool:
        """Whether a solve at this scale is as good as one at the other."""
        has_like_ceiling = 2.0**-16 <= other.ceiling / self.ceiling <= 1024 or self.ceiling == math.inf
        return 1 / 64 <= other.unit / self.unit <= 64 and has_like_ceiling


def mip_margin(unit: float, costs: ArrayLike, values: ArrayLike, share: float = 2e-9) -> float:
    """How far SCIP's bound may be too high, near a solution with these `values`.

    SCIP takes a reduced cost of 1e-7 units for 0, and may round costs to nine digits to make them whole.
    Where it is told not to, a smaller `share` of the costs will do.
    """
    gross = float(np.abs(np.asarray(costs, float) * values).sum())
    return share * gross + 1e-7 * unit * (10 + 2 * float(np.abs(values).sum()))


def least_sum(
    reduced: np.ndarray,
    magnitudes: np.ndarray,
    lower: ArrayLike,
    upper: ArrayLike,
    gross: float = 0.0,
    noise: ArrayLike = NOISE,
) -> float:
    """The least `reduced @ x` within the limits. `magnitudes` are those of the terms in each reduced cost.

    A variable without a near limit may have a reduced cost of the wrong sign, up to the share `noise` of
    its magnitude. That is as if the data were off by so much, and costs that share of `gross`: the sum of
    the magnitudes of a solution's terms.
    """
    at = np.where(reduced > 0, lower, np.where(reduced < 0, upper, 0.0))
    excused = (np.abs(at) > _FAR) & (np.abs(reduced) <= noise * magnitudes)
    worst_share = float((np.abs(reduced[excused]) / magnitudes[excused]).max(initial=0.0))
    at[excused] = 0.0
    if np.isinf(at).any():
        return -math.inf
    rounding = ROUNDING * float(magnitudes @ np.abs(at))
    return float(reduced @ at) - rounding - 2 * worst_share * gross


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
    gross = float(np.abs(terms).sum())
    variables = least_sum(costs - duals @ matrix, magnitudes, *limits, gross)
    return float(terms.sum()) - ROUNDING * gross + variables
