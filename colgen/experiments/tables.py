"""One table in several notations. Names from users' files stay text in all of them."""

import csv
import html as markup
import io
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's \\, these two would be read as its arguments
    "*": "{*}",
}


class Field(NamedTuple):
    """A column, named after the attribute of the rows that it shows."""

    name: str
    show: Callable[[Any], str] | None = None
    """How to print a number. None for a column of text."""


def _cells(
    fields: Sequence[Field], rows: Sequence[Any], escape: Callable[[str], str] = str
) -> list[list[str]]:
    table = [[field.name.replace("_", " ") for field in fields]]
    table += [[(field.show or str)(getattr(row, field.name)) for field in fields] for row in rows]
    return [[escape(re.sub(r"[\x00-\x1f\x7f]", " ", cell)) for cell in line] for line in table]


def _aligned(fields: Sequence[Field], table: list[list[str]]) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    pads = [str.rjust if field.show else str.ljust for field in fields]
    return [[pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)] for line in table]


def plain(fields: Sequence[Field], rows: Sequence[Any]) -> str:
    return "".join("  ".join(line).rstrip() + "\n" for line in _aligned(fields, _cells(fields, rows)))


def markdown(fields: Sequence[Field], rows: Sequence[Any]) -> str:
    table = _cells(fields, rows, lambda cell: re.sub(r"([\\`*_\[\]<>|~&$])", r"\\\1", cell))
    table.insert(1, ["---:" if field.show else "---" for field in fields])
    return "".join(f"| {' | '.join(line)} |\n" for line in _aligned(fields, table))


def latex(fields: Sequence[Field], rows: Sequence[Any]) -> str:
    """A `tabular` that needs no package."""
    table = _aligned(fields, _cells(fields, rows, lambda cell: cell.translate(str.maketrans(_LATEX))))
    head, *body = (" & ".join(line) + r" \\" for line in table)
    opening = r"\begin{tabular}{" + "".join("r" if field.show else "l" for field in fields) + "}"
    return "\n".join([opening, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def html(fields: Sequence[Field], rows: Sequence[Any]) -> str:
    classes = [' class="number"' if field.show else "" for field in fields]

    def line(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}{c}>{cell}</{tag}>" for c, cell in zip(classes, cells, strict=True))

    head, *body = _cells(fields, rows, markup.escape)
    return "\n".join(["<table>", line(head, "th"), *(line(cells, "td") for cells in body), "</table>"])


def comma_separated(fields: Sequence[Field], rows: Sequence[Any]) -> str:
    """Numbers keep all their digits. Text that a spreadsheet would run as a formula gets a leading `'`."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    for values in [[f.name for f in fields], *([getattr(row, f.name) for f in fields] for row in rows)]:
        writer.writerow(f"'{v}" if isinstance(v, str) and re.match(r"\s*[=+\-@]", v) else v for v in values)
    return output.getvalue()


RENDERERS = {".csv": comma_separated, ".md": markdown, ".tex": latex, ".txt": plain}
