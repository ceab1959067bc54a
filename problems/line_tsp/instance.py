"""Points on a line, and the precedences between them."""

import functools
import math

import attrs
import numpy as np

from colgen.core.records import as_tuple
from colgen.core.steps import common_step
from colgen.files.entries import (
    EntryError,
    id_field,
    ids_field,
    number_field,
    numbered,
    require_entries,
)
from colgen.files.values import Id
from colgen.problems.linear_sites.precedences import Arc, require_acyclic

MAX_POINTS = 100_000
FARTHEST = 1e15


@attrs.frozen
class Point:
    """A position on the line, with the points that must be served before it."""

    id: Id = id_field("point", "name", "haul")  # noqa: RUF009
    position: float = number_field("chainage", "abscissa", "x", least=-FARTHEST, most=FARTHEST)
    after: tuple[Id, ...] = ids_field("predecessors")
    """The points that must be served before it."""


@attrs.frozen(slots=False)
class Instance:
    """A route begins at `start` and ends anywhere."""

    points: tuple[Point, ...] = attrs.field(converter=as_tuple)
    start: float = number_field("start position", default=0, least=-FARTHEST, most=FARTHEST)
    name: str = "line"

    def __attrs_post_init__(self) -> None:
        require_entries(self.points, Point, "points", MAX_POINTS)
        require_acyclic(self.points, self.arcs)

    @functools.cached_property
    def arcs(self) -> list[Arc]:
        """Pairs of positions in `points`."""
        known = numbered(self.points, "point")
        for point in self.points:
            for own in (own for own in point.after if own not in known):
                raise EntryError(f"point {point.id} comes after {own}, which is no point", point)
        return [(known[own], index) for index, point in enumerate(self.points) for own in point.after]

    @functools.cached_property
    def _positions(self) -> np.ndarray:
        return np.array([self.start, *(point.position for point in self.points)], float)

    @functools.cached_property
    def has_exact_lengths(self) -> bool:
        """Whether all lengths are whole, and small enough to be summed without rounding."""
        positions = self._positions
        return not (positions % 1).any() and len(positions) * float(np.ptp(positions)) < 2**53

    @functools.cached_property
    def objective_step(self) -> float | None:
        """None if rounding blurs it, as it does for decimals far from 0."""
        positions = self._positions
        if self.has_exact_lengths:
            return common_step(np.abs(positions - self.start))
        step, span = common_step(np.abs(positions)), float(np.ptp(positions))
        error = len(positions) * (math.ulp(np.abs(positions).max()) + 1e-12 * span)
        return step if step and error <= min(step / 4, 1e-8 * span) else None
