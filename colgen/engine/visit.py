"""The state of the node being solved. It outlives a rebuild of the LP."""

import math
from collections.abc import Sequence

from colgen.core.separation import Cut
from colgen.core.solutions import FractionalSolution
from colgen.engine.cutting import Rounds
from colgen.engine.effort import Effort
from colgen.engine.generation import ColumnGeneration
from colgen.engine.lp import BASIC, Basis, LpPoint
from colgen.engine.record import Record
from colgen.engine.smoothing import Smoothing
from colgen.engine.tree import Node, NodeBasis

_ROLLBACK_FACTOR = 4  # times the work at which explicit cuts stop


def columns_to_keep(point: LpPoint) -> int:
    """How many a rebuilt LP or a child starts with."""
    return 2 * len(point.rows) + 200


class Visit:
    def __init__(self, record: Record, node: Node, effort: Effort) -> None:
        self._record = record
        self._effort = effort
        self.node = node
        self.work_before = record.work
        self.rounds = Rounds()
        self.solved_lps = 0
        self.was_cut = False
        self.latest_cuts: Sequence[Cut] = ()  # added since the node's own LP was saved
        self.basis: Basis  # of the LP that was saved last
        self.may_roll_back = False
        self.failed_mip_size = math.inf
        self.scanned_pool = False
        self.resume()

    @property
    def rows(self) -> list[Cut]:
        """The model's and the branches'."""
        return [*self._record.base_rows, *self.node.scope.rows]

    @property
    def cuts(self) -> list[Cut]:
        """Those that a new LP starts with."""
        return [*self.node.cuts, *self.latest_cuts]

    def resume(self) -> None:
        """Prepares to price the node's first LP, or a changed one."""
        node, settings = self.node, self._record.settings
        smoothing = Smoothing(node.centre, node.bound)
        self.generation = ColumnGeneration(self._record, node.scope, self._effort, smoothing)
        if self.may_roll_back and settings.rollback:
            self.generation.work_limit = _ROLLBACK_FACTOR * max(
                settings.pricing_work, self._effort.exact_work
            )
        self.rebuilt_at = math.inf  # the LP's value then; it must fall before the next rebuild

    def enough(self, point: LpPoint) -> float:
        """The bound beyond which pricing can stop. The root's first LP is always solved to the end."""
        record, ledger = self._record, self._record.ledger
        if not record.settings.early_termination or (self.node.depth == 0 and not self.solved_lps):
            return math.inf
        step = record.model.objective_step
        if step and self.node.depth > 0 and point.feasible and not record.model.separators:
            rounds_alike = ledger.rounded_up(point.value) - 0.999 * step + ledger.margin(point.value)
            return min(ledger.limit, rounds_alike)
        return ledger.limit

    def save_lp(self, point: LpPoint, basis: Basis) -> None:
        """Keeps in the node what a rebuilt LP or a child needs."""
        node, keep_all = self.node, not self._record.settings.small_lp
        structural = set(self.rows)
        node.centre = dict(zip(point.rows.rows, point.duals.tolist(), strict=True))
        node.cuts = [row for row, dual in node.centre.items() if row not in structural and (dual or keep_all)]
        self.latest_cuts, self.basis = (), basis
        self.save_columns(point, basis)

    def save_columns(self, point: LpPoint, basis: Basis) -> None:
        tight = {row: s for row, s in zip(point.rows.rows, basis.row_states, strict=True) if s != BASIC}
        self.node.basis = NodeBasis(basis.columns[: basis.num_basic], basis.variable_states, tight)
        self.node.columns = basis.columns[
            : columns_to_keep(point) if self._record.settings.small_lp else None
        ]

    def fractional(self, point: LpPoint) -> FractionalSolution:
        record = self._record
        return point.as_fractional(
            depth=self.node.depth,
            enumerated=self.node.scope.size < math.inf,
            pricing_load=self._effort.exact_work / max(1.0, record.settings.pricing_work),
            budget=record.budget,
            rng=record.rng,
        )
