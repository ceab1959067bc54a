"""The features of a route, which routing oracles, cuts and branching rules agree on."""

from __future__ import annotations

from collections.abc import Iterable

import attrs
import numpy as np

from colgen.core.expressions import Expression, FeatureView, Grid, Outflow
from colgen.core.solutions import FractionalSolution


@attrs.frozen(eq=False)
class RouteFeatures:
    """Feature `e` counts the visits to element `e`; then comes one feature for each pair of vertices.

    With a `mirror`, a route and its reverse are one column, which counts half of each arc in either.
    """

    num_elements: int
    num_vertices: int
    mirror: np.ndarray | None = None
    """For each vertex, the one that stands for it when a route is reversed."""
    subproblem: int = 0

    @property
    def size(self) -> int:
        return self.num_elements + self.num_vertices**2

    def visits(self, element: int) -> Expression:
        return FeatureView(self.subproblem, self.num_elements)[element]

    def arc(self, tail: int, head: int) -> Expression:
        """How often routes go from `tail` to `head`; with a mirror, in either direction."""
        if not (0 <= tail < self.num_vertices and 0 <= head < self.num_vertices):
            raise IndexError(f"there is no arc ({tail}, {head}) among {self.num_vertices} vertices")
        cells = {tail * self.num_vertices + head}
        if self.mirror is not None:
            cells.add(int(self.mirror[head] * self.num_vertices + self.mirror[tail]))
        return FeatureView(self.subproblem, self.size).sum(self.num_elements + cell for cell in sorted(cells))

    def leaving(self, vertices: Iterable[int], avoided: Iterable[int] | None = None) -> Expression:
        """How often routes leave a set of vertices. Its size is that of the set, not of the arcs.

        With `avoided`, it counts the arcs from `vertices` to any vertex that is not in `avoided`.
        """
        inside = self._as_set(vertices)
        grid = Grid(self.subproblem, self.num_elements, self.num_vertices)
        heads = inside if avoided is None else self._as_set(avoided)
        return Expression(outflows=(Outflow(grid, inside, 1.0, heads),))

    def _as_set(self, vertices: Iterable[int]) -> tuple[int, ...]:
        inside = tuple(sorted({int(vertex) for vertex in vertices}))
        if inside and not (inside[0] >= 0 and inside[-1] < self.num_vertices):
            raise IndexError(f"vertices are numbered from 0 to {self.num_vertices - 1}, unlike {inside}")
        return inside

    def flows(self, solution: FractionalSolution) -> np.ndarray:
        """The flow from each vertex to each other. With a mirror, an edge's flow is split in two halves."""
        return solution.features(self.subproblem)[self.num_elements :].reshape(self.num_vertices, -1)
