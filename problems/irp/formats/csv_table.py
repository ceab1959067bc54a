"""A table with one row for the garage, perhaps one for the dump, and one for each bin."""

import csv
import io
from typing import Any

from colgen.files.table import Row, Table, read_table, shared_value
from colgen.files.text import Text, keyword
from colgen.files.values import identifier
from colgen.problems.irp.formats.fields import BIN_FIELDS, SETTINGS, bins_of, gap_of, place_of, settings_of
from colgen.problems.irp.instance import DUMP, GARAGE, Instance, as_periods

_COLUMNS = {
    "id": ("bin", "bin id", "customer", "customer id"),
    "name": ("bin name",),
    "kind": (),
    "x": ("x coord", "x coordinate"),
    "y": ("y coord", "y coordinate"),
    "fill_rate": ("rate", "fill", "demand"),
    "max_gap": (),
    "size": ("bin size", "bin capacity"),
    "service": ("service time",),
    "initial_stock": (),
    "ready": ("earliest",),
    "due": ("latest",),
    **dict.fromkeys(SETTINGS, ()),
    "capacity": ("truck capacity", "vehicle capacity"),
}
_KINDS = {"bin": "bin", "customer": "bin", "garage": "garage", "depot": "garage", "dump": "dump"}


def parse(text: Text) -> tuple[dict[str, Any], list[int]]:
    """The arguments of the instance, and each bin's line."""
    table = read_table(text, _COLUMNS, required=("x", "y", "fill_rate"))
    rows: dict[str, list[Row]] = {kind: [] for kind in _KINDS.values()}
    for row in table.rows:
        rows[_kind(text, row)].append(row)
    if not rows["garage"]:
        raise text.error("there is no garage: add a row whose id or kind is 'garage'")
    for kind in ("garage", "dump"):
        for row in rows[kind][1:]:
            raise text.error(f"there is a {kind} in line {rows[kind][0].line} already", row.line)
    bins, ends = rows["bin"], [*rows["garage"], *(rows["dump"] or rows["garage"])]

    def number(row: Row, column: str, blank: float | None = None) -> float:
        if column in row.cells:
            return table.values.number(row.cells[column], row.line, f"the {column}", column == "due")
        if column == "max_gap" and "size" in row.cells:
            return gap_of(number(row, "size"), number(row, "fill_rate"))
        if blank is None:
            needed = "a max_gap or a size" if column == "max_gap" else f"its {column}"
            raise text.error(f"the row needs {needed}", row.line)
        return blank

    for row in ends:
        for column in BIN_FIELDS:
            if number(row, column, 0.0):
                raise text.error(f"only a bin can have a {column}", row.line)
    fields = {array: [number(row, key, blank) for row in bins] for key, (array, blank) in BIN_FIELDS.items()}
    names = [column for column in ("id", "name") if column in table.columns]
    return {
        "name": text.stem,
        "ids": [identifier(row.cells.get(names[0], "")) for row in bins] if names else (),
        "coordinates": [(number(row, "x"), number(row, "y")) for row in (*ends, *bins)],
        **fields,
        **_settings(text, table),
    }, [row.line for row in bins]


def _kind(text: Text, row: Row) -> str:
    if "kind" not in row.cells:
        return _KINDS.get(keyword(row.cells.get("id", row.cells.get("name", ""))), "bin")
    if keyword(row.cells["kind"]) not in _KINDS:
        raise text.error(f"the kind must be bin, garage or dump, not {row.cells['kind']!r}", row.line)
    return _KINDS[keyword(row.cells["kind"])]


def _settings(text: Text, table: Table) -> dict[str, Any]:
    """Columns that hold one value for the whole instance, in any or all of their rows."""

    def periods(word: str, line: int, _: str) -> tuple[int, ...]:
        with text.naming(line):
            return as_periods(word)

    readers: dict[str, Any] = dict.fromkeys(SETTINGS, table.values.number)
    readers |= dict.fromkeys(("scenario", "route_cost"), lambda word, *_: word.lower())
    readers |= {"periods": periods, "fixed_partition": table.values.flag, "horizon": table.values.whole}
    return {
        column: value
        for column, read in readers.items()
        if (value := shared_value(text, table, column, read)) is not None
    }


def render(instance: Instance) -> str:
    settings = settings_of(instance) | {"periods": " ".join(map(str, instance.periods))}
    rows = [
        {"id": "garage", "kind": "garage", **place_of(instance, GARAGE), **settings},
        {"id": "dump", "kind": "dump", **place_of(instance, DUMP)},
        *({**own, "kind": "bin"} for own in bins_of(instance)),
    ]
    output = io.StringIO()
    columns = [column for column in _COLUMNS if any(column in row for row in rows)]
    writer = csv.DictWriter(output, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue()
