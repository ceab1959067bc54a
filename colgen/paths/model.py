"""Path models: graphs, resources and rows in; cuts, branching and a search follow from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from colgen.core.errors import ModelError
from colgen.core.expressions import Expression, total
from colgen.core.model import Model, Subproblem
from colgen.core.pricing import Pacer
from colgen.core.routing import RouteFeatures
from colgen.core.solutions import Solution
from colgen.oracles.labelling import Graph, LabellingOracle, Resource
from colgen.paths.assembly import Assembly
from colgen.paths.options import PathOptions
from colgen.paths.premises import Load


@attrs.frozen(eq=False)
class PathSet(Subproblem):
    """The paths of one graph, as `PathModel.add_paths` returns them. `count` is their number."""

    oracle: LabellingOracle = attrs.field(kw_only=True)

    writes_own_rows = True

    @property
    def _routes(self) -> RouteFeatures:
        return self.oracle.graph.features(self.index)

    def visits(self, element: int) -> Expression:
        """How many of these paths visit an element."""
        return self._routes.visits(_element(element, self._routes.num_elements))

    def arc(self, tail: int, head: int) -> Expression:
        """How often they go from one vertex to another, on any arc. With a mirror, in either direction."""
        return self._routes.arc(tail, head)

    def arcs(self, arcs: int | Iterable[int] | None = None, weights: ArrayLike = 1.0) -> Expression:
        """The weighted sum of how often they use some of the graph's arcs, given by number, or all.

        With a mirror, a path counts half on each of its arcs, and half on that arc's mirror image.
        """
        graph = self.oracle.graph
        listed = range(graph.num_arcs) if arcs is None else arcs if isinstance(arcs, Iterable) else [arcs]
        chosen = np.array(list(listed))
        if len(chosen) and (
            chosen.dtype.kind not in "iu" or not 0 <= chosen.min() <= chosen.max() < graph.num_arcs
        ):
            raise ModelError(f"the arcs of {self.name} are numbered from 0 to {graph.num_arcs - 1}")
        if np.ndim(weights) and np.shape(weights) != chosen.shape:
            raise ModelError(f"expected one weight, or one for each of {len(chosen)} arcs")
        chosen = chosen.astype(np.int64)
        own = graph.own_features[chosen] if graph.num_parallel else np.full(len(chosen), -1)
        return self.features.sum(np.where(own >= 0, own, graph.cells[chosen]), weights)

    def leaving(self, vertices: Iterable[int]) -> Expression:
        """How often they leave a set of vertices."""
        return self._routes.leaving(vertices)


class PathModel(Model):
    """A `Model` whose columns are paths in graphs that share `num_elements` elements.

    `colgen.solve` works out from the rows which cuts, branching rules and heuristics are valid, and adds
    those that the `options` leave on. The result's `solution` is a list of `ChosenPath`, and its
    `machinery` tells what was used. The other arguments are those of `Model`.
    """

    def __init__(
        self,
        num_elements: int,
        *,
        options: PathOptions | None = None,
        sense: Literal["min", "max"] = "min",
        integral_objective: bool = False,
        objective_step: float | None = None,
        checker: Callable[[Solution], Solution | None] | None = None,
    ) -> None:
        super().__init__(
            sense=sense, integral_objective=integral_objective, objective_step=objective_step, checker=checker
        )
        if not isinstance(num_elements, int | np.integer) or num_elements < 0:
            raise ModelError(f"num_elements must be a whole number, not {num_elements!r}")
        if options is not None and not isinstance(options, PathOptions):
            raise ModelError(f"options must be a PathOptions, not {options!r}")
        self.num_elements = int(num_elements)
        self.options = options or PathOptions()
        self._graphs: dict[Graph, Graph] = {}  # by the user's graph, the one over all elements
        self._own_oracles: set[int] = set()  # the subproblems whose oracles may be made anew
        self._is_summed = False
        self._loads: list[Load] = []

    @property
    def path_sets(self) -> list[PathSet]:
        return [subproblem for subproblem in self.subproblems if isinstance(subproblem, PathSet)]

    def add_paths(
        self,
        graph: Graph,
        resources: Sequence[Resource] = (),
        *,
        fixed_cost: float = 0.0,
        min_paths: int = 0,
        max_paths: int | None = None,
        name: str = "",
    ) -> PathSet:
        """Adds a type of path: those of a graph that the resources allow. Each costs `fixed_cost` besides."""
        if not isinstance(graph, Graph):
            raise ModelError(f"add_paths takes a Graph, not {graph!r}")
        if graph not in self._graphs:
            self._graphs[graph] = graph.among(self.num_elements, [*self._graphs.values()][-1:])
        listed = [resources] if isinstance(resources, Resource) else resources
        oracle = LabellingOracle(self._graphs[graph], listed, self.options, fixed_cost=fixed_cost)
        paths = self.add_oracle(oracle, min_paths=min_paths, max_paths=max_paths, name=name)
        self._own_oracles.add(paths.index)
        return paths

    def add_oracle(
        self,
        oracle: LabellingOracle,
        *,
        min_paths: int = 0,
        max_paths: int | None = None,
        name: str = "",
        pacer: Pacer | None = None,
    ) -> PathSet:
        """As `add_paths`, for a subclass of `LabellingOracle`. It keeps its own graph and settings."""
        if self._is_summed:
            raise ModelError("add all paths before using model.visits or model.count, which sum over them")
        if not isinstance(oracle, LabellingOracle) or oracle.graph.num_elements != self.num_elements:
            raise ModelError(
                f"add_oracle takes a LabellingOracle whose graph has {self.num_elements} elements; "
                "`graph.among` makes such a graph"
            )
        if any(subproblem.oracle is oracle for subproblem in self.subproblems):
            raise ModelError("each type of path needs an oracle of its own")
        most = None if max_paths == math.inf else max_paths
        if not 0 <= min_paths <= (math.inf if most is None else most) or min_paths % 1 or (most or 0) % 1:
            raise ModelError(f"there cannot be from {min_paths} to {max_paths} paths")
        name = name or f"paths {len(self.subproblems)}"
        added = self.add_subproblem(
            oracle, oracle.features.size, min_columns=min_paths, max_columns=most, name=name, pacer=pacer
        )
        self.subproblems[-1] = paths = PathSet(**attrs.asdict(added, recurse=False))
        return paths

    def add_load(self, demands: ArrayLike, capacity: float) -> None:
        """Promises that the demands of any path's elements sum to at most `capacity`, for capacity cuts.

        It is for a load that the graphs and resources enforce but may not show, as a sparse graph does not.
        The cuts are then separated even if the capacity never binds, since they also cut off cycles.
        """
        amounts = np.asarray(demands, float)
        if amounts.shape != (self.num_elements,) or not (np.isfinite(amounts) & (amounts >= 0)).all():
            raise ModelError(
                f"a load needs a finite demand from 0 up for each of {self.num_elements} elements"
            )
        if not capacity > 0:
            raise ModelError(f"the capacity must be positive, not {capacity}")
        self._loads.append(Load(amounts, float(capacity)))

    def visits(self, element: int) -> Expression:
        """How many paths of all graphs visit an element."""
        _element(element, self.num_elements)
        return total(paths.visits(element) for paths in self._all_paths())

    @property
    def count(self) -> Expression:
        """The number of paths of all graphs."""
        return total(paths.count for paths in self._all_paths())

    def _all_paths(self) -> list[PathSet]:
        if not self.path_sets:
            raise ModelError("the model has no paths yet: call add_paths before writing rows on them")
        self._is_summed = True
        return self.path_sets

    def assembled(self) -> Model:
        """A plain model with the same rows, and the machinery that they allow. This one stays as it is."""
        if not self.path_sets:
            raise ModelError("the model has no paths: call add_paths")
        indices = [paths.index for paths in self.path_sets]
        return Assembly(self, self.options, indices, self._own_oracles, self._loads).model


def _element(element: int, count: int) -> int:
    if not isinstance(element, int | np.integer) or not 0 <= element < count:
        raise ModelError(f"there is no element {element!r}: they are numbered from 0 to {count - 1}")
    return int(element)
