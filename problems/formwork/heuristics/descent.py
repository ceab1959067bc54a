"""The descent: give one wall another of its covers, and keep the change unless the cost rises."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.columns import starts_of
from colgen.core.compiling import helper
from colgen.core.random_numbers import below
from colgen.heuristics.move_search import MoveSearch, Phase, compile_loop
from colgen.problems.formwork.instance import Instance

_PATIENCE = 20  # draws without a gain, for each cover


class Site(NamedTuple):
    covers: np.ndarray  # those of a wall lie from its entry of `starts` to the next
    starts: np.ndarray
    day_of: np.ndarray
    prices: np.ndarray  # by type: the cost of a panel in stock, the saving of a use, and the limit
    chosen: np.ndarray
    best: np.ndarray
    usage: np.ndarray  # by day and type
    peaks: np.ndarray  # by type: the largest and the second largest usage, and the sum over days
    drawn: np.ndarray  # the wall and the cover of the tentative move


@helper
def attempt(site: Site, move: int, random: np.ndarray, allowance: float, costs: np.ndarray) -> float:
    """The costs are the panels above the limits, and the objective."""
    wall = below(random, len(site.chosen))
    cover = site.starts[wall] + below(random, site.starts[wall + 1] - site.starts[wall])
    site.drawn[0], site.drawn[1] = wall, cover
    day, excess, cost, change = site.day_of[wall], 0.0, 0.0, 0.0
    for panel in range(len(site.prices)):
        more = site.covers[cover, panel] - site.covers[site.chosen[wall], panel]
        peak, used = site.peaks[panel, 0], site.usage[day, panel]
        stock = max(used + more, site.peaks[panel, 1] if used == peak else peak)
        excess += max(0.0, stock - site.prices[panel, 2])
        cost += stock * site.prices[panel, 0] - (site.peaks[panel, 2] + more) * site.prices[panel, 1]
        change += (stock - peak) * site.prices[panel, 0] - more * site.prices[panel, 1]
    costs[0], costs[1] = excess, cost
    return change


@helper
def commit(site: Site) -> None:
    wall, cover = site.drawn[0], site.drawn[1]
    for panel in range(len(site.prices)):
        more = site.covers[cover, panel] - site.covers[site.chosen[wall], panel]
        if more:
            site.usage[site.day_of[wall], panel] += more
            first = second = 0
            for day in range(len(site.usage)):
                second = max(second, min(first, site.usage[day, panel]))
                first = max(first, site.usage[day, panel])
            site.peaks[panel, 0], site.peaks[panel, 1] = first, second
            site.peaks[panel, 2] += more
    site.chosen[wall] = cover


@helper
def roll_back(site: Site) -> None:
    """An attempt changes nothing."""


@helper
def keep_best(site: Site) -> None:
    for wall in range(len(site.chosen)):
        site.best[wall] = site.chosen[wall]


_LOOP = compile_loop(__name__, attempt=attempt, commit=commit, roll_back=roll_back, keep_best=keep_best)


def _figures(instance: Instance, covers: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[float]]:
    usage = instance.usage(covers)
    ranked = np.sort(np.vstack((usage, np.zeros_like(usage[0]))), axis=0)
    peaks = np.column_stack((ranked[-1], ranked[-2], usage.sum(axis=0)))
    cost = ranked[-1] @ instance.stock_costs - usage.sum(axis=0) @ instance.idle_costs
    return usage, peaks, [float((ranked[-1] - instance.limits).clip(min=0).sum()), float(cost)]


class Descent(MoveSearch):
    """Starts from a line of counts for each wall, which need not be on its list."""

    moves = ("another cover",)

    def __init__(
        self,
        instance: Instance,
        lists: Sequence[np.ndarray],
        start: np.ndarray,
        rng: np.random.Generator,
        debug: bool = False,
    ) -> None:
        self._instance = instance
        starts = starts_of([len(covers) for covers in lists])
        chosen = starts[-1] + np.arange(len(lists))
        usage, peaks, costs = _figures(instance, start)
        prices = np.column_stack((instance.stock_costs, instance.idle_costs, instance.limits))
        covers = np.concatenate([*lists, start], dtype=np.int32, casting="same_kind")
        site = Site(
            covers,
            starts,
            instance.day_of,
            prices,
            chosen,
            chosen.copy(),
            usage,
            peaks,
            np.zeros(2, np.int64),
        )
        super().__init__(_LOOP, site, costs, rng, debug)

    def audit(self) -> str | None:
        usage, peaks, costs = _figures(self._instance, self.state.covers[self.state.chosen])
        if not (np.array_equal(usage, self.state.usage) and np.array_equal(peaks, self.state.peaks)):
            return "the usage by day is wrong"
        return (
            None
            if np.allclose(costs, self.walk.current)
            else f"the costs are {costs}, not {self.walk.current}"
        )

    def descend(self, budget: Budget) -> np.ndarray | None:
        """The counts once a long run of draws has brought no gain; None if they break a stock limit."""
        phase, draws = (
            Phase("descent", {"another cover": 1}, 1.0, strict=2),
            _PATIENCE * int(self.state.starts[-1]),
        )
        while list(self.run([phase], budget, draws)):
            pass
        return self._best()

    def _best(self) -> np.ndarray | None:
        return None if self.walk.best[0] else self.state.covers[self.state.best].astype(np.int64)
