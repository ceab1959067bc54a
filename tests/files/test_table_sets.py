"""Several tables read alike from a folder, from one file and from JSON, and faults name their place."""

import attrs
import openpyxl
import pytest

from colgen import InputError
from colgen.problems import formwork

PANELS = "id,length,rent\nbig one,2.4,5\n7,1.2,3\n"
WALLS = "id,day,length,banned\nnorth,1,4.8,\nsouth,2,2.4,big one\n"
SITE = formwork.Instance(
    [formwork.Panel("big one", 2.4, 5), formwork.Panel(7, 1.2, 3)],
    [formwork.Wall("north", 1, 4.8), formwork.Wall("south", 2, 2.4, banned=["big one"])],
    name="site",
)


def folder_of(tmp_path, **files):
    (tmp_path / "site").mkdir()
    for name, content in files.items():
        (tmp_path / "site" / f"{name}.csv").write_text(content)
    return tmp_path / "site"


def test_a_folder_reads_in_any_letter_case_and_warns_of_other_tables(tmp_path, caplog):
    assert formwork.read(folder_of(tmp_path, Panels=PANELS, WALLS=WALLS, notes="a,b")) == SITE
    assert "'notes.csv' is not used" in caplog.text


def test_a_workbook_has_a_sheet_for_each_table(tmp_path):
    book = openpyxl.Workbook()
    for name, content in (("Panels", PANELS), ("Walls", WALLS)):
        sheet = book.create_sheet(name)
        for line in content.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "site.xlsx")
    assert formwork.read(tmp_path / "site.xlsx") == SITE


@pytest.mark.parametrize("heading", ["{}", "[{}]", "# {}", "{};;;"])
def test_tables_read_below_their_names(heading, tmp_path):
    content = f"Our site\n\n{heading.format('Walls')}\n{WALLS}\n{heading.format('panels')}\n{PANELS}"
    (tmp_path / "site.csv").write_text(content.replace(",", ";").replace(".", ","), encoding="utf-16")
    assert formwork.read(tmp_path / "site.csv") == SITE


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"panels": PANELS}, "there is no table of walls"),
        ({"panels": PANELS, "wals": WALLS}, "'wals.csv' is unknown: call it 'walls'"),
        ({"panels": PANELS, "walls": WALLS + "odd,1,1.3,\n"}, "walls.csv, line 4: wall odd has no cover"),
        ({"panels": PANELS, "walls": WALLS + "odd,1,1.2,8\n"}, "line 4: wall odd bans 8"),
        ({"panels": PANELS + "7.0,1,1\n", "walls": WALLS}, "panels.csv, line 4: panel 7 is listed twice"),
        ({"panels": PANELS + "8,1,\n", "walls": WALLS}, "line 4: the rent is blank"),
        ({"panels": PANELS + "8,1,-1\n", "walls": WALLS}, "line 4: the rent must be a number from 0"),
    ],
)
def test_a_fault_in_a_folder_names_its_place(files, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        formwork.read(folder_of(tmp_path, **files))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{PANELS}walls\n{WALLS}", "line 1: put the table's name"),
        (f"panels\n{PANELS}walls\n{WALLS}odd,1,x,\n", "line 9: the length must be a number"),
        (f"panels\n{PANELS}panels\n{PANELS}", "line 5: the panels began in line 1"),
        ('{"panels": [{"id": 1, "length": 1, "rant": 1}]}', r"panels\[0\] has the unknown key 'rant'"),
        ('{"panels": [{"id": 1, "length": 0, "rent": 1}]}', r"the length must be .* panels\[0\]"),
        ('{"format": 2}', "reads format 1"),
        ('{"problem": "irp"}', "an instance of 'irp'"),
    ],
)
def test_a_fault_in_one_file_names_its_place(content, cause, tmp_path):
    (tmp_path / "site").write_text(content)
    with pytest.raises(InputError, match=cause):
        formwork.read(tmp_path / "site")


def test_a_table_that_would_lose_an_id_is_not_written(tmp_path):
    panels = [*SITE.panels, formwork.Panel("a+b", 9, 1)]
    site = attrs.evolve(SITE, panels=panels, walls=[formwork.Wall(1, 1, 2.4, banned=["a+b", 7])])
    with pytest.raises(InputError, match=r"use \.json"):
        formwork.write(site, tmp_path / "site.csv")
