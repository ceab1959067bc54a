"""The memetic algorithm's population, phases and restarts, for any kind of chromosome."""

from __future__ import annotations

import abc
import bisect
import random
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from colgen.core.budget import Budget

_SIZE = 30
_RENEWED = 8
_DRAWS = 50  # for one slot, before the population stays smaller
_BATCHES = 5  # in one renewal
_TRIES = 3  # children for each replacement, in the long run; small instances have few distinct scores


class Member(NamedTuple):
    score: float
    genes: Any


class Phase(NamedTuple):
    search_rate: float
    iterations: int
    patience: int
    """Iterations without a new best member."""


MAIN, RESTART = Phase(0.1, 20_000, 6_000), Phase(0.2, 2_000, 2_000)


class Breeder(abc.ABC):
    @abc.abstractmethod
    def drawn(self, rng: np.random.Generator) -> Member: ...

    @abc.abstractmethod
    def crossed(self, first: Member, second: Member, draw: random.Random) -> Member: ...

    @abc.abstractmethod
    def improved(self, member: Member, budget: Budget) -> Member: ...


def slice_of(size: int, draw: random.Random) -> tuple[int, int]:
    """The first and the last position of a random slice, which is not the whole if it can help it."""
    while True:
        first, last = sorted((draw.randrange(size), draw.randrange(size)))
        if size == 1 or last - first < size - 1:
            return first, last


class Population:
    """Sorted, and no two members have the same score."""

    def __init__(self, breeder: Breeder, rng: np.random.Generator, budget: Budget) -> None:
        self.members: list[Member] = []
        self._scores: set[float] = set()
        self._breeder, self._rng, self._budget = breeder, rng, budget
        self._draw = random.Random(int(rng.integers(2**62)))

    def evolve(self, seeds: Iterable[Member], restarts: int, main: Phase = MAIN) -> Iterator[Member]:
        """Yields each new best member."""
        for member in seeds:
            self._add(member)
        for member in self._unused(_SIZE - len(self.members)):
            self._add(member)
        if not self.members:
            return
        yield (best := self.members[0])
        for restart in range(restarts + 1):
            if self._budget.expired or len(self.members) < 2:
                return
            if restart:
                self._renew()
            for _ in self._run(RESTART if restart else main):
                if self.members[0].score < best.score:
                    yield (best := self.members[0])

    def _is_used(self, member: Member) -> bool:
        return float(f"{member.score:.13g}") in self._scores

    def _add(self, member: Member) -> None:
        if not self._is_used(member):
            self._scores.add(float(f"{member.score:.13g}"))
            bisect.insort(self.members, member, key=lambda entry: entry.score)

    def _replace(self, rank: int, *choices: Member) -> bool:
        """Puts the first choice whose score no other member has in that member's place."""
        victim = self.members.pop(rank)
        self._scores.remove(float(f"{victim.score:.13g}"))
        chosen = next((member for member in choices if not self._is_used(member)), victim)
        self._add(chosen)
        return chosen is not victim

    def _unused(self, count: int) -> list[Member]:
        """Random members with new and distinct scores, the best first."""
        found: dict[float, Member] = {}
        failures = 0
        while len(found) < count and failures < _DRAWS and not self._budget.expired:
            member = self._breeder.drawn(self._rng)
            is_new = not self._is_used(member) and found.setdefault(member.score, member) is member
            failures = 0 if is_new else failures + 1
        return [found[score] for score in sorted(found)]

    def _run(self, phase: Phase) -> Iterator[None]:
        """Yields at first, and whenever the best member changes."""
        members, draw, size = self.members, self._draw, len(self.members)
        iterations = idle = 0
        yield
        for tries in range(_TRIES * phase.iterations):
            stalled = idle >= phase.patience or tries > _TRIES * (iterations + 100)
            if iterations >= phase.iterations or stalled or self._budget.expired:
                return
            parents = [members[min(draw.randrange(size), draw.randrange(size))] for _ in range(2)]
            choices, best = [self._breeder.crossed(parents[0], parents[1], draw)], members[0]
            if draw.random() < phase.search_rate:
                choices.insert(0, self._breeder.improved(choices[0], self._budget))
            if self._replace(draw.randrange(max(1, size // 2 - 1), size), *choices):
                iterations, idle = iterations + 1, idle + 1
            if members[0] is not best:
                idle = 0
                yield

    def _renew(self) -> None:
        members, replaced = self.members, 0
        for _ in range(_BATCHES):
            batch = self._unused(_RENEWED)
            for newcomer in batch:
                if replaced == _RENEWED or self._budget.expired:
                    return
                choices = [newcomer]
                if newcomer.score >= members[-1].score:
                    choices = [self._breeder.crossed(newcomer, mate, self._draw) for mate in members + batch]
                better = sorted((c for c in choices if c.score < members[-1].score), key=lambda c: c.score)
                replaced += self._replace(len(members) - 1, *better)
