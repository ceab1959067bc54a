"""The stages of one solve, and what they report to its ledger."""

import contextlib
import functools
import math
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.ledger import Ledger
from colgen.core.model import Model
from colgen.core.results import PluginStatistics, Result
from colgen.core.search import Search, SearchContext
from colgen.core.solutions import Solution
from colgen.core.verdict import Verdict
from colgen.engine.verifying import RefusalError
from colgen.stages.masters import Gate, apply_extension
from colgen.stages.relay import Relay

SolutionOf = Callable[[Any], Solution | None]


def _same(value: Any) -> Any:
    return value


class Stages:
    """What a problem's methods work with. `stages.solver` makes one for each solve.

    Plans have the problem's own form and must pass its `check`. Numbers are in the problem's own sense.
    """

    def __init__(
        self,
        ledger: Ledger,
        check: Callable[[Any], Verdict],
        *,
        initial: Any = None,
        export_master: str | os.PathLike[str] | None = None,
        oracle: Any = None,
        extend: Callable[[Model], object] | None = None,
    ) -> None:
        self.ledger, self.check = ledger, check
        self.settings, self.budget, self.statistics = ledger.settings, ledger.budget, ledger.statistics
        self.rng = np.random.default_rng(self.settings.seed)
        self.initial, self.export_master = initial, export_master
        self.oracle, self.extend = oracle, extend
        """The user's subclass of the problem's oracle, and the user's change to each master; or None."""
        self.solution_of: SolutionOf | None = None
        """Gives a plan's columns, or None. `use` sets it."""
        self._gate: Gate | None = None
        self._objective_of: Callable[[Solution], float | None] = lambda solution: solution.objective
        self._keeps_bounds = not self.is_changed

    @property
    def plan(self) -> Any:
        """The best one so far, or None."""
        return None if self.ledger.solution is None else self.ledger.solution.payload

    @property
    def objective(self) -> float:
        """That of the best plan; infinite without one."""
        return self.ledger.sign * self.ledger.value

    @property
    def bound(self) -> float:
        return self.ledger.sign * self.ledger.bound

    @property
    def cutoff(self) -> float | None:
        return self.ledger.in_own_sense(self.ledger.cutoff)

    @property
    def is_done(self) -> bool:
        """Whether the solve has its proof, or has reached a limit."""
        self.ledger.progress()  # stops at the gap limit
        return self.ledger.is_settled or self.ledger.meets_gap_limit or self.budget.expired

    @property
    def is_changed(self) -> bool:
        """Whether the user has given `oracle=` or `extend=`."""
        return self.oracle is not None or self.extend is not None

    @property
    def keeps_bounds(self) -> bool:
        """Whether a bound for the problem as its instance states it holds under the user's changes."""
        return self._keeps_bounds

    def refuse_changes(self, method: str) -> None:
        """For a method that cannot honour `oracle=` or `extend=`."""
        if self.is_changed:
            raise InputError(f"{method} has no master, so it cannot honour oracle= or extend=")

    def explain(self, reason: str | None) -> None:
        """Says why there is no plan or no proof, should the solve end so."""
        self.ledger.reason = reason

    def count(self, events: Mapping[str, int]) -> None:
        own = self.statistics.events
        own.update({name: own.get(name, 0) + count for name, count in events.items()})

    def extended(self, model: Model) -> Model:
        """A further master of this problem, after the user's `extend`."""
        if self.extend is not None:
            apply_extension(model, self.extend)
        return model

    def use(
        self,
        model: Model,
        solution_of: SolutionOf,
        *,
        costs_no_less: bool = False,
        objective_of: Callable[[Solution], float | None] | None = None,
    ) -> Model:
        """Names the master whose columns the plans are made of, and applies the user's `extend` to it.

        If the solve `is_changed`, call this before any `offer`: every plan must then satisfy this master,
        and costs what it does there, or what `objective_of` makes of that solution. `costs_no_less` says
        that no column of the user's oracle is cheaper than the problem's own, so that `prove` still holds.
        """
        only_restricts = self.extend is None or apply_extension(model, self.extend)
        self.solution_of = solution_of
        if self.ledger.step is None and objective_of is None and not model.relaxation:
            self.ledger.step = model.objective_step
        if self.is_changed:
            is_first, self._gate = self._gate is None, Gate(model, self.budget)
            self._keeps_bounds = only_restricts and (costs_no_less or self.oracle is None)
            self._objective_of = objective_of or self._objective_of
            if objective_of is None and not model.relaxation:
                self.ledger.step = model.objective_step
            if is_first:
                self.start()
        return model

    def start(self) -> None:
        """Takes the user's initial plan."""
        if self.initial is not None:
            try:
                self._keep(self._judged(self.initial), "initial solution")
            except RefusalError as refusal:
                raise InputError(f"the initial solution is not feasible: {refusal}") from None

    def offer(
        self, plan: Any, source: str | None = None, *, replace: bool = False, columns: Solution | None = None
    ) -> bool:
        """Tells whether the plan is feasible and the best so far. With `replace`, feasible is enough.

        `columns` is the plan as a solution of the master, if that is known.
        """
        try:
            solution = self._judged(plan, columns)
        except RefusalError:
            return False
        assert solution.objective is not None
        is_kept = replace or self.ledger.is_better(solution.objective)
        if is_kept:
            self._keep(solution, source)
        return is_kept

    def _judged(self, plan: Any, columns: Solution | None = None) -> Solution:
        verdict = self.check(plan)
        if verdict.violations or verdict.cost is None:
            raise RefusalError(next(iter(verdict.violations), "it has no cost"))
        if not self.is_changed:
            return attrs.evolve(
                columns or Solution(), objective=self.ledger.on_step(verdict.cost), payload=plan
            )
        if self._gate is None or self.solution_of is None:
            raise InputError("this method has no master, so it cannot honour oracle= or extend=")
        solution = self._gate.admitted(columns or self.solution_of(plan))
        payload = plan if solution.payload is None else solution.payload
        solution = attrs.evolve(solution, payload=payload)
        return attrs.evolve(solution, objective=self._objective_of(solution))

    def _keep(self, solution: Solution, source: str | None) -> None:
        self.ledger.keep(solution, source)
        progress = self.ledger.progress()
        for observer in self.ledger.observers:
            observer.on_incumbent(solution, progress)

    def prove(self, bound: float | None, at_root: bool = False) -> None:
        """Takes a bound for the problem as its instance states it, on the plans better than the best one.

        It is ignored if the user's changes may have made plans cheaper, unless it says that there is none.
        """
        if bound is not None and (self._keeps_bounds or self.ledger.sign * bound == math.inf):
            self.ledger.prove(self.ledger.sign * bound, at_root)

    def report(self) -> None:
        """Shows the observers how the solve stands."""
        progress = self.ledger.progress()
        for observer in self.ledger.observers:
            observer.on_iteration(progress)

    @contextlib.contextmanager
    def stage(self, name: str | None, share: float = 1.0, seconds: float = math.inf) -> Iterator[Budget]:
        """A budget of a share of the time that is left. The time is booked under `name`."""
        began = self.budget.seconds
        try:
            with self.budget.share(share, seconds) as budget:
                yield budget
        finally:
            if name:
                line = self.statistics.plugins.setdefault(name, PluginStatistics())
                line.calls += 1
                line.seconds += self.budget.seconds - began

    def search(
        self,
        search: Search,
        share: float = 1.0,
        rng: np.random.Generator | None = None,
        *,
        even_if_late: bool = False,
    ) -> None:
        """Runs a search until it ends, its share of the time does, or the solve is done.

        With `even_if_late`, a quick search starts after the time is up, as long as there is no plan.
        """
        if self.is_done and not (even_if_late and self.plan is None):
            return
        search.reset()
        with self.stage(search.name, share) as budget:
            for plan in search.search(_InStages(self, budget, rng or self.rng)):
                self.offer(plan, search.name)
                self.report()
                if self.is_done:
                    return

    def tree(
        self,
        model: Model,
        share: float = 1.0,
        *,
        start: Solution | None = None,
        bound_of: Callable[[float], float | None] | None = None,
        **changes: Any,
    ) -> Result:
        """Branch-price-and-cut on a master that came from `use`, with `changes` to the settings.

        The payloads of its solutions are plans. It starts from `start`, or else from the best plan.
        `bound_of` is for a master whose objective is not the problem's.
        """
        if start is None and bound_of is None and self.plan is not None and self.solution_of is not None:
            start = self.ledger.solution if self.is_changed else self.solution_of(self.plan)
        solve = functools.partial(
            solving.solve,
            model,
            initial_solution=start,
            cutoff=self.cutoff if bound_of is None else None,
            export_master=self.export_master,
        )
        result = self._nested(solve, share, Relay(self, bound_of or _same, _same, is_own=True), changes)
        if result.stopped_by == "cutoff":
            self.ledger.exhaust()
        if bound_of is None and self.statistics.lp_bound is None:
            self.statistics.lp_bound = result.statistics.lp_bound
        self.ledger.root_lp = result.root_lp or self.ledger.root_lp
        self.ledger.machinery = result.machinery
        return result

    def relaxation(
        self,
        model: Model,
        share: float = 1.0,
        *,
        start: Solution | None = None,
        bound_of: Callable[[float], float | None] = _same,
        plan_of: Callable[[Any], Any] | None = None,
        **changes: Any,
    ) -> Result:
        """Bounds the problem by a model that relaxes it, with `changes` to the settings.

        `plan_of` may turn the payload of one of its solutions into a plan, or into None.
        """
        solve = functools.partial(solving.solve, model, initial_solution=start)
        result = self.delegate(
            solve, share, bound_of=bound_of, plan_of=plan_of or (lambda _: None), **changes
        )
        self.ledger.root_lp = self.ledger.root_lp or result.root_lp
        return result

    def delegate(
        self,
        solve: Callable[..., Result],
        share: float = 1.0,
        *,
        bound_of: Callable[[float], float | None] = _same,
        plan_of: Callable[[Any], Any] = _same,
        until_a_plan: bool = False,
        **changes: Any,
    ) -> Result:
        """Runs `solve(settings=, budget=, callbacks=)` for a related problem, and takes its plans and bounds.

        `bound_of` and `plan_of` translate them, or give None. Its bounds count as those given to `prove`.
        """
        return self._nested(solve, share, Relay(self, bound_of, plan_of, until_a_plan=until_a_plan), changes)

    def _nested(
        self, solve: Callable[..., Result], share: float, relay: Relay, changes: Mapping[str, Any]
    ) -> Result:
        with self.budget.share(share) as relay.budget:
            settings = attrs.evolve(self.settings, gap_limit=0.0, **changes)
            result = solve(settings=settings, budget=relay.budget, callbacks=relay)
        relay.take(self.ledger.sign * math.inf if result.status == "infeasible" else result.bound)
        relay.take(result.root_bound, at_root=True)
        self.statistics.add(result.statistics)
        # A limit that a method sets for its own stage is none to report.
        is_users_limit = (
            result.stopped_by in ("node_limit", "iteration_limit") and result.stopped_by not in changes
        )
        self.ledger.stopped_by = result.stopped_by if is_users_limit else None
        if result.stopped_by not in changes:
            self.explain(None if result.status == "infeasible" else result.reason)
        return result

    def result(self) -> Result:
        best = self.ledger.solution
        if best is not None and not best.columns and self.solution_of is not None:
            made = self.solution_of(best.payload) or best
            self.ledger.solution = attrs.evolve(best, columns=made.columns, variables=made.variables)
        return self.ledger.result()


class _InStages(SearchContext):
    def __init__(self, stages: Stages, budget: Budget, rng: np.random.Generator) -> None:
        self._stages, self._ledger = stages, stages.ledger
        self.budget, self.rng, self.threads = budget, rng, stages.settings.threads

    @property
    def plan(self) -> Any:
        return self._stages.plan

    @property
    def objective(self) -> float | None:
        return self._ledger.in_own_sense(self._ledger.value)

    @property
    def target(self) -> float:
        return self._ledger.sign * self._ledger.limit

    def can_improve(self, objective: float) -> bool:
        return self._ledger.sign * objective <= self._ledger.limit
