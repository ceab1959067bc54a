"""When a heuristic runs in the tree."""

import abc

from colgen.core.errors import InputError
from colgen.core.heuristic import Heuristic, HeuristicContext, Moment
from colgen.heuristics.guide import Guide


class ScheduledHeuristic(Heuristic, abc.ABC):
    """Runs at its `moments`; after cuts and at nodes, only while its work is within `share` of the tree's.

    Each run that brings nothing makes the next wait longer.
    """

    def __init__(self, guide: Guide | None, moments: tuple[Moment, ...], share: float) -> None:
        if not set(moments) <= {"start", "root", "cuts", "node"}:
            raise InputError(f"moments must be a tuple of start, root, cuts or node, not {moments!r}")
        require_at_least(0, share=share)
        self.guide = guide or Guide()
        self.moments = moments
        self.share = share
        self.reset()

    def reset(self) -> None:
        self._charged = 0.0
        self._failures = 0

    def is_due(self, context: HeuristicContext) -> bool:
        if context.moment not in self.moments:
            return False
        if context.model.relaxation and not self.guide.overrides("realise"):
            return False
        return context.moment in ("start", "root") or self._charged <= self.share * context.work

    def run(self, context: HeuristicContext) -> None:
        before = context.incumbent
        work = self.search(context)
        self._failures = 0 if context.incumbent is not before else self._failures + 1
        self._charged += work * (1 + self._failures / 4)

    @abc.abstractmethod
    def search(self, context: HeuristicContext) -> float:
        """Submits what it finds, and gives the work spent."""


def require_at_least(least: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not value >= least:
            raise InputError(f"{name} must be at least {least}, not {value!r}")


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
