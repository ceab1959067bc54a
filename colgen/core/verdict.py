"""What a problem's checker says of a solution."""

import math

import attrs

from colgen.core.errors import InputError
from colgen.core.records import as_tuple


@attrs.frozen
class Verdict:
    """A checker's answer. It is true if the solution breaks no rule."""

    violations: tuple[str, ...] = attrs.field(converter=as_tuple)
    """One sentence for each broken rule or wrongly stated figure."""
    cost: float | None
    """The objective as the checker computes it; None if the solution has none."""
    objectives: dict[str, float] = attrs.field(factory=dict)
    """By name, for a problem that has several."""

    @property
    def feasible(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.feasible


def require_feasible_start(verdict: Verdict) -> None:
    if verdict.violations:
        raise InputError(f"the initial solution is not feasible: {verdict.violations[0]}")


def differs(stated: float | None, true: float) -> bool:
    """Whether a figure was stated, and is wrong by more than the order of a sum can explain."""
    return stated is not None and not math.isclose(stated, true, rel_tol=1e-9, abs_tol=1e-12)
