"""Solves an instance."""

import functools
import math
from typing import Any

import numpy as np

from colgen import solving
from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.results import Callbacks, Progress, Result
from colgen.core.settings import Settings
from colgen.files.entries import listing
from colgen.heuristics.move_search import Phase
from colgen.problems.common.tracking import Tracker
from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.model import build_model, solution_of
from colgen.problems.earthworks.options import Options
from colgen.problems.earthworks.oracle import simple_bound
from colgen.problems.earthworks.search.greedy import ORDERS, greedy_state, state_of
from colgen.problems.earthworks.search.phases import ASSIGNING, LocalSearch, improving
from colgen.problems.earthworks.search.state import UNASSIGNED, State, best_lines
from colgen.problems.earthworks.solution import HAUL, VOLUME, Schedule, joined, lines_of, schedule_of

LADDER = {
    "crew relaxation": (Options(method="relaxation"), Settings(heuristics=False, node_limit=1)),
    "crew branching": (Options(method="relaxation"), Settings(heuristics=False)),
}
_MOVES_FOR_A_HAUL = 20_000
_FIRST_TRY = 500  # moves of the first phase for each haul
_ASSIGNING_SHARE, _BOUND_SHARE = 0.4, 0.15
_SECONDS_FOR_A_PAIR = 2e-5  # of a haul and a crew, to build the master; that cannot be interrupted
_ROUNDS = 200  # of pricing, for the bound of a solve without a time limit
_MOVES_BETWEEN_CHECKS = 10_000  # for each haul, since a check takes as long as a hundred


def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial_solution: Schedule | None = None,
    **keywords: Any,
) -> Result:
    """The result's `solution` is a complete `Schedule`. Further keywords are those of `colgen.solve`."""
    options = options or Options()
    tracker = Tracker(functools.partial(check, instance), None, **keywords)
    if tracker.export_master is not None and options.method not in ("auto", "relaxation"):
        raise InputError("only the methods auto and relaxation have a master to export")
    with tracker.running(initial_solution):
        _Solver(instance, options, tracker).run()
    return tracker.result()


class _RoundLimit(Callbacks):
    def __init__(self, budget: Budget, rounds: float) -> None:
        self._budget, self._left = budget, rounds

    def on_iteration(self, progress: Progress) -> None:
        self._left -= 1
        if self._left <= 0:
            self._budget.stop("node_limit")


class _Solver:
    def __init__(self, instance: Instance, options: Options, tracker: Tracker) -> None:
        self.instance, self.options, self.tracker = instance, options, tracker
        self.rng = np.random.default_rng(tracker.settings.seed)
        self.is_timed = tracker.budget.time_limit < math.inf
        self.moves = options.moves or (math.inf if self.is_timed else _MOVES_FOR_A_HAUL * len(instance.hauls))
        self.tries, self.fullest = 0, np.zeros((0, 5))  # of the first phase

    def run(self) -> None:
        instance, options, tracker = self.instance, self.options, self.tracker
        if options.method == "relaxation":
            self._relax(1.0, math.inf)
            return
        with tracker.stage("greedy"):
            for rule in (options.order,) if options.method == "greedy" else ORDERS:
                self._offer(greedy_state(instance, rule, options.shortest_task), "greedy")
        if options.method == "auto":
            self._assign(_ASSIGNING_SHARE)
            self._relax(_BOUND_SHARE, math.inf if self.is_timed else _ROUNDS)
            tracker.stopped_by = None
        if options.method != "greedy":
            self._assign(1.0)
            self._improve()
        if tracker.plan is None and tracker.bound < math.inf:
            self._explain()

    def _assign(self, share: float) -> None:
        """The first phase. It starts again, for longer and with or without haste, if it gets stuck."""
        instance, options, tracker = self.instance, self.options, self.tracker
        spared = (1 - share) * self.moves if self.moves < math.inf else 0
        with tracker.stage(ASSIGNING.name, share) as budget:
            while tracker.plan is None and not tracker.is_done and not budget.expired and self.moves > spared:
                state = greedy_state(instance, "deadline", options.shortest_task)
                search = LocalSearch(instance, state, self.rng, options.debug)
                search.haste, self.tries = float(self.tries % 2 == 0), self.tries + 1
                moves = _FIRST_TRY * self.tries * (len(instance.hauls) + 20)
                self._run(search, ASSIGNING, budget, min(moves, self.moves - spared))

    def _improve(self) -> None:
        instance, options, tracker = self.instance, self.options, self.tracker
        if tracker.plan is None or tracker.is_done:
            return
        lines = lines_of(instance, tracker.plan)
        hauls = lines[:, HAUL].astype(int)  # the check has a tolerance, and the search must see nothing left
        lines[:, VOLUME] *= (instance.volumes / np.bincount(hauls, lines[:, VOLUME]).clip(min=1e-300))[hauls]
        state = state_of(instance, lines[lines[:, VOLUME] > 0], options.shortest_task)
        phase = improving(instance, tracker.objective, anneals=options.method != "local-search")
        with tracker.stage(phase.name) as budget:
            self._run(LocalSearch(instance, state, self.rng, options.debug), phase, budget, self.moves)

    def _run(self, search: LocalSearch, phase: Phase, budget: Budget, moves: float) -> None:
        tracker, checked, began = self.tracker, 0, self.tracker.budget.cpu_seconds
        for _ in search.run([phase], budget, moves):
            if search.attempts - checked >= _MOVES_BETWEEN_CHECKS * len(self.instance.hauls):
                self._offer(search.state, phase.name)
                checked = search.attempts
            tracker.report()
            if tracker.is_done:
                break
        counts = search.events() | {"search milliseconds": round(1000 * (tracker.budget.cpu_seconds - began))}
        events = tracker.statistics.events
        events |= {name: events.get(name, 0) + count for name, count in counts.items()}
        self.moves -= search.attempts
        self._offer(search.state, phase.name)

    def _offer(self, state: State, source: str) -> None:
        lines = best_lines(state)
        if not state.totals[0, UNASSIGNED]:
            self.tracker.offer(schedule_of(self.instance, joined(self.instance, lines)), source)
        elif lines[:, VOLUME].sum() > self.fullest[:, VOLUME].sum():
            self.fullest = lines

    def _relax(self, share: float, rounds: float) -> None:
        instance, tracker = self.instance, self.tracker
        tracker.prove(simple_bound(instance))
        if tracker.is_done:
            return
        set_up = _SECONDS_FOR_A_PAIR * np.count_nonzero(instance.capacities)
        if set_up > max(share * tracker.budget.remaining, 0.2) and tracker.export_master is None:
            tracker.reason = f"the crew relaxation takes about {set_up:.1f} s to set up, so it was left out"
            return

        def solve(budget: Budget, callbacks: Callbacks, settings: Settings) -> Result:
            model = build_model(instance, self.options, budget)
            start = None if tracker.plan is None else solution_of(instance, model, tracker.plan)
            return solving.solve(
                model,
                settings=settings,
                budget=budget,
                callbacks=[callbacks, _RoundLimit(budget, rounds)],
                initial_solution=start,
                export_master=tracker.export_master,
            )

        tracker.statistics.lp_bound = tracker.delegate(solve, share).statistics.lp_bound
        if tracker.bound == math.inf:
            tracker.reason = "the crews cannot move all the volume within their calendars and the periods"
        else:
            tracker.reason = "the bound ignores precedences and waiting, so it seldom proves a schedule"

    def _explain(self) -> None:
        instance, lines = self.instance, self.fullest
        left = instance.volumes - np.bincount(
            lines[:, HAUL].astype(int), lines[:, VOLUME], len(instance.hauls)
        )
        names = [
            haul.id for haul, rest in zip(instance.hauls, left, strict=True) if rest > 1e-12 * haul.volume
        ]
        share = f"{100 * left.sum() / instance.volumes.sum():.3g}%"
        cost = check(instance, schedule_of(instance, lines), partial=True).cost or 0
        self.tracker.statistics.events |= {
            "unassigned volume": math.ceil(left.sum()),
            "cost of what is assigned": round(cost),
        }
        self.tracker.reason = (
            f"{left.sum():.8g} of the volume, or {share}, is unassigned: hauls {listing(names)}"
        )
