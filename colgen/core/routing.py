"""The features of a route, which routing oracles, cuts and branching rules agree on."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from colgen.core.columns import ColumnBatch
from colgen.core.errors import ModelError
from colgen.core.expressions import Expression, FeatureView, Grid, Outflow, total
from colgen.core.implied import at_least_once
from colgen.core.solutions import FractionalSolution

if TYPE_CHECKING:
    from colgen.core.model import Model


class Steps(NamedTuple):
    """The arcs of several columns, in flat arrays."""

    columns: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    amounts: np.ndarray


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
    num_parallel: int = 0
    """After the pairs come so many features for single arcs that share their pair with another."""

    @property
    def size(self) -> int:
        return self.num_elements + self.num_vertices**2 + self.num_parallel

    @property
    def subproblems(self) -> tuple[int, ...]:
        return (self.subproblem,)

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
        steps, side = self.steps(solution.columns), self.num_vertices
        amounts = steps.amounts * solution.values[steps.columns]
        flows = np.bincount(steps.tails * side + steps.heads, amounts, side * side)
        return flows.astype(float, copy=False).reshape(side, side)

    def steps(self, columns: ColumnBatch) -> Steps:
        owners, cells = columns.feature_owners, columns.feature_indices - self.num_elements
        own = (columns.subproblems[owners] == self.subproblem) & (cells >= 0) & (cells < self.num_vertices**2)
        tails, heads = np.divmod(cells[own], self.num_vertices)
        return Steps(owners[own], tails, heads, columns.feature_values[own])


@attrs.frozen(eq=False, init=False)
class SharedFeatures(RouteFeatures):
    """The routes of several subproblems, summed on one graph of their shared elements.

    Vertex `e + 1` of that graph is element `e`. Vertex 0 stands for the depots, and for every other vertex
    without an element. Cuts and branching rules take it in place of one subproblem's `RouteFeatures`.
    """

    parts: tuple[RouteFeatures, ...] = ()

    def __init__(self, parts: Sequence[RouteFeatures]) -> None:
        if not parts or len({part.subproblem for part in parts}) < len(parts):
            raise ModelError("shared features need those of one or more different subproblems")
        if len({part.num_elements for part in parts}) > 1 or any(part.elements is None for part in parts):
            raise ModelError("shared features need the same elements in each part, and those of its vertices")
        count = parts[0].num_elements
        # One part that does not know its direction is enough to make the sum of a single arc a fraction.
        mirror = np.arange(count + 1) if any(part.mirror is not None for part in parts) else None
        first, elements = parts[0].subproblem, np.arange(-1, count)
        self.__attrs_init__(count, count + 1, mirror, first, elements, parts=tuple(parts))

    @property
    def subproblems(self) -> tuple[int, ...]:
        return tuple(part.subproblem for part in self.parts)

    @functools.cached_property
    def _shared_vertices(self) -> list[np.ndarray]:
        """For each part, the shared vertex that stands for each of its own."""
        return [np.asarray(part.elements) + 1 for part in self.parts]

    def _own_vertices(self, vertices: Iterable[int]) -> list[np.ndarray]:
        inside = np.zeros(self.num_vertices, bool)
        inside[list(self._as_set(vertices))] = True
        return [np.flatnonzero(inside[shared]) for shared in self._shared_vertices]

    def visits(self, element: int) -> Expression:
        return total(part.visits(element) for part in self.parts)

    def arc(self, tail: int, head: int) -> Expression:
        sums = []
        for part, tails, heads in zip(
            self.parts, self._own_vertices([tail]), self._own_vertices([head]), strict=True
        ):
            cells = (tails[:, None] * part.num_vertices + heads).ravel()
            if self.mirror is not None:
                cells = np.union1d(cells, (heads[:, None] * part.num_vertices + tails).ravel())
            sums.append(FeatureView(part.subproblem, part.size).sum(part.num_elements + cells))
        return total(sums)

    def leaving(self, vertices: Iterable[int], avoided: Iterable[int] | None = None) -> Expression:
        insides = self._own_vertices(vertices)
        heads = insides if avoided is None else self._own_vertices(avoided)
        sets = zip(self.parts, insides, heads, strict=True)
        return total(part.leaving(inside.tolist(), ends.tolist()) for part, inside, ends in sets)

    def check(self, model: Model, plugin: str) -> None:
        for part in self.parts:
            part.check(model, plugin)

    def required_vertices(self, model: Model, depot: int) -> np.ndarray:
        """For each vertex, whether the rows make one of the subproblems visit it."""
        required = np.append(False, at_least_once(model, self.subproblems, self.num_elements))
        required[depot] = False
        return required

    def steps(self, columns: ColumnBatch) -> Steps:
        mapped = []
        for part, shared in zip(self.parts, self._shared_vertices, strict=True):
            own = part.steps(columns)
            mapped.append(own._replace(tails=shared[own.tails], heads=shared[own.heads]))
        return Steps(*(np.concatenate(arrays) for arrays in zip(*mapped, strict=True)))
