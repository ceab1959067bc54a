"""Branching in the masters with dates."""

from collections.abc import Iterator

import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate
from colgen.core.solutions import FractionalSolution
from colgen.problems.irp.layout import Layout

_MOST_CANDIDATES = 30


class PickupBranching(BranchingRule):
    """Rounds sums over all dates first, since a shift of dates dodges a branch on one, and links last.

    Once pickups and links are whole, each slot holds whole routes. Oracles only see changed prices.
    """

    def __init__(self, layout: Layout) -> None:
        periods, widest = layout.periods[layout.slot_of], layout.widest + 1
        pickups, links = np.arange(layout.num_pickups), np.arange(layout.first_link, layout.size)
        in_period = periods * layout.num_bins + layout.bin_of
        # Each level lists features, and for each the sum that it belongs to.
        self._levels = [
            (layout.trips, layout.periods),
            (pickups, in_period),
            (pickups, in_period * widest + layout.amount_of),
            (layout.trips, np.arange(len(layout.slots))),
            (pickups, layout.slot_of * layout.num_bins + layout.bin_of),
            (pickups, pickups),
            (links, links - layout.first_link),
        ]

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        values, view = solution.features(), solution.model.subproblems[0].features
        for features, groups in self._levels:
            sums = np.bincount(groups, values[features])
            distances = np.abs(sums - sums.round())
            fractional = np.flatnonzero(distances > INTEGRALITY_TOLERANCE)
            for group in fractional[np.argsort(-distances[fractional], kind="stable")[:_MOST_CANDIDATES]]:
                yield Candidate.on(view.sum(features[groups == group]), float(sums[group]))
            if len(fractional):
                return
