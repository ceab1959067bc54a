"""What a file says, before the user's options change it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from colgen.problems.vrptw.instance import Instance

VECTORS = ("ids", "coordinates", "demands", "service_times", "ready", "due", "light")
MATRICES = ("distances", "travel_times")


class Draft(NamedTuple):
    fields: dict[str, Any]
    """The arguments of `Instance`."""
    lines: dict[str, Sequence[int]]
    """For a field, the line of each vertex; those under the empty name hold for all others."""

    def restricted(self, vertices: Sequence[int]) -> "Draft":
        """With these vertices alone, in this order."""
        fields = dict(self.fields)
        for name in VECTORS:
            if fields.get(name) is not None:
                fields[name] = [fields[name][vertex] for vertex in vertices]
        for name in MATRICES:
            if fields.get(name) is not None:
                fields[name] = np.asarray(fields[name])[np.ix_(vertices, vertices)]
        return Draft(fields, {name: [lines[v] for v in vertices] for name, lines in self.lines.items()})


def vertex_rows(instance: Instance) -> np.ndarray:
    """x, y, demand, ready, due and service time of each vertex; without coordinates, x and y are 0."""
    points = np.zeros((len(instance.ids), 2)) if instance.coordinates is None else instance.coordinates
    return np.column_stack([points, instance.demands, instance.ready, instance.due, instance.service_times])
