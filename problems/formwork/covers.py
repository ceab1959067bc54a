"""The lists of covers on which the cover MIP and the heuristics work."""

from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.rules import (
    LONGEST,
    MAX_LISTED,
    Rules,
    TooManyCoversError,
    all_covers,
    cheapest_covers,
)

_MOST_CELLS = 40_000_000  # of the covers of all walls
_SAMPLES, _COVERS_OF_A_SAMPLE = 5, 40


class CoverList(NamedTuple):
    covers: np.ndarray
    is_complete: bool
    """If not, the wall has too many covers, and these are a sample of cheap ones."""


def cover_lists(instance: Instance, budget: Budget | None = None, limit: int = MAX_LISTED) -> list[CoverList]:
    """One for each wall. Fewer if the budget ends."""
    limit = min(limit, _MOST_CELLS // len(instance.walls) // len(instance.panels) * 4)
    known, lists = dict[bytes, CoverList](), []
    for rules in instance.rules:
        if rules.key not in known:
            try:
                known[rules.key] = CoverList(all_covers(rules, limit), True)
            except TooManyCoversError:
                known[rules.key] = CoverList(_sample(instance, rules, budget), False)
        if budget is not None and budget.expired:
            break
        lists.append(known[rules.key])
    return lists


def _sample(instance: Instance, rules: Rules, budget: Budget | None) -> np.ndarray:
    rng, lengths = np.random.default_rng(0), rules.effects[:, LONGEST]
    cheapest = instance.stock_costs[instance.stock_costs > 0].min(initial=1.0)
    costs = instance.stock_costs + 1e-6 * cheapest * lengths / lengths.max()
    covers = [np.zeros((0, len(costs)), np.int32)]
    for spread in np.linspace(0, 1, _SAMPLES):
        found = cheapest_covers(
            rules, costs * rng.lognormal(0, spread, len(costs)), _COVERS_OF_A_SAMPLE, budget
        )
        covers += [] if found is None else [found[0]]
    return np.unique(np.concatenate(covers), axis=0)
