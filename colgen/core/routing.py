"""The features of a route, which routing oracles, cuts and branching rules agree on."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import attrs
import numpy as np

from colgen.core.errors import ModelError
from colgen.core.expressions import Expression, FeatureView, Grid, Outflow
from colgen.core.implied import at_least_once
from colgen.core.solutions import FractionalSolution

if TYPE_CHECKING:
    from colgen.core.model import Model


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
    elements: np.ndarray | None = None
    """For each vertex, its element or -1. If None, the vertices but the depot are the elements, in order."""
    companions: np.ndarray | None = None
    """For each vertex without an element, one whose route always comes here too, as to a delivery; or -1."""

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

    def check(self, model: Model, plugin: str) -> None:
        """Raises a `ModelError` unless these are the features of their subproblem in the model."""
        if not 0 <= self.subproblem < len(model.subproblems):
            raise ModelError(f"{plugin} names subproblem {self.subproblem}, which the model lacks")
        subproblem = model.subproblems[self.subproblem]
        own = getattr(subproblem.oracle, "features", None)
        differs = isinstance(own, RouteFeatures) and (
            (own.num_elements, own.num_vertices) != (self.num_elements, self.num_vertices)
            or (own.mirror is not None and not np.array_equal(own.mirror, self.mirror))  # type: ignore[arg-type]
        )
        if differs or subproblem.num_features < self.size:
            raise ModelError(f"the features that {plugin} was given are not those of {subproblem.name}")

    def required_vertices(self, model: Model, depot: int) -> np.ndarray:
        """For each vertex, whether the rows make this subproblem visit it, or else its mirror."""
        own = getattr(model.subproblems[self.subproblem].oracle, "features", None)
        known = own if isinstance(own, RouteFeatures) and self.elements is None else self
        vertices = np.arange(self.num_vertices)
        leader = vertices if self.mirror is None else np.minimum(vertices, self.mirror)
        elements = known._elements_of(leader, depot)
        owners = np.unique(np.column_stack((elements, leader))[elements >= 0], axis=0)[:, 0]
        has_one_vertex = np.bincount(owners, minlength=self.num_elements) == 1
        required = np.append(at_least_once(model, self.subproblem, self.num_elements) & has_one_vertex, False)
        follows = elements if known.companions is None else np.where(elements < 0, known.companions, elements)
        return required[follows] & (leader != leader[depot])

    def _elements_of(self, leader: np.ndarray, depot: int) -> np.ndarray:
        if self.elements is not None:
            return self.elements
        elements, customers = np.full(self.num_vertices, -1), leader != leader[depot]
        distinct, ranks = np.unique(leader[customers], return_inverse=True)
        if len(distinct) == self.num_elements:
            elements[customers] = ranks
        return elements

    def flows(self, solution: FractionalSolution) -> np.ndarray:
        """The flow from each vertex to each other. With a mirror, an edge's flow is split in two halves."""
        return solution.features(self.subproblem)[self.num_elements :].reshape(self.num_vertices, -1)
