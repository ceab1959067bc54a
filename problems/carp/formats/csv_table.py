"""A table with a row for each street, and one with a row for each turn."""

import csv
import functools
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from colgen.files.table import Row, Table, read_table, shared_value
from colgen.files.text import Text, keyword
from colgen.files.values import Id, identifier, spelled
from colgen.problems.carp.formats.draft import Draft, built
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.streets import Street, Turn

_ENDS = {"from": ("start", "from node", "tail", "source"), "to": ("end", "to node", "head", "target")}
_COSTS = ("service_cost", "reverse_cost", "reverse_service_cost")
_NUMBERS = ("capacity", "dump_cost", "max_cost", "u_turn_penalty")
_STREET_COLUMNS = _ENDS | {
    "cost": ("length", "distance", "travel cost", "travel time"),
    "demand": ("quantity", "waste"),
    "name": ("street", "street name"),
    **dict.fromkeys(("one_way", "required", *_COSTS, "from_x", "from_y", "to_x", "to_y"), ()),
    **dict.fromkeys((*_NUMBERS, "depot", "vehicles", "u_turns"), ()),
    "dump": ("dumps",),
}
_TURN_COLUMNS = _ENDS | {
    "via": ("at", "node", "via node"),
    "penalty": ("cost", "turn penalty"),
    "forbidden": ("banned",),
    "from_street": (),
    "to_street": (),
}


def street_table(text: Text, more: Mapping[str, Sequence[str]] | None = None) -> Table:
    return read_table(text, {**_STREET_COLUMNS, **(more or {})}, required=("from", "to", "cost", "demand"))


def _nodes(text: Text, row: Row, *columns: str) -> list[Id]:
    for column in columns:
        if column not in row.cells:
            raise text.error(f"the node in the column {column!r} is blank", row.line)
    return [identifier(row.cells[column]) for column in columns]


def given(row: Row, read: Any, *columns: str) -> dict[str, Any]:
    return {c: read(row.cells[c], row.line, f"the {c.replace('_', ' ')}") for c in columns if c in row.cells}


def _require_one_spelling(text: Text, table: Table) -> None:
    """A node that is typed in two ways would silently become two, and cut the network."""
    first: dict[str, str] = {}
    for row in table.rows:
        for node in _nodes(text, row, "from", "to"):
            plain = " ".join(unicodedata.normalize("NFKC", str(node)).casefold().rstrip(".").split())
            if isinstance(node, str) and first.setdefault(plain, node) != node:
                cause = f"the node {node!r} looks like {first[plain]!r}: spell them alike, or less alike"
                raise text.error(cause, row.line)


def parse(text: Text, table: Table) -> Draft:
    _require_one_spelling(text, table)
    values, streets, places = table.values, [], {}  # type: ignore[var-annotated]
    unbounded = functools.partial(values.number, infinite=True)
    for row in table.rows:
        ends = _nodes(text, row, "from", "to")
        if "cost" not in row.cells:
            raise text.error("the cost is blank", row.line)
        stated = given(row, values.number, "demand") | given(row, values.flag, "one_way", "required")
        stated |= given(row, unbounded, *_COSTS)
        stated |= {"cost": None} if row.cells["cost"].lower() == "null" else given(row, unbounded, "cost")
        streets.append(built(text, row.line, Street, *ends, name=row.cells.get("name", ""), **stated))
        for node, side in zip(ends, ("from", "to"), strict=True):
            place = tuple(given(row, values.number, f"{side}_x", f"{side}_y").values())
            if len(place) == 1 or (place and places.setdefault(node, place) != place):
                raise text.error(f"node {node} needs one x and one y, the same in every row", row.line)
    readers: dict[str, Any] = dict.fromkeys(_NUMBERS, unbounded)
    readers |= {"vehicles": values.whole, "u_turns": values.flag, "depot": lambda word, *_: identifier(word)}
    shared = {column: shared_value(text, table, column, read) for column, read in readers.items()}
    nodes = {node for street in streets for node in (street.start, street.end)}
    cells = [row.cells["dump"] for row in table.rows if "dump" in row.cells]
    dumps = [
        word for cell in cells for word in ([cell] if identifier(cell) in nodes else re.split("[,;]", cell))
    ]
    fields = {
        "name": text.stem,
        "streets": streets,
        "coordinates": places,
        "dumps": [identifier(d.strip()) for d in dumps],
    }
    fields |= {column: value for column, value in shared.items() if value is not None}
    return Draft(fields, {"streets": [row.line for row in table.rows]})


def parse_turns(text: Text) -> tuple[list[Turn], list[int]]:
    """The turns, and their lines."""
    table, turns = read_table(text, _TURN_COLUMNS, required=("from", "via", "to")), []
    for row in table.rows:
        stated = given(row, table.values.flag, "forbidden")
        if keyword(row.cells.get("penalty", "")) in ("forbidden", "banned", "inf", "infinity"):
            stated["forbidden"] = True
        else:
            stated |= given(row, table.values.number, "penalty")
        if not stated and {"penalty", "forbidden"} & set(table.columns):
            raise text.error("the turn has no penalty, and is not marked as forbidden", row.line)
        names = given(row, lambda word, *_: identifier(word), "from_street", "to_street")
        nodes = _nodes(text, row, "from", "via", "to")
        turns.append(built(text, row.line, Turn, *nodes, **(stated or {"forbidden": True}), **names))
    return turns, [row.line for row in table.rows]


def rows_of(instance: Instance) -> list[dict[str, Any]]:
    rows = []
    for street in instance.streets:
        row = {"name": street.name or None, "from": street.start, "to": street.end, "cost": street.cost}
        row |= {"demand": street.demand, "one_way": street.one_way or None}
        row |= {"required": (street.is_task and not street.demand) or None} | {
            c: getattr(street, c) for c in _COSTS
        }
        for side, node in (("from", street.start), ("to", street.end)):
            row |= dict(
                zip((f"{side}_x", f"{side}_y"), instance.coordinates.get(node, (None, None)), strict=True)
            )
        rows.append(row)
    rows[0] |= {column: getattr(instance, column) or None for column in (*_NUMBERS, "vehicles")}
    rows[0] |= {"depot": instance.depot, "u_turns": None if instance.u_turns else False}
    rows[0]["dump"] = ";".join(map(str, instance.dumps)) or None
    return rows


def render_rows(rows: list[dict[str, Any]]) -> str:
    """Columns without any value are left out."""
    columns = [column for column in rows[0] if any(row.get(column) is not None for row in rows)]
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows([columns, *([_cell(row.get(column)) for column in columns] for row in rows)])
    return output.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return spelled(value) if isinstance(value, float) else value


def render(instance: Instance) -> str:
    return render_rows(rows_of(instance))
