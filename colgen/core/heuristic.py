"""The interface of primal heuristics."""

from __future__ import annotations

import abc
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from colgen.core.branching import Decision
from colgen.core.budget import Budget
from colgen.core.columns import Column
from colgen.core.expressions import Row
from colgen.core.plugin import Plugin
from colgen.core.solutions import FractionalSolution, Solution

if TYPE_CHECKING:
    from colgen.core.model import Model, Variable

Moment = Literal["start", "root", "cuts", "node", "pricing"]
"""Before any LP; at the root's first solved LP; after each later round at the root; before branching.

A heuristic that lists "pricing" in its `moments` is also asked between the rounds that lead to the first LP.
"""


class Residual(abc.ABC):
    """What is left of the master once some columns are taken, on an LP of its own.

    Nothing done here touches the tree or its bounds. The columns that it prices join the pool.
    """

    @property
    @abc.abstractmethod
    def fixed(self) -> Sequence[tuple[Column, int]]:
        """The columns taken so far, in the order of `fix`."""

    @abc.abstractmethod
    def fix(self, column: Column, copies: int = 1) -> None:
        """Takes copies of a column. The LP may still use more of it, if they fit."""

    @abc.abstractmethod
    def fix_variable(self, variable: Variable, lower: float, upper: float) -> None:
        """Narrows the bounds of a static variable."""

    @abc.abstractmethod
    def restrict(self, constraint: Row | Decision) -> None:
        """Adds a row on the whole solution, fixed columns included, or a decision on the columns to come."""

    @abc.abstractmethod
    def unfix(self) -> None:
        """Undoes the latest `fix`, `fix_variable` or `restrict`."""

    @property
    @abc.abstractmethod
    def work(self) -> float:
        """The effort of its LPs and oracle calls, in the unit of `HeuristicContext.work`, which omits it."""

    @abc.abstractmethod
    def sides(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper sides of the model's rows, less what the fixed columns contribute."""

    @abc.abstractmethod
    def coefficients(self, columns: Sequence[Column]) -> np.ndarray:
        """A line for each column, with its coefficient in each row of the model."""

    @abc.abstractmethod
    def copies_that_fit(self, columns: Sequence[Column]) -> np.ndarray:
        """How many copies of each column can still be taken, perhaps infinitely many. 0 means not proper.

        Copies may not exceed the upper side of a row in which nothing is negative, nor a limit on columns.
        """

    @abc.abstractmethod
    def solve(
        self,
        max_columns: int | None = None,
        exact: bool = False,
        pricer: Callable[[np.ndarray, float], Iterable[Column]] | None = None,
        admits: Callable[[Sequence[Column]], np.ndarray] | None = None,
    ) -> FractionalSolution | None:
        """Solves the residual LP, pricing until `max_columns` new columns are made or no more are found.

        Unless `exact`, an oracle with several levels is not asked for its last. The solution's columns are
        those beyond the fixed ones, but its objective covers both. None if no feasible point was found.
        `max_columns` applies once the LP is feasible, unless it is 0.

        `pricer(duals, cost_weight)` takes the oracles' place, and `admits` switches further columns off.
        """

    @abc.abstractmethod
    def price(self, duals: np.ndarray, cost_weight: float = 1.0, exact: bool = False) -> list[Column]:
        """Proper columns from the oracles for these duals of the model's rows, least reduced cost first."""


class HeuristicContext(abc.ABC):
    """What a heuristic may see and use. Objectives and bounds are in the model's own sense."""

    model: Model
    moment: Moment
    solution: FractionalSolution | None
    """The node's LP solution; None at the start, and while pricing."""
    budget: Budget
    rng: np.random.Generator
    threads: int

    @property
    @abc.abstractmethod
    def incumbent(self) -> Solution | None: ...

    @property
    @abc.abstractmethod
    def bound(self) -> float | None: ...

    @property
    @abc.abstractmethod
    def num_nodes(self) -> int:
        """How many nodes have been started."""

    @property
    @abc.abstractmethod
    def work(self) -> float:
        """The effort of the tree's LPs and oracles so far, in steps of a nanosecond or two.

        It is counted, not timed: a heuristic that keeps its own effort in proportion still repeats.
        """

    @property
    def target(self) -> float:
        """The worst objective that is still of interest. It is infinite if any solution would do."""
        best = self.incumbent
        return self.model.sign * math.inf if best is None or best.objective is None else best.objective

    @abc.abstractmethod
    def can_improve(self, objective: float) -> bool:
        """Whether an LP of this value leaves room for a solution better than the incumbent."""

    @abc.abstractmethod
    def pool(self, limit: int | None = None) -> list[Column]:
        """Known columns that this node allows; with `limit`, those of least reduced cost."""

    @abc.abstractmethod
    def residual(self, with_cuts: bool = False) -> Residual:
        """The node's master with nothing fixed yet."""

    @abc.abstractmethod
    def solve_mip(
        self, columns: Sequence[Column], node_limit: int, covering: bool = False, with_cuts: bool = False
    ) -> Solution | None:
        """The best solution found among these columns that beats the incumbent. It is not yet submitted.

        `covering` reads the model's equations as `>=`, so that the result may need repair.
        """

    @abc.abstractmethod
    def submit(self, solution: Solution) -> bool:
        """Checks a solution and tells whether it became the incumbent. Its columns join the pool."""


class Heuristic(Plugin, abc.ABC):
    """Looks for solutions. It cannot affect a bound, and all that it finds is checked."""

    moments: tuple[Moment, ...] = ("root",)

    def is_due(self, context: HeuristicContext) -> bool:
        return context.moment in self.moments

    @abc.abstractmethod
    def run(self, context: HeuristicContext) -> Iterable[Solution | Column] | None:
        """Returns or yields solutions, and columns for the pool. What is yielded counts at once."""
