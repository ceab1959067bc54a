"""The best solution and the best bound of a solve, and what may be claimed of them."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.errors import InputError, PluginError
from colgen.core.precision import multiple, tidy
from colgen.core.results import (
    OPTIMALITY,
    Callbacks,
    Milestone,
    PluginStatistics,
    Progress,
    Result,
    RootLp,
    Statistics,
    Status,
    relative_gap,
)
from colgen.core.settings import Settings
from colgen.core.solutions import Solution

IMPRECISE = "floating point cannot separate the bound from the next better value"
_CANCELLATION = 4e-9  # the share of costs that cancel which counts as no gap


class Ledger:
    """It alone rounds bounds, decides the status and makes a `Result`, for the engine and for stages.

    Its own numbers are minimised: they are `sign` times those of the problem.
    """

    def __init__(
        self,
        sense: Literal["min", "max"],
        step: float | None,
        cutoff: float | None,
        settings: Settings,
        budget: Budget,
        observers: Sequence[Callbacks],
    ) -> None:
        if cutoff is not None and math.isnan(cutoff):
            raise InputError("the cutoff must be a number")
        self.sense, self.sign = sense, 1.0 if sense == "min" else -1.0
        self.step = step
        """Every objective is a multiple of it."""
        self.cutoff = math.inf if cutoff is None else self.sign * cutoff
        self.settings, self.budget, self.observers = settings, budget, observers
        self.statistics = Statistics()
        self.solution: Solution | None = None
        self.value = math.inf
        self.gross = 0.0
        """The solution's cost, if nothing in it cancelled."""
        self.root_bound = -math.inf
        self.root_lp: RootLp | None = None
        self.machinery: dict[str, str] = {}
        self.front: tuple[Any, ...] = ()
        self.front_is_exact = False
        self.seeks_front = False
        """If so, the gap limit does not stop the budget: it concerns one end of the front only."""
        self.ranks_by_objective = True
        """False if something else counts before the objective. A closed gap then proves no optimum."""
        self.meets_gap_limit = False
        self.reason: str | None = None
        self.stopped_by: str | None = None
        """A limit that the budget does not know of."""
        self._proven = -math.inf
        self._is_exhausted = False

    def margin(self, value: float) -> float:
        """Objectives near `value` that differ by no more than this count as equal."""
        margin = OPTIMALITY * abs(value) + _CANCELLATION * self.gross
        return min(margin + 1e-6 * self.step, self.step / 2) if self.step else margin

    @property
    def meets_cutoff(self) -> bool:
        return self.solution is not None and self.value <= self.cutoff + self.margin(self.value)

    @property
    def limit(self) -> float:
        """Where the bound is above this, there is nothing of interest."""
        if self.meets_cutoff:
            margin = self.margin(self.value)
            return self.value - self.step + margin if self.step else self.value - margin
        if math.isinf(self.cutoff):
            return self.cutoff
        margin = self.margin(self.cutoff)
        wanted = self.step * math.floor((self.cutoff + margin) / self.step) if self.step else self.cutoff
        return wanted + margin

    def rounded_up(self, bound: float) -> float:
        """The least objective that a solution can have, given a bound."""
        if not self.step or not math.isfinite(bound):
            return bound
        return multiple(self.step, math.ceil((bound - self.margin(bound)) / self.step))

    @property
    def bound(self) -> float:
        """As it is reported: rounded up, and equal to the solution's value once the gap counts as closed."""
        if self._is_exhausted and self.meets_cutoff:
            return self.value
        proven = max(self._proven, self.cutoff) if self._is_exhausted else self._proven
        if self.solution is not None and not self.step and proven >= self.value - self.margin(self.value):
            return self.value
        rounded = proven if proven == self.cutoff else self.rounded_up(tidy(proven, self.step))
        return min(rounded, self.value)

    @property
    def is_optimal(self) -> bool:
        return self.ranks_by_objective and self.solution is not None and self.bound >= self.value

    @property
    def _misses_cutoff(self) -> bool:
        is_settled = self._is_exhausted or self._proven > self.limit
        return is_settled and not self.meets_cutoff and self.cutoff < math.inf

    @property
    def is_settled(self) -> bool:
        """Whether it is proven that nothing of interest is left to find."""
        return self.is_optimal or self.bound == math.inf or self._misses_cutoff

    def on_step(self, objective: float) -> float:
        """Without the rounding errors of the sum that gave it."""
        nearest = multiple(self.step, round(objective / self.step)) if self.step else objective
        return nearest if math.isclose(nearest, objective, rel_tol=1e-12) else objective

    def is_better(self, objective: float) -> bool:
        value = self.sign * objective
        return value < self.value - (0.0 if self.step else 1e-12 * abs(value))

    def keep(self, solution: Solution, source: str | None, gross: float = 0.0) -> None:
        """Makes a checked solution the best one. `gross` is needed only where costs cancel."""
        assert solution.objective is not None
        value = self.sign * solution.objective
        gross = max(gross, abs(value))
        if value < self.bound - 1e-6 * gross:
            raise PluginError(
                f"{source or 'a stage'} found a solution of {solution.objective}, which beats the "
                f"proven bound {self.sign * self.bound}: an oracle's bound, a cut or a branch is wrong"
            )
        self.solution, self.value, self.gross = solution, value, gross
        if source:
            self.statistics.plugins.setdefault(source, PluginStatistics()).found += 1

    def prove(self, bound: float, at_root: bool = False) -> None:
        """Takes a bound that holds for all solutions that are better than the best one."""
        self._proven = max(self._proven, min(bound, self.value))
        if at_root:
            self.root_bound = max(self.root_bound, min(bound, self.value))

    def exhaust(self) -> None:
        """Takes the proof that no solution is at or below `limit`."""
        self._is_exhausted = True

    def in_own_sense(self, value: float) -> float | None:
        return self.sign * value + 0.0 if math.isfinite(value) else None

    def progress(self, counts: Progress | None = None) -> Progress:
        """The state, with the `counts` of a running tree. It also keeps the history and the gap limit."""
        objective, bound = self.in_own_sense(self.value), self.in_own_sense(self.bound)
        history, seconds = self.statistics.history, self.budget.seconds
        if (history[-1][1:] if history else (None, None)) != (objective, bound):
            history.append(Milestone(seconds, objective, bound))
        gap = relative_gap(objective, bound)
        self.meets_gap_limit = gap is not None and 0 < gap <= self.settings.gap_limit
        if self.meets_gap_limit and not self.seeks_front:
            self.budget.stop("gap_limit")
        counts = counts or Progress(0, None, None, None, self.statistics.nodes, 0, 0, 0, 0)
        return attrs.evolve(counts, seconds=seconds, objective=objective, bound=bound)

    @property
    def status(self) -> Status:
        if self.solution is not None:
            return "optimal" if self.is_optimal else "feasible"
        return "infeasible" if self.bound == math.inf else "unknown"

    def result(self) -> Result:
        """Ends the solve, and tells the observers."""
        progress, status, best = self.progress(), self.status, self.solution
        stopped_by, reason = self.budget.stopped_by or self.stopped_by, self.reason
        if status in ("optimal", "infeasible"):
            is_front_open = bool(self.front) and not self.front_is_exact
            stopped_by, reason = None, reason if status == "infeasible" or is_front_open else None
        elif self._misses_cutoff:
            stopped_by, reason = "cutoff", "no solution is as good as the cutoff"
        elif self.meets_gap_limit and not stopped_by:
            stopped_by = "gap_limit"
        elif not (stopped_by or reason) and (progress.gap or math.inf) < OPTIMALITY:
            reason = IMPRECISE
        root_bound = tidy(self.root_bound, self.step)
        self.statistics.compile_seconds = self.budget.compile_seconds
        result = Result(
            status=status,
            stopped_by=stopped_by,
            objective=progress.objective,
            bound=progress.bound,
            root_bound=self.in_own_sense(min(root_bound, self.bound if self.is_settled else self.value)),
            sense=self.sense,
            columns=best.columns if best else (),
            variables=np.asarray(best.variables if best and best.variables is not None else (), float),
            solution=best.payload if best else None,
            seconds=self.budget.seconds,
            cpu_seconds=self.budget.cpu_seconds,
            statistics=self.statistics,
            settings=self.settings,
            reason=reason,
            root_lp=self.root_lp,
            front=self.front,
            front_is_exact=self.front_is_exact,
            machinery=self.machinery,
        )
        for observer in self.observers:
            observer.on_end(result)
        return result
