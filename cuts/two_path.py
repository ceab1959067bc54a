"""2-path cuts."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from colgen.core.expressions import Row
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import FractionalSolution
from colgen.core.support import SupportGraph, grow_chains, vertices_of
from colgen.cuts.required_sets import RequiredSets

_NOISES = (0.0, 0.3, 0.6)  # one round of growth with each
_MAX_REMEMBERED = 200_000


class TwoPathCuts(RequiredSets):
    """Routes leave a set of customers at least twice if no route can serve them all in a row.

    `one_vehicle_suffices` gets the set's vertices in rising order. It may answer False only if no feasible
    route visits them consecutively in any order, and must answer True when unsure. Sets hold only
    customers that this subproblem must visit.
    """

    def __init__(
        self,
        features: RouteFeatures,
        one_vehicle_suffices: Callable[[np.ndarray], bool],
        *,
        depot: int = 0,
        max_size: int = 25,
        max_cuts: int = 30,
        max_tests: int = 500,
        min_violation: float = 0.05,
    ) -> None:
        super().__init__(features, depot)
        self.one_vehicle_suffices = one_vehicle_suffices
        self.max_size = max_size
        self.max_cuts = max_cuts
        self.max_tests = max_tests
        self.min_violation = min_violation
        self._answers: dict[bytes, bool] = {}

    def reset(self) -> None:
        self._answers.clear()

    def separate(self, solution: FractionalSolution) -> list[Row]:
        if len(self._answers) > _MAX_REMEMBERED:
            self._answers.clear()
        graph = self.support(solution)
        if not len(graph.outflow):
            return []
        last_answer = len(self._answers) + self.max_tests
        outflows: dict[tuple[int, ...], float] = {}
        for nested_sets in self._nested_sets(graph, solution):
            if len(self._answers) >= last_answer or solution.budget.expired:
                break
            # A smaller set has less outflow, but hardly needs two vehicles if a larger one does not.
            best = None
            for nodes, outflow in nested_sets:
                vertices = vertices_of(graph, nodes)
                if self._suffices(vertices):
                    break
                best = tuple(vertices.tolist()), outflow
            if best is not None:
                outflows[best[0]] = best[1]
        ranked = sorted(outflows, key=lambda vertices: (round(outflows[vertices], 6), len(vertices)))
        return [self.features.leaving(vertices) >= 2 for vertices in ranked[: self.max_cuts]]

    def _nested_sets(
        self, graph: SupportGraph, solution: FractionalSolution
    ) -> Iterator[list[tuple[np.ndarray, float]]]:
        """For each chain, largest first, its sets that have less outflow than all its larger ones."""
        sizes = np.bincount(graph.node_of + 1)[1:]
        limit = 2 - self.min_violation
        seen = set()
        for noise in _NOISES:
            nodes, outflows = grow_chains(graph, solution, self.max_size, noise)
            outflows[sizes[nodes].cumsum(axis=1) > self.max_size] = np.inf
            padded = np.concatenate((outflows, np.full((len(nodes), 1), limit)), axis=1)
            least_later = np.minimum.accumulate(padded[:, ::-1], axis=1)[:, -2::-1]
            for line, marks in enumerate(outflows < least_later - 1e-9):
                ends = np.flatnonzero(marks)[::-1].tolist()
                if ends and (largest := frozenset(nodes[line, : ends[0] + 1].tolist())) not in seen:
                    seen.add(largest)
                    yield [(nodes[line, : end + 1], outflows[line, end]) for end in ends]

    def _suffices(self, vertices: np.ndarray) -> bool:
        key = vertices.tobytes()
        if key not in self._answers:
            self._answers[key] = bool(self.one_vehicle_suffices(vertices))
        return self._answers[key]
