"""What a labelling oracle still considers at a node: a smaller network, or a list of paths."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.pricing import Restriction
from colgen.oracles.labelling.kernel.layout import Paths
from colgen.oracles.labelling.network import Network
from colgen.oracles.labelling.paths import as_columns, num_paths, paths_of, selected, sums

_CORE_SIZE = 3000


@attrs.frozen(eq=False)
class Narrowed(Restriction):
    network: Network
    eliminate_below: float = math.inf
    """The gap at which elimination is worth another try."""
    enumerate_below: float = math.inf

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        own, paths = paths_of(columns)
        admitted = np.ones(len(columns), bool)
        admitted[own] = ~sums(paths, ~self.network.is_live).astype(bool) & self.network.neighbourhoods.allows(
            paths
        )
        return admitted


@attrs.frozen(eq=False, slots=False)
class Listed(Restriction):
    network: Network
    paths: Paths
    costs: np.ndarray
    extra_costs: np.ndarray
    """The part of `costs` that the resources add."""
    subproblem: int
    fixed_cost: float = 0.0
    core: Listed | None = None
    """The most promising paths of a long list, which are all that heuristic pricing inspects."""

    @property
    def size(self) -> int:  # type: ignore[override]
        return num_paths(self.paths)

    @functools.cached_property
    def _codes(self) -> np.ndarray:
        return np.sort(_codes(self.paths))

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        own, paths = paths_of(columns)
        admitted, codes = np.ones(len(columns), bool), _codes(paths)
        admitted[own] = self._codes.searchsorted(codes, "left") < self._codes.searchsorted(codes, "right")
        return admitted

    def columns(self) -> Sequence[Column]:
        return as_columns(self.network.graph, self.paths, self.costs + self.fixed_cost, self.subproblem)

    def subset(self, indices: np.ndarray) -> Listed:
        return Listed(
            self.network,
            selected(self.paths, indices),
            self.costs[indices],
            self.extra_costs[indices],
            self.subproblem,
            self.fixed_cost,
        )

    def below(self, reduced_costs: np.ndarray, gap: float) -> Listed:
        kept = np.flatnonzero(reduced_costs < gap)
        if len(kept) < 2 * _CORE_SIZE:
            return self.subset(kept)
        core = np.sort(np.argpartition(reduced_costs, _CORE_SIZE)[:_CORE_SIZE])
        return attrs.evolve(self.subset(kept), core=self.subset(core))


def _codes(paths: Paths) -> np.ndarray:
    """A hash of each path's arcs. A collision only leaves a valid column in the LP."""
    code = (paths.arcs.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    code = (code ^ (code >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.add.reduceat(code ^ (code >> np.uint64(32)), paths.starts[:-1]) if num_paths(paths) else code
