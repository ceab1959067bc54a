"""A route as a CSV table."""

import attrs
import numpy as np

from colgen.files.entries import id_field, number_field
from colgen.files.record_files import read_entries, table_text
from colgen.files.text import FilePath
from colgen.files.values import Id
from colgen.files.writing import write_atomically
from colgen.problems.line_tsp.instance import MAX_POINTS, Instance
from colgen.problems.line_tsp.solution import Route, positions_of


@attrs.frozen
class _Row:
    stop: int = number_field("order", most=MAX_POINTS, cell="whole")
    point: Id = id_field("id")  # noqa: RUF009
    position: float | None = number_field(default=None, least=-np.inf, most=np.inf)
    travelled: float | None = number_field(default=None, most=np.inf)


def write_route(instance: Instance, route: Route, path: FilePath) -> None:
    """A CSV table with a row for each stop."""
    positions = positions_of(instance, route.stops)
    columns = zip(
        route.stops,
        positions[1:].tolist(),
        np.abs(np.diff(positions)).cumsum().round(9).tolist(),
        strict=True,
    )
    write_atomically(path, table_text([_Row(stop, *values) for stop, values in enumerate(columns, 1)]))


def read_route(instance: Instance, path: FilePath) -> Route:
    """Reads the columns `stop` and `point` of such a table."""
    return Route(row.point for row in sorted(read_entries(path, _Row), key=lambda row: row.stop))
