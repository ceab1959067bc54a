"""The road-network files of Chassaing, Duhamel and Lacomme: metres, minutes, and a limit for each ride."""

import math
import re

import numpy as np

from colgen.files.text import Line, Text, keyword
from colgen.files.values import Values
from colgen.problems.darp.formats.draft import Draft, node_fields, node_table, numbers_in

_SECTIONS = {"data": "DATA", "distance": "DISTANCE", "timewindows": "TimeWindows"}
_HEADER = ("vehicles", "stops", "route duration", "capacity", "speed")
_COLUMNS = ("id", "service", "load", "earliest", "latest", "ride time")


def recognises(text: Text) -> bool:
    return (
        re.search(r"^\s*\*{3,}\s*(data|distance)\s*$", text.content, re.MULTILINE | re.IGNORECASE) is not None
    )


def parse(text: Text) -> Draft:
    values, (header, matrix, rows) = Values(text), _sections(text)
    if len(header) != 1:
        raise text.error("the section DATA must be one line", header[1].number)
    _, size, duration, capacity, speed = numbers_in(text, values, header[0], _HEADER)
    for name, lines in (("DISTANCE", matrix), ("TimeWindows", rows)):
        if len(lines) != size + 1 or size % 2:
            raise text.error(f"{name} has {len(lines)} rows, for a depot and {size:g} stops", lines[0].number)
    table, count = node_table(text, values, rows, _COLUMNS), len(rows) // 2
    rides = table["ride time"][1:]
    for request in np.flatnonzero(rides[:count] != rides[count:]).tolist():
        raise text.error(
            f"the two stops of request {request + 1} differ in ride time", rows[request + count + 1].number
        )
    fields = {
        "name": text.stem,
        "vehicles": values.whole(header[0].text.split()[0], header[0].number, "the number of vehicles"),
        "distances": np.array([_distances(text, values, line, len(rows)) for line in matrix]) / 1000,
        **{"max_duration": duration, "capacity": capacity, "speed": speed, "max_ride": rides[:count]},
    }
    return Draft(fields | node_fields(table), [row.number for row in rows])


def _sections(text: Text) -> list[list[Line]]:
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []  # what stands before the first section is a title
    for line in text.lines:
        if not line.text.startswith("***"):
            current.append(line)
        elif keyword(line.text) in sections or keyword(line.text) not in _SECTIONS:
            raise text.error(f"the section {line.text.strip('* ')!r} is unknown or repeated", line.number)
        else:
            current = sections[keyword(line.text)] = []
    for key, name in _SECTIONS.items():
        if not sections.get(key):
            raise text.error(f"the section {name} is missing or empty")
    return [sections[key] for key in _SECTIONS]


def _distances(text: Text, values: Values, line: Line, size: int) -> list[float]:
    words = line.text.split()
    if len(words) != size:
        raise text.error(f"expected {size} distances, not {len(words)}", line.number)
    if re.fullmatch(r"[0-9\s]*", line.text):
        return [float(word) for word in words]
    return [
        math.inf if word.lower() == "null" else values.number(word, line.number, "a distance", infinite=True)
        for word in words
    ]
