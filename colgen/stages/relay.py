"""How a nested solve reports to its parent."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from colgen.core.budget import Budget
from colgen.core.results import Callbacks, Progress
from colgen.core.solutions import Solution

if TYPE_CHECKING:
    from colgen.stages.stages import Stages

_SETTLED = "settled"  # why a stage is stopped when the solve needs no more of it


@attrs.define
class Relay(Callbacks):
    parent: Stages
    bound_of: Callable[[float], float | None]
    plan_of: Callable[[Any], Any]
    is_own: bool = False
    """Whether the nested solve is on the parent's own master, with the user's changes."""
    until_a_plan: bool = False
    budget: Budget = attrs.field(init=False)

    def take(self, bound: float | None, at_root: bool = False) -> None:
        bound, ledger = None if bound is None else self.bound_of(bound), self.parent.ledger
        if self.is_own and bound is not None:
            ledger.prove(ledger.sign * bound, at_root)
        else:
            self.parent.prove(bound, at_root)

    def _learn(self, progress: Progress) -> Progress:
        self.take(progress.bound)
        # Closing the gap is left to a stage that is about to, so that it can finish its record of the root.
        if self.parent.is_done and progress.gap != 0:
            self.budget.stop(_SETTLED)
        return self.parent.ledger.progress(progress)

    def on_iteration(self, progress: Progress) -> None:
        progress = self._learn(progress)
        for observer in self.parent.ledger.observers:
            observer.on_iteration(progress)

    def on_node(self, progress: Progress) -> None:
        progress = self._learn(progress)
        for observer in self.parent.ledger.observers:
            observer.on_node(progress)

    def on_incumbent(self, solution: Solution, progress: Progress) -> None:
        if (plan := self.plan_of(solution.payload)) is not None:
            self.parent.offer(plan, columns=solution if self.is_own else None)
        self._learn(progress)
        if self.until_a_plan:
            self.budget.stop(_SETTLED)
