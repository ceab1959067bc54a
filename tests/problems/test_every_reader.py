"""What holds for all formats of all problems."""

import contextlib
import csv
import io
import random
import re
import runpy
import tracemalloc

import openpyxl
import pytest

from colgen import InputError
from colgen.core.problem import load_problem, problem_names
from tests.problems.mutation import damaged
from tests.problems.samples import BUNDLED, SAMPLES

NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=str)


def meaning(sample, folder):
    load_problem(sample.problem).write(sample.read(folder), folder / "meaning.json")
    return (folder / "meaning.json").read_text().casefold()


def as_table(rows, separator=","):
    output = io.StringIO()
    csv.writer(output, delimiter=separator, lineterminator="\n").writerows(rows)
    return output.getvalue()


def as_workbook(rows):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(cell) if NUMBER.fullmatch(cell) else cell or None for cell in row])
    book.save(output)
    return output.getvalue()


def table_variants(content):
    header, *body = rows = list(csv.reader(io.StringIO(content)))
    commas = [[cell.replace(".", ",") if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]
    return {
        "header in capitals": as_table([[cell.upper() for cell in header], *body]),
        "title": as_table([["Plan for May"] + [""] * (len(header) - 1), [], *rows]),
        "empty rows": as_table([header, [""] * len(header), *body, [""] * len(header)]),
        "columns reversed": as_table(row[::-1] for row in rows),
        "extra column": as_table([["Remark", *header], *(["see map", *row] for row in body)]),
        "decimal commas": as_table(commas, ";"),
        "tabs": as_table(rows, "\t"),
        "spaces": as_table([f" {cell} " for cell in row] for row in rows),
        "workbook": as_workbook(rows),
    }


def variants(content, suffix):
    found = {name: content.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")}
    found |= {repr(end): content.replace("\n", end) for end in ("\r\n", "\r", " \n\n")}
    if suffix == ".csv":
        found |= table_variants(content)
    elif suffix == ".json":
        found["keys in capitals"] = re.sub(r'"\w+":', lambda key: key[0].upper(), content)
    elif suffix != ".xml":
        found |= {"tabs": content.replace(" ", "\t"), "spaces": content.replace(" ", "  ")}
        found |= {"capitals": content.upper(), "lower case": content.lower()}
    return {name: data.encode() if isinstance(data, str) else data for name, data in found.items()}


def test_every_problem_and_every_bundled_table_has_a_sample():
    assert {sample.problem for sample in SAMPLES} == set(problem_names())
    tables = {path.relative_to(BUNDLED).as_posix() for path in BUNDLED.rglob("*.csv")}
    assert tables <= {sample.file for sample in SAMPLES}


@pytest.mark.slow
@each_sample
def test_however_it_was_saved_it_reads_as_the_clean_file(sample, tmp_path):
    path = sample.laid_out(tmp_path)
    clean, found = meaning(sample, tmp_path), {}
    for name, data in variants(path.read_text(encoding="utf-8"), path.suffix).items():
        path.write_bytes(data)
        try:
            found[name] = meaning(sample, tmp_path) == clean or "misread"
        except InputError as error:
            found[name] = str(error)
    assert {name: fault for name, fault in found.items() if fault is not True} == {}


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@each_sample
def test_a_damaged_file_gives_an_instance_or_one_message_that_names_it(sample, tmp_path, request):
    path, rng = sample.laid_out(tmp_path), random.Random(0)
    content, count, refusals = path.read_text(encoding="utf-8"), request.config.getoption("mutants"), 0
    problem = load_problem(sample.problem)
    for _ in range(count):
        path.write_text(damaged(content, rng), encoding="utf-8")
        try:
            instance = sample.read(tmp_path)
        except InputError as error:
            assert str(error).startswith(str(tmp_path)) and "\n" not in str(error)
            refusals += 1
        else:
            assert problem.describe(instance)
    assert refusals > count / 5


@pytest.mark.slow
@each_sample
def test_a_claim_of_a_billion_allocates_nothing(sample, tmp_path):
    path = sample.laid_out(tmp_path)
    content = path.read_text(encoding="utf-8")
    sample.read(tmp_path)
    numbers = list(re.finditer(r"(?<![\w.])\d+(?![\w.])", content))
    for number in numbers[:20] + numbers[20:][-5:]:
        path.write_text(f"{content[: number.start()]}{10**9}{content[number.end() :]}", encoding="utf-8")
        tracemalloc.start()
        try:
            with contextlib.suppress(InputError):
                sample.read(tmp_path)
            assert tracemalloc.get_traced_memory()[1] < 30 * 2**20
        finally:
            tracemalloc.stop()


PUBLIC = [
    ("vrptw", "solomon/*.txt homberger200/*.txt vrptw_vrplib/*.vrp*", 121),
    ("cvrp", "cvrp/*/*.vrp", 117),
    ("irp", "irp_tactical/*.json", 12),
    ("darp", "darp_cordeau/*.txt darp_pr/*.txt darp_rl/*.txt", 164),
    ("carp", "carp/*/*.dat carp_english/*.dat mcarp/*/*.txt", 143),
    ("periodic-carp", "pcarp/gdb*.txt pcarp/val*.txt", 57),
    ("bulk-irp", "irp_roadef2016/[AB]*/*.xml", 10),
    ("mip", "dw_mip/*/*.lp dw_mip/*/*.mps", 28),
    ("bin_packing.py", "binpacking/[!c]*/*.txt", 245),
    ("cutting_stock.py", "binpacking/csp_format/*.txt", 26),
    ("generalised_assignment.py", "gap/??????", 30),
    ("graph_colouring.py", "colouring/*.col", 19),
]


@pytest.mark.slow
@pytest.mark.parametrize(("reader", "patterns", "count"), PUBLIC, ids=[row[0] for row in PUBLIC])
def test_every_public_file_loads(reader, patterns, count, data_dir):
    is_script = reader.endswith(".py")
    read = runpy.run_path(BUNDLED.parent / reader)["read"] if is_script else load_problem(reader).read
    paths = [path for pattern in patterns.split() for path in data_dir.glob(pattern)]
    assert sum(read(path) is not None for path in paths) == count
