"""Tables with named columns, as spreadsheets and people write them."""

import csv
import difflib
import io
import itertools
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from colgen.files.text import Text, keyword
from colgen.files.values import Values

_SEPARATORS = (",", ";", "\t", "|", " ")
_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum")
_HEADER_ROWS = 50  # how far down the header may stand

logger = logging.getLogger(__name__)


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """Stripped, by the column's first name. Blank cells are left out."""


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: list[Row]
    values: Values


def read_table(
    text: Text, columns: Mapping[str, Sequence[str]], required: Sequence[str], warn: bool = True
) -> Table:
    """`columns` gives the other names that each column may go by.

    The header is the row that names most columns; what stands above it is a title. Case, punctuation and
    a unit in brackets do not count. Other columns are skipped with a warning, unless they look misspelt.
    """
    names = {keyword(name): column for column, others in columns.items() for name in (column, *others)}
    separator, header_line, header = _find_header(text, names)
    positions = _positions(text, header_line, header, names)
    missing = [column for column in required if column not in positions]
    unknown = [cell for cell in header if cell and _name(cell) not in names]
    if len(missing) < 2:  # else it is more likely another kind of table than a slip
        _refuse_misspelt(text, header_line, unknown, {n: c for n, c in names.items() if c not in positions})
    if missing:
        wanted = ", ".join(required)
        if not positions:
            raise text.error(f"the format is not recognised: as a table, it needs a header with {wanted}")
        raise text.error(f"the header has no column {missing[0]!r}; it needs {wanted}", header_line)
    for cell in unknown if warn else ():
        logger.warning("%s: the column %r is not used", text.path, cell)
    width = max(index for index, cell in enumerate(header) if cell) + 1
    rows = []
    for line, cells in _records(text, separator, header_line):
        if cells == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if keyword(next(filter(None, cells))) in _TOTALS:
            raise text.error("this looks like a row of totals: remove it, or give it another name", line)
        if len(cells) <= max(positions.values()) or any(cells[width:]):
            raise text.error(f"the row has {len(cells)} cells, and the header has {width}", line)
        rows.append(Row(line, {column: cells[index] for column, index in positions.items() if cells[index]}))
    if not rows:
        raise text.error("there are no rows below the header", header_line)
    words = (cell for row in rows for cell in row.cells.values())
    return Table(tuple(positions), rows, Values(text, words, comma_likely=separator == ";"))


def shared_value(text: Text, table: Table, column: str, read: Callable[[str, int, str], Any]) -> Any:
    """The one value that a column gives for the whole file, in any or all rows. None if it is blank."""
    shared = None
    for row in table.rows:
        if column in row.cells:
            value = read(row.cells[column], row.line, f"the {column}")
            if shared not in (None, value):
                raise text.error(f"the {column} must be the same in every row that gives it", row.line)
            shared = value
    return shared


def _name(cell: str) -> str:
    return keyword(re.sub(r"[(\[][^()\[\]]*[)\]]$", "", cell))


def _cells(record: list[str], separator: str) -> list[str]:
    return [cell.strip() for cell in record if cell or separator != " "]


def _find_header(text: Text, names: Mapping[str, str]) -> tuple[str, int, list[str]]:
    best: tuple[int, str, int, list[str]] = (0, ",", 1, [])
    filled = ((number, line) for number, line in enumerate(io.StringIO(text.content), 1) if line.strip())
    for (number, line), separator in itertools.product(itertools.islice(filled, _HEADER_ROWS), _SEPARATORS):
        record = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
        cells = _cells(record, separator)
        known = len({names[name] for cell in cells if (name := _name(cell)) in names})
        if known > max(best[0], 1):
            best = (known, separator, number, cells)
    return best[1:]


def _positions(text: Text, line: int, header: list[str], names: Mapping[str, str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for index, cell in enumerate(header):
        if column := names.get(_name(cell)):
            if column in positions:
                raise text.error(f"both {header[positions[column]]!r} and {cell!r} give the {column}", line)
            positions[column] = index
    return positions


def _refuse_misspelt(text: Text, line: int, unknown: list[str], absent: Mapping[str, str]) -> None:
    for cell in unknown:
        if close := difflib.get_close_matches(_name(cell), absent, 1, cutoff=0.8):
            hint = f"call it {absent[close[0]]!r} if that is what it is, or else something less like it"
            raise text.error(f"the column {cell!r} is unknown: {hint}", line)


def _records(text: Text, separator: str, header_line: int) -> Iterator[tuple[int, list[str]]]:
    lines = itertools.islice(io.StringIO(text.content), header_line, None)
    padding = " " if separator == "\t" else " \t"
    trimmed = (line.rstrip("\n").rstrip(padding) + "\n" for line in lines)
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True)
    line = header_line + 1
    try:
        for record in reader:
            if any(cells := _cells(record, separator)):
                yield line, cells
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        raise text.error(f"the row cannot be split into cells, so check its quotes: {error}", line) from None
