"""The sheets of an `.xlsx` workbook, as the CSV that a spreadsheet would save."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from colgen.core.errors import InputError

MAX_CELLS = 20_000_000
_MAX_UNPACKED = 2**30


def sheet_as_csv(data: bytes) -> str:
    sheets = sheets_as_csv(data)
    if len(sheets) > 1:
        raise InputError(
            f"the sheets {', '.join(map(repr, sheets))} all hold data: keep one, or hide the others"
        )
    return next(iter(sheets.values()), "")


def sheets_as_csv(data: bytes) -> dict[str, str]:
    """The visible sheets that hold data, by name. A row of a sheet is a line of the same number."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "this is a zip archive, or a workbook that is not .xlsx: save it as .xlsx or CSV"
                )
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
                raise InputError(f"the workbook unpacks to more than the limit of {_MAX_UNPACKED >> 20} MB")
        with warnings.catch_warnings(action="ignore"):  # they are about styles
            sheets = {name: rows for name, rows in _sheets(data) if any(map(any, rows))}
    except InputError:
        raise
    except Exception as error:  # openpyxl has no class for a damaged file
        raise InputError(f"the workbook is damaged: {error}") from None
    return {name: _as_csv(rows) for name, rows in sheets.items()}


def _as_csv(rows: list[list[str]]) -> str:
    output = io.StringIO()
    width = max(map(len, rows), default=0)
    lines = (row + [""] * (width - len(row)) if any(row) else [] for row in rows)
    csv.writer(output, lineterminator="\n").writerows(lines)
    return output.getvalue()


def _sheets(data: bytes) -> Iterator[tuple[str, list[list[str]]]]:
    import openpyxl

    books = [
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    ]
    for values, formulas in zip(*(book.worksheets for book in books), strict=True):
        if values.sheet_state == "visible":
            _require_size(values.max_row or 0, values.max_column or 0)
            values.reset_dimensions()  # the stated size is often too small
            formulas.reset_dimensions()
            yield values.title, list(_rows(values, formulas))


def _require_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"the sheet spans {rows} rows and {columns} columns, and the limit is {MAX_CELLS} cells"
        )


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    widest = 1
    for number, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        widest = max(widest, len(cells))
        _require_size(number, widest)
        for cell, source in zip(cells, written, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                cause = "its formula has no saved value: open the workbook in a spreadsheet and save it"
                raise InputError(f"line {number}, cell {source.coordinate}: {cause}")
        yield [_spelled(cell.value) for cell in cells]


def _spelled(value: Any) -> str:
    if isinstance(value, float):
        word = f"{value:.15g}"
        return word + "0" * bool(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", word))  # never a group of thousands
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else re.sub(r"[\r\n]+", " ", str(value))
