"""Published or earlier values that results are held against. No solver sees them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from colgen.files.table import read_table
from colgen.files.text import FilePath, read_text
from colgen.files.values import spelled

_COLUMNS = {"instance": ("name",), "lower": ("lower bound",), "upper": ("upper bound",), "optimum": ()}


class Reference(NamedTuple):
    """The optimum lies between the two, give or take the tolerance."""

    lower: float | None = None
    upper: float | None = None
    tolerance: float = 0.0


class ReferenceTable:
    """It has `instance`, and `optimum` or `lower` and `upper`. A column named as an option must match."""

    def __init__(self, path: FilePath, options: list[str]) -> None:
        self._text = read_text(path)
        columns = dict.fromkeys(options, ()) | _COLUMNS
        table = read_table(self._text, columns, ["instance"], warn=False)
        if not {"lower", "upper", "optimum"} & set(table.columns):
            raise self._text.error("the table needs a column optimum, lower or upper")
        self._values, self._rows = table.values, table.rows

    def find(self, names: tuple[str, ...], options: Mapping[str, Any]) -> Reference:
        wanted = {k: spelled(v) if isinstance(v, float) else str(v) for k, v in options.items()}
        rows = [
            row
            for row in self._rows
            if row.cells.get("instance") in names and all(row.cells.get(k, v) == v for k, v in wanted.items())
        ]
        if len(rows) > 1:
            raise self._text.error(f"this line and line {rows[0].line} both fit {names[0]}", rows[1].line)
        if not rows:
            return Reference()
        line, cells = rows[0]
        words = (cells.get(side, cells.get("optimum")) for side in ("lower", "upper"))
        lower, upper = (word and self._values.number(word, line, "the value") for word in words)
        return Reference(lower, upper)  # type: ignore[arg-type]
