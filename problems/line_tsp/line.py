"""An instance as arrays. A place is a distinct position, and segment `t` joins places `t` and `t + 1`."""

from typing import NamedTuple

import numpy as np

from colgen.core.columns import starts_of
from colgen.problems.line_tsp.instance import Instance
from colgen.problems.linear_sites.precedences import adjacency, topological_order


class Line(NamedTuple):
    """Points are numbered by place, and within a place so that none comes before a predecessor."""

    positions: np.ndarray
    first_point: np.ndarray  # of each place, and then the number of points
    place_of: np.ndarray
    first_arc: np.ndarray
    successors: np.ndarray


class Numbering(NamedTuple):
    line: Line
    start: int
    """The place."""
    original: np.ndarray
    """Each point's position in the instance."""
    in_order: np.ndarray
    """The points, each after its predecessors."""


def numbering_of(instance: Instance) -> Numbering:
    count = len(instance.points)
    given = np.array([*(point.position for point in instance.points), instance.start], float)
    positions, places = np.unique(given, return_inverse=True)
    order = np.array(topological_order(count, instance.arcs))
    original = order[np.argsort(places[order], kind="stable")]
    number = np.argsort(original)
    first_point = starts_of(np.bincount(places[:-1], minlength=len(positions)))
    arcs = adjacency(count, number[np.array(instance.arcs, np.int64)])
    return Numbering(
        Line(positions, first_point, places[original], *arcs), int(places[-1]), original, number[order]
    )
