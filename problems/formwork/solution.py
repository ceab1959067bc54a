"""The panels of each wall, and the stock that they need."""

import attrs
import numpy as np

from colgen.core.records import as_tuple
from colgen.files.entries import id_field, number_field
from colgen.files.record_files import read_entries, table_text
from colgen.files.text import FilePath
from colgen.files.values import Id, as_id
from colgen.files.writing import write_atomically
from colgen.problems.formwork.instance import Instance


@attrs.frozen
class Cover:
    wall: Id
    panels: dict[Id, int]
    """How many of each type."""


@attrs.frozen
class Plan:
    """The fields after `covers` may be left out."""

    covers: tuple[Cover, ...] = attrs.field(converter=as_tuple)
    stock: dict[Id, int] | None = None
    rent: float | None = None
    idle_cost: float | None = None


def plan_of(instance: Instance, covers: np.ndarray) -> Plan:
    """From a line of counts for each wall."""

    def by_id(counts: np.ndarray) -> dict[Id, int]:
        return {
            panel.id: count for panel, count in zip(instance.panels, counts.tolist(), strict=True) if count
        }

    covers = np.rint(covers).astype(np.int64)
    stock = instance.usage(covers).max(axis=0)
    rent = float(stock @ instance.rents)
    idle = float(instance.idle_days(covers) @ instance.idle_costs)
    rows = (Cover(wall.id, by_id(counts)) for wall, counts in zip(instance.walls, covers, strict=True))
    return Plan(rows, by_id(stock), rent, idle)


def counts_of(instance: Instance, plan: Plan) -> np.ndarray:
    """A line of counts for each wall, of a plan that the checker can price."""
    given = {as_id(c.wall): {as_id(own): count for own, count in c.panels.items()} for c in plan.covers}
    lines = [
        [given.get(wall.id, {}).get(panel.id, 0) for panel in instance.panels] for wall in instance.walls
    ]
    return np.array(lines, np.int64)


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
