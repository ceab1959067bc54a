"""The greedy and the two phases of the search, as stages of a solve."""

import math
from collections.abc import Iterable

import numpy as np

from colgen.core.budget import Budget
from colgen.files.entries import listing
from colgen.heuristics.move_search import Phase
from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.heuristics.greedy import greedy_state, state_of
from colgen.problems.earthworks.heuristics.phases import ASSIGNING, LocalSearch, improving
from colgen.problems.earthworks.heuristics.state import UNASSIGNED, State, best_lines
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.options import Options
from colgen.problems.earthworks.solution import HAUL, VOLUME, joined, lines_of, schedule_of
from colgen.stages import Stages

_MOVES_FOR_A_HAUL = 20_000
_FIRST_TRY = 500  # moves of the first phase for each haul
_MOVES_BETWEEN_CHECKS = 10_000  # for each haul, since a check takes as long as a hundred


class Scheduler:
    """Its stages draw on one allowance of moves."""

    def __init__(self, instance: Instance, options: Options, stages: Stages) -> None:
        self.instance, self.options, self.stages, self.rng = instance, options, stages, stages.rng
        is_timed = stages.budget.time_limit < math.inf
        self.moves = options.moves or (math.inf if is_timed else _MOVES_FOR_A_HAUL * len(instance.hauls))
        self.tries, self.fullest = 0, np.zeros((0, 5))  # of the first phase

    def build_greedily(self, orders: Iterable[str]) -> None:
        with self.stages.stage("greedy"):
            for order in orders:
                self._offer(greedy_state(self.instance, order, self.options.shortest_task), "greedy")

    def assign(self, share: float) -> None:
        """The first phase. It starts again, for longer and with or without haste, if it gets stuck."""
        instance, options, stages = self.instance, self.options, self.stages
        spared = (1 - share) * self.moves if self.moves < math.inf else 0
        with stages.stage(ASSIGNING.name, share) as budget:
            while stages.plan is None and not stages.is_done and not budget.expired and self.moves > spared:
                state = greedy_state(instance, "deadline", options.shortest_task)
                search = LocalSearch(instance, state, self.rng, options.debug)
                search.haste, self.tries = float(self.tries % 2 == 0), self.tries + 1
                moves = _FIRST_TRY * self.tries * (len(instance.hauls) + 20)
                self._run(search, ASSIGNING, budget, min(moves, self.moves - spared))

    def improve(self, anneals: bool) -> None:
        """The second phase, which starts from the best schedule."""
        instance, options, stages = self.instance, self.options, self.stages
        if stages.plan is None or stages.is_done:
            return
        lines = lines_of(instance, stages.plan)
        hauls = lines[:, HAUL].astype(int)  # the check has a tolerance, and the search must see nothing left
        lines[:, VOLUME] *= (instance.volumes / np.bincount(hauls, lines[:, VOLUME]).clip(min=1e-300))[hauls]
        state = state_of(instance, lines[lines[:, VOLUME] > 0], options.shortest_task)
        phase = improving(instance, stages.objective, anneals=anneals)
        with stages.stage(phase.name) as budget:
            self._run(LocalSearch(instance, state, self.rng, options.debug), phase, budget, self.moves)

    def _run(self, search: LocalSearch, phase: Phase, budget: Budget, moves: float) -> None:
        stages, checked, began = self.stages, 0, self.stages.budget.cpu_seconds
        for _ in search.run([phase], budget, moves):
            if search.attempts - checked >= _MOVES_BETWEEN_CHECKS * len(self.instance.hauls):
                self._offer(search.state, phase.name)
                checked = search.attempts
            stages.report()
            if stages.is_done:
                break
        milliseconds = round(1000 * (stages.budget.cpu_seconds - began))
        stages.count(search.events() | {"search milliseconds": milliseconds})
        self.moves -= search.attempts
        self._offer(search.state, phase.name)

    def _offer(self, state: State, source: str) -> None:
        lines = best_lines(state)
        if not state.totals[0, UNASSIGNED]:
            self.stages.offer(schedule_of(self.instance, joined(self.instance, lines)), source)
        elif lines[:, VOLUME].sum() > self.fullest[:, VOLUME].sum():
            self.fullest = lines

    def explain(self) -> None:
        """Says what the fullest of the incomplete schedules leaves undone."""
        instance, lines = self.instance, self.fullest
        left = instance.volumes - np.bincount(
            lines[:, HAUL].astype(int), lines[:, VOLUME], len(instance.hauls)
        )
        names = [
            haul.id for haul, rest in zip(instance.hauls, left, strict=True) if rest > 1e-12 * haul.volume
        ]
        share = f"{100 * left.sum() / instance.volumes.sum():.3g}%"
        cost = check(instance, schedule_of(instance, lines), partial=True).cost or 0
        self.stages.statistics.events |= {
            "unassigned volume": math.ceil(left.sum()),
            "cost of what is assigned": round(cost),
        }
        self.stages.explain(
            f"{left.sum():.8g} of the volume, or {share}, is unassigned: hauls {listing(names)}"
        )
