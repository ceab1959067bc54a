"""The best plan and the best bound of a solve that has several stages."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError, PluginError
from colgen.core.model import Model
from colgen.core.precision import multiple
from colgen.core.results import (
    OPTIMALITY,
    Callbacks,
    Milestone,
    PluginStatistics,
    Progress,
    Result,
    Statistics,
    Status,
)
from colgen.core.settings import Settings
from colgen.core.solutions import Solution
from colgen.core.verdict import Verdict, require_feasible_start

_SETTLED = "settled"  # why a stage is stopped when the solve needs no more of it


def _same(value: Any) -> Any:
    return value


class Tracker:
    """Every plan passes `check`. Bounds are rounded up to multiples of `step`.

    With `enough`, the solve ends at the first plan that is at least that good.
    """

    def __init__(
        self,
        check: Callable[[Any], Verdict],
        step: float | None,
        *,
        time_limit: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        settings: Settings | None = None,
        display: bool = False,
        callbacks: Callbacks | Sequence[Callbacks] = (),
        cutoff: float | None = None,
        export_master: Any = None,
        budget: Budget | None = None,
        enough: float = -math.inf,
    ) -> None:
        if cutoff is not None and math.isnan(cutoff):
            raise InputError("the cutoff must be a number")
        self.settings = solving.overridden(settings, time_limit=time_limit, seed=seed, threads=threads)
        self.budget = budget or Budget(self.settings.time_limit, self.settings.memory_limit)
        self.step, self.cutoff, self.export_master = step, cutoff, export_master
        self.plan: Any = None
        self.objective, self.bound, self.root_bound = math.inf, -math.inf, -math.inf
        self.reason: str | None = None
        self.stopped_by: str | None = None
        self.statistics = Statistics()
        self._check, self._enough = check, enough
        self._observers = solving.observers_of(callbacks, display)

    @contextlib.contextmanager
    def running(self, initial: Any = None) -> Iterator[None]:
        """Inside, the limits are enforced and Ctrl-C ends the block."""
        if initial is not None:
            require_feasible_start(self._check(initial))
        with solving.supervised(self.budget, self._observers):
            if initial is not None:
                self.offer(initial, "initial solution")
            yield

    def _margin(self, value: float) -> float:
        return min(OPTIMALITY * abs(value), (self.step or math.inf) / 2)

    @property
    def is_closed(self) -> bool:
        return self.bound >= self.objective or self.bound >= self.objective - self._margin(self.objective)

    @property
    def _reached_limit(self) -> str | None:
        if self.cutoff is not None and self.bound > self.cutoff + self._margin(self.cutoff):
            return "cutoff"
        close = (
            self.plan is not None and self.objective - self.bound <= self.settings.gap_limit * self.objective
        )
        return "gap_limit" if close else None

    @property
    def is_done(self) -> bool:
        return (
            self.is_closed
            or bool(self._reached_limit)
            or self.objective <= self._enough
            or self.budget.expired
        )

    def offer(self, plan: Any, source: str | None = None) -> bool:
        """Tells whether the plan is feasible and the best so far."""
        verdict = self._check(plan)
        if not verdict.feasible or verdict.cost is None or verdict.cost >= self.objective:
            return False
        if verdict.cost < self.bound - 1e-6 * abs(verdict.cost):
            raise PluginError(f"a plan of {verdict.cost} beats the proven bound {self.bound}")
        self.plan, self.objective = plan, verdict.cost
        if source:
            self.statistics.plugins.setdefault(source, PluginStatistics()).found += 1
        for observer in self._observers:
            observer.on_incumbent(Solution(objective=verdict.cost, payload=plan), self._progress())
        self._progress()
        return True

    def prove(self, bound: float | None, at_root: bool = False) -> None:
        """Takes a bound that holds for all plans better than the best one."""
        if bound is None:
            return
        if at_root:
            self.root_bound = max(self.root_bound, min(bound, self.objective))
        if self.step and math.isfinite(bound):
            bound = multiple(self.step, math.ceil((bound - self._margin(bound)) / self.step - 1e-9))
        self.bound = max(self.bound, min(bound, self.objective))

    def report(self, inner: Progress | None = None, node_ended: bool = False) -> None:
        progress = self._progress(inner)
        for observer in self._observers:
            (observer.on_node if node_ended else observer.on_iteration)(progress)

    def _progress(self, inner: Progress | None = None) -> Progress:
        bound = self.objective if self.is_closed else self.bound
        values = [value + 0.0 if math.isfinite(value) else None for value in (self.objective, bound)]
        history, seconds = self.statistics.history, self.budget.seconds
        if list(history[-1][1:] if history else (None, None)) != values:
            history.append(Milestone(seconds, values[0], values[1]))
        inner = inner or Progress(0, None, None, None, self.statistics.nodes, 0, 0, 0, 0)
        return attrs.evolve(inner, seconds=seconds, objective=values[0], bound=values[1])

    @contextlib.contextmanager
    def stage(self, name: str | None, share: float = 1.0) -> Iterator[Budget]:
        """A budget of a share of the time left, which also ends with the solve's. `name` books the time."""
        budget, began = Budget(share * self.budget.remaining, self.budget.memory_limit), self.budget.seconds

        def stop() -> None:
            budget.stop(self.budget.stopped_by or "time_limit")

        try:
            with self.budget.stopping(stop):
                yield budget
        finally:
            if budget.stopped_by in ("interrupt", "memory_limit"):
                self.budget.stop(budget.stopped_by)
            if name:
                line = self.statistics.plugins.setdefault(name, PluginStatistics())
                line.calls, line.seconds = line.calls + 1, line.seconds + self.budget.seconds - began

    def delegate(
        self,
        solve: Callable[..., Result],
        share: float = 1.0,
        bound_of: Callable[[float], float | None] = _same,
        plan_of: Callable[[Any], Any] = _same,
        **changes: Any,
    ) -> Result:
        """Runs a solve of this problem or a related one, with `changes` to the settings, and learns from it.

        `bound_of` turns that solve's bounds into this one's, and `plan_of` its solutions.
        """
        with self.stage(None, share) as budget:
            settings = attrs.evolve(self.settings, gap_limit=0.0, **changes)
            result = solve(
                settings=settings, budget=budget, callbacks=_Relay(self, budget, bound_of, plan_of)
            )
        bound = math.inf if result.status == "infeasible" else result.bound
        for value, at_root in ((bound, False), (result.root_bound, True)):
            self.prove(None if value is None else bound_of(value), at_root)
        self.statistics.add(result.statistics)
        if "node_limit" not in changes:
            self.reason = result.reason if result.status != "infeasible" else None
            self.stopped_by = result.stopped_by if result.stopped_by in ("node_limit", "cutoff") else None
        return result

    def branch_and_price(self, model: Model, start: Solution | None, **keywords: Any) -> Result:
        """`keywords` are those of `delegate`, and a `cutoff`."""
        cutoff = keywords.pop("cutoff", None)

        def solve(**given: Any) -> Result:
            return solving.solve(
                model, initial_solution=start, cutoff=cutoff, export_master=self.export_master, **given
            )

        return self.delegate(solve, **keywords)

    def result(self) -> Result:
        progress, status = self._progress(), self._status()
        is_open = status in ("feasible", "unknown")
        self.statistics.compile_seconds = self.budget.compile_seconds
        stopped_by = self._reached_limit or self.budget.stopped_by or self.stopped_by
        result = Result(
            status,
            stopped_by if is_open else None,
            progress.objective,
            progress.bound,
            min(self.root_bound, self.objective) if math.isfinite(self.root_bound) else None,
            solution=self.plan,
            seconds=self.budget.seconds,
            cpu_seconds=self.budget.cpu_seconds,
            statistics=self.statistics,
            settings=self.settings,
            reason=None if status == "optimal" else self.reason,
        )
        for observer in self._observers:
            observer.on_end(result)
        return result

    def _status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self.bound == math.inf else "unknown"
        return "optimal" if self.is_closed else "feasible"


class _Relay(Callbacks):
    def __init__(
        self,
        tracker: Tracker,
        budget: Budget,
        bound_of: Callable[[float], float | None],
        plan_of: Callable[[Any], Any],
    ) -> None:
        self._tracker, self._budget, self._bound_of, self._plan_of = tracker, budget, bound_of, plan_of

    def _learn(self, progress: Progress) -> None:
        self._tracker.prove(None if progress.bound is None else self._bound_of(progress.bound))
        # Closing the gap is left to a stage that is about to, so that it can finish its record of the root.
        if self._tracker.is_done and progress.gap != 0 and not self._tracker.budget.expired:
            self._budget.stop(_SETTLED)

    def on_iteration(self, progress: Progress) -> None:
        self._learn(progress)
        self._tracker.report(progress)

    def on_node(self, progress: Progress) -> None:
        self._learn(progress)
        self._tracker.report(progress, node_ended=True)

    def on_incumbent(self, solution: Solution, progress: Progress) -> None:
        self._tracker.offer(self._plan_of(solution.payload))
        self._learn(progress)
