"""Solves an instance."""

import functools
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.core.results import Result
from colgen.core.settings import Settings
from colgen.files.entries import listing
from colgen.problems.common.tracking import Tracker
from colgen.problems.formwork.checker import check
from colgen.problems.formwork.covers import CoverList, cover_lists
from colgen.problems.formwork.descent import Descent
from colgen.problems.formwork.greedy import greedy
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.model import master, solution_of
from colgen.problems.formwork.options import Options
from colgen.problems.formwork.programmes import StockProgramme
from colgen.problems.formwork.solution import Plan, counts_of, plan_of

_ROOT = Settings(heuristics=False, node_limit=1, early_termination=False)
LADDER = {
    "compact LP": (Options(method="compact-lp"), _ROOT),
    "decomposed LP": (Options(method="branch-and-price"), _ROOT),
}


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial_solution: Plan | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a `Plan`. Further keywords are those of `colgen.solve`."""
    options = options or Options()
    tracker = Tracker(functools.partial(check, instance), instance.objective_step, **keywords)
    if tracker.export_master is not None and options.method not in ("auto", "branch-and-price"):
        raise InputError("only branch-and-price has a master to export")
    with tracker.running(initial_solution):
        _Solver(instance, options, tracker).run()
    return tracker.result()


class _Solver:
    def __init__(self, instance: Instance, options: Options, tracker: Tracker) -> None:
        self.instance, self.options, self.tracker = instance, options, tracker
        self.rng = np.random.default_rng(tracker.settings.seed)
        self.lists: list[CoverList] = []

    @property
    def covers(self) -> list[np.ndarray]:
        return [listed.covers for listed in self.lists]

    def run(self) -> None:
        instance, tracker, method = self.instance, self.tracker, self.options.method
        if method.startswith("compact"):
            self._programme(None, whole=method == "compact-mip")
            return
        with tracker.stage("enumeration") as budget:
            self.lists = cover_lists(instance, budget)
        if len(self.lists) < len(instance.walls):
            return
        tracker.statistics.events["covers"] = sum(map(len, self.covers))
        sampled = [
            wall.id for wall, own in zip(instance.walls, self.lists, strict=True) if not own.is_complete
        ]
        if method.startswith("cover"):
            if sampled:
                raise InputError(f"wall {listing(sampled)} has too many covers to list: use another method")
            self._programme(self.covers, whole=method == "cover-mip")
        elif method == "greedy":
            self._greedy()
        elif method == "descent":
            self._descend(is_exact=not sampled)
        elif method == "auto" and not sampled and tracker.export_master is None:
            self._solve_listed()
        else:
            self._branch_and_price()

    def _solve_listed(self) -> None:
        """Where all covers can be listed, pricing saves nothing, and SCIP's cuts on the lists save much."""
        tracker = self.tracker
        if tracker.settings.heuristics:
            self._greedy()
            self._descend(is_exact=True)
        if not tracker.is_done:
            tracker.reason = None
            self._programme(self.covers, whole=True)
        if not tracker.is_done and not tracker.stopped_by:  # the tree's bounds need less of a margin
            self._branch_and_price()

    def _offer(self, covers: np.ndarray | None, source: str) -> None:
        if covers is not None:
            self.tracker.offer(plan_of(self.instance, covers), source)
        elif self.tracker.plan is None and not self.tracker.budget.expired:
            self.tracker.reason = f"the {source} found no plan within the stock limits"

    def _greedy(self) -> None:
        with self.tracker.stage("greedy") as budget:
            self._offer(greedy(self.instance, self.covers, budget), "greedy")

    def _descend(self, is_exact: bool) -> None:
        """The LP is a bound only if all covers are listed."""
        tracker = self.tracker
        with tracker.stage("descent") as budget, budget.watch():
            programme = StockProgramme(self.instance, self.covers, False, budget)
            answer = programme.solve()
            tracker.prove(answer.bound if is_exact else None, at_root=True)
            if answer.values is not None:
                descent = Descent(
                    self.instance, self.covers, programme.covers(answer.values), self.rng, self.options.debug
                )
                self._offer(descent.descend(budget), "descent")
                tracker.statistics.events |= descent.events()

    def _programme(self, lists: list[np.ndarray] | None, whole: bool) -> None:
        tracker, name = self.tracker, f"{'cover' if lists else 'compact'} {'MIP' if whole else 'LP'}"
        with tracker.stage(name) as budget, budget.watch():
            programme = StockProgramme(self.instance, lists, whole, budget)
            if whole and tracker.plan is not None:
                programme.start_from(counts_of(self.instance, tracker.plan))
            answer = programme.solve(tracker.settings.node_limit if whole else None)
            tracker.statistics.nodes += programme.programme.nodes
            if whole and answer.values is not None:
                self._offer(programme.covers(answer.values), name)
            tracker.prove(answer.bound, at_root=not whole or programme.programme.nodes <= 1)
            if not whole and answer.values is not None:
                tracker.reason = "this method gives a bound alone"
            elif not answer.finished and not budget.expired:
                tracker.stopped_by = "node_limit"
            elif not tracker.is_done:
                tracker.reason = "the numbers are too far apart in size for floating point to close the gap"

    def _branch_and_price(self) -> None:
        instance, tracker = self.instance, self.tracker
        start = None if tracker.plan is None else solution_of(instance, counts_of(instance, tracker.plan))
        result = tracker.branch_and_price(
            master(instance, self.options, self.lists), start, cutoff=tracker.cutoff
        )
        tracker.statistics.lp_bound = result.statistics.lp_bound
