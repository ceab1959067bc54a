"""The hooks through which a problem steers the generic heuristics."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from colgen.core.columns import Column
from colgen.core.heuristic import HeuristicContext
from colgen.core.solutions import Solution

if TYPE_CHECKING:
    from colgen.heuristics.partial import PartialSolution


class Placement(NamedTuple):
    """One way to realise a column, such as the day of a route that the master does not tell apart."""

    label: Any = None
    extra_cost: float = 0.0
    lower_bounds: tuple[tuple[int, float], ...] = ()
    """Static variables that it forces up, each as its index and its least value."""


class Guide:
    """Every hook has a default that suits any model. Override those where your problem knows better."""

    def start(self, context: HeuristicContext) -> None:
        """A partial solution begins, empty."""

    def fix(self, column: Column, placement: Placement) -> None:
        """One copy of a column joins the partial solution."""

    def unfix(self, column: Column, placement: Placement) -> None:
        """The latest copy leaves it."""

    def placements(self, column: Column, partial: PartialSolution) -> Sequence[Placement]:
        """The ways to realise one more copy of a column that fits the rows. With none, it is not proper."""
        return (Placement(),)

    def have_placements(self, columns: Sequence[Column], partial: PartialSolution) -> np.ndarray:
        """For each column, whether it has a placement. Override it for speed."""
        return np.array([bool(self.placements(column, partial)) for column in columns], bool)

    def price(self, duals: np.ndarray, cost_weight: float, partial: PartialSolution) -> Sequence[Column]:
        """Proper columns for these duals of the model's rows, best first."""
        return partial.residual.price(duals, cost_weight) or partial.residual.price(duals, cost_weight, True)

    def score(self, column: Column, placement: Placement, value: float, partial: PartialSolution) -> float:
        """Ranks a column of LP value `value` for fixing, highest first. It replaces the criterion."""
        return value

    def resource_use(self, column: Column) -> float:
        """How much of the resource that all columns share this one takes, such as a route's duration."""
        return 1.0

    def realise(self, solution: Solution, partial: PartialSolution) -> Solution | None:
        """Turns a whole solution of the master into a true one, or refuses it.

        Its columns beyond `partial.placed` come from an integral LP or a MIP, and have no placement yet.
        """
        return solution

    def complete(self, partial: PartialSolution) -> Solution | None:
        """Finishes a partial solution by a method of the problem's own."""
        return None

    def repair(self, solution: Solution, context: HeuristicContext) -> Sequence[Column]:
        """Columns that remove the over-coverage of a solution. By default the oracles are asked for them."""
        return ()

    def repair_column(self, column: Column, partial: PartialSolution) -> Column | None:
        """Makes feasible, or refuses, a column that the greedy got from an oracle of a relaxation."""
        return column

    def destroy(
        self, solution: Solution, history: Counter[Column], size: int, partial: PartialSolution
    ) -> Sequence[Column]:
        """About `size` copies to remove in local search. `history` counts the removals so far.

        The default draws them in proportion to cost over coverage, and avoids those often removed.
        """
        copies = [column for column, count in solution.columns for _ in range(min(count, size))]
        if not copies:
            return []
        costs = np.array([partial.model.sign * column.cost for column in copies])
        costs += 1e-3 * (np.abs(costs).max() or 1.0) - min(0.0, costs.min())
        coverage = np.maximum(partial.coverage(copies, residual=False), 1e-3)
        weights = costs / coverage / np.array([1 + history[column] for column in copies])
        drawn = partial.context.rng.choice(
            len(copies), min(size, len(copies)), False, weights / weights.sum()
        )
        return [copies[index] for index in drawn]

    def keep(self, solution: Solution, removed: Counter[Column], partial: PartialSolution) -> None:
        """Takes what `destroy` has left of a solution. By default, each copy gets its cheapest placement."""
        for column, count in solution.columns:
            partial.take(column, count - removed[column])

    def dual_estimate(self, context: HeuristicContext) -> np.ndarray | None:
        """Prices of the model's rows for the greedy. By default, those given to `Model.add_row`."""
        estimates = context.model.dual_estimates
        if not estimates:
            return None
        return np.array([estimates.get(row, 0.0) for row in range(len(context.model.rows))])

    def overrides(self, hook: str) -> bool:
        return getattr(getattr(self, hook), "__func__", None) is not getattr(Guide, hook)
