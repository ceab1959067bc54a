"""Which column to fix."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from typing import Literal, NamedTuple, get_args

import attrs
import numpy as np

from colgen.core.columns import Column
from colgen.core.solutions import FractionalSolution
from colgen.heuristics.guide import Placement
from colgen.heuristics.partial import TOLERANCE, PartialSolution
from colgen.heuristics.scheduling import require_at_least, require_choice

Criterion = Literal[
    "largest_value", "random", "cost_per_coverage_per_resource", "cost_per_coverage", "cost", "probing"
]

_LEAST_RANDOM_VALUE = 0.1
_STORED_LIMIT = 2000


class Option(NamedTuple):
    column: Column
    placement: Placement
    value: float


@attrs.frozen
class Selection:
    """Ranks the columns that a heuristic may fix."""

    criterion: Criterion = "largest_value"
    value_weighted: bool = False
    """Divides a criterion of cost by the LP value, capped at 1."""
    stored: bool = False
    """Considers stored columns too, not only those of the LP solution."""
    min_value: float = 0.0
    """Leaves out columns of lower LP value, unless there is no other."""
    shortlist: int = 20
    """How many columns `probing` tries."""

    def __attrs_post_init__(self) -> None:
        require_choice("criterion", self.criterion, get_args(Criterion))
        require_at_least(0, min_value=self.min_value)
        require_at_least(1, shortlist=self.shortlist)

    def options(
        self, partial: PartialSolution, lp: FractionalSolution, tabu: Collection[Hashable] = ()
    ) -> list[Option]:
        """The proper columns that are not tabu, each with its best placement, the preferred first."""
        values = dict(zip(lp.columns, lp.values.tolist(), strict=True))
        if self.stored:
            values = dict.fromkeys(partial.context.pool(_STORED_LIMIT), 0.0) | values
        columns = [column for column in values if column not in tabu]
        options = [
            Option(column, placement, values[column])
            for column, proper in zip(columns, partial.proper(columns), strict=True)
            if proper
            for placement in partial.guide.placements(column, partial)
        ]
        # A stored column that meets no demand could be taken for ever.
        if self.stored and options:
            coverage = partial.coverage([option.column for option in options])
            options = [o for o, covered in zip(options, coverage, strict=True) if o.value > 0 or covered > 0]
        options = [option for option in options if option.value >= self.min_value] or options
        return self.ranked(partial, options, lp)

    def ranked(self, partial: PartialSolution, options: list[Option], lp: FractionalSolution) -> list[Option]:
        if not options:
            return []
        extra_costs = np.array([option.placement.extra_cost for option in options])
        best: dict[Column, Option] = {}
        for index in np.lexsort((extra_costs, self._penalties(partial, options, lp))):
            best.setdefault(options[index].column, options[index])
        return list(best.values())

    def _penalties(
        self, partial: PartialSolution, options: list[Option], lp: FractionalSolution
    ) -> np.ndarray:
        guide, columns = partial.guide, [option.column for option in options]
        values = np.array([option.value for option in options])
        if guide.overrides("score"):
            return -np.array([guide.score(*option, partial) for option in options], float)
        if self.criterion == "largest_value":
            return -values.round(9)
        if self.criterion == "random":
            # Sorting exponential draws over the weights samples in proportion to them.
            waits = {column: partial.context.rng.exponential() for column in dict.fromkeys(columns)}
            weights = np.where(values > _LEAST_RANDOM_VALUE, values, 1e-12)
            return np.array([waits[column] for column in columns]) / weights
        costs = np.array([partial.model.sign * o.column.cost + o.placement.extra_cost for o in options])
        if self.criterion == "probing":
            return self._damages(partial, options, costs, lp)
        merits = np.ones(len(options))
        if self.criterion != "cost":
            merits *= np.maximum(partial.coverage(columns), TOLERANCE)
        if self.criterion == "cost_per_coverage_per_resource":
            merits /= np.maximum([guide.resource_use(column) for column in columns], TOLERANCE)
        if self.value_weighted:
            merits *= np.clip(values, TOLERANCE, 1.0)
        return np.where(costs >= 0, costs / merits, costs * merits)  # merit must help a profit too

    def _damages(
        self, partial: PartialSolution, options: Sequence[Option], costs: np.ndarray, lp: FractionalSolution
    ) -> np.ndarray:
        """The LP value after fixing each column of the shortlist, without pricing."""
        columns = [option.column for option in options]
        # Columns of the LP solution have no reduced cost, whatever duals beyond the model's rows say.
        reduced = np.maximum(costs - partial.residual.coefficients(columns) @ lp.duals, 0.0)
        reduced[[option.value > 0 for option in options]] = 0.0
        shortlist = np.lexsort((-partial.coverage(columns), reduced))[: self.shortlist]
        damages, depth = np.full(len(options), np.inf), partial.depth
        for index in shortlist:
            column, placement, _ = options[index]
            partial.take(column, 1, placement)
            after = partial.solve(max_columns=0)
            partial.undo_to(depth)
            if after is not None:
                damages[index] = partial.model.sign * after.objective + placement.extra_cost
        if np.isinf(damages).all():
            return -np.array([option.value for option in options])
        return damages
