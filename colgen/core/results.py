"""What a solve returns, and what it reports on the way."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from colgen.core.columns import Column
from colgen.core.settings import Settings
from colgen.core.solutions import Solution

OPTIMALITY = 1e-7  # the relative gap that counts as closed when the objective has no step

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance between the two, over the objective's magnitude. None where that is undefined."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


class Milestone(NamedTuple):
    """A moment at which the incumbent or the bound improved."""

    seconds: float
    objective: float | None
    bound: float | None


@attrs.define
class PluginStatistics:
    calls: int = 0
    seconds: float = 0.0
    """Without the time of other plug-ins that it called."""
    found: int = 0
    """Columns, cuts, branchings or incumbents, by the kind of plug-in."""


@attrs.define
class Statistics:
    nodes: int = 0
    unresolved_nodes: int = 0
    """Nodes that could be neither solved nor branched, and whose bounds limit the result's."""
    iterations: int = 0
    """Rounds of pricing in the tree."""
    pivots: int = 0
    columns: int = 0
    lp_bound: float | None = None
    """The root's bound before any cut or tightening."""
    cuts: dict[str, int] = attrs.field(factory=dict)
    """By separator."""
    events: dict[str, int] = attrs.field(factory=dict)
    """How often the engine rebuilt its LP, rolled cuts back, mispriced, and so on."""
    plugins: dict[str, PluginStatistics] = attrs.field(factory=dict)
    history: list[Milestone] = attrs.field(factory=list)
    compile_seconds: float = 0.0
    """Spent compiling kernels or loading them. It is no part of the result's `seconds`."""

    def add(self, other: Statistics) -> None:
        """Adds the counts and the plug-ins' lines of another stage of the same solve."""
        for name in ("nodes", "unresolved_nodes", "iterations", "pivots", "columns"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        for counts, more in ((self.cuts, other.cuts), (self.events, other.events)):
            counts.update({name: counts.get(name, 0) + count for name, count in more.items()})
        for name, line in other.plugins.items():
            former = attrs.astuple(self.plugins.get(name, PluginStatistics()))
            self.plugins[name] = PluginStatistics(*map(sum, zip(former, attrs.astuple(line), strict=True)))


@attrs.frozen(eq=False)
class RootLp:
    """The last LP of the root that was priced to the end. With cuts or tightening, it has felt them."""

    objective: float
    columns: tuple[tuple[Column, float], ...]
    """Those of positive value, each with its value."""
    variables: np.ndarray
    duals: np.ndarray
    """For each row of the model, in order, how the objective changes with the row's side."""
    row_names: tuple[str, ...]

    @property
    def duals_by_name(self) -> dict[str, float]:
        return dict(zip(self.row_names, self.duals.tolist(), strict=True))


@attrs.frozen(eq=False)
class Result:
    """How a solve has ended. Objectives and bounds are in the problem's own sense and units."""

    status: Status
    stopped_by: str | None = None
    """None, `time_limit`, `memory_limit`, `interrupt`, `cutoff`, or another limit of the settings."""
    objective: float | None = None
    bound: float | None = None
    root_bound: float | None = None
    """After the root's cuts, and not rounded to the objective's step."""
    sense: Literal["min", "max"] = "min"
    columns: tuple[tuple[Column, int], ...] = ()
    variables: np.ndarray = attrs.field(factory=lambda: np.zeros(0))
    solution: Any = None
    """The problem's own form of the best solution: the payload that the model's checker gave it."""
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    statistics: Statistics = attrs.field(factory=Statistics)
    settings: Settings = attrs.field(factory=Settings)
    reason: str | None = None
    """Why there is no solution or no proof, where the cause is known."""
    root_lp: RootLp | None = None
    front: tuple[Any, ...] = ()
    """With several objectives, the non-dominated solutions."""
    front_is_exact: bool = False
    """Whether it is proven that the front lacks no point, and that none of its points is dominated."""
    machinery: dict[str, str] = attrs.field(factory=dict)
    """What a path model has worked out from its rows, and which techniques it has chosen, by name."""

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@attrs.frozen
class Progress:
    """The state of a running solve."""

    seconds: float
    objective: float | None
    bound: float | None
    lp_value: float | None
    """Of the current node's restricted master. It is no bound until pricing has ended."""
    nodes: int
    open_nodes: int
    iterations: int
    columns: int
    cuts: int

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


class Callbacks:
    """Observes a solve. Override what you need."""

    def on_compile(self) -> None:
        """numba starts to compile, which it does once for each kernel and machine."""

    def on_iteration(self, progress: Progress) -> None:
        """A round of pricing has ended."""

    def on_node(self, progress: Progress) -> None:
        """A node has been closed or branched."""

    def on_incumbent(self, solution: Solution, progress: Progress) -> None:
        """A better solution has passed the checks."""

    def on_end(self, result: Result) -> None:
        """The solve has ended, other than by an exception."""
