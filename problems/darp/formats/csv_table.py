"""A table with one row for each request, and one for the depot."""

import csv
import functools
import io
import math
from typing import Any

from colgen.core.errors import InputError
from colgen.files.clock import is_clock_time, minutes_in
from colgen.files.table import Row, Table, read_table, shared_value
from colgen.files.text import Text, keyword
from colgen.files.values import identifier, spelled
from colgen.problems.darp.formats.draft import Draft
from colgen.problems.darp.instance import Instance

_ENDS = {"pickup": ("from", "origin"), "delivery": ("to", "destination", "dropoff")}
_PARTS = {
    "x": (),
    "y": (),
    "ready": ("earliest", "open"),
    "due": ("latest", "close"),
    "service": ("service time",),
}
_FLEET = ("capacity", "vehicles", "max_duration", "speed")
_COLUMNS: dict[str, tuple[str, ...]] = {
    "id": ("request", "request id", "name", "passenger"),
    **{
        f"{end}_{part}": tuple(
            name
            for side in (end, *sides)
            for word in (part, *words)
            for name in (f"{side} {word}", f"{word} {side}")
        )
        for end, sides in _ENDS.items()
        for part, words in _PARTS.items()
    },
    "service": ("service time",),
    "load": ("passengers", "seats", "demand"),
    "max_ride": ("max ride time", "ride limit"),
    "capacity": ("vehicle capacity",),
    "vehicles": ("max vehicles",),
    "max_duration": ("max route duration",),
    "speed": (),
}
_TIMES = ("ready", "due", "service", "max_ride")


def parse(text: Text) -> Draft:
    table = read_table(text, _COLUMNS, required=("id", "pickup_x", "pickup_y", "delivery_x", "delivery_y"))
    depots = [row for row in table.rows if keyword(row.cells.get("id", "")) == "depot"]
    if len(depots) != 1:
        line = depots[1].line if depots else None
        raise text.error("one row must have the id 'depot', with the depot's place as its pickup", line)
    depot, requests = depots[0], [row for row in table.rows if row is not depots[0]]
    # The depot's delivery is where routes end. What it leaves blank is as at the start.
    start = {
        f"delivery_{part}": depot.cells[key] for part in _PARTS if (key := f"pickup_{part}") in depot.cells
    }
    nodes = [(depot, "pickup"), *((row, end) for end in _ENDS for row in requests)]
    nodes.append((Row(depot.line, start | depot.cells), "delivery"))

    def by_node(part: str, blank: float | None = None) -> list[float]:
        return [_number(text, table, row, f"{end}_{part}", blank) for row, end in nodes]

    fields = {
        "name": text.stem,
        "ids": [identifier(row.cells.get("id", "")) for row in requests],
        "coordinates": list(zip(by_node("x"), by_node("y"), strict=True)),
        "ready": by_node("ready", 0),
        "due": by_node("due", math.inf),
        "service_times": [
            _number(text, table, row, f"{end}_service", _number(text, table, row, "service", 0))
            for row, end in nodes
        ],
        "loads": [_number(text, table, row, "load", 1) for row in requests],
        "max_ride": [_number(text, table, row, "max_ride", math.inf) for row in requests],
        "clock": any(
            is_clock_time(cell)
            for row in table.rows
            for key, cell in row.cells.items()
            if key.endswith(_TIMES[:2])
        ),
    }
    return Draft(fields | _fleet(text, table), [row.line for row, _ in nodes])


def _number(text: Text, table: Table, row: Row, column: str, blank: float | None) -> float:
    what = f"the {column.replace('_', ' ')}"
    if column not in row.cells:
        if blank is None:
            raise text.error(f"{what} is blank", row.line)
        return blank
    if column.endswith(_TIMES):
        return minutes_in(text, table.values, row.cells[column], row.line, what)
    return table.values.number(row.cells[column], row.line, what)


def _fleet(text: Text, table: Table) -> dict[str, Any]:
    values = table.values
    readers: dict[str, Any] = {
        "vehicles": values.whole,
        "max_duration": functools.partial(minutes_in, text, values),
    }
    fields = {key: shared_value(text, table, key, readers.get(key, values.number)) for key in _FLEET}
    return {key: value for key, value in fields.items() if value is not None}


def render(instance: Instance) -> str:
    if instance.coordinates is None:
        raise InputError("it needs coordinates")

    def cell(value: float | None, clock: bool = False) -> str:
        if value is None or value == math.inf:
            return ""
        return f"{int(value) // 60:02}:{int(value) % 60:02}" if clock and value % 1 == 0 else spelled(value)

    points = instance.coordinates

    def stop(node: int) -> list[str]:
        window = (cell(time[node], instance.clock) for time in (instance.ready, instance.due))
        return [*map(cell, points[node]), *window, cell(instance.service_times[node])]

    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    writer.writerow(
        ["id", *(f"{end}_{part}" for end in _ENDS for part in _PARTS), "load", "max_ride", *_FLEET]
    )
    writer.writerow(["depot", *stop(0), *stop(-1), "", "", *(cell(getattr(instance, key)) for key in _FLEET)])
    for index, own in enumerate(instance.ids):
        stops = *stop(index + 1), *stop(index + 1 + instance.num_requests)
        writer.writerow(
            [own, *stops, cell(instance.loads[index]), cell(instance.max_ride[index]), *[""] * len(_FLEET)]
        )
    return content.getvalue()
