"""Local search by many small random moves, in phases: evaluate a move, then commit it or roll it back.

A problem keeps its plan in a `state` of flat arrays, and gives four compiled helpers to `compile_loop`.
Its costs are a vector, compared in lexicographic order.
"""

from __future__ import annotations

import abc
import hashlib
import math
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import generated_kernel, helper, module_digest
from colgen.core.errors import PluginError
from colgen.core.intrinsics import is_set
from colgen.core.random_numbers import below, random_state, uniform

OUTCOMES = ("attempted", "evaluated", "accepted", "improving")
_ATTEMPTED, _EVALUATED, _ACCEPTED, _IMPROVING = range(4)
_CHUNK = 4096  # moves between two looks at the clock


@attrs.frozen
class Phase:
    """The first `strict` costs judge a move, by their first difference. A tie on them is accepted.

    With a `heat`, such a tie is instead judged by annealing on the energy that `attempt` returns.
    """

    name: str
    pool: Mapping[str, int]
    """The moves, each with the number of tickets that it has in the draw."""
    share: float
    """Of the time or the moves. What a phase leaves goes to the later ones."""
    strict: int
    until_zero: int = 0
    """The phase ends once the best plan has this many leading costs at 0."""
    heat: tuple[float, float] | None = None
    """The first and the last temperature."""


class Walk(NamedTuple):
    random: np.ndarray
    current: np.ndarray
    tentative: np.ndarray
    best: np.ndarray
    counts: np.ndarray  # by move and outcome


class _Stretch(NamedTuple):
    tickets: np.ndarray
    moves: int
    strict: int
    until_zero: int
    temperature: float  # negative without annealing


def attempt(state: Any, move: int, random: np.ndarray, allowance: float, costs: np.ndarray) -> float:
    """Makes a move tentatively, writes all the new plan's `costs`, and returns the change in energy.

    Infinity refuses the move. A change above `allowance` will be refused, so a move may give up as soon as
    it knows of one, and return any finite value above `allowance`. Without annealing that is infinite.
    """
    raise NotImplementedError


def commit(state: Any) -> None:
    """Makes the tentative plan the current one."""
    raise NotImplementedError


def roll_back(state: Any) -> None:
    """Forgets the tentative plan. It follows every attempt that is not committed."""
    raise NotImplementedError


def keep_best(state: Any) -> None:
    """Copies the current plan, which is the best so far."""
    raise NotImplementedError


@helper
def _compare(first: np.ndarray, second: np.ndarray, levels: int) -> int:
    for level in range(levels):
        if abs(first[level] - second[level]) > 1e-12 + 1e-10 * min(abs(first[level]), abs(second[level])):
            return -1 if first[level] < second[level] else 1
    return 0


def _loop(state: Any, walk: Walk, stretch: _Stretch, flag: np.ndarray) -> int:
    levels, anneals = len(walk.current), stretch.temperature >= 0
    for done in range(stretch.moves):
        zeros = 0
        while zeros < stretch.until_zero and walk.best[zeros] <= 0:
            zeros += 1
        if is_set(flag) or 0 < stretch.until_zero == zeros:
            return done
        move = stretch.tickets[below(walk.random, len(stretch.tickets))]
        threshold = -stretch.temperature * math.log(1 - uniform(walk.random)) if anneals else math.inf
        # A gain in a strict cost outweighs any energy, so no move may give up early while one is possible.
        allowance = threshold
        for level in range(stretch.strict):
            if walk.current[level] != 0:
                allowance = math.inf
        change = attempt(state, move, walk.random, allowance, walk.tentative)
        walk.counts[move, _ATTEMPTED] += 1
        accepted = False
        if change < math.inf:
            walk.counts[move, _EVALUATED] += 1
            if change <= allowance:
                order = _compare(walk.tentative, walk.current, stretch.strict)
                accepted = order < 0 or (order == 0 and change <= threshold)
        if not accepted:
            roll_back(state)
            continue
        commit(state)
        walk.counts[move, _ACCEPTED] += 1
        for level in range(levels):
            walk.current[level] = walk.tentative[level]
        if _compare(walk.current, walk.best, levels) < 0:
            walk.counts[move, _IMPROVING] += 1
            for level in range(levels):
                walk.best[level] = walk.current[level]
            keep_best(state)
    return stretch.moves


def compile_loop(module: str, **hooks: Callable[..., Any]) -> Callable[..., int]:
    """The loop with a problem's `attempt`, `commit`, `roll_back` and `keep_best` compiled into it.

    Call it at the end of the module of that name, which defines the four or imports them by name.
    """
    # numba caches no function that gets others as arguments or in a closure, so they come in as globals.
    loop = types.FunctionType(_loop.__code__, globals() | hooks, _loop.__name__)
    loop.__qualname__ = f"loop_of_{module.replace('.', '_')}"
    version = hashlib.sha256((module_digest(__name__) + module_digest(module)).encode()).hexdigest()
    return generated_kernel(loop, version)


class MoveSearch(abc.ABC):
    """Runs phases on a state whose current plan has the given `costs`, and is also kept as its best.

    With `debug`, `audit` follows every move. Costs that a phase compares strictly are never negative.
    """

    moves: ClassVar[tuple[str, ...]]
    """The names of the moves; `attempt` gets a position in it."""

    def __init__(
        self,
        loop: Callable[..., int],
        state: Any,
        costs: Sequence[float] | np.ndarray,
        rng: np.random.Generator,
        debug: bool = False,
    ) -> None:
        self._loop, self.state, self.debug = loop, state, debug
        current, tentative, best = (np.array(costs, np.float64) for _ in range(3))
        counts = np.zeros((len(self.moves), len(OUTCOMES)), np.int64)
        self.walk = Walk(random_state(rng), current, tentative, best, counts)

    @abc.abstractmethod
    def audit(self) -> str | None:
        """Recomputes all that is kept incrementally, and `walk.current`. Tells the first difference."""

    def adapt(self, phase: Phase, progress: float) -> None:  # noqa: B027
        """Comes before each few thousand moves, to tune penalties or to restart. `progress` is 0 to 1."""

    def run(self, phases: Sequence[Phase], budget: Budget, moves: float = math.inf) -> Iterator[Phase]:
        """Lasts for `moves` attempts or until the budget ends. It yields after the best plan has improved.

        The clock sets the pace only where it runs out first, so runs of a number of moves repeat.
        """
        for index, phase in enumerate(phases):
            share, before = phase.share / sum(later.share for later in phases[index:]), self.attempts
            yield from self._run_phase(phase, budget, share * budget.remaining, share * moves)
            moves -= self.attempts - before

    def _run_phase(self, phase: Phase, budget: Budget, seconds: float, moves: float) -> Iterator[Phase]:
        tickets = np.repeat([self.moves.index(name) for name in phase.pool], list(phase.pool.values()))
        began, done = budget.seconds, 0
        while done < moves and not budget.expired and budget.seconds - began < seconds:
            progress = max(done / moves, (budget.seconds - began) / seconds)
            self.adapt(phase, progress)
            temperature = -1.0
            if phase.heat is not None:
                temperature = float(phase.heat[0] ** (1 - progress) * phase.heat[1] ** progress)
            chunk = math.ceil(min(_CHUNK, moves - done))
            improvements = self.walk.counts[:, _IMPROVING].sum()
            made = self._advance(
                _Stretch(tickets, chunk, phase.strict, phase.until_zero, temperature), budget
            )
            done += made
            if self.walk.counts[:, _IMPROVING].sum() > improvements:
                yield phase
            if made < chunk:
                return

    def make(self, move: str) -> bool:
        """Attempts one move, and keeps it whatever it costs. False if it was refused."""
        index, never = self.moves.index(move), Budget()
        before = self.walk.counts[index, _ACCEPTED]
        self._advance(_Stretch(np.array([index]), 1, 0, 0, -1.0), never)
        return bool(self.walk.counts[index, _ACCEPTED] > before)

    def _advance(self, stretch: _Stretch, budget: Budget) -> int:
        if not self.debug:
            return self._loop(self.state, self.walk, stretch, budget.flag)
        for done in range(stretch.moves):
            before = self.walk.counts.copy()
            if budget.expired or not self._loop(
                self.state, self.walk, stretch._replace(moves=1), budget.flag
            ):
                return done
            if fault := self.audit():
                move, outcome = np.argwhere(self.walk.counts != before)[-1]
                ending = "committed" if outcome >= _ACCEPTED else "rolled back"
                raise PluginError(f"after the move {self.moves[move]!r} was {ending}, {fault}")
        return stretch.moves

    @property
    def attempts(self) -> int:
        return int(self.walk.counts[:, _ATTEMPTED].sum())

    def events(self) -> dict[str, int]:
        """For a result's statistics: `moves attempted` and so on."""
        totals = self.walk.counts.sum(axis=0).tolist()
        return {f"moves {outcome}": total for outcome, total in zip(OUTCOMES, totals, strict=True)}
