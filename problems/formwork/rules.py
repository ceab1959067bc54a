"""The covers of one wall: all of them, or the cheapest at given prices."""

from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget

MAX_LISTED = 200_000
"""Partial covers of one wall, beyond which its covers are searched rather than listed."""
MAX_STATES = 3_000_000

SHORTEST, LONGEST, SMALL, SUPPORT, ORDINARY = range(5)


class Rules(NamedTuple):
    """A cover is a whole vector from 0 to `most` with `lower <= cover @ effects <= upper`.

    Its five sums are the least and the greatest length, the small panels, twice the stable panels less
    the unstable ones, and the greatest length of those that are not special. Lengths are whole numbers.
    """

    effects: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    most: np.ndarray

    @property
    def key(self) -> bytes:
        """Equal for walls of one site that have the same covers."""
        return self.lower.tobytes() + self.upper.tobytes() + self.most.tobytes()

    def allow(self, covers: np.ndarray) -> np.ndarray:
        sums = covers @ self.effects
        return ((sums >= self.lower) & (sums <= self.upper)).all(-1) & (covers <= self.most).all(-1)


class TooManyCoversError(Exception):
    """A search would not fit in memory."""


def _longest_first(rules: Rules) -> list[int]:
    return [own for own in np.argsort(-rules.effects[:, LONGEST], kind="stable").tolist() if rules.most[own]]


def _reach(rules: Rules, sums: np.ndarray, later: list[int], rule: int) -> np.ndarray:
    """No less than what the `later` types can add to a greatest length."""
    effects, room = rules.effects[later], rules.upper[SHORTEST] - sums[:, SHORTEST]
    by_ratio = room * (effects[:, rule] / effects[:, SHORTEST]).max(initial=0)
    return np.minimum(
        by_ratio, room + (effects[:, rule] - effects[:, SHORTEST]).clip(min=0) @ rules.most[later]
    )


def _extended(
    rules: Rules, sums: np.ndarray, panel: int, later: list[int], limit: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each way to add copies of a type that the `later` types may still complete: parent, copies, sums."""
    effect, room = rules.effects[panel], rules.upper - sums
    most = np.minimum(room[:, SHORTEST] // effect[SHORTEST], rules.most[panel])
    most = np.minimum(most, room[:, SMALL]) if effect[SMALL] else most
    # The last type must close the wall, so there is no need to try fewer copies.
    least = (
        np.zeros_like(most) if later else (-((sums[:, LONGEST] - rules.lower[LONGEST]) // effect[LONGEST]))
    )
    least = least.clip(min=0)
    ways = (most - least + 1).clip(min=0)
    if ways.sum() > limit:
        raise TooManyCoversError
    parents = np.repeat(np.arange(len(sums)), ways)
    copies = np.arange(len(parents)) - (ways.cumsum() - ways - least)[parents]
    sums = sums[parents] + copies[:, None] * effect
    kept = (sums[:, SUPPORT] >= 0) | (rules.effects[later, SUPPORT] > 0).any()
    for rule in (LONGEST, ORDINARY):
        kept &= sums[:, rule] + _reach(rules, sums, later, rule) + 0.5 >= rules.lower[rule]
    return parents[kept], copies[kept], sums[kept]


def all_covers(rules: Rules, limit: int = MAX_LISTED) -> np.ndarray:
    """A line for each cover. Types are added longest first, to all partial covers at once."""
    covers, sums = np.zeros((1, len(rules.most)), np.int32), np.zeros((1, 5), np.int64)
    order = _longest_first(rules)
    for step, panel in enumerate(order, 1):
        parents, copies, sums = _extended(rules, sums, panel, order[step:], limit)
        covers = covers[parents]
        covers[:, panel] = copies
    return covers[(sums >= rules.lower).all(axis=1)]


def cheapest_covers(
    rules: Rules,
    prices: np.ndarray,
    count: int = 1,
    budget: Budget | None = None,
    least: np.ndarray | None = None,
) -> tuple[np.ndarray, int] | None:
    """The cheapest cover and a few good ones, with the number of states; None if the budget ends.

    A bounded knapsack: partial covers with equal sums have the same completions, so the cheapest is kept.
    A cover holds at least the counts `least`.
    """
    covers = np.array([np.zeros_like(rules.most) if least is None else least], np.int32)
    covers = covers[(covers <= rules.most).all(axis=1)]
    sums, costs = covers @ rules.effects, covers @ prices
    stated, rules = rules, rules._replace(most=rules.most - covers.sum(axis=0))
    order, states = _longest_first(rules), 0
    for step, panel in enumerate(order, 1):
        if budget is not None and budget.expired:
            return None
        parents, copies, sums = _extended(rules, sums, panel, order[step:], MAX_STATES)
        costs, states = costs[parents] + copies * prices[panel], states + len(parents)
        _forget_surplus(rules, sums, order[step:])
        ranked = np.lexsort((costs, *sums.T))
        kept = ranked[np.diff(sums[ranked], axis=0, prepend=-1).any(axis=1)]
        covers, sums, costs = covers[parents[kept]], sums[kept], costs[kept]
        covers[:, panel] += copies[kept]
    complete = np.flatnonzero(stated.allow(covers))
    return covers[complete[np.argsort(costs[complete], kind="stable")[:count]]], states


def _forget_surplus(rules: Rules, sums: np.ndarray, later: list[int]) -> None:
    """Caps each sum where its rule holds whatever the later types add, so that more states are equal."""
    for rule in (LONGEST, ORDINARY):
        sums[:, rule] = np.minimum(sums[:, rule], rules.lower[rule])
    unstable = [rules.effects[own, SHORTEST] for own in later if rules.effects[own, SUPPORT] < 0]
    to_come = (rules.upper[SHORTEST] - sums[:, SHORTEST]) // min(unstable) if unstable else 0
    sums[:, SUPPORT] = np.minimum(sums[:, SUPPORT], to_come)
