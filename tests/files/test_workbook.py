import csv
import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

from colgen import InputError
from colgen.experiments.fingerprint import fingerprint
from colgen.files.text import read_text
from colgen.problems import vrptw

SHOPS = Path(__file__).resolve().parents[2] / "examples" / "instances" / "shops.csv"


def saved(path, rows, **other_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for name, (state, cell) in other_sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state, sheet["A1"] = state, cell
    book.save(path)
    return path


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def test_a_sheet_reads_as_its_csv(tmp_path):
    rows = [[None, *map(typed, row)] for row in csv.reader(SHOPS.read_text("utf-8").splitlines())]
    others = {"empty": ("visible", None), "notes": ("hidden", "x")}
    book = saved(tmp_path / "shops.xlsx", [["Tournée de mai"], [], *rows], **others)
    assert fingerprint(vrptw.read(book)) == fingerprint(vrptw.read(SHOPS))


def test_cells_keep_their_meaning_and_rows_their_numbers(tmp_path):
    cells = [1.234, 0.1 + 0.2, datetime.time(8, 30), datetime.timedelta(hours=25), "a,\nb", True]
    (line,) = read_text(saved(tmp_path / "a.xlsx", [[], cells])).lines
    assert line == (2, '1.2340,0.3,08:30:00,25:00:00,"a, b",True')


def test_a_doubtful_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("notes.txt", "x")
    (tmp_path / "cut.xlsx").write_bytes(saved(tmp_path / "whole.xlsx", [[1]]).read_bytes()[:-200])
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "huge.xlsx")
    for path, cause in (
        (saved(tmp_path / "two.xlsx", [[1]], more=("visible", 2)), "'Sheet', 'more' all hold data"),
        (saved(tmp_path / "formula.xlsx", [[1], [2, "=A1+A2"]]), "line 2, cell B2: its formula has no saved"),
        (saved(tmp_path / "empty.xlsx", []), "empty"),
        (tmp_path / "other.zip", "zip archive"),
        (tmp_path / "cut.xlsx", "damaged"),
        (tmp_path / "huge.xlsx", "limit"),
    ):
        with pytest.raises(InputError, match=f"{path.name}.*{cause}"):
            read_text(path)
