"""Points on a line, and the precedences between them."""

import functools

import attrs

from colgen.core.files.records import as_tuple
from colgen.core.files.values import Id
from colgen.problems.common.entries import (
    LARGEST,
    EntryError,
    id_field,
    ids_field,
    number_field,
    numbered,
    require_entries,
)
from colgen.problems.common.precedences import Arc, require_acyclic
from colgen.problems.common.steps import common_step

MAX_POINTS = 100_000


@attrs.frozen
class Point:
    id: Id = id_field("point", "name", "haul")  # noqa: RUF009
    position: float = number_field("chainage", "abscissa", "x", least=-LARGEST)
    after: tuple[Id, ...] = ids_field("predecessors")
    """The points that must be served before it."""


@attrs.frozen(slots=False)
class Instance:
    """A route begins at `start` and ends anywhere."""

    points: tuple[Point, ...] = attrs.field(converter=as_tuple)
    start: float = number_field("start position", default=0, least=-LARGEST)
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
    def objective_step(self) -> float | None:
        return common_step([abs(self.start), *(abs(point.position) for point in self.points)])
