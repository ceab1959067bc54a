"""The greedy: rent first the panels that will be busy on the most days."""

from collections.abc import Sequence

import numpy as np

from colgen.core.budget import Budget
from colgen.problems.formwork.instance import Instance


def greedy(instance: Instance, lists: Sequence[np.ndarray], budget: Budget) -> np.ndarray | None:
    """A line of counts for each wall. None if the stock limits, or the budget, leave a wall open."""
    lengths = np.array([panel.longest for panel in instance.panels])
    uncovered = np.array([wall.length for wall in instance.walls], float)
    placed = np.zeros((len(lists), len(lengths)), np.int64)
    stock = np.zeros(len(lengths), np.int64)
    reachable = list(lists)  # of each wall, the covers that hold all that is placed on it
    accepts = np.array([covers.any(axis=0) for covers in lists])
    for threshold in range(len(instance.days), 0, -1):
        for panel in np.argsort(-lengths, kind="stable").tolist():
            while stock[panel] < instance.limits[panel] and not budget.expired:
                willing = np.flatnonzero(accepts[:, panel])
                willing = willing[np.argsort(-uncovered[willing], kind="stable")]
                chosen = willing[np.unique(instance.day_of[willing], return_index=True)[1]]
                if len(chosen) < threshold:
                    break
                stock[panel] += 1
                placed[chosen, panel] += 1
                uncovered[chosen] -= lengths[panel]
                for wall in chosen.tolist():
                    reachable[wall] = reachable[wall][reachable[wall][:, panel] >= placed[wall, panel]]
                    is_open = not instance.rules[wall].allow(placed[wall])
                    accepts[wall] = (reachable[wall] > placed[wall]).any(axis=0) & is_open
    closed = all(rules.allow(counts) for rules, counts in zip(instance.rules, placed, strict=True))
    return placed if closed else None
