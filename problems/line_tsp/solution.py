"""The order in which the points are served."""

from collections.abc import Iterable

import attrs
import numpy as np

from colgen.core.records import as_tuple
from colgen.files.values import Id
from colgen.problems.line_tsp.instance import Instance


@attrs.frozen
class Route:
    """The ids of the points in the order of their service. The length may be left out."""

    stops: tuple[Id, ...] = attrs.field(converter=as_tuple)
    length: float | None = None


def positions_of(instance: Instance, stops: Iterable[Id]) -> np.ndarray:
    """Of the start, and then of each stop."""
    position = {str(point.id): point.position for point in instance.points}
    return np.array([instance.start, *(position[str(own)] for own in stops)], float)


def route_of(instance: Instance, order: np.ndarray) -> Route:
    stops = [instance.points[own].id for own in order.tolist()]
    return Route(stops, float(np.abs(np.diff(positions_of(instance, stops))).sum()))
