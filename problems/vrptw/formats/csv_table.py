"""A table with one row for the depot and one for each customer."""

import csv
import io
import math
from typing import Any

from colgen.files.table import Row, Table, read_table, shared_value
from colgen.files.text import Text, keyword
from colgen.files.values import identifier, spelled
from colgen.problems.vrptw.formats.draft import Draft, vertex_rows
from colgen.problems.vrptw.instance import Instance

_COLUMNS = {
    "id": ("customer", "customer id", "cust no", "customer no", "node", "node id"),
    "name": ("customer name",),
    "x": ("x coord", "x coordinate"),
    "y": ("y coord", "y coordinate"),
    "demand": ("quantity", "items"),
    "ready": ("ready time", "earliest", "open", "tw early", "tw start", "window start", "time window start"),
    "due": ("due time", "due date", "latest", "close", "tw late", "tw end", "window end", "time window end"),
    "service": ("service time", "service duration"),
    "light": ("fragile", "is light"),
    "kind": (),
    "depot": ("is depot",),
    "capacity": ("vehicle capacity",),
    "vehicles": ("max vehicles",),
    "min_vehicles": (),
    "stack_height": (),
    "delivery": (),
    "rounding": (),
}
_KINDS = ("heavy", "light", "depot")


def parse(text: Text) -> Draft:
    table = read_table(text, _COLUMNS, required=("x", "y", "demand"))
    rows, values = table.rows, table.values
    depot = _depot(text, table)

    def numbers(column: str, blank: float | None = None) -> list[float]:
        found = []
        for row in rows:
            if column in row.cells:
                found.append(values.number(row.cells[column], row.line, f"the {column}", column == "due"))
            elif blank is None and (column, row) != ("demand", rows[depot]):
                raise text.error(f"the {column} is blank", row.line)
            else:
                found.append(blank or 0.0)
        return found

    fields = {
        "name": text.stem,
        "coordinates": list(zip(numbers("x"), numbers("y"), strict=True)),
        "demands": numbers("demand"),
        "ready": numbers("ready", 0),
        "due": numbers("due", math.inf),
        "service_times": numbers("service", 0),
        "light": [_is(text, table, row, "light") for row in rows],
        **_fleet(text, table),
    }
    for column in [column for column in ("id", "name") if column in table.columns][:1]:
        fields["ids"] = [identifier(row.cells.get(column, "")) for row in rows]
    order = [depot] + [index for index in range(len(rows)) if index != depot]
    return Draft(fields, {"": [row.line for row in rows]}).restricted(order)


def _is(text: Text, table: Table, row: Row, what: str) -> bool:
    """Whether a row is light, or the depot: by a column of that name, or by its kind."""
    kind = keyword(row.cells.get("kind", ""))
    if kind and kind not in _KINDS:
        raise text.error(f"the kind must be one of {', '.join(_KINDS)}, not {row.cells['kind']!r}", row.line)
    flagged = table.values.flag(row.cells[what], row.line, what) if what in row.cells else kind == what
    if kind and flagged != (kind == what):
        raise text.error(f"the columns kind and {what} disagree", row.line)
    return flagged


def _depot(text: Text, table: Table) -> int:
    """The row marked or named as the depot; else the first, or that with id 0, if it needs nothing."""
    rows = list(enumerate(table.rows))
    found = [index for index, row in rows if _is(text, table, row, "depot")]
    found = found or [
        index for index, row in rows if "depot" in (keyword(row.cells.get(c, "")) for c in ("id", "name"))
    ]
    found = found or [
        index
        for index, row in rows
        if (index == 0 or row.cells.get("id") == "0")
        and table.values.number(row.cells.get("demand", "0"), row.line, "the demand") == 0
    ]
    if not found:
        raise text.error("there is no depot: put it first, with a demand of 0", table.rows[0].line)
    if len(found) > 1:
        first, second = (table.rows[index].line for index in found[:2])
        raise text.error(f"this row or line {first} may be the depot: mark one in a column 'depot'", second)
    return found[0]


def _fleet(text: Text, table: Table) -> dict[str, Any]:
    """Columns that hold one value for the whole instance, in any or all of their rows."""
    readers: dict[str, Any] = dict.fromkeys(("vehicles", "min_vehicles", "stack_height"), table.values.whole)
    readers |= {"capacity": table.values.number, "delivery": table.values.flag}
    readers["rounding"] = lambda word, *_: word.lower()
    fields = {column: shared_value(text, table, column, read) for column, read in readers.items()}
    fields["max_vehicles"] = fields.pop("vehicles")
    return {name: value for name, value in fields.items() if value is not None}


def render(instance: Instance) -> str:
    fleet = {
        "capacity": spelled(instance.capacity),
        "vehicles": instance.max_vehicles,
        "min_vehicles": instance.min_vehicles or None,
        "stack_height": instance.stack_height if instance.stack_height > 1 else None,
        "delivery": "yes" if instance.delivery else None,
        "rounding": None if instance.rounding == "none" else instance.rounding,
    }
    given = {name: value for name, value in fleet.items() if value is not None}
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["id", "x", "y", "demand", "ready", "due", "service", "kind", *given])
    for vertex, row in enumerate(vertex_rows(instance)):
        kind = "light" if instance.light[vertex] else "heavy" if vertex else "depot"
        numbers = [spelled(value) if math.isfinite(value) else "" for value in row]
        writer.writerow(
            [instance.ids[vertex], *numbers, kind, *("" if vertex else v for v in given.values())]
        )
    return output.getvalue()
