"""Branching on when an element is visited, where the time of a visit decides its cost."""

from collections.abc import Iterator, Mapping

import numpy as np

from colgen.core.branching import INTEGRALITY_TOLERANCE, BranchingRule, Candidate
from colgen.core.columns import ColumnBatch
from colgen.core.solutions import FractionalSolution
from colgen.oracles.labelling import LabellingOracle
from colgen.oracles.labelling.arrivals import Arrival, arrival_times
from colgen.oracles.labelling.paths import paths_of

_LEAST_SHARE = 100 * INTEGRALITY_TOLERANCE


class ArrivalBranching(BranchingRule):
    """Splits the times of an element that some of the LP's paths reach cheaply, and others dearly.

    Stops that cost nothing can come in any order, so that branching on their arcs would gain nothing.
    `once` says of each element whether it is visited at most once; only then do the children lose nothing.
    Where nothing but times has a cost, the rule `goes_first`: before cuts, and before arcs.
    """

    needs = (Arrival,)

    def __init__(self, oracles: Mapping[int, LabellingOracle], once: np.ndarray, *, goes_first: bool) -> None:
        self._oracles, self._once = oracles, once
        self._graphs = {index: oracle.graph for index, oracle in oracles.items()}
        self.subproblems = tuple(oracles)
        self.priority, self.goes_before_cuts = 10 * goes_first, goes_first

    def candidates(self, solution: FractionalSolution) -> Iterator[Candidate]:
        elements, times, charges, values = self._visits(solution)
        for element in np.intersect1d(elements, np.flatnonzero(self._once)).tolist():
            own = np.flatnonzero(elements == element)
            own = own[np.argsort(times[own], kind="stable")]
            shares, paid = values[own].cumsum(), (values[own] * charges[own]).cumsum()
            # What moving the earlier visits to the later ones' cost is worth, times the reverse.
            spread = shares * (paid[-1] - paid) - (shares[-1] - shares) * paid
            is_split = (np.diff(times[own], append=times[own[-1]]) > 0) & (shares > _LEAST_SHARE)
            spread[~is_split | (shares[-1] - shares < _LEAST_SHARE)] = 0.0
            last = int(spread.argmax())
            if spread[last] > 1e-6 * paid[-1]:
                time = int(times[own[last]] + times[own[last + 1]]) // 2
                children = [[Arrival(element, time, later, self._graphs)] for later in (False, True)]
                distances = float(shares[-1] - shares[last]), float(shares[last])
                yield Candidate(children, float(spread[last]), ("arrival", element), distances)

    def _visits(self, solution: FractionalSolution) -> tuple[np.ndarray, ...]:
        """The element, the time, the least charge and the LP value of each."""
        parts = []
        for index, oracle in self._oracles.items():
            assert oracle.charges is not None
            chosen, graph = np.flatnonzero(solution.columns.subproblems == index), oracle.graph
            own, paths = paths_of(ColumnBatch(solution.columns[column] for column in chosen.tolist()))
            times, heads = arrival_times(graph, paths), graph.heads[paths.arcs]
            charges = oracle.charges.table[heads, (times / oracle.charges.tick).astype(int)]
            values = np.repeat(solution.values[chosen[own]], np.diff(paths.starts))
            parts.append((graph.elements[heads], times, charges, values))
        return tuple(np.concatenate(arrays) for arrays in zip(*parts, strict=True))
