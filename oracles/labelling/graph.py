"""The graph that paths run on."""

import copy
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from colgen.core.errors import ModelError
from colgen.core.expressions import Expression
from colgen.core.routing import RouteFeatures
from colgen.oracles.labelling.clock import clock_of

SLACK = 1e-11
"""The share of a small limit by which it may be exceeded, so that rounding never loses a path."""

_ARGUMENTS = (
    *("tails", "heads", "costs", "source", "sink", "consumption", "earliest", "latest"),
    *("elements", "mirror", "num_vertices", "guarded"),
)


class Graph:
    """Arcs with costs, and one main resource, such as time or load, by which labels are ordered.

    A path starts at `source` at its `earliest` value, uses each arc's `consumption`, waits for free up to
    a vertex's `earliest`, and never exceeds a `latest`. It ends on first reaching `sink`, which may be the
    source too.

    `elements` gives each vertex the element that it visits, or -1 for none. A path visits an element at
    most once, and several vertices may share one. By default every other vertex is its own element,
    numbered in order.

    `mirror` declares that every path can be reversed, with each vertex replaced by its mirror, at the
    same cost and with resources that cannot tell the directions apart. Half the work is then saved.

    `guarded` declares that the resources end every cycle of vertices without an element.
    """

    def __init__(
        self,
        tails: ArrayLike,
        heads: ArrayLike,
        costs: ArrayLike,
        *,
        source: int,
        sink: int,
        consumption: ArrayLike = 0.0,
        earliest: ArrayLike = 0.0,
        latest: ArrayLike = np.inf,
        elements: ArrayLike | None = None,
        mirror: ArrayLike | None = None,
        num_vertices: int | None = None,
        guarded: bool = False,
    ) -> None:
        self.guarded = guarded
        self.num_parallel, self._is_among_others = 0, False
        self.networks: dict[Any, Any] = {}  # what oracles on this graph share
        self.tails = _vector("tails", tails, np.size(tails), whole=True)
        self.heads = _vector("heads", heads, len(self.tails), whole=True)
        self.source, self.sink = int(source), int(sink)
        used = np.concatenate((self.tails, self.heads, [self.source, self.sink]))
        lengths = [np.size(v) for v in (earliest, latest, elements, mirror) if v is not None and np.ndim(v)]
        self.num_vertices = size = num_vertices or max([int(used.max()) + 1, *lengths])
        if used.min() < 0 or used.max() >= size:
            raise ModelError(f"vertices are numbered from 0 to {size - 1}")
        self.costs = _vector("costs", costs, len(self.tails))
        self.consumption = _vector("consumption", consumption, len(self.tails))
        self.earliest, self.latest = _vector("earliest", earliest, size), _vector("latest", latest, size)
        self.inner = ~np.isin(np.arange(size), (self.source, self.sink))
        own = np.where(self.inner, np.cumsum(self.inner) - 1, -1)
        self.elements = own if elements is None else _vector("elements", elements, size, whole=True)
        self.num_elements = int(self.elements.max()) + 1
        self.mirror = None if mirror is None else _vector("mirror", mirror, size, whole=True)
        self._check_values()
        self.clock = clock_of(self)
        self.horizon = self.clock.origin + self.clock.horizon
        self.mirror_arcs = (
            np.arange(len(self.tails)) if self.mirror is None else self._mirror_arcs(self.mirror)
        )

    @property
    def num_arcs(self) -> int:
        return len(self.tails)

    @functools.cached_property
    def has_passages(self) -> bool:
        """Whether a path can cross vertices that visit no element."""
        return bool((self.elements[self.inner] < 0).any())

    def changed(self, *, costs: ArrayLike | None = None, keep: ArrayLike = True) -> "Graph":
        """A copy with other `costs`, and only the arcs to `keep`. Both go by this graph's arcs.

        It has a mirror only if the changes treat both directions alike.
        """
        new_costs = self.costs if costs is None else _vector("costs", costs, self.num_arcs)
        kept = _vector("keep", keep, self.num_arcs).astype(bool)
        reverse = self.mirror_arcs
        is_mirrored = (kept[reverse] == kept).all() and (new_costs[reverse] == new_costs)[kept].all()
        return self.rebuilt(
            tails=self.tails[kept],
            heads=self.heads[kept],
            costs=new_costs[kept],
            consumption=self.consumption[kept],
            mirror=self.mirror if is_mirrored else None,
        )

    def rebuilt(self, **changes: Any) -> "Graph":
        """A copy with other values for some arguments of `Graph`, such as `latest`. The rest is shared."""
        graph = Graph(**{name: getattr(self, name) for name in _ARGUMENTS} | changes)
        if self._is_among_others:
            return graph.among(max(self.num_elements, graph.num_elements), [self])
        graph._borrow_from(self)
        return graph

    def equals(self, other: "Graph") -> bool:
        values = ((getattr(self, name), getattr(other, name)) for name in _ARGUMENTS)
        return all(own is theirs or np.array_equal(own, theirs) for own, theirs in values)

    def keeps_limits_of(self, usual: "Graph") -> bool:
        """Whether it differs from the usual graph in nothing but its costs and the arcs that it lacks."""
        by_vertex = ((getattr(self, n), getattr(usual, n)) for n in ("elements", "earliest", "latest"))
        if (self.own_features >= 0).any() or not all(np.array_equal(*pair) for pair in by_vertex):
            return False
        arcs = usual.arc_between[self.tails, self.heads]
        return bool((arcs >= 0).all()) and np.array_equal(self.consumption, usual.consumption[arcs])

    def cheapest_costs(self) -> np.ndarray:
        """By (tail, head), the cost of the cheapest arc; 0 without one."""
        return np.append(self.costs, 0.0)[self.arc_between]

    def holds_arcs(self, expression: Expression, subproblem: int) -> bool:
        """Whether an expression has a weight on the arcs of a subproblem with this graph."""
        own = expression.features.get(subproblem)
        is_left = any(flow.grid.subproblem == subproblem for flow in expression.outflows)
        return is_left or (own is not None and bool((own.indices >= self.num_elements).any()))

    def weights_on_arcs(self, expression: Expression, subproblem: int) -> np.ndarray:
        """What each arc of a path adds to an expression, apart from the visit at its end."""
        own = expression.features.get(subproblem)
        weights = np.zeros(self.num_arcs) if own is None else self.on_arcs(own.dense(self.features().size))
        for grid, inside, weight, avoided in expression.outflows:
            if grid.subproblem == subproblem:
                leaves = weight * (np.isin(self.tails, inside) & ~np.isin(self.heads, avoided))
                weights += (leaves + leaves[self.mirror_arcs]) / 2
        return weights

    def on_arcs(self, by_feature: np.ndarray) -> np.ndarray:
        """For each arc, the sum of the values of the features that count it."""
        by_arc = by_feature[self.cells]
        if self.num_parallel:
            by_arc += np.where(self.own_features >= 0, by_feature[self.own_features], 0.0)
        return by_arc if self.mirror is None else (by_arc + by_arc[self.mirror_arcs]) / 2

    def features(self, subproblem: int = 0) -> RouteFeatures:
        sizes = self.num_elements, self.num_vertices
        return RouteFeatures(*sizes, self.mirror, subproblem, self.elements, num_parallel=self.num_parallel)

    def among(self, num_elements: int, others: Sequence["Graph"] = ()) -> "Graph":
        """This graph as one of several over `num_elements` elements, with a feature for each parallel arc.

        It shares the memory of those of its arrays that one of the `others` has too.
        """
        if self.num_elements > num_elements:
            raise ModelError(
                f"a graph visits element {self.num_elements - 1}, but there are only {num_elements} elements"
            )
        graph = copy.copy(self)
        for name in ("cells", "own_features"):
            vars(graph).pop(name, None)
        graph.num_elements, graph.networks, graph._is_among_others = num_elements, {}, True
        for other in others:
            graph._borrow_from(other)
        graph.num_parallel = int((graph.own_features >= 0).sum())
        return graph

    def _borrow_from(self, other: "Graph") -> None:
        for name in ("tails", "heads", "costs", "consumption", "mirror_arcs"):
            if getattr(self, name) is not getattr(other, name) and np.array_equal(
                getattr(self, name), getattr(other, name)
            ):
                setattr(self, name, getattr(other, name))
        if np.array_equal(self.clock.consumption, other.clock.consumption):
            self.clock = self.clock._replace(consumption=other.clock.consumption)
        has_same_features = (self.num_elements, self.num_vertices) == (other.num_elements, other.num_vertices)
        if self.tails is other.tails and self.heads is other.heads and has_same_features:
            self.cells = other.cells
            if other._is_among_others:
                self.own_features = other.own_features
            if self.costs is other.costs:
                self.arc_between = other.arc_between

    @functools.cached_property
    def cells(self) -> np.ndarray:
        """By arc, the feature of its pair of vertices."""
        return self.num_elements + self.tails * self.num_vertices + self.heads

    @functools.cached_property
    def own_features(self) -> np.ndarray:
        """By arc, the feature that `among` gives it if it is parallel to another; or else -1."""
        is_parallel = np.bincount(self.cells)[self.cells] > 1
        return np.where(is_parallel, self.num_elements + self.num_vertices**2 + is_parallel.cumsum() - 1, -1)

    @functools.cached_property
    def arc_between(self) -> np.ndarray:
        """By (tail, head), the cheapest arc, or -1."""
        table = np.full((self.num_vertices, self.num_vertices), -1, np.int32)
        table[self.tails, self.heads] = np.arange(self.num_arcs)
        if np.count_nonzero(table >= 0) < self.num_arcs:
            order = np.argsort(-self.costs, kind="stable")
            table[self.tails[order], self.heads[order]] = order
        return table

    def arcs_through(self, vertices: Sequence[int]) -> np.ndarray:
        """The arcs of the path from the source through `vertices` to the sink."""
        stops = np.array([self.source, *vertices, self.sink])
        arcs = self.arc_between[stops[:-1], stops[1:]]
        if arcs.min() < 0:
            gap = int(arcs.argmin())
            raise ValueError(f"there is no arc from {stops[gap]} to {stops[gap + 1]}")
        return arcs

    def cycles_among(self, arcs: np.ndarray) -> list[np.ndarray]:
        """The vertices of each strongly connected part that the chosen arcs form between source and sink."""
        arcs = arcs & self.inner[self.tails] & self.inner[self.heads]
        if not arcs.any():
            return []
        from scipy.sparse.csgraph import connected_components

        tails, heads = self.tails[arcs], self.heads[arcs]
        matrix = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (self.num_vertices,) * 2)
        part = connected_components(matrix, connection="strong")[1]
        return [np.flatnonzero(part == index) for index in np.unique(part[tails][part[tails] == part[heads]])]

    def _check_values(self) -> None:
        if not np.isfinite(self.costs).all():
            raise ModelError("costs must be finite: leave out the arcs that cannot be used")
        if not ((self.consumption >= 0) & np.isfinite(self.consumption)).all():
            raise ModelError(
                "consumption must be finite and not negative; state one that falls as a Resource"
            )
        if not ((self.earliest >= 0) & np.isfinite(self.earliest)).all() or np.isnan(self.latest).any():
            raise ModelError("earliest must be finite and not negative, and latest a number")
        if self.elements.min() < -1 or (self.elements[~self.inner] >= 0).any():
            raise ModelError("elements are numbered from 0, and the source and the sink have -1")
        passing = (self.elements[self.tails] < 0) & (self.elements[self.heads] < 0)
        for cycle in self.cycles_among(passing & (self.consumption == 0) & (not self.guarded)):
            raise ModelError(
                f"a path could go round vertices {cycle.tolist()} for ever: they consume nothing and visit "
                "no element"
            )

    def _mirror_arcs(self, mirror: np.ndarray) -> np.ndarray:
        def close(first: np.ndarray, second: np.ndarray, scale: float) -> bool:
            return bool((np.abs(first - second) <= SLACK * scale / 8).all())

        if (
            mirror.min() < 0
            or mirror.max() >= len(mirror)
            or (mirror[mirror] != np.arange(len(mirror))).any()
        ):
            raise ModelError("mirror must pair the vertices up, or map them to themselves")
        arcs = self.arc_between[mirror[self.heads], mirror[self.tails]].astype(np.int64)
        holds = {
            "source and sink": lambda: mirror[self.source] == self.sink,
            "elements": lambda: (self.elements[mirror] == self.elements).all(),
            "arcs": lambda: arcs.min(initial=0) >= 0 and (arcs[arcs] == np.arange(len(arcs))).all(),
            "costs": lambda: close(self.costs[arcs], self.costs, 0.0),
            "consumption": lambda: close(self.consumption[arcs], self.consumption, self.horizon),
            "windows": lambda: close(
                self.latest[self.sink] - self.latest[mirror], self.earliest, self.horizon
            ),
        }
        for what, test in holds.items():
            if not test():
                raise ModelError(f"the graph is not its own mirror image: its {what} differ")
        return arcs


def _vector(name: str, values: Any, size: int, whole: bool = False) -> np.ndarray:
    try:
        array = np.broadcast_to(np.asarray(values, float), (size,)).copy()
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be one number or {size}, not {np.shape(values)}") from None
    if whole and not (np.isfinite(array).all() and (array == array.round()).all()):
        raise ModelError(f"{name} must be whole numbers")
    return array.astype(np.int64) if whole else array
