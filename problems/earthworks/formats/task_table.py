"""A schedule as a CSV table."""

import attrs
import numpy as np

from colgen.files.entries import cell_field, id_field, number_field
from colgen.files.record_files import read_entries, table_text
from colgen.files.text import FilePath
from colgen.files.values import Id
from colgen.files.writing import write_atomically
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.solution import Schedule, Task, lines_of, moment


@attrs.frozen
class _Row:
    crew: Id = id_field()  # noqa: RUF009
    haul: Id = id_field()  # noqa: RUF009
    start: float = number_field(least=-np.inf, most=np.inf)
    end: float = number_field(least=-np.inf, most=np.inf)
    volume: float | None = number_field(default=None, most=np.inf)
    source: float | None = number_field(default=None, least=-np.inf, most=np.inf)
    begins: str = cell_field("text", (), "")
    finishes: str = cell_field("text", (), "")


def write_schedule(instance: Instance, schedule: Schedule, path: FilePath) -> None:
    """A CSV table with a row for each task. Dates stand as minutes, and as a day and a time."""
    rows = []
    for haul, crew, start, end, volume in lines_of(instance, schedule).tolist():
        own, dates = instance.hauls[int(haul)], (moment(start), moment(end, is_end=True))
        rows.append(
            _Row(instance.crews[int(crew)].id, own.id, start, end, round(volume, 2), own.source, *dates)
        )
    write_atomically(path, table_text(rows))


def read_schedule(instance: Instance, path: FilePath) -> Schedule:
    """Reads the columns `crew`, `haul`, `start` and `end` of such a table."""
    return Schedule(Task(row.haul, row.crew, row.start, row.end) for row in read_entries(path, _Row))
