"""A plan as a CSV table."""

import attrs
import numpy as np

from colgen.files.entries import id_field, number_field
from colgen.files.record_files import read_entries, table_text
from colgen.files.text import FilePath
from colgen.files.values import Id
from colgen.files.writing import write_atomically
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.solution import Cover, Plan, counts_of


@attrs.frozen
class _Row:
    wall: Id = id_field()  # noqa: RUF009
    panel: Id = id_field("type")  # noqa: RUF009
    count: int = number_field("quantity", cell="whole")
    day: Id | None = id_field("date", default=None)  # noqa: RUF009
    stock: int | None = number_field(default=None, cell="whole")


def write_plan(instance: Instance, plan: Plan, path: FilePath) -> None:
    """A CSV table, day by day, with a row for each type on each wall."""
    counts = counts_of(instance, plan)
    stock = instance.usage(counts).max(axis=0).tolist()
    rows = [
        _Row(instance.walls[wall].id, panel.id, count, instance.walls[wall].day, rented)
        for wall in np.argsort(instance.day_of, kind="stable").tolist()
        for panel, count, rented in zip(instance.panels, counts[wall].tolist(), stock, strict=True)
        if count
    ]
    write_atomically(path, table_text(rows))


def read_plan(instance: Instance, path: FilePath) -> Plan:
    """Reads the columns `wall`, `panel` and `count` of such a table. Rows of one wall and type add up."""
    walls: dict[Id, dict[Id, int]] = {}
    for row in read_entries(path, _Row):
        panels = walls.setdefault(row.wall, {})
        panels[row.panel] = panels.get(row.panel, 0) + row.count
    return Plan(Cover(wall, panels) for wall, panels in walls.items())
