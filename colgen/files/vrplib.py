"""VRPLIB, the format of TSPLIB for vehicle routing."""

import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.files.text import Line, Text, keyword
from colgen.files.values import Values

_HEADERS = """NAME COMMENT TYPE DIMENSION CAPACITY VEHICLES SERVICE_TIME SCALE EDGE_WEIGHT_TYPE
    EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE"""
_SECTIONS = "NODE_COORD DISPLAY_DATA DEMAND SERVICE_TIME EDGE_WEIGHT DEPOT"
_NAMES = [*_HEADERS.split(), *(f"{section}_SECTION" for section in _SECTIONS.split())]
ROUNDINGS = {"EUC_2D": "nearest", "FLOOR_2D": "truncate", "CEIL_2D": "ceil", "EXACT_2D": "none"}
# A symmetric triangle by columns is the other triangle by rows.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}

logger = logging.getLogger(__name__)


def recognises(text: Text) -> bool:
    pattern = re.compile(r"dimension\s*[:=]|node.coord.section|edge.weight.(section|type)", re.IGNORECASE)
    return any(pattern.match(line.text) for line in text.lines[:50])


class VrplibFile:
    """The headers and sections of a file, by their proper names. `keywords` are the problem's own."""

    def __init__(self, text: Text, keywords: Sequence[str], max_customers: int) -> None:
        self.text, self.values = text, Values(text)
        self.headers: dict[str, Line] = {}  # for a section, the line that opens it
        self.sections: dict[str, list[Line]] = {}
        self._split({keyword(name): name for name in (*_NAMES, *keywords)})
        self.size = self.whole("DIMENSION")
        if not 1 <= self.size <= max_customers + 1:
            raise self.error("DIMENSION", f"must be from 1 to {max_customers + 1}, not {self.size}")
        self.ids: list[int] = []

    def _split(self, keywords: dict[str, str]) -> None:
        rows: list[Line] | None = None
        for index, line in enumerate(self.text.lines):
            if rows is not None and (
                not line.text[0].isalpha() or line.text[:4].lower().startswith(("inf", "null"))
            ):
                rows.append(line)
                continue
            key, value = (part.strip() for part in [*re.split("[:=]", line.text, maxsplit=1), ""][:2])
            if keyword(key) == "eof":
                if rest := self.text.lines[index + 1 :]:
                    raise self.text.error("the file goes on after EOF", rest[0].number)
                return
            name = keywords.get(keyword(key))
            if name is None and not self.headers and not re.fullmatch(r"[A-Z_]+\s*[:=].*", line.text):
                logger.warning("%s, line %d: taken as a title: %.60s", self.text.path, *line)
            elif name is None:
                raise self.text.error(f"{key[:40]!r} is not a keyword that this model has", line.number)
            elif name in self.headers and name != "COMMENT":
                raise self.text.error(f"{name} is given twice", line.number)
            else:
                self.headers[name], rows = Line(line.number, value.strip('"')), None
                if name.endswith("_SECTION"):
                    rows = self.sections[name] = [Line(line.number, value)] if value else []

    def error(self, name: str, cause: str) -> Exception:
        return self.text.error(f"{name} {cause}", self.headers[name].number if name in self.headers else None)

    def header(self, name: str) -> tuple[str, int, str]:
        if name not in self.headers:
            raise self.error(name, "is missing")
        return self.headers[name].text, self.headers[name].number, name

    def whole(self, name: str) -> int:
        return self.values.whole(*self.header(name))

    def choice(self, name: str, choices: Sequence[str]) -> str:
        word = self.header(name)[0]
        for option in choices:
            if keyword(option) == keyword(word):
                return option
        raise self.error(name, f"must be one of {', '.join(choices)}, not {word!r}")

    def by_node(self, name: str, width: int) -> tuple[np.ndarray, list[int]]:
        """A section's numbers and lines, in the order of the nodes' ids."""
        self.header(name)
        found: dict[int, tuple[list[float], int]] = {}
        known = set(self.ids)
        for line, row in self.sections[name]:
            first, *words = row.split()
            if len(words) != width:
                raise self.text.error(
                    f"a row of {name} needs {width + 1} numbers, not {len(words) + 1}", line
                )
            node = self.values.whole(first, line, "the node")
            if node in found or (known and node not in known):
                cause = f"is twice in {name}" if node in found else "is not in DEMAND_SECTION"
                raise self.text.error(f"node {node} {cause}", line)
            found[node] = [self.values.number(w, line, f"a value of {name}", True) for w in words], line
        if len(found) != self.size:
            raise self.error(name, f"has {len(found)} rows, but DIMENSION is {self.size}")
        self.ids = sorted(found)
        return np.array([found[node][0] for node in self.ids]), [found[node][1] for node in self.ids]

    def vertices(self, name: str) -> list[int]:
        """A section that lists nodes, up to -1."""
        listed = []
        for line, row in self.sections.get(name, ()):
            for word in row.split():
                node = self.values.whole(word, line, f"a node of {name}")
                if node != -1 and node not in self.ids:
                    raise self.text.error(f"there is no node {node}", line)
                listed += [self.ids.index(node)] if node != -1 else []
        return listed

    def matrix(self) -> np.ndarray:
        name, size = "EDGE_WEIGHT_SECTION", self.size
        layout = self.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
        self.header(name)
        indices, offset = _TRIANGLES.get(layout, (None, 0))
        expected = size * size if indices is None else size * (size + 1) // 2 - abs(offset) * size
        rows = [self._weights(line) for line in self.sections[name]]
        if (count := sum(map(len, rows))) != expected:
            raise self.error(name, f"has {count} numbers, but {layout} for {size} nodes needs {expected}")
        weights = np.concatenate([np.zeros(0), *rows])
        if indices is None:
            return weights.reshape(size, size)
        matrix = np.zeros((size, size))
        tails, heads = indices(size, offset)
        matrix[tails, heads] = matrix[heads, tails] = weights
        return matrix

    def _weights(self, line: Line) -> np.ndarray:
        words = line.text.split()
        if re.fullmatch(r"[0-9 \t]*", line.text):  # most matrices, and large ones
            return np.array(words, float)
        words = ["inf" if word.lower() == "null" else word for word in words]
        return np.array([self.values.number(word, line.number, "a distance", True) for word in words])


def read_nodes(file: VrplibFile) -> tuple[dict[str, Any], dict[str, Sequence[int]], list[int]]:
    """What all routing problems read, in the order of the ids: fields, their lines, and another order.

    The fields are `name`, `ids`, `demands`, `distances` or `rounding`, and perhaps `coordinates` and
    `service_times`. The order puts the depot first.
    """
    lines: dict[str, Sequence[int]] = {}
    demands, lines[""] = file.by_node("DEMAND_SECTION", 1)
    name = file.headers.get("NAME", Line(0, "")).text or file.text.stem
    fields: dict[str, Any] = {"name": name, "ids": file.ids, "demands": demands[:, 0]}
    weights = file.choice("EDGE_WEIGHT_TYPE", [*ROUNDINGS, "EXPLICIT"])
    if weights == "EXPLICIT":
        fields["distances"] = file.matrix()
    elif "EDGE_WEIGHT_SECTION" in file.sections:
        raise file.error("EDGE_WEIGHT_TYPE", "must be EXPLICIT, since the file has an EDGE_WEIGHT_SECTION")
    else:
        fields["rounding"] = _rounding(file, weights)
    drawn = [name for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if name in file.sections]
    if drawn or weights != "EXPLICIT":
        section = drawn[0] if weights == "EXPLICIT" else "NODE_COORD_SECTION"
        fields["coordinates"], lines["position"] = file.by_node(section, 2)
    depots = file.vertices("DEPOT_SECTION") or [0]
    if len(depots) > 1:
        raise file.error("DEPOT_SECTION", f"lists {len(depots)} depots, and this model has one")
    if "SERVICE_TIME_SECTION" in file.sections:
        times, lines["service time"] = file.by_node("SERVICE_TIME_SECTION", 1)
        fields["service_times"] = times[:, 0]
    elif "SERVICE_TIME" in file.headers:
        time = file.values.number(*file.header("SERVICE_TIME"))
        fields["service_times"] = np.where(np.arange(file.size) == depots[0], 0, time)
        lines["service time"] = [file.headers["SERVICE_TIME"].number] * file.size
    return fields, lines, depots + [v for v in range(file.size) if v != depots[0]]


def _rounding(file: VrplibFile, weights: str) -> str:
    """SCALE says to how many decimals distances are kept. Costs stay in the units of the coordinates."""
    if "SCALE" not in file.headers:
        return ROUNDINGS[weights]
    scale = str(file.whole("SCALE"))
    if not re.fullmatch("10{0,9}", scale):
        raise file.error("SCALE", f"must be a power of ten, not {scale}")
    return ROUNDINGS[weights].replace("none", "nearest") + str(len(scale) - 1 or "")
