"""Three tables: customers, roads, and the speeds on them through the day."""

import math
import re
import unicodedata
from collections.abc import Hashable
from typing import Any

import numpy as np

from colgen.files.clock import minutes_in
from colgen.files.table import Row, Table, read_table, shared_value
from colgen.files.text import Text, keyword
from colgen.files.values import Id, Values, identifier
from colgen.problems.tdvrp.formats.draft import Draft
from colgen.problems.tdvrp.instance import DAY, MAX_PERIODS, MAX_TIMED_ROADS, speed_fault

_ENDS = {
    "from": ("tail", "from node", "origin", "source"),
    "to": ("head", "to node", "destination", "target"),
}
_PROFILE = ("class", "road class", "speed profile")
_CUSTOMERS = {
    "id": ("node", "node id", "customer", "customer id"),
    "demand": ("quantity",),
    "service": ("service time", "service duration"),
    "x": ("x coord", "x coordinate"),
    "y": ("y coord", "y coordinate"),
    "kind": ("type",),
    "capacity": ("vehicle capacity",),
    "vehicles": ("max vehicles",),
    "starts": ("shift starts",),
    "max_duration": (),
    "min_break": (),
}
_ROADS = {**_ENDS, "length": ("km", "distance"), "speed": (), "profile": _PROFILE, "two_way": ("both ways",)}
_SPEEDS = {**_ENDS, "profile": _PROFILE, "time": ("since", "start", "from time"), "speed": ("kmh",)}
_KINDS = ("customer", "depot", "junction")

Changes = dict[float, float]
"""The speed from each time on."""


class _Sheet:
    def __init__(self, text: Text, columns: dict[str, Any], required: tuple[str, ...]) -> None:
        self.text = text
        self.table: Table = read_table(text, columns, required)

    def word(self, row: Row, column: str) -> str:
        if column not in row.cells:
            raise self.text.error(f"the cell {column!r} is blank", row.line)
        return row.cells[column]

    def number(self, row: Row, column: str) -> float:
        return self.table.values.number(self.word(row, column), row.line, f"the {column}")

    def length(self, row: Row) -> float:
        word = self.word(row, "length")
        if word.lower() == "null":
            return math.inf
        return self.table.values.number(word, row.line, "the length", infinite=True)

    def minutes(self, word: str, line: int, what: str) -> float:
        return minutes_in(self.text, self.table.values, word, line, what)

    def ends(self, row: Row) -> tuple[Id, Id]:
        return identifier(self.word(row, "from")), identifier(self.word(row, "to"))

    def speed(self, row: Row, owner: str) -> float:
        if fault := speed_fault(speed := self.number(row, "speed")):
            raise self.text.error(f"the speed on {owner} {fault}", row.line)
        return speed


def times_in(text: Text, words: str, line: int, what: str) -> tuple[float, ...]:
    """A list such as `6:00 10:00 2 pm`, or `360,600`."""
    parts = re.split(r"\s*[,;|]\s*|\s+(?![\sap])", words.strip(), flags=re.IGNORECASE)
    return tuple(minutes_in(text, Values(text), part, line, f"each of {what}") for part in parts)


def parse(customers: Text, roads: Text, speeds: Text | None, depot: Id | None) -> Draft:
    fields, lines = _customers(_Sheet(customers, _CUSTOMERS, ("id", "demand")), depot)
    network, road_lines = _roads(
        _Sheet(roads, _ROADS, ("from", "to", "length")),
        None if speeds is None else _Sheet(speeds, _SPEEDS, ("time", "speed")),
    )
    return Draft(fields | network, {"customer": lines, "road": road_lines}, {"road": roads})


def _kinds(sheet: _Sheet, ids: list[Id], depot: Id | None) -> list[str]:
    """Unless a depot is given or marked, it is the row of that name, or a first row that needs nothing."""
    rows, kinds = sheet.table.rows, [keyword(row.cells.get("kind", "customer")) for row in sheet.table.rows]
    for row, kind in zip(rows, kinds, strict=True):
        if kind not in _KINDS:
            raise sheet.text.error(
                f"the kind must be one of {', '.join(_KINDS)}, not {row.cells['kind']!r}", row.line
            )
    found = [index for index, kind in enumerate(kinds) if kind == "depot"]
    found = found or [
        index for index, node in enumerate(ids) if keyword(str(node)) == "depot" or node == depot
    ]
    is_idle = [not ("demand" in row.cells and sheet.number(row, "demand")) for row in rows]
    found = found or ([0] if is_idle[0] and depot is None and kinds[0] != "junction" else [])
    if len(found) > 1:
        raise sheet.text.error(f"line {rows[found[0]].line} is the depot already", rows[found[1]].line)
    if not found and depot is None:
        raise sheet.text.error(
            "there is no depot: put it first with a demand of 0, or use the option `depot`"
        )
    for index, row in enumerate(rows):
        kinds[index] = "depot" if index in found else kinds[index]
        if kinds[index] != "customer" and not is_idle[index]:
            raise sheet.text.error(f"the {kinds[index]} {ids[index]} cannot have a demand", row.line)
    return kinds


def _customers(sheet: _Sheet, depot: Id | None) -> tuple[dict[str, Any], list[int]]:
    rows, values = sheet.table.rows, sheet.table.values
    by_id: dict[Id, Row] = {}
    for row in rows:
        if (earlier := by_id.setdefault(identifier(sheet.word(row, "id")), row)) is not row:
            raise sheet.text.error(f"{row.cells['id']} is in line {earlier.line} already", row.line)
    kinds = dict(zip(by_id, _kinds(sheet, list(by_id), depot), strict=True))
    served = {node: row for node, row in by_id.items() if kinds[node] == "customer"}
    readers: dict[str, Any] = {"capacity": values.number, "vehicles": values.whole}
    readers |= dict.fromkeys(("max_duration", "min_break"), sheet.minutes)
    readers["starts"] = lambda *cell: times_in(sheet.text, *cell)
    rules = {column: shared_value(sheet.text, sheet.table, column, read) for column, read in readers.items()}
    fields = {
        "name": sheet.text.stem,
        "depot": next(node for node in kinds if kinds[node] == "depot") if depot is None else depot,
        "customers": list(served),
        "demands": [sheet.number(row, "demand") for row in served.values()],
        "service_times": [
            sheet.minutes(row.cells.get("service", "0"), row.line, "the service") for row in served.values()
        ],
        "coordinates": {
            node: (sheet.number(row, "x"), sheet.number(row, "y"))
            for node, row in by_id.items()
            if "x" in row.cells or "y" in row.cells
        },
        **{name: value for name, value in rules.items() if value is not None},
    }
    return fields, [row.line for row in served.values()]


def _profile(row: Row) -> str:
    return unicodedata.normalize("NFKC", row.cells.get("profile", "")).casefold().rstrip(".")


def _owner(key: Hashable) -> str:
    return f"the road from {key[0]} to {key[1]}" if isinstance(key, tuple) else f"the profile {key!r}"


def _changes(sheet: _Sheet, known: set[Hashable]) -> dict[Hashable, Changes]:
    """By road, or by the name of a profile. One that is not `known` is likely a slip that would be lost."""
    changes: dict[Hashable, Changes] = {}
    for row in sheet.table.rows:
        if "profile" in row.cells and ("from" in row.cells or "to" in row.cells):
            raise sheet.text.error("a row gives the speed of a road or of a profile, not of both", row.line)
        key: Hashable = _profile(row) if "profile" in row.cells else sheet.ends(row)
        if key not in known:
            raise sheet.text.error(f"{_owner(key)} is not in the table of roads", row.line)
        time = sheet.minutes(sheet.word(row, "time"), row.line, "the time")
        if not 0 <= time <= 2 * DAY or time % 1:
            raise sheet.text.error(
                f"the time must be a whole minute from 0 to {2 * DAY}, not {time:g}", row.line
            )
        if time in changes.setdefault(key, {}):
            raise sheet.text.error(f"{_owner(key)} has two speeds for {row.cells['time']}", row.line)
        changes[key][time] = sheet.speed(row, _owner(key))
    return changes


def _roads(sheet: _Sheet, speeds: _Sheet | None) -> tuple[dict[str, Any], list[int]]:
    roads = []
    for row in sheet.table.rows:
        is_two_way = sheet.table.values.flag(row.cells.get("two_way", "no"), row.line, "two_way")
        roads += [(ends, row) for ends in (sheet.ends(row), sheet.ends(row)[::-1])[: 1 + is_two_way]]
    known: set[Hashable] = {key for ends, row in roads for key in (ends, _profile(row))}
    changes = {} if speeds is None else _changes(speeds, known)
    periods = sorted({0.0}.union(*changes.values()))
    if speeds is not None and len(periods) > MAX_PERIODS:
        raise speeds.text.error(f"speeds change at {len(periods)} times, and the limit is {MAX_PERIODS}")
    if len(periods) > 1 and len(roads) > MAX_TIMED_ROADS:
        raise sheet.text.error(
            f"there are {len(roads)} roads, and the limit where speeds vary is {MAX_TIMED_ROADS}"
        )
    table = np.zeros((len(roads), len(periods)))
    for line, (ends, row) in zip(table, roads, strict=True):
        profile = _profile(row)
        if profile and profile not in changes:
            raise sheet.text.error(f"no table of speeds gives the profile {row.cells['profile']!r}", row.line)
        own = sorted((changes.get(ends) or changes.get(profile, {})).items())
        if not own and "speed" not in row.cells:
            raise sheet.text.error(f"{_owner(ends)} has no speed", row.line)
        line[:] = sheet.speed(row, _owner(ends)) if "speed" in row.cells else own[0][1]
        for time, speed in own:
            line[periods.index(time) :] = speed
    fields = {"roads": [ends for ends, _ in roads], "speeds": table, "periods": periods}
    fields["lengths"] = [sheet.length(row) for _, row in roads]
    return fields, [row.line for _, row in roads]
