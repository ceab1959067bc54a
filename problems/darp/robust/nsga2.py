"""The front of cost and rho, by NSGA-II with walks in place of crossover."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import int64, is_set
from colgen.core.random_numbers import below
from colgen.problems.darp.heuristics.construction import construct
from colgen.problems.darp.heuristics.evolution import HASHES, MOST_CLONES, hash_of
from colgen.problems.darp.heuristics.neighbourhoods import NEIGHBOURHOODS, explore, mutate
from colgen.problems.darp.heuristics.plan import Network, Search, load, save, totals
from colgen.stages.fronts import non_dominated, sorted_fronts, survivors, undominated_area

POPULATION = 100
_STEPS, _BARREN_STEPS = 100, 10
_MOST_WALKS = 300  # in a generation, however few children they give


class _Litter(NamedTuple):
    codes: np.ndarray
    points: np.ndarray  # cost, and minus rho
    clones: np.ndarray  # by hash


def front_area(points: Sequence[tuple[float, float]], worst_cost: float = 2000.0) -> float:
    """The thesis' indicator: the area that points (cost, rho) leave undominated. Smaller is better."""
    return undominated_area([(cost, -rho) for cost, rho in points], (0, -1), (worst_cost, 0))


def front_grade(
    area: float, cheapest: tuple[float, float], safest: tuple[float, float], worst_cost: float = 2000.0
) -> int:
    """From 0 to 3, against the (cost, rho) of the best deterministic plan and of the robust search's.

    A front earns 1 if it is as good as those two, 2 if as the line between them, and 3 if it beats their
    best cost and best rho together.
    """
    ideal = cheapest[0] * safest[1] + worst_cost * (1 - safest[1])
    both = ideal + (safest[0] - cheapest[0]) * (safest[1] - cheapest[1])
    return (area <= both) + (area <= (both + ideal) / 2) + (area < ideal)


class Population:
    """`network` has the uncertainty. `seeds` are codes of complete plans that join the constructed ones."""

    def __init__(
        self, network: Network, search: Search, rng: np.random.Generator, seeds: Sequence[np.ndarray]
    ) -> None:
        self._network, self._search, self._rng = network._replace(weight=1.0, pareto=True), search, rng
        room = POPULATION + _STEPS + 1
        self._litter = _Litter(
            np.zeros((room, len(search.pending)), np.int64), np.zeros((room, 2)), np.zeros(HASHES, np.int32)
        )
        self.codes, self.points = self._litter.codes[:0], self._litter.points[:0]
        self._admit(seeds)
        self._admit([code for _, code in construct(network, search, rng, POPULATION)])

    def _admit(self, codes: Sequence[np.ndarray]) -> None:
        count, anywhere = 0, np.zeros((0, 2))
        for code in codes:
            count = _walk(self._network, self._search, code, anywhere, self._litter, count, 0)
        self._select(count)

    def _select(self, count: int) -> None:
        codes = np.concatenate((self.codes, self._litter.codes[:count]))
        points = np.concatenate((self.points, self._litter.points[:count]))
        kept = survivors(points, POPULATION)
        self.codes, self.points = codes[kept], points[kept]

    def breed(self, is_over: Callable[[], bool]) -> None:
        """One generation."""
        fronts, rng, count = sorted_fronts(self.points), self._rng, 0
        members = [(front, place) for front in fronts for place in range(len(front))]
        ranks = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
        for _ in range(_MOST_WALKS):
            front, place = members[min(rng.integers(len(members), size=2), key=ranks.item)]
            zone, parent = self.points[front[max(0, place - 1) : place + 2]], front[place]
            # Each walk has its own price of risk, by which it chooses among a request's placements.
            network = self._network._replace(weight=float(self.points[parent, 0] * 10 ** rng.uniform(-3, 0)))
            count = _walk(network, self._search, self.codes[parent], zone, self._litter, count, _STEPS)
            if count >= POPULATION or is_over():
                break
        self._select(count)

    def front(self) -> np.ndarray:
        """The codes, by rising cost."""
        return self.codes[non_dominated(self.points)]


@helper
def _is_child(network: Network, search: Search, zone: np.ndarray, litter: _Litter, count: int) -> bool:
    """Adds the current plan to the litter, unless it is a clone or a point of the zone is as good."""
    length, risk, absent = totals(search.current)
    score, code = -math.exp(-risk), hash_of(network, search.current)
    for point in zone:
        if point[0] <= length * (1 + 1e-12) and point[1] <= score + 1e-12:
            return False
    if absent or litter.clones[code] >= MOST_CLONES:
        return False
    litter.clones[code] += 1
    litter.points[count, 0], litter.points[count, 1] = length, score
    save(search.current, litter.codes[count])
    return True


@lean_kernel
def _walk(
    network: Network,
    search: Search,
    parent: np.ndarray,
    zone: np.ndarray,
    litter: _Litter,
    count: int,
    steps: int,
) -> int:
    """Gives the litter's new size. Without steps, the parent itself is offered."""
    load(network, search, parent)
    for _ in range(_BARREN_STEPS if steps else 0):
        if mutate(network, search, np.float64(1)):
            break
    count, barren = count + _is_child(network, search, zone, litter, count), 0
    for _ in range(steps):
        before = totals(search.current)
        explore(network, search, below(search.random, int64(NEIGHBOURHOODS)))
        born = totals(search.current) != before and _is_child(network, search, zone, litter, count)
        count, barren = count + born, 0 if born else barren + 1
        if barren == _BARREN_STEPS or is_set(search.stop):
            break
    return count
